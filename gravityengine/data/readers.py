"""Reads a file or a DataFrame into a Table."""

import hashlib
import io
import os
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gravityengine.data.delimited import read_delimited
from gravityengine.data.r_files import read_r
from gravityengine.data.table import Table, find_name
from gravityengine.errors import DataError, suggest

_FORMATS = {
    **dict.fromkeys([".csv", ".tsv", ".txt", ".tab"], "delimited text"),
    ".dta": "Stata",
    **dict.fromkeys([".parquet", ".pq"], "Parquet"),
    **dict.fromkeys([".rda", ".rdata", ".rds"], "R data"),
}


@dataclass(frozen=True)
class Reading:
    """How to read a file. `wanted` are the columns that its header should have."""

    wanted: tuple[str, ...] = ()
    sheet: str | None = None


def read_file(path: Path, how: Reading) -> Table:
    """Read a table by its extension."""
    wanted = how.wanted
    path = Path(os.path.expanduser(path))  # noqa: PTH111  (This one never raises.)
    name, content = _shortened(path), _content(path)
    kind = _FORMATS.get(path.suffix.lower())
    if kind is None:
        raise DataError.of(
            f'"{name}" is not a kind of table that can be read.',
            remedy=f"save it as one of: {', '.join(_FORMATS)}.",
        )
    delimiter = value_labels = None
    try:
        if kind == "Stata":
            frame, value_labels = _read_stata(content, wanted)
        elif kind == "Parquet":
            frame = _numbered(pd.read_parquet(io.BytesIO(content)))
        elif kind == "R data":
            frame = _numbered(read_r(content, name, how.sheet))
        else:
            frame, delimiter = read_delimited(content, name, wanted)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # The parsers raise all sorts on a damaged file.
        raise DataError.of(
            f"the file cannot be read as {kind}.",
            cause=str(error)[:300],
            remedy="check that it is whole and that its extension is right, or save it again.",
            place=name,
        ) from None
    sha256 = hashlib.sha256(content).hexdigest()
    return Table(_checked(frame, name), name, sha256, delimiter, value_labels=value_labels)


def read_frame(frame: pd.DataFrame, name: str) -> Table:
    if not isinstance(frame, pd.DataFrame):
        raise DataError.of(
            f'"frame" holds a {type(frame).__name__}.',
            remedy='give it a pandas DataFrame from Python, or use "path".',
        )
    frame = _checked(_numbered(frame), name)
    return Table(frame, name)


def _shortened(path: Path) -> str:
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def _content(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise OSError(0, "It is not a file")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        remedy = "give the file's path, relative to the scenario."
        if isinstance(error, FileNotFoundError):
            remedy = suggest(path.name, (other.name for other in path.parent.glob("*")), remedy)
        raise DataError.of(
            f'"{_shortened(path)}" cannot be read.',
            cause=f"{getattr(error, 'strerror', error)}.",
            remedy=remedy,
        ) from None


def _read_stata(
    content: bytes, wanted: Collection[str]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the stored numbers, and the wanted columns with value labels as those labels."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)
        with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
            frame = _numbered(reader.read(convert_dates=False, convert_categoricals=False))
            if not reader.value_labels():
                return frame, None
        named = {}
        for column in frame.select_dtypes("number"):
            if find_name(column, wanted):
                one = pd.read_stata(io.BytesIO(content), convert_dates=False, columns=[column])
                named[column] = _numbered(one)[column]
    return frame, pd.DataFrame(named, frame.index).select_dtypes("category")


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """Number the rows from one. A named index becomes columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _checked(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    names = [str(column).strip() for column in frame.columns.tolist()]
    if names != frame.columns.tolist() or "" in names:
        frame = frame.set_axis(names, axis=1).loc[:, [name != "" for name in names]]
    if len(set(names) - {""}) < len(frame.columns):
        twice = frame.columns[frame.columns.duplicated()][0]
        raise DataError.of(f'two columns are named "{twice}".', remedy="rename one.", place=name)
    if frame.empty:
        raise DataError.of("the table has no rows.", remedy="check the file.", place=name)
    return frame
