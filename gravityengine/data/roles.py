"""Finds the column for each role, and applies a table's `where`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gravityengine.arrays import Indices
from gravityengine.data.sources import ROLES, Declared
from gravityengine.data.table import Table, find_name
from gravityengine.errors import (
    DataError,
    ErrorCollector,
    Key,
    ScenarioError,
    blaming,
    counted,
    listing,
    suggest,
)
from gravityengine.scenario.data import SECTOR_TABLES
from gravityengine.scenario.expressions.interpreter import Scope, evaluate_numbers
from gravityengine.scenario.expressions.values import Column, Text

REGION_KEYS, SECTOR_KEYS = ("exporter", "importer", "region"), ("sector", "input")
_REQUIRED_ROLES = (*REGION_KEYS, "value", "input", "trade_elasticity")


@dataclass(frozen=True)
class RoleTable:
    """The rows in use, with the column that plays each role."""

    table: Table
    roles: Mapping[str, str]
    caveats: Mapping[str, str]
    fill: float | None
    kind: str
    key: Key
    _labels: dict[str, Text] = field(default_factory=dict, init=False, repr=False)

    def sides(self) -> list[Text]:
        """Return the exporter and the importer, or the region."""
        return [self.labels(role) for role in REGION_KEYS if role in self.roles]

    def labels(self, role: str) -> Text:
        if role not in self._labels:
            text = self.table.labels(self.roles[role])
            self._refuse(np.flatnonzero(text.codes < 0), f"the {role} is empty")
            self._labels[role] = text
        return self._labels[role]

    def years(self) -> Indices | None:
        if "year" not in self.roles:
            return None
        years = self.table.numbers(self.roles["year"])
        is_whole = (years == years.round()) & (abs(years) < 1e9)
        self._refuse(np.flatnonzero(~is_whole), "the year is empty or not a whole number")
        return years.astype(np.intp)

    def _refuse(self, rows: Indices, fault: str) -> None:
        if len(rows):
            raise DataError.of(
                f"{fault}, here and in {counted(len(rows) - 1, 'other row')}."
                if len(rows) > 1
                else f"{fault}.",
                remedy='fill it in, remove the row, or leave it out with "where".',
                place=self.table.place(rows[0]),
            )


def assign_roles(declared: Declared, groups: Mapping[str, tuple[str, ...]]) -> RoleTable:
    assigned = RoleTable(
        declared.table,
        _find_columns(declared),
        declared.caveats,
        declared.fill,
        declared.kind,
        declared.key,
    )
    if declared.where is None:
        return assigned
    with blaming(*declared.key, "where"):
        test = evaluate_numbers(declared.where, _TableScope(assigned, groups))
        if len(unknown := np.flatnonzero(np.isnan(test))):
            raise DataError.of(
                f"the test has no answer for {counted(len(unknown), 'row')}.",
                cause=f"{declared.table.place(unknown[0])} lacks a value that it needs.",
                remedy='fill the value in, or start the test with "not missing(x) and".',
            )
        if not test.any():
            raise DataError.of(f"no row of {declared.table.name} is kept.", remedy="widen it.")
    return replace(assigned, table=declared.table.keep(test != 0))


def _find_columns(declared: Declared) -> dict[str, str]:
    columns, errors = declared.table.columns, ErrorCollector()
    found: dict[str, str] = {}
    required = (*_REQUIRED_ROLES, "sector") if declared.kind in SECTOR_TABLES else _REQUIRED_ROLES
    for role in ROLES[declared.kind]:
        name = declared.columns.get(role, role)
        column = find_name(name, columns)
        if column and (role in declared.columns or column not in declared.columns.values()):
            found[role] = column
        elif role in declared.columns or role in required:
            mapping = f"say which column is the {role}, with columns: {{{role}: NAME}}."
            errors.add(
                DataError.of(
                    f'{declared.table.name} has no column "{name}" for the {role}.',
                    cause=f"its columns are {listing(columns, most=20)}.",
                    remedy=suggest(name, columns, mapping) if role in declared.columns else mapping,
                    key=(*declared.key, "columns", role),
                )
            )
    errors.raise_any()
    return found


class _TableScope(Scope):
    def __init__(self, source: RoleTable, groups: Mapping[str, tuple[str, ...]]) -> None:
        self.source, self.groups, self.shape = source, groups, (len(source.table),)

    def column(self, name: str) -> Column:
        table, roles = self.source.table, self.source.roles
        column = roles.get(name) or find_name(name, table.columns)
        if column is None:
            raise ScenarioError.of(
                f'{table.name} has no column "{name}".',
                remedy=suggest(name, [*table.columns, *roles, *self.groups]),
            )
        is_label = any(roles.get(role) == column for role in (*REGION_KEYS, *SECTOR_KEYS))
        return table.labels(column) if is_label else table.values(column)
