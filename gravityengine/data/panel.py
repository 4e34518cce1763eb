"""All of a scenario's tables, aligned on one sorted list of regions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gravityengine.arrays import Floats, Indices
from gravityengine.data.keyed import KeyedTable
from gravityengine.data.roles import LABEL_ROLES, RoleTable, assign_roles
from gravityengine.data.sources import Declared, Inputs
from gravityengine.errors import DataError, ErrorCollector, counted, listing
from gravityengine.scenario.data import Data

MAX_REGIONS = 10_000


@dataclass(frozen=True)
class Panel:
    """`values` has the flow in each row of `flows`, NaN where it is empty."""

    regions: tuple[str, ...]
    years: tuple[int, ...]
    flows: KeyedTable
    values: Floats
    missing_is_zero: bool
    pair_tables: tuple[KeyedTable, ...]
    region_tables: tuple[KeyedTable, ...]
    groups: Mapping[str, tuple[str, ...]]
    filtered_out: frozenset[str]
    warnings: tuple[str, ...]

    @cached_property
    def all_years(self) -> set[int]:
        held = (
            table.distinct_years for table in (self.flows, *self.pair_tables, *self.region_tables)
        )
        return {int(year) for years in held if years is not None for year in years}

    def rows_in(self, year: int | None) -> Indices:
        if self.flows.years is None:
            return np.arange(len(self.values))
        return np.flatnonzero(self.flows.years == year)

    def regions_in(self, rows: Indices) -> Indices:
        """Return the regions that sell or buy in some rows of the flows."""
        occurs = np.zeros(len(self.regions), dtype=bool)
        for codes in self.flows.codes:
            occurs[codes[rows]] = True
        return np.flatnonzero(occurs)

    def checked_values(self, rows: Indices) -> Floats:
        """Return the flows in `rows`. Raise if one is negative, infinite, or empty and not zero."""
        values, errors = self.values[rows], ErrorCollector()
        is_empty = np.isnan(values)
        faults = [
            ("negative", values < 0, "correct them: a flow is zero or more."),
            ("infinite", values == np.inf, "correct them."),
        ]
        if not self.missing_is_zero:
            faults.append(("empty", is_empty, 'fill them in, or give the flows "missing: zero".'))
        for fault, is_faulty, remedy in faults:
            if len(faulty := rows[is_faulty]):
                pairs = listing(map(self.flows.describe, faulty[:5]), total=len(faulty))
                message = f"{counted(len(faulty), f'{fault} value')}: {pairs}."
                place = self.flows.table.place(faulty[0])
                errors.add(DataError.of(message, remedy=remedy, place=place))
        errors.raise_any()
        return np.where(is_empty, 0.0, values)


def build_panel(data: Data, inputs: Inputs) -> Panel:
    groups = {name: tuple(group.members) for name, group in data.groups.items()}
    source = assign_roles(inputs.flows, groups)
    keys = [source.labels("exporter"), source.labels("importer")]
    regions = tuple(sorted({*keys[0].labels, *keys[1].labels}))
    if len(regions) > MAX_REGIONS:
        raise DataError.of(
            f"the flows have {len(regions):,} regions, and the limit is {MAX_REGIONS:,}.",
            remedy="sum small regions together, and check that the roles name the right columns.",
            key=inputs.flows.key,
        )
    errors, warnings = ErrorCollector(), [*inputs.warnings, *_lookalikes(regions)]
    with errors.attempt():
        flows = KeyedTable(source, keys, regions)
    with errors.attempt():
        values = source.table.numbers(source.roles["value"])
    joined = []
    for declared in (*inputs.pairs, *inputs.regions):
        with errors.attempt():
            facts = assign_roles(declared, groups)
            sides = [facts.labels(role) for role in LABEL_ROLES if role in declared.roles]
            joined.append(KeyedTable(facts, sides, regions))
    errors.raise_any()
    warnings += [warning for table in joined for warning in _unmatched(table, flows)]
    return Panel(
        regions=regions,
        years=() if flows.years is None else tuple(sorted(pd.unique(flows.years).tolist())),
        flows=flows,
        values=values,
        missing_is_zero=data.flows is not None and data.flows.missing == "zero",
        pair_tables=tuple(joined[: len(inputs.pairs)]),
        region_tables=tuple(joined[len(inputs.pairs) :]),
        groups=groups,
        filtered_out=_filtered_out(inputs.flows, source, regions),
        warnings=tuple(warnings),
    )


def _filtered_out(flows: Declared, kept: RoleTable, regions: tuple[str, ...]) -> frozenset[str]:
    """Return the regions that the table's `where` removed altogether."""
    if flows.where is None:
        return frozenset()
    sides = (flows.table.labels(kept.roles[side]).labels for side in ("exporter", "importer"))
    return frozenset().union(*sides) - set(regions)


def _lookalikes(regions: tuple[str, ...]) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for label in regions:
        spellings.setdefault(label.casefold().removesuffix(".0").lstrip("0"), []).append(label)
    alike = [" and ".join(labels) for labels in spellings.values() if len(labels) > 1]
    warning = f"These codes look alike, but count as different regions: {listing(alike)}."
    return [warning] if alike else []


def _unmatched(table: KeyedTable, flows: KeyedTable) -> list[str]:
    warnings = []
    if table.strangers:
        warnings.append(
            f"{table.table.name} has {counted(int((~table.is_matched).sum()), 'row')} for regions "
            f"that the flows lack: {listing(table.strangers)}. They are not used."
        )
    if len(table.codes) == 2:
        rows = np.flatnonzero(table.is_matched)
        pairs = tuple(codes[rows] for codes in table.codes)
        if table.years is not None or flows.distinct_years is None:
            strays = rows[flows.rows(pairs, None if table.years is None else table.years[rows]) < 0]
        else:
            strays = rows[(flows.rows(pairs, flows.distinct_years[:, np.newaxis]) < 0).all(axis=0)]
        if len(strays):
            warnings.append(
                f"{table.table.name} has {counted(len(strays), 'row')} with no row in the flows: "
                f"{listing(map(table.describe, strays[:5]), total=len(strays))}."
            )
    return warnings
