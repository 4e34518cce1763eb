"""Reads the tables that a `data` section names. This is the only stage that touches files."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from gravityengine.data import simulation
from gravityengine.data.datasets import DATASETS, Part
from gravityengine.data.downloads import PinnedFile, check_hash, fetch
from gravityengine.data.readers import Reading, read_file, read_frame
from gravityengine.data.table import Table
from gravityengine.errors import ErrorCollector, Key, blaming
from gravityengine.scenario.data import SECTOR_TABLES, Data, Simulation
from gravityengine.scenario.tables import TableSource

ROLES = {
    "flows": ("exporter", "importer", "value", "year", "sector", "tariff"),
    "pairs": ("exporter", "importer", "year", "sector"),
    "regions": ("region", "year", "sector", "name", "gdp", "labor", "output"),
    "intermediate_use": ("region", "input", "sector", "value", "year"),
    "value_added": ("region", "sector", "value", "year"),
    "final_use": ("region", "sector", "value", "year"),
    "sectors": ("sector", "trade_elasticity"),
}


@dataclass(frozen=True)
class Declared:
    """A table, with what the scenario or the dataset says about it."""

    table: Table
    key: Key
    kind: str
    columns: Mapping[str, str]
    where: str | float | None = None
    caveats: Mapping[str, str] = field(default_factory=dict)
    fill: float | None = None


@dataclass(frozen=True)
class Inputs:
    flows: Declared
    pairs: tuple[Declared, ...]
    regions: tuple[Declared, ...]
    by_sector: tuple[Declared, ...]
    warnings: tuple[str, ...]


class Library:
    """Reads each table once. It can be sent to a worker that has none of the files."""

    def __init__(self) -> None:
        self._tables: dict[Hashable, Table] = {}
        self._frames: list[pd.DataFrame] = []

    def hashes(self) -> dict[str, str]:
        """Return the hash of every table that has been read."""
        return dict(sorted((table.name, table.sha256) for table in self._tables.values()))

    def table_of_cases(self, path: Path) -> Table:
        return self._once(path, read_file, path, Reading())

    def inputs(self, data: Data) -> Inputs:
        if data.simulate:
            return _simulated(data.simulate)
        dataset = DATASETS[data.dataset] if data.dataset else None
        errors, found = ErrorCollector(), {kind: list[Declared]() for kind in ROLES}
        for kind, tables in found.items():
            given = getattr(data, kind)
            for index, source in enumerate(given if kind == "pairs" else filter(None, [given])):
                with errors.attempt():
                    key = ("data", kind, index) if kind == "pairs" else ("data", kind)
                    tables.append(self._declared(source, key, kind))
            if dataset and not given:
                with errors.attempt():
                    name = f"{data.dataset}/{kind}"
                    tables += [self._bundled(part, name, kind) for part in dataset.parts(kind)]
        errors.raise_any()
        return Inputs(
            found["flows"][0],
            tuple(found["pairs"]),
            tuple(found["regions"]),
            tuple(table for kind in SECTOR_TABLES for table in found[kind]),
            (dataset.warning,) if dataset and dataset.warning else (),
        )

    def _declared(self, source: TableSource, key: Key, kind: str) -> Declared:
        columns = source.columns.model_dump(exclude_none=True)
        how = Reading(tuple(columns.get(role, role) for role in ROLES[kind]), source.sheet)
        if source.frame is not None:
            with blaming(*key, "frame"):
                name = f"DataFrame {'.'.join(map(str, key[1:]))}"
                table = self._frame(source.frame, name)
        elif source.url and source.sha256:
            with blaming(*key, "url"):
                file = PinnedFile.from_address(source.url, source.sha256)
                table = self._once((file, how), _read_pinned, file, how, source.url)
        else:
            with blaming(*key, "path"):
                path = Path(str(source.path))
                table = self._once((path, how), read_file, path, how)
                if source.sha256:
                    check_hash(table.name, table.sha256, source.sha256)
        if source.decimal:
            table = replace(table, decimal=source.decimal, _typed={})
        is_zero = getattr(source, "missing", None) == "zero" and kind != "flows"
        fill = 0.0 if is_zero else getattr(source, "fill", None)
        return Declared(table, key, kind, columns, source.where, fill=fill)

    def frame_numbers(self, data: Data) -> list[int]:
        return [self._number(table.frame) for table in data.tables if table.frame is not None]

    def _number(self, frame: pd.DataFrame) -> int:
        """Tell frames apart by identity, which survives being sent along with the template."""
        if not any(frame is known for known in self._frames):
            self._frames.append(frame)
        return next(number for number, known in enumerate(self._frames) if frame is known)

    def _frame(self, frame: pd.DataFrame, name: str) -> Table:
        taken = sum(table.name.startswith(name) for table in self._tables.values())
        return self._once(
            self._number(frame), read_frame, frame, name + (f" ({taken + 1})" if taken else "")
        )

    def _bundled(self, part: Part, name: str, kind: str) -> Declared:
        how = Reading(tuple(part.columns.get(role, role) for role in ROLES[kind]), part.sheet)
        with blaming("data", "dataset"):
            table = self._once((name, *part.columns.values()), _read_part, part, how, name)
        return Declared(table, ("data", "dataset"), kind, part.columns, caveats=part.caveats)

    def _once(self, identity: Hashable, read: Callable[..., Table], *arguments: Any) -> Table:
        if identity not in self._tables:
            self._tables[identity] = read(*arguments)
        return self._tables[identity]


def _simulated(design: Simulation) -> Inputs:
    """A study has thousands of these, so they are made again rather than kept."""
    flows, regions = (
        Declared(read_frame(frame, f"the simulated {kind}"), ("data", "simulate"), kind, {})
        for kind, frame in zip(
            ("flows", "regions"), simulation.simulate_tables(design), strict=True
        )
    )
    return Inputs(flows, (), (regions,), (), (simulation.WARNING,))


def _read_pinned(file: PinnedFile, how: Reading, name: str) -> Table:
    return replace(
        read_file(fetch(file), how), name=name + (f" [{how.sheet}]" if how.sheet else "")
    )


def _read_part(part: Part, how: Reading, name: str) -> Table:
    if isinstance(part.source, PinnedFile):
        table = _read_pinned(part.source, how, part.source.name)
        return (
            replace(table, frame=table.frame.rename(columns=part.renamed))
            if part.renamed
            else table
        )
    if isinstance(part.source, Path):
        return replace(read_file(part.source, how), name=name)
    return read_frame(part.source(), f"{name} (simulated)")
