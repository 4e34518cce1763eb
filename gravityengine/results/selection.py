"""Narrows stored results to some variables, regions and sweep cells."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import xarray as xr

from gravityengine.errors import ErrorCollector, NoSolutionError, ScenarioError, suggest
from gravityengine.results.cases import Cases
from gravityengine.scenario.codes import find_code


@dataclass(frozen=True)
class Selection:
    """As typed on the command line: each entry may list several, with commas."""

    variables: Sequence[str] = ()
    regions: Sequence[str] = ()
    cases: Sequence[str] = ()

    def variables_of(self, results: xr.Dataset) -> list[str]:
        known = [str(name) for name in results]
        return [
            known[position]
            for position in _positions(self.variables, known, "variable", "--variables")
        ]

    def apply(self, results: xr.Dataset) -> xr.Dataset:
        """Return the chosen regions and cells. A sweep with one cell left is no sweep any more."""
        cases, chosen = Cases(results), dict[str, list[str]]()
        for entry in self.cases:
            name, equals, labels = entry.partition("=")
            if not equals or name not in cases.sweeps:
                remedy = (
                    suggest(name, cases.sweeps)
                    if cases.sweeps
                    else "leave it out: these results have no sweep."
                )
                remedy = remedy if equals else "write SWEEP=LABEL."
                raise ScenarioError.of(
                    f'unknown sweep "{name}".', remedy=remedy, place=f"--case {entry}"
                )
            chosen.setdefault(name, []).append(labels)
        for name, entries in chosen.items():
            positions = _positions(entries, cases.labels(name), name, "--case")
            results = results.isel({name: positions if positions[1:] else positions[0]})
        if chosen:
            results = _described(
                results, [name for name in cases.sweeps if name in results.dims], cases.sweeps
            )
        if self.regions:
            # A region's pairs are those that it sells to.
            dimensions = [name for name in ("region", "exporter") if name in results.dims]
            known = cases.labels(dimensions[0]) if dimensions else []
            positions = _positions(self.regions, known, "region", "--regions")
            results = results.isel(dict.fromkeys(dimensions, positions))
        return results


def _described(results: xr.Dataset, sweeps: list[str], all_sweeps: list[str]) -> xr.Dataset:
    pinned = [name for name in all_sweeps if name not in sweeps]
    cell = ", ".join(f"{name}={results[name].item()}" for name in pinned)
    results = results.drop_vars(pinned).assign_attrs(sweeps=" ".join(sweeps))
    results.attrs["name"] += f" ({cell})" * bool(cell)
    if sweeps:
        return results
    if failure := results["failure"].item():
        raise NoSolutionError.of(f"this case failed: {failure}", place=cell)
    results.attrs |= {
        name: results[name].item() for name in ("policy", "assumptions") if name in results
    }
    results.attrs["warnings"] = results["case_warnings"].item()
    # Other cases may have had regions, covariates or variables that this one lacks.
    for dimension, name in (("region", "baseline_income"), ("covariate", "covariate_status")):
        if name in results and results[name].dims == (dimension,):
            is_own = (results[name].notnull() & (results[name] != "")).to_numpy()
            results = results.isel({dimension: is_own})
    unused = [
        name for name, x in results.items() if not x.ndim and x.dtype.kind == "f" and x.isnull()
    ]
    return results.drop_vars([name for name in unused if name != "r_squared"])


def _positions(entries: Sequence[str], known: list[str], noun: str, flag: str) -> list[int]:
    errors, found = ErrorCollector(), []
    for entry in entries:
        for typed in [entry] if entry in known else map(str.strip, entry.split(",")):
            if (label := typed if typed in known else _alike(typed, known)) is None:
                remedy = suggest(typed, known) if known else "leave it out."
                errors.add(
                    ScenarioError.of(f'unknown {noun} "{typed}".', remedy=remedy, place=flag)
                )
            else:
                found.append(known.index(label))
    errors.raise_any()
    return list(dict.fromkeys(found))


def _alike(typed: str, known: list[str]) -> str | None:
    with suppress(ValueError):
        return next((label for label in known if math.isclose(float(label), float(typed))), None)
    return find_code(typed, known)
