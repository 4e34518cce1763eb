"""Reads delimited text, keeping every cell as text and every row's line number."""

import codecs
import csv
from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gravityengine.errors import DataError

_DELIMITERS = ",;\t|"
_HEADER_SEARCH_BYTES = 1_000_000
_HEADER_SEARCH_LINES = 50


def read_delimited(content: bytes, name: str, wanted: Collection[str]) -> tuple[pd.DataFrame, str]:
    """Return the table and its delimiter. The header is the line with most `wanted` columns."""
    content = _as_utf8(content, name)
    lines = content[:_HEADER_SEARCH_BYTES].splitlines(keepends=True)[:_HEADER_SEARCH_LINES]
    header_index, delimiter, header = _find_header(lines, wanted)
    body = memoryview(content)[sum(len(line) for line in lines[: header_index + 1]) :]
    if not len(body):
        return pd.DataFrame(columns=header), delimiter
    first_line = header_index + 2
    ragged: list[pyarrow.csv.InvalidRow] = []

    def skip_if_blank(row: pyarrow.csv.InvalidRow) -> str:
        ragged.append(row)
        return "error" if row.text.strip(f' \t"{delimiter}') else "skip"

    positions = [str(position) for position in range(len(header))]
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=positions, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=skip_if_blank,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(positions, pa.string())),
        )
    except pa.ArrowInvalid:
        if not ragged:
            raise
        row = ragged[-1]
        raise DataError.of(
            f"the line has {row.actual_columns} cells, and the header has {len(header)}.",
            cause=f'it reads "{row.text[:100]}".',
            remedy="complete or remove the line, and quote any cell that holds the delimiter.",
            place=f"{name}:{first_line + row.number - 1}",
        ) from None
    numbers = np.delete(np.arange(len(cells) + len(ragged)), [row.number - 1 for row in ragged])
    if b'"' in content:
        _refuse_swallowed_rows(cells, delimiter, name, numbers + first_line)
    frame = cells.to_pandas().set_axis(header, axis=1).set_axis(numbers + first_line)
    return frame[~_blank_rows(cells)], delimiter


def _as_utf8(content: bytes, name: str) -> bytes:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16").encode()
    if b"\0" in content or not content.strip():
        raise DataError.of(
            "the file is not text." if content.strip() else "the file is empty.",
            remedy="save the table as CSV, Stata or Parquet, with the matching extension.",
            place=name,
        )
    if content.isascii():
        return content
    try:
        return content.decode("utf-8-sig").encode()
    except UnicodeDecodeError:
        return content.decode("cp1252").encode()


def _find_header(lines: list[bytes], wanted: Collection[str]) -> tuple[int, str, list[str]]:
    folded = {name.casefold() for name in wanted}
    best: tuple[tuple[int, bool, int, int], str, list[str]] | None = None
    for index, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line.decode(errors="ignore")], delimiter=delimiter), [])
            names = [cell.strip() for cell in cells]
            matches = len(folded & {name.casefold() for name in names})
            score = (matches, len(names) > 1, -index, len(names))
            if best is None or score > best[0]:
                best = score, delimiter, names
    assert best is not None
    return -best[0][2], best[1], best[2]


def _refuse_swallowed_rows(cells: pa.Table, delimiter: str, name: str, lines: np.ndarray) -> None:
    """A stray quote turns the rows after it into the text of one cell."""
    whole_row = rf"[\r\n]([^\r\n]*[{delimiter}]){{{max(1, min(cells.num_columns - 1, 999))}}}"
    for column in cells.columns:
        if len(rows := np.flatnonzero(pc.match_substring_regex(column, whole_row).to_numpy())):
            raise DataError.of(
                "a quote opens here, and takes in the rows that follow.",
                remedy="close or remove the quote.",
                place=f"{name}:{lines[rows[0]]}",
            )


def _blank_rows(cells: pa.Table) -> np.ndarray:
    blank = np.ones(len(cells), dtype=bool)
    for column in cells.columns:
        if blank.any():
            blank &= pc.equal(pc.utf8_trim_whitespace(column), "").to_numpy()
    return blank
