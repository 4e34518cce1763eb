"""Reads the tables that a `data` section names. This is the only stage that touches files."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from gravityengine.data import simulation
from gravityengine.data.datasets import DATASETS, Part
from gravityengine.data.downloads import PinnedFile, check_hash, fetch
from gravityengine.data.readers import read_file, read_frame
from gravityengine.data.table import Table
from gravityengine.errors import DataError, ErrorCollector, Key, blaming
from gravityengine.scenario.data import Data, TableSource

FLOW_ROLES = ("exporter", "importer", "value", "year")
PAIR_ROLES = ("exporter", "importer", "year")
REGION_ROLES = ("region", "year", "name", "gdp", "labor", "output")


@dataclass(frozen=True)
class Declared:
    """A table, with what the scenario or the dataset says about it."""

    table: Table
    key: Key
    roles: tuple[str, ...]
    columns: Mapping[str, str]
    where: str | float | None = None
    caveats: Mapping[str, str] = field(default_factory=dict)
    fill: float | None = None


@dataclass(frozen=True)
class Inputs:
    flows: Declared
    pairs: tuple[Declared, ...]
    regions: tuple[Declared, ...]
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
        return self._once(path, read_file, path, ())

    def inputs(self, data: Data) -> Inputs:
        if data.simulate:
            # A study has thousands of these, so they are made again rather than kept.
            key, (simulated, sizes) = (
                ("data", "simulate"),
                simulation.simulate_tables(data.simulate),
            )
            return Inputs(
                Declared(read_frame(simulated, "the simulated flows"), key, FLOW_ROLES, {}),
                (),
                (Declared(read_frame(sizes, "the simulated regions"), key, REGION_ROLES, {}),),
                (simulation.WARNING,),
            )
        dataset = DATASETS[data.dataset] if data.dataset else None
        if dataset and dataset.refusal:
            raise DataError.of(
                f'"{data.dataset}" cannot be used.',
                cause=dataset.refusal,
                remedy='choose another: "gravityengine datasets" lists them.',
                key=("data", "dataset"),
            )
        errors, regions = ErrorCollector(), []
        with errors.attempt():
            if data.flows:
                flows = self._declared(data.flows, ("data", "flows"), FLOW_ROLES)
            elif dataset:
                flows = self._bundled(dataset.flows, f"{data.dataset}/flows", FLOW_ROLES)
        with errors.attempt():
            if data.regions:
                regions = [self._declared(data.regions, ("data", "regions"), REGION_ROLES)]
            elif dataset:
                name = f"{data.dataset}/regions"
                regions = [self._bundled(part, name, REGION_ROLES) for part in dataset.regions]
        pairs = []
        for index, source in enumerate(data.pairs):
            with errors.attempt():
                declared = self._declared(source, ("data", "pairs", index), PAIR_ROLES)
                pairs.append(replace(declared, fill=source.fill))
        errors.raise_any()
        warnings = (dataset.warning,) if dataset and dataset.warning else ()
        return Inputs(flows, tuple(pairs), tuple(regions), warnings)

    def _declared(self, source: TableSource, key: Key, roles: tuple[str, ...]) -> Declared:
        columns = source.columns.model_dump(exclude_none=True)
        wanted = tuple(columns.get(role, role) for role in roles)
        if source.frame is not None:
            with blaming(*key, "frame"):
                name = f"DataFrame {'.'.join(map(str, key[1:]))}"
                table = self._frame(source.frame, name)
        elif source.url and source.sha256:
            with blaming(*key, "url"):
                file = PinnedFile.from_address(source.url, source.sha256)
                table = self._once((file, wanted), _read_pinned, file, wanted, source.url)
        else:
            with blaming(*key, "path"):
                path = Path(str(source.path))
                table = self._once((path, wanted), read_file, path, wanted)
                if source.sha256:
                    check_hash(table.name, table.sha256, source.sha256)
        if source.decimal:
            table = replace(table, decimal=source.decimal, _typed={})
        return Declared(table, key, roles, columns, source.where)

    def frame_numbers(self, data: Data) -> list[int]:
        tables = (data.flows, data.regions, *data.pairs)
        return [self._number(table.frame) for table in tables if table and table.frame is not None]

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

    def _bundled(self, part: Part, name: str, roles: tuple[str, ...]) -> Declared:
        wanted = tuple(part.columns.get(role, role) for role in roles)
        with blaming("data", "dataset"):
            table = self._once(part.source, _read_part, part.source, wanted, name)
        return Declared(table, ("data", "dataset"), roles, part.columns, caveats=part.caveats)

    def _once(self, identity: Hashable, read: Callable[..., Table], *arguments: Any) -> Table:
        if identity not in self._tables:
            self._tables[identity] = read(*arguments)
        return self._tables[identity]


def _read_pinned(file: PinnedFile, wanted: tuple[str, ...], name: str) -> Table:
    return replace(read_file(fetch(file), wanted), name=name)


def _read_part(
    source: PinnedFile | Path | Callable[[], pd.DataFrame], wanted: tuple[str, ...], name: str
) -> Table:
    if isinstance(source, PinnedFile):
        return _read_pinned(source, wanted, source.name)
    if isinstance(source, Path):
        return replace(read_file(source, wanted), name=name)
    return read_frame(source(), f"{name} (simulated)")
