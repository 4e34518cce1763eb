"""Joins a scenario's tables by label, and says what does not match."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gravityengine.data.keyed import KeyedTable
from gravityengine.data.panel import Labels, Panel
from gravityengine.data.roles import SECTOR_KEYS, RoleTable, assign_roles
from gravityengine.data.sources import Declared, Inputs
from gravityengine.errors import DataError, ErrorCollector, counted, listing, suggest
from gravityengine.scenario.data import Data, Group

MAX_REGIONS = 10_000


def join_tables(data: Data, inputs: Inputs) -> Panel:
    declared = {**data.groups, **data.sector_groups}
    groups = {name: tuple(group.members) for name, group in declared.items()}
    source = assign_roles(inputs.flows, groups)
    regions = _labels(inputs.flows, source, ("exporter", "importer"), data.groups)
    sectors = _labels(inputs.flows, source, ("sector",), data.sector_groups)
    if len(regions.names) > MAX_REGIONS:
        raise DataError.of(
            f"the flows have {len(regions.names):,} regions, and the limit is {MAX_REGIONS:,}.",
            remedy="sum small regions together, and check that the roles name the right columns.",
            key=inputs.flows.key,
        )
    errors = ErrorCollector()
    with errors.attempt():
        flows = KeyedTable(source, regions.names, sectors.names)
    with errors.attempt():
        values = source.table.numbers(source.roles["value"])
    joined, by_sector = [], {}
    for table in (*inputs.pairs, *inputs.regions, *inputs.by_sector):
        with errors.attempt():
            facts = _in_known_sectors(assign_roles(table, groups), sectors, source)
            if table.kind in ("pairs", "regions"):
                joined.append(KeyedTable(facts, regions.names, sectors.names))
            else:
                by_sector[table.kind] = facts
    errors.raise_any()
    warnings = [*inputs.warnings, *_lookalikes(regions.names)]
    warnings += [warning for table in joined for warning in _unmatched(table, flows)]
    return Panel(
        region_labels=regions,
        sector_labels=sectors,
        flows=flows,
        values=values,
        missing_is_zero=data.flows is not None and data.flows.missing == "zero",
        is_net_of_tariffs=data.flows is None or data.flows.valuation == "net",
        pair_tables=tuple(joined[: len(inputs.pairs)]),
        region_tables=tuple(joined[len(inputs.pairs) :]),
        by_sector=by_sector,
        warnings=tuple(warnings),
    )


def _labels(
    flows: Declared, kept: RoleTable, roles: Sequence[str], groups: Mapping[str, Group]
) -> Labels:
    roles = [role for role in roles if role in kept.roles]
    names = {label for role in roles for label in kept.labels(role).labels}
    everyone = names
    if flows.where is not None:
        everyone = {x for role in roles for x in flows.table.labels(kept.roles[role]).labels}
    return Labels(tuple(sorted(names)), groups, frozenset(everyone - names))


def _in_known_sectors(facts: RoleTable, sectors: Labels, flows: RoleTable) -> RoleTable:
    """Refuse sectors that the flows never had, and leave out those that were filtered from them."""
    for role in (role for role in SECTOR_KEYS if role in facts.roles and sectors.names):
        text = facts.labels(role)
        if unknown := sorted({*text.labels} - {*sectors.names} - sectors.filtered_out):
            raise DataError.of(
                f"the {role} {listing(unknown)} is not among the sectors of {flows.table.name}.",
                cause=f"those are {listing(sectors.names, most=20)}.",
                remedy=suggest(unknown[0], sectors.names, "use the same labels in every table."),
                place=facts.table.place(
                    int((text.codes == text.labels.index(unknown[0])).argmax())
                ),
            )
        if not (is_kept := text.codes_among(sectors.names) >= 0).all():
            facts = replace(facts, table=facts.table.keep(is_kept))
    return facts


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
        years = flows.years
        if years is None and table.distinct_years is not None:
            years = table.distinct_years[:, np.newaxis]
        is_stray = np.append(table.is_matched, False)
        is_stray[table.rows(flows.codes, years, flows.sector_codes)] = False
        if len(strays := np.flatnonzero(is_stray)):
            warnings.append(
                f"{table.table.name} has {counted(len(strays), 'row')} with no row in the flows: "
                f"{listing(map(table.describe, strays[:5]), total=len(strays))}."
            )
    return warnings
