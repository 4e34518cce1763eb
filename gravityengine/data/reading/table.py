"""A table as its file holds it, whose columns are typed when they are first used."""

import hashlib
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from gravityengine.arrays import Floats, Indices, Mask
from gravityengine.data.reading.numbers import (
    NO_UNIT,
    AmbiguousNumberError,
    NotANumberError,
    parse_numbers,
    widen,
)
from gravityengine.errors import DataError, listing
from gravityengine.notices import Notice
from gravityengine.scenario.codes import product_key
from gravityengine.scenario.expressions.values import Column, Text

ADDED_ROW = 0
"""The number of a row that no file holds."""
MISSING_CELL_HASH = np.uint64(2**64 - 1)


@dataclass(frozen=True)
class Table:
    """`frame` is indexed by line number for a text file, and by row number otherwise.

    Attributes:
        value_labels: the words that some columns' numbers stand for.
        guesses: the keys that the scenario left out, with the values that were taken for them.
        marks: the decimal mark that each column has shown, here or in earlier parts of the file.
        units: likewise, the units that each column has shown, with the place of the first.
        skipped_labels: for some roles, the labels of the rows that were filtered out while reading.
    """

    frame: pd.DataFrame
    name: str
    file_sha256: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    value_labels: pd.DataFrame | None = None
    missing_values: tuple[str, ...] | None = None
    guesses: dict[str, object] = field(default_factory=dict)
    marks: dict[str, str] = field(default_factory=dict)
    units: dict[str, dict[str, str]] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    skipped_labels: Mapping[str, frozenset[str]] = field(default_factory=dict)
    _typed: dict[str, Column] = field(default_factory=dict, repr=False, init=False)
    _labelled: dict[str, Text] = field(default_factory=dict, repr=False, init=False)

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
            digest.update(_cell_hashes(column).data)
        return digest.hexdigest()

    def place(self, row: int) -> str:
        number = self.frame.index[row]
        if number == ADDED_ROW:
            return self.name
        return f"{self.name}:{number}" if self.delimiter else f"{self.name}, row {number}"

    def keep(self, rows: Mask) -> "Table":
        named = None if self.value_labels is None else self.value_labels[rows]
        return replace(self, frame=self.frame[rows], value_labels=named)

    def take(self, rows: Indices) -> "Table":
        named = None if self.value_labels is None else self.value_labels.iloc[rows]
        return replace(self, frame=self.frame.iloc[rows], value_labels=named)

    def with_column(self, column: str, cells: np.ndarray | ExtensionArray) -> "Table":
        named = self.value_labels
        if named is not None:
            named = named.drop(columns=column, errors="ignore")
        return replace(self, frame=self.frame.assign(**{column: cells}), value_labels=named)

    def has_value_labels(self, column: str) -> bool:
        return self.value_labels is not None and column in self.value_labels

    def as_written(self, column: str) -> pd.Series:
        """Return a column with its value labels in place of their numbers."""
        frame: pd.DataFrame = self.value_labels if self.has_value_labels(column) else self.frame
        return frame[column]

    def labels(self, column: str) -> Text:
        """Read a column as sorted labels. Only an empty cell is missing: NA is Namibia."""
        if column not in self._labelled:
            codes, uniques = self.as_written(column).array.factorize()
            written = tuple(map(_label, np.asarray(uniques).tolist()))
            labels = tuple(sorted(set(written) - {""}))
            if labels != written:
                codes = np.maximum(Text(codes, written).codes_among(labels), -1)
            self._labelled[column] = Text(codes, labels, column)
        return self._labelled[column]

    def words(self, column: str) -> Text:
        """Read a column as labels, with one spelling for those that differ in letter case."""
        text = self.labels(column)
        spellings: dict[str, str] = {}
        spelt = tuple(spellings.setdefault(product_key(label), label) for label in text.labels)
        labels = tuple(spellings.values())
        return Text(Text(text.codes, spelt).codes_among(labels), labels, column)

    def numbers(self, column: str) -> Floats:
        try:
            return self._parse(column)
        except NotANumberError as fault:
            raise DataError.of(
                f'"{fault.text}" in column "{column}" is not a number.',
                remedy='correct the cell, or list its text under "missing_values".',
                place=self.place(fault.row),
            ) from None

    def values(self, column: str) -> Column:
        """Read a column as numbers if it holds nothing else, and as text otherwise."""
        if column not in self._typed:
            try:
                self._typed[column] = self._parse(column)
            except NotANumberError as fault:
                why = f'{self.place(fault.row)} has "{fault.text}".'
                self._typed[column] = replace(self.words(column), why_not_numbers=why)
        return self._typed[column]

    def _parse(self, column: str) -> Floats:
        numbers = self._as_stored(column)
        marks = (
            pd.to_numeric(self.missing_values, errors="coerce").tolist()
            if self.missing_values
            else []
        )
        return np.where(np.isin(numbers, marks), np.nan, numbers) if marks else numbers

    def _as_stored(self, column: str) -> Floats:
        series = self.frame[column]
        if series.dtype == np.float64:
            return series.to_numpy()
        if series.dtype.kind == "f" and series.dtype.itemsize == 4:
            return widen(series.to_numpy(dtype=np.float32, na_value=np.nan))
        if pd.api.types.is_numeric_dtype(series.dtype):
            return series.to_numpy(dtype=float, na_value=np.nan)
        if series.dtype != object:
            return self._parse_text(series, column)
        # A spreadsheet's column can mix numbers with text, and only the text has a decimal mark.
        is_number = np.array([isinstance(cell, Real) for cell in series], dtype=bool)
        numbers = self._parse_text(series.mask(is_number), column).copy()
        numbers[is_number] = series[is_number].astype(float)
        self._check_units(column, {NO_UNIT: is_number & (abs(numbers) >= 1)})
        return numbers

    def _parse_text(self, series: pd.Series, column: str) -> Floats:
        try:
            numbers, mark, units = parse_numbers(
                series, self.decimal, self.delimiter == ",", self.missing_values
            )
        except AmbiguousNumberError as fault:
            if column not in self.marks:
                raise DataError.of(
                    f'"{fault.text}" in column "{column}" can be read in two ways.',
                    cause="its mark may set off decimals or thousands.",
                    remedy='give the table the key decimal: "." or decimal: ",".',
                    place=self.place(fault.row),
                ) from None
            numbers, mark, units = parse_numbers(
                series, self.marks[column], True, self.missing_values
            )
        self._check_units(column, units)
        if mark and not self.decimal:
            if self.marks.setdefault(column, mark) != mark:
                remedy = 'use one mark throughout, and give it as "decimal".'
                raise DataError.of(
                    f'column "{column}" changes its decimal mark.', remedy=remedy, place=self.name
                )
            self.guesses.setdefault("decimal", mark)
        return numbers

    def _check_units(self, column: str, units: Mapping[str, Mask]) -> None:
        """Refuse a column with two signs, or with percentages among numbers that may be ones."""
        seen = self.units.setdefault(column, {})
        for unit, rows in units.items():
            if unit not in seen and rows.any():
                row = int(rows.argmax())
                seen[unit] = f'{self.place(row)} has "{self.frame[column].iloc[row]}"'
        if len(seen.keys() - {NO_UNIT}) > 1 or seen.keys() == {NO_UNIT, "%"}:
            raise DataError.of(
                f'column "{column}" mixes units.',
                cause=f"{listing(seen.values())}.",
                remedy="convert its cells to one currency, or write all of them with % or none.",
                place=self.name,
            )


def _cell_hashes(column: pd.Series) -> np.ndarray:
    """Return what `hash_pandas_object` does, without making a Python string of each cell."""
    if column.dtype == object:
        column = column.astype(str)
    if isinstance(column.dtype, np.dtype):
        return pd.util.hash_array(column.to_numpy())
    if not isinstance(column.dtype, pd.StringDtype):
        return pd.util.hash_array(column.array)
    codes, texts = column.array.factorize()
    hashes = pd.util.hash_array(np.asarray(texts), categorize=False)
    return np.append(hashes, MISSING_CELL_HASH).take(codes)


def concatenate(chunks: Sequence[Table]) -> Table:
    """Join the parts of a file. The last one knows how it was read."""
    frames = [chunk.frame for chunk in chunks if not chunk.frame.empty]
    if not frames:
        place = chunks[0].name if chunks else ""
        raise DataError.of("the table has no rows.", remedy="check the file.", place=place)
    return chunks[-1] if len(chunks) == 1 else replace(chunks[-1], frame=pd.concat(frames))


def find_name(name: str, names: Collection[str]) -> str | None:
    """Return `name`, or else the only one of `names` that differs from it in letter case."""
    if name in names:
        return name
    matches = [other for other in names if other.casefold() == " ".join(name.split()).casefold()]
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
    if isinstance(value, str) and value.isascii() and value.isalnum():
        return value
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = unicodedata.normalize("NFC", " ".join(str(value).replace("\u200b", "").split()))
    return re.sub(r'^(\d+)\.0$|^=?"(.*)"$', r"\1\2", text)
