"""The baseline year as a square matrix, checked for what every model needs."""

from dataclasses import dataclass

import numpy as np

from gravityengine.arrays import Floats, Indices, Mask
from gravityengine.data.directory import Directory
from gravityengine.data.panel import Panel
from gravityengine.data.scopes import PairScope, RegionScope
from gravityengine.errors import DataError, ErrorCollector, counted, listing
from gravityengine.scenario.data import Data

_FLOWS = ("data", "flows")


@dataclass(frozen=True)
class Economy:
    """`flows` has axes [exporter, importer]. `codes` are the regions' positions in the panel."""

    flows: Floats
    directory: Directory
    year: int | None
    panel: Panel
    codes: Indices
    warnings: tuple[str, ...]

    @property
    def regions(self) -> tuple[str, ...]:
        return self.directory.regions

    def cells_of(self, scope: PairScope) -> tuple[Indices, Indices]:
        """Return the row and column of `flows` for each pair of a sample."""
        return (
            np.searchsorted(self.codes, scope.exporters),
            np.searchsorted(self.codes, scope.importers),
        )

    def pair_scope(self) -> PairScope:
        return PairScope.square(self.panel, self.codes, self.year)

    def region_scope(self) -> RegionScope:
        years = None if self.year is None else np.asarray(self.year)
        return RegionScope(self.panel, years, self.codes)


def baseline_year(data: Data, panel: Panel, way_out: str = "") -> int | None:
    if not panel.years or data.year in panel.years:
        return data.year
    if data.year is None and len(panel.years) == 1:
        return panel.years[0]
    raise DataError.of(
        'the flows hold several years, and no "year" is chosen.'
        if data.year is None
        else f"the flows have no year {data.year}.",
        cause=f"{panel.flows.table.name} has {listing(panel.years, most=30)}.",
        remedy=f'give "data" one of them, such as "year: {panel.years[-1]}"{way_out}.',
        key=("data", "year"),
    )


def check_groups(data: Data, panel: Panel) -> list[str]:
    """Check the groups against the regions of all years, for a scenario without a baseline."""
    directory = Directory(panel.regions, panel.flows.table.name, data.groups)
    return directory.check_groups(panel.filtered_out)


def build_economy(data: Data, panel: Panel) -> Economy:
    year = baseline_year(data, panel)
    rows = panel.rows_in(year)
    codes = panel.regions_in(rows)
    source = panel.flows.table.name + (f" in {year}" if panel.years else "")
    directory = Directory(tuple(panel.regions[code] for code in codes), source, data.groups)
    exporters, importers = (np.searchsorted(codes, side[rows]) for side in panel.flows.codes)
    flows = np.zeros((len(codes), len(codes)))
    is_absent = np.ones(flows.shape, dtype=bool)
    is_absent[exporters, importers] = False

    errors, warnings = ErrorCollector(), []
    with errors.attempt():
        warnings += directory.check_groups(panel.filtered_out)
    with errors.attempt():
        _check_shape(is_absent, directory)
        if is_absent.any() and not panel.missing_is_zero:
            raise DataError.of(
                f"{directory.source} has {counted(int(is_absent.sum()), 'absent pair')}: "
                f"{PairScope.square(panel, codes, None).describe(is_absent)}.",
                remedy='add their rows, or give the flows "missing: zero" if they do not trade.',
                key=_FLOWS,
            )
    with errors.attempt():
        flows[exporters, importers] = panel.checked_values(rows)
    errors.raise_any()

    warnings += _check_totals(flows, directory) + _sums_of_the_others(flows, directory)
    if filled := int(is_absent.sum() + np.isnan(panel.values[rows]).sum()):
        warnings.append(f"{counted(filled, 'absent or empty flow')} of the baseline count as zero.")
    if year is not None and not panel.years:
        warnings.append(f"The flows have no year column, so all of them count as {year}.")
    return Economy(flows, directory, year, panel, codes, tuple(warnings))


def _named(selected: Mask, directory: Directory) -> str:
    return listing(directory.regions[position] for position in np.flatnonzero(selected))


def _without_partners(trades: Mask) -> Mask:
    return np.asarray(~trades.any(axis=1))


def _no_domestic_sales(directory: Directory) -> DataError:
    return DataError.of(
        f"{directory.source} has no domestic sales.",
        cause="a model needs each region's sales to itself, to know its size and openness.",
        remedy="add a row for each region, with itself as importer and output minus exports as "
        "value.",
        key=_FLOWS,
    )


def _check_shape(is_absent: Mask, directory: Directory) -> None:
    """Name the usual reasons why a whole block of pairs is absent."""
    if len(is_absent) < 2:
        raise DataError.of(
            f"{directory.source} has only one region.", remedy="add its partners.", key=_FLOWS
        )
    if is_absent.diagonal().all():
        raise _no_domestic_sales(directory)
    _refuse_one_sided(~is_absent, directory)


def _refuse_one_sided(trades: Mask, directory: Directory) -> None:
    sells_nothing, buys_nothing = _without_partners(trades), _without_partners(trades.T)
    errors = ErrorCollector()
    for is_faulty, fault in (
        (buys_nothing & ~sells_nothing, "only exports, and buys nothing"),
        (sells_nothing & ~buys_nothing, "only imports, and sells nothing"),
        (sells_nothing & buys_nothing, "neither buys nor sells"),
    ):
        if is_faulty.any():
            errors.add(
                DataError.of(
                    f"a region {fault}: {_named(is_faulty, directory)}.",
                    cause=f"in {directory.source} it lacks even sales to itself.",
                    remedy="add its flows, check that its code is spelt alike on both sides, or "
                    'leave it out with "where".',
                    key=_FLOWS,
                )
            )
    errors.raise_any()


def _check_totals(flows: Floats, directory: Directory) -> list[str]:
    trades = flows > 0
    has_domestic = trades.diagonal().copy()
    if not has_domestic.any():
        raise _no_domestic_sales(directory)
    _refuse_one_sided(trades, directory)
    np.fill_diagonal(trades, False)
    lacks = {
        "domestic sales": ~has_domestic,
        "exports": _without_partners(trades),
        "imports": _without_partners(trades.T),
    }
    return [
        f"These regions have no {what} in the data: {_named(lacking, directory)}."
        for what, lacking in lacks.items()
        if lacking.any()
    ]


def _sums_of_the_others(flows: Floats, directory: Directory) -> list[str]:
    """Warn of a "World" that was left in the table."""
    for oriented in (flows, flows.T):
        largest = oriented.sum(axis=1).argmax()
        totals, others = oriented.sum(axis=0), np.arange(len(flows)) != largest
        if len(flows) > 2 and np.allclose(2 * oriented[largest, others], totals[others], 0.01, 0):
            return [
                f"The flows of {directory.regions[largest]} equal the sum of all others. If it is "
                'a total and no region, leave it out with "where".'
            ]
    return []
