"""Reads stored results one case at a time, whether or not they are a sweep."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import prod

import numpy as np
import xarray as xr

from gravityengine.arrays import Floats, Indices
from gravityengine.results.catalogue import describe
from gravityengine.results.slabs import LARGE, parts_of
from gravityengine.results.views.geography import countries_among
from gravityengine.results.views.money import Money

METHOD_ATTRIBUTES = (
    "model",
    "solver",
    "numeraire",
    "estimator",
    "fixed_effects",
    "standard_errors",
    "intervals",
    "ipopt",
)
MEASURES = {
    "welfare_pct": "welfare",
    "output_pct": "output",
    "export_volume_pct": "export volume",
    "exports_pct": "exports in the numeraire",
}
_NAMES_ALONG = {
    **dict.fromkeys(("region", "exporter", "importer", "partner"), "region_names"),
    "sector": "sector_names",
}


def label_text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


class Cases:
    """Cases are numbered with the last sweep running fastest."""

    def __init__(self, results: xr.Dataset) -> None:
        self.results = results
        self.sweeps = results.attrs["sweeps"].split()
        self.shape = tuple(results.sizes[name] for name in self.sweeps)
        self.count = prod(self.shape)
        self._last_read: dict[str, tuple[int, np.ndarray]] = {}
        self._labels: dict[str, list[str]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.results

    def labels(self, dimension: str) -> list[str]:
        if dimension not in self._labels:
            labels = self.results.variables[dimension].to_numpy()
            self._labels[dimension] = [label_text(label) for label in labels.tolist()]
        return self._labels[dimension].copy()

    @cached_property
    def countries(self) -> dict[int, tuple[int, str]]:
        """The ISO number and name of each region that is a country, by its position."""
        regions = self.labels("region") if "region" in self.results.dims else []
        return countries_among(regions, json.loads(self.results.attrs.get("merged_regions", "[]")))

    def region_names(self, prefers_own: bool = True) -> list[str]:
        """Return the names from the user's table, or else the countries', or else the labels."""
        own = self.own_names("region") if prefers_own else {}
        return [
            own.get(label) or self.countries.get(position, (0, label))[1]
            for position, label in enumerate(self.labels("region"))
        ]

    def own_names(self, dimension: str) -> dict[str, str]:
        """Return the names that the data gives to the labels along a dimension."""
        attribute = _NAMES_ALONG.get(dimension, "")
        return dict(json.loads(self.results.attrs.get(attribute, "{}")))

    def sector_names(self) -> list[str]:
        own = self.own_names("sector")
        return [own.get(label) or label for label in self.labels("sector")]

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The members of each group of regions. Older results do not hold them."""
        return dict(json.loads(self.results.attrs.get("region_groups", "{}")))

    def members(self, label: str) -> list[str]:
        """Return a group's regions. A region, or a group merged into one, is its own member."""
        return (
            [label] if label in self.results.indexes["region"] else self.groups.get(label, [label])
        )

    def name_of(self, label: str) -> str:
        """Return a region's name. A group has only its label."""
        return dict(zip(self.labels("region"), self.region_names(), strict=True)).get(label, label)

    @cached_property
    def money(self) -> Money | None:
        unit = self.results.attrs.get("unit")
        return Money.of(unit) if unit else None

    @property
    def has_welfare_in_money(self) -> bool:
        """Money says little without its unit, or if welfare is only relative to another's."""
        return bool(self.money) and "welfare_change" in self and not self.note("welfare_pct")

    def is_numeric(self, sweep: str) -> bool:
        labels = self.results[sweep].to_numpy()
        return labels.dtype.kind in "fi" and bool(np.isfinite(labels).all())

    def values(self, name: str) -> np.ndarray:
        """Return a variable with the cases along its first axis.

        This reads all of it. For one by sector or by pair, prefer the four methods below.
        """
        array = self.results.variables[name].values
        return array.reshape(self.count, *array.shape[len(self.sweeps) :])

    def in_case(self, name: str, case: int | np.integer) -> np.ndarray:
        variable = self.results.variables[name]
        if not self.sweeps or variable.nbytes <= LARGE:
            return np.asarray(self.values(name)[case])
        if name not in self._last_read or self._last_read[name][0] != case:
            cell = tuple(map(int, np.unravel_index(case, self.shape)))
            self._last_read[name] = int(case), variable[cell].to_numpy()
        return self._last_read[name][1]

    def in_cases(self, name: str, cases: Indices) -> np.ndarray:
        if self.results.variables[name].nbytes <= LARGE or len(cases) == self.count:
            return np.asarray(self.values(name)[cases])
        return np.array([self.in_case(name, case) for case in cases])

    def parts(self, name: str) -> Iterator[np.ndarray]:
        """Yield all of a variable's values, some at a time."""
        return parts_of(self.results.variables[name])

    def size_of_a_case(self, name: str) -> int:
        return self.results.variables[name].size // self.count

    def texts(self, name: str, cases: Sequence[int] | Indices) -> list[str]:
        if name in self:
            return [str(text) for text in self.values(name)[cases]]
        return [self.results.attrs.get(name, "")] * len(cases)

    def method(self, case: int) -> dict[str, str]:
        """Return how one case was computed. `welfare_note` may qualify its welfare."""
        if "case_attributes" in self:
            attributes, notes = json.loads(self.values("case_attributes")[case] or "[{}, {}]")
            return {**attributes, "welfare_note": notes.get("welfare_pct", "")}
        own = {name: text for name, text in self.results.attrs.items() if name in METHOD_ATTRIBUTES}
        return {**own, "welfare_note": self.note("welfare_pct")}

    def note(self, name: str) -> str:
        """Return what qualifies a variable's meaning, in some cases or in all."""
        title = self.results.variables[name].attrs["long_name"] if name in self else ""
        plain = f"{describe(name).long_name}, "
        return title.removeprefix(plain) if title.startswith(plain) else ""

    @cached_property
    def measure(self) -> str | None:
        return self.measure_of(slice(None))

    def measure_of(self, cases: int | slice) -> str | None:
        """Return what to rank by: welfare, unless the model or the shock leaves it undefined."""
        for name in (name for name in MEASURES if name in self):
            values = self.values(name)[cases]
            if (~np.isnan(values) if name == "welfare_pct" else abs(values) > 1e-9).any():
                return name
        return "welfare_pct" if "welfare_pct" in self else None

    def measure_in_words(self, case: int | None = None) -> str:
        name = (self.measure if case is None else self.measure_of(case)) or "welfare_pct"
        note = self.note(name) if case is None else self.method(case)["welfare_note"]
        return f"welfare {note}".strip() if name == "welfare_pct" else MEASURES[name]

    def world_mean(self, case: int) -> float:
        """Return the mean change in welfare, weighted by baseline spending."""
        values, weights = (self.values(name)[case] for name in ("welfare_pct", "baseline_spending"))
        is_known = ~np.isnan(values)
        return (
            float(np.average(values[is_known], weights=weights[is_known]))
            if is_known.any()
            else np.nan
        )

    def total_in_money(self, case: int) -> str:
        """Return the end of a sentence on all the regions' welfare, or nothing if it is unknown."""
        if not (self.money and self.has_welfare_in_money):
            return ""
        total = float(np.nansum(self.values("welfare_change")[case]))
        if not abs(self.world_mean(case)) > 1e-9:
            return ""
        return f", a {'gain' if total > 0 else 'loss'} of {self.money.in_words(total)} in all"


def extremes(values: Floats, count: int) -> Indices:
    """Return the positions of the highest and the lowest known values, in falling order."""
    order = np.argsort(-values, kind="stable")[: int((~np.isnan(values)).sum())]
    return (
        order
        if len(order) <= count
        else np.concatenate([order[: count // 2], order[-(count // 2) :]])
    )


def signed(value: float) -> str:
    """Return a percentage change with as many decimals as its size deserves."""
    if np.isnan(value):
        return "n/a"
    digits = 1 if abs(value) >= 10 else 2 if abs(value) >= 0.1 else 3
    text = (
        f"{value:+,.{digits}f}%"
        if abs(value) >= 5e-4
        else f"{value:+.1e}%"
        if abs(value) > 1e-9
        else "0%"
    )
    return text.replace("-", "−")
