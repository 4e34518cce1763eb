"""A table whose rows are found by region, year and sector."""

from functools import cached_property

import numpy as np
import pandas as pd

from gravityengine.arrays import Indices, positions_among
from gravityengine.data.tables.roles import RoleTable
from gravityengine.data.tables.sum_checks import remedy_for_duplicates
from gravityengine.errors import DataError, counted, listing
from gravityengine.scenario.expressions.values import Column, Text


def _are_plainly_distinct(keys: Indices) -> bool:
    """Keys that are sorted, or close together, need no hashing to show that none is repeated."""
    if (keys[1:] > keys[:-1]).all():
        return True
    if keys.min() < 0 or keys.max() > 8 * len(keys):
        return False
    occurs = np.zeros(keys.max() + 1, dtype=bool)
    occurs[keys] = True
    return bool(np.count_nonzero(occurs) == len(keys))


def _distinct(years: Indices) -> Indices:
    is_one_year = (years == years[:1]).all()
    return years[:1].copy() if is_one_year else np.sort(pd.unique(years))


class KeyedTable:
    """Rows keyed by one region or a pair, and by year and sector if the table has them.

    Attributes:
        codes: for each key column, each row's position in `regions`; negative if it is not there.
        years, sector_codes: each row's year and position in `sectors`, or None.
    """

    def __init__(
        self, source: RoleTable, regions: tuple[str, ...], sectors: tuple[str, ...]
    ) -> None:
        self.source = source
        self.table = source.table
        self.regions = regions
        self.sectors = sectors
        keys = source.sides()
        self.codes = tuple(key.codes_among(regions) for key in keys)
        has_sectors = bool(sectors) and "sector" in source.roles
        self.sector_codes = source.labels("sector").codes_among(sectors) if has_sectors else None
        self.years = source.years()
        self.distinct_years = None if self.years is None else _distinct(self.years)
        self.is_matched = np.logical_and.reduce([codes >= 0 for codes in self.codes])
        self.strangers = sorted({label for key in keys for label in key.labels} - set(regions))
        if not _are_plainly_distinct(self._row_keys()):
            self._refuse_duplicates()

    def _row_keys(self) -> Indices:
        key = self._key(self.codes, self.years, self.sector_codes)
        return np.where(self.is_matched, key, -2 - np.arange(len(key))) if self.strangers else key

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self._row_keys(), copy=False)

    @cached_property
    def names(self) -> dict[str, str]:
        """Map each name that an expression may use to its column."""
        return {**{column: column for column in self.table.columns}, **self.source.roles}

    def rows(
        self, codes: tuple[Indices, ...], years: Indices | None, sectors: Indices | None
    ) -> Indices:
        """Return the row for each key, or -1. The arguments broadcast."""
        distinct = self.distinct_years
        if distinct is not None and years is None:
            if len(distinct) > 1:
                raise DataError.of(
                    f"{self.table.name} holds several years: {listing(distinct)}.",
                    remedy='choose one with "data.year".',
                )
            years = np.asarray(distinct[0])
        if self.sector_codes is not None and sectors is None and len(self.sectors) > 1:
            raise DataError.of(
                f"{self.table.name} differs by sector, and this value cannot.",
                remedy="use a table with one row a region.",
            )
        key = self._key(codes, years, sectors)
        if (row_of_key := self._row_of_key) is not None:
            return row_of_key.take(key + 1, mode="clip").astype(np.intp)
        return self._index.get_indexer(key.ravel()).reshape(key.shape)

    @cached_property
    def _row_of_key(self) -> np.ndarray | None:
        """Keys that lie close together need no hashing. Each end is for those out of range."""
        keys = self._row_keys()
        if not len(keys) or keys.min() < 0 or keys.max() > 8 * len(keys):
            return None
        rows = np.full(keys.max() + 3, -1, dtype=np.int32)
        rows[1:][keys] = np.arange(len(keys))
        return rows

    def values(self, name: str, rows: Indices) -> Column:
        column = self.table.values(self.names[name])
        if isinstance(column, Text):
            return column.take(rows)
        values = np.asarray(column[rows])
        return np.where(rows < 0, np.nan, values) if rows.min(initial=0) < 0 else values

    def describe(self, row: int) -> str:
        year = "" if self.years is None else f" in {self.years[row]}"
        sector = "" if self.sector_codes is None else f" ({self.sectors[self.sector_codes[row]]})"
        return " to ".join(self.regions[codes[row]] for codes in self.codes) + sector + year

    def _key(
        self, codes: tuple[Indices, ...], years: Indices | None, sectors: Indices | None
    ) -> Indices:
        key = np.asarray(codes[0])
        for more in codes[1:]:
            key = key * len(self.regions) + more
        if self.sector_codes is not None and sectors is not None:
            key = key * len(self.sectors) + sectors
        if self.distinct_years is None or years is None:
            return key
        last = len(self.distinct_years) - 1
        if years is self.years:
            return key * (last + 1) + positions_among(self.distinct_years, years)
        position = np.minimum(np.searchsorted(self.distinct_years, years), last)
        return np.where(self.distinct_years[position] == years, key * (last + 1) + position, -1)

    def _refuse_duplicates(self) -> None:
        if self._index.is_unique:
            return
        repeats = np.flatnonzero(self._index.duplicated())
        first = np.flatnonzero(self._index == self._index[repeats[0]])[0]
        raise DataError.of(
            f"duplicate {'pair' if len(self.codes) == 2 else 'region'} "
            f"{self.describe(repeats[0])}.",
            cause=f"it is also at {self.table.place(first)}. "
            f"The table has {counted(len(repeats), 'such repeat')}.",
            remedy=remedy_for_duplicates(self.source),
            place=self.table.place(repeats[0]),
        )
