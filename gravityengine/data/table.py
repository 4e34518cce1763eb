"""A table as its file holds it, whose columns are typed when they are first used."""

import hashlib
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from gravityengine.arrays import Floats, Mask
from gravityengine.data.numbers import AmbiguousNumberError, NotANumberError, parse_numbers, widen
from gravityengine.errors import DataError, listing
from gravityengine.scenario.expressions.values import Column, Text


@dataclass(frozen=True)
class Table:
    """`frame` is indexed by line number for a text file, and by row number otherwise."""

    frame: pd.DataFrame
    name: str
    file_sha256: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    value_labels: pd.DataFrame | None = None
    _typed: dict[str, Column] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def columns(self) -> list[str]:
        return self.frame.columns.tolist()

    @cached_property
    def sha256(self) -> str:
        """The hash of the file, or of the columns if the table never was a file."""
        if self.file_sha256:
            return self.file_sha256
        digest = hashlib.sha256(repr(self.columns).encode())
        for _, column in self.frame.items():
            hashable = column.astype(str) if column.dtype == object else column
            digest.update(pd.util.hash_pandas_object(hashable, index=False).to_numpy().tobytes())
        return digest.hexdigest()

    def place(self, row: int) -> str:
        number = self.frame.index[row]
        return f"{self.name}:{number}" if self.delimiter else f"{self.name}, row {number}"

    def keep(self, rows: Mask) -> "Table":
        named = None if self.value_labels is None else self.value_labels[rows]
        return replace(self, frame=self.frame[rows], value_labels=named, _typed={})

    def labels(self, column: str) -> Text:
        """Read a column as sorted labels. Only an empty cell is missing: NA is Namibia."""
        is_named = self.value_labels is not None and column in self.value_labels
        frame: pd.DataFrame = self.value_labels if is_named else self.frame
        codes, uniques = frame[column].array.factorize()
        written = tuple(_label(value) for value in np.asarray(uniques).tolist())
        labels = tuple(sorted(set(written) - {""}))
        return Text(np.maximum(Text(codes, written).codes_among(labels), -1), labels, column)

    def numbers(self, column: str) -> Floats:
        try:
            return self._parse(column)
        except NotANumberError as fault:
            raise DataError.of(
                f'"{fault.text}" in column "{column}" is not a number.',
                remedy="correct the cell, or map the role to another column.",
                place=self.place(fault.row),
            ) from None

    def values(self, column: str) -> Column:
        """Read a column as numbers if it holds nothing else, and as text otherwise."""
        if column not in self._typed:
            try:
                self._typed[column] = self._parse(column)
            except NotANumberError as fault:
                why = f'{self.place(fault.row)} has "{fault.text}".'
                self._typed[column] = replace(self.labels(column), why_not_numbers=why)
        return self._typed[column]

    def _parse(self, column: str) -> Floats:
        series = self.frame[column]
        if series.dtype == np.float64:
            return series.to_numpy()
        if series.dtype.kind == "f" and series.dtype.itemsize == 4:
            return widen(series.to_numpy(dtype=np.float32, na_value=np.nan))
        if pd.api.types.is_numeric_dtype(series.dtype):
            return series.to_numpy(dtype=float, na_value=np.nan)
        decimal = self.decimal if self.delimiter else self.decimal or "."
        try:
            return parse_numbers(series, decimal, point_is_usual=self.delimiter == ",")
        except AmbiguousNumberError as fault:
            raise DataError.of(
                f'"{fault.text}" in column "{column}" can be read in two ways.',
                cause="its mark may set off decimals or thousands.",
                remedy='give the table the key decimal: "." or decimal: ",".',
                place=self.place(fault.row),
            ) from None


def find_name(name: str, names: Collection[str]) -> str | None:
    """Return `name`, or else the only one of `names` that differs from it in letter case."""
    if name in names:
        return name
    matches = [other for other in names if other.casefold() == name.casefold()]
    return matches[0] if len(matches) == 1 else None


def choose_sheet(names: list[str], sheet: str | None, file: str) -> str:
    """Return the table that `sheet` names, or the only one."""
    if chosen := find_name(sheet, names) if sheet else None:
        return chosen
    if sheet is None and len(names) == 1:
        return names[0]
    if not names:
        raise DataError.of("the file holds no table.", remedy="check the file.", place=file)
    raise DataError.of(
        f'{file} has no table "{sheet}".' if sheet else f"{file} holds several tables.",
        cause=f"it has {listing(names, most=20)}.",
        remedy='name one of them with "sheet".',
    )


def _label(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", str(value).strip())
