"""Reads a column of text as numbers, without guessing."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gravityengine.arrays import Floats

_MISSING_MARKS = ["", ".", "..", "...", "-", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"]
_SPACERS = " \u00a0\u202f'’"
_COULD_BE_THOUSANDS = r"^[-+]?[1-9]\d{0,2}\.\d{3}$"


class NotANumberError(Exception):
    def __init__(self, row: int, text: str) -> None:
        self.row, self.text = row, text[:80]


class AmbiguousNumberError(Exception):
    def __init__(self, row: int, text: str) -> None:
        self.row, self.text = row, text


def parse_numbers(series: pd.Series, decimal: str | None, point_is_usual: bool) -> Floats:
    """Return the numbers, NaN where missing. Without `decimal`, the column must settle it."""
    cells = pc.utf8_trim_whitespace(pa.array(series.astype("string"), type=pa.large_string()))
    is_absent = pc.is_in(pc.utf8_lower(cells), pa.array(_MISSING_MARKS, pa.large_string()))
    cells = pc.if_else(is_absent, None, cells)
    if decimal != ",":
        try:
            plain = _floats(cells)
        except pa.ArrowInvalid:
            pass
        else:
            if decimal or point_is_usual or not _all_points_could_be_thousands(cells):
                return plain

    cells = pc.replace_substring(cells, "−", "-")
    cells = pc.replace_substring_regex(cells, "(?i)^true$", "1")
    cells = pc.replace_substring_regex(cells, "(?i)^false$", "0")
    misfits = {mark: _misfits(cells, mark) for mark in decimal or ".,"}
    readings = [_read(cells, mark) for mark, rows in misfits.items() if not len(rows)]
    if not readings:
        row = int(min(misfits.values(), key=len)[0])
        raise NotANumberError(row, cells[row].as_py())
    differing = np.flatnonzero(abs(readings[0] - readings[-1]) > 0)
    if len(differing):
        raise AmbiguousNumberError(int(differing[0]), cells[int(differing[0])].as_py())
    return readings[0]


def widen(singles: np.ndarray) -> Floats:
    """Return single-precision numbers as the decimals they were typed as, so 0.1 equals 0.1."""
    if (singles == singles.round()).all():
        return singles.astype(float)
    return _floats(pc.cast(pa.array(singles), pa.string()))


def _floats(cells: pa.Array) -> Floats:
    return np.asarray(pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False))


def _all_points_could_be_thousands(cells: pa.Array) -> bool:
    with_point = cells.filter(pc.match_substring(cells, "."))
    return bool(pc.all(pc.match_substring_regex(with_point, _COULD_BE_THOUSANDS)).as_py())


def _thousands_marks(decimal: str) -> str:
    return f"[{_SPACERS}{'.' if decimal == ',' else ','}]"


def _misfits(cells: pa.Array, decimal: str) -> np.ndarray:
    whole = rf"(\d+|[1-9]\d{{0,2}}({_thousands_marks(decimal)}\d{{3}})+)"
    number = rf"^[-+]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?$"
    fits = pc.fill_null(pc.match_substring_regex(cells, number), True)
    return np.flatnonzero(~fits.to_numpy(zero_copy_only=False))


def _read(cells: pa.Array, decimal: str) -> Floats:
    bare = pc.replace_substring_regex(cells, _thousands_marks(decimal), "")
    return _floats(pc.replace_substring(bare, ",", "."))
