"""Reads a file or a DataFrame into a Table."""

import hashlib
import io
import os
import unicodedata
import warnings
from collections.abc import Collection, Generator, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO

import pandas as pd

from gravityengine.data.reading.archives import COMPRESSIONS, Budget, decompressed, zip_member
from gravityengine.data.reading.delimited import read_delimited
from gravityengine.data.reading.options import Reading
from gravityengine.data.reading.r_files import converted_frame, read_r
from gravityengine.data.reading.workbooks import read_workbook
from gravityengine.data.table import Table, concatenate, find_name
from gravityengine.errors import DataError, suggest

_FORMATS = {
    **dict.fromkeys([".csv", ".tsv", ".txt", ".tab"], "csv"),
    **dict.fromkeys([".xlsx", ".xlsm"], "xlsx"),
    ".dta": "stata",
    **dict.fromkeys([".parquet", ".pq"], "parquet"),
    **dict.fromkeys([".rda", ".rdata", ".rds"], "r"),
}
_TITLES = {
    "csv": "delimited text",
    "xlsx": "Excel",
    "stata": "Stata",
    "parquet": "Parquet",
    "r": "R data",
}
_SIGNATURES = {
    b"PK\3\4": "an Excel workbook (.xlsx) or a zip archive (.zip)",
    b"\x1f\x8b": "a compressed file (.csv.gz, or R's .rds or .rda)",
    b"PAR1": "a Parquet file (.parquet)",
    b"<stata_dta>": "a Stata file (.dta)",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook, which must be saved as .xlsx",
    b"%PDF": "a PDF",
    b"<!doctype html": "a web page, such as a failed download leaves",
    b"<html": "a web page, such as a failed download leaves",
    b"version https://git-lfs": 'a Git LFS pointer, which "git lfs pull" replaces with the data',
}
ROWS_AT_ONCE = 500_000


def read_file(path: Path, how: Reading) -> Table:
    return concatenate(list(read_chunks(path, how)))


def read_chunks(path: Path, how: Reading) -> Generator[Table, None, None]:
    """Yield a table in parts, in the format that its extension names."""
    path = _existing(path)
    name, start = _shortened(path), b""
    kind = how.format or _format_of(path.name) or "csv"
    try:
        with path.open("rb") as file:
            sha256, start = hashlib.file_digest(file, "sha256").hexdigest(), b""
            budget = Budget(name, file.tell(), how.is_streamed)
            file.seek(0)
            if kind == "r" and (frame := converted_frame(sha256, name, how.sheet)) is not None:
                yield Table(_tidy(_numbered(frame, how), name, how), name, sha256)
                return
            stream, inner = _unpacked(file, path.name, how, budget)
            kind, start = how.format or _format_of(inner), stream.peek(40)[:40]  # type: ignore[attr-defined]
            if not kind or not start or (kind == "csv" and _looks_like(start)):
                raise _not_readable(name, kind, start)
            for table in _chunks(stream, name, kind, how, budget, sha256):
                yield replace(table, frame=_tidy(table.frame, name, how), file_sha256=sha256)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # The parsers raise all sorts on a damaged file.
        looks = _looks_like(start) if kind.title() not in (_looks_like(start) or "").title() else ""
        raise DataError.of(
            f"the file cannot be read as {_TITLES.get(kind, 'an archive')}.",
            cause=f"it looks like {looks}."
            if looks and kind not in ("r", "xlsx")
            else (str(error) or repr(error))[:300],
            remedy="check that it is whole and that its extension is right, or save it again.",
            place=name,
        ) from None


def read_frame(frame: pd.DataFrame, name: str, how: Reading | None = None) -> Table:
    if not isinstance(frame, pd.DataFrame):
        raise DataError.of(
            f'"frame" holds a {type(frame).__name__}.',
            remedy='give it a pandas DataFrame from Python, or use "path".',
        )
    how = how or Reading()
    return concatenate([Table(_tidy(_numbered(frame, how), name, how), name)])


def is_packed(path: Path) -> bool:
    return path.suffix.lower() in (".zip", *COMPRESSIONS)


def _format_of(name: str) -> str:
    return _FORMATS.get(PurePosixPath(name.lower()).suffix, "")


def _unpacked(file: IO[bytes], name: str, how: Reading, budget: Budget) -> tuple[IO[bytes], str]:
    suffix = PurePosixPath(name.lower()).suffix
    if suffix == ".zip":
        return zip_member(file, how.sheet, lambda member: bool(_format_of(member)), budget)
    if suffix in COMPRESSIONS:
        inner = name[: -len(suffix)]
        return decompressed(file, suffix, budget), inner if "." in inner else f"{inner}.csv"
    if (how.format or _format_of(name)) == "r":
        for suffix, (signature, _) in COMPRESSIONS.items():
            if file.peek(8).startswith(signature):  # type: ignore[attr-defined]
                return decompressed(file, suffix, budget), name
    return file, name


def _chunks(
    stream: IO[bytes], name: str, kind: str, how: Reading, budget: Budget, sha256: str
) -> Iterator[Table]:
    if kind == "csv":
        yield from read_delimited(stream, name, how)
    elif kind == "parquet":
        yield from _parquet_chunks(
            stream if stream.seekable() else io.BytesIO(stream.read()), name, how, budget
        )
    elif kind == "xlsx":
        yield read_workbook(stream.read(), name, how)
    elif kind == "stata":
        frame, value_labels = _read_stata(stream.read(), how.wanted)
        yield Table(frame, name, value_labels=value_labels)
    else:
        yield Table(_numbered(read_r(stream.read(), sha256, name, how.sheet), how), name)


def _parquet_chunks(stream: IO[bytes], name: str, how: Reading, budget: Budget) -> Iterator[Table]:
    import pyarrow.parquet

    file, done = pyarrow.parquet.ParquetFile(stream), 0
    Budget(name, budget.most, how.is_streamed).check(
        8 * file.metadata.num_rows * file.metadata.num_columns
    )
    if not how.is_streamed:
        yield Table(_numbered(file.read().to_pandas(), how), name)
        return
    for batch in file.iter_batches(
        ROWS_AT_ONCE, columns=[*filter(how.needs, file.schema_arrow.names)]
    ):
        frame = _numbered(batch.to_pandas(), how)
        yield Table(frame.set_axis(frame.index + done), name)
        done += len(frame)


def _looks_like(start: bytes) -> str:
    start = start.lstrip().lower()
    return next((what for mark, what in _SIGNATURES.items() if start.startswith(mark.lower())), "")


def _not_readable(name: str, kind: str, start: bytes) -> DataError:
    if not start:
        return DataError.of("the file is empty.", remedy="check the file.", place=name)
    return DataError.of(
        "the file is not text." if kind else "this is not a kind of table that can be read.",
        cause=f"it looks like {_looks_like(start)}." if _looks_like(start) else "",
        remedy='correct its extension, give its "format", or save it as one of: '
        f"{', '.join(_FORMATS)}.",
        place=name,
    )


def _shortened(path: Path) -> str:
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def _existing(path: Path) -> Path:
    """Return the file, whichever way its accents are encoded."""
    path = Path(os.path.expanduser(path))  # noqa: PTH111  (This one never raises.)
    remedy, reason = "give the file's path, relative to the scenario.", "It is not a file"
    try:
        for spelling in (
            path,
            *(Path(unicodedata.normalize(form, str(path))) for form in ("NFC", "NFD")),
        ):
            if spelling.is_file():
                spelling.open("rb").close()
                return spelling
        path.stat()
    except (OSError, ValueError) as error:
        reason = str(getattr(error, "strerror", error))
        if isinstance(error, FileNotFoundError):
            remedy = suggest(path.name, (other.name for other in path.parent.glob("*")), remedy)
    raise DataError.of(f'"{_shortened(path)}" cannot be read.', cause=f"{reason}.", remedy=remedy)


def _read_stata(
    content: bytes, wanted: Collection[str]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the stored numbers, and the wanted columns with value labels as those labels."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)
        with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
            frame = _numbered(
                reader.read(convert_dates=False, convert_categoricals=False), Reading()
            )
            if not reader.value_labels():
                return frame, None
        named = {}
        for column in frame.select_dtypes("number"):
            if find_name(column, wanted):
                one = pd.read_stata(io.BytesIO(content), convert_dates=False, columns=[column])
                named[column] = _numbered(one, Reading())[column]
    return frame, pd.DataFrame(named, frame.index).select_dtypes("category")


def _numbered(frame: pd.DataFrame, how: Reading) -> pd.DataFrame:
    """Number the rows from one. A named index becomes columns, as do a matrix's row labels."""
    is_named = any(name is not None and name not in frame.columns for name in frame.index.names)
    is_square = (
        {*map(str, frame.index[:20_000])} == {*map(str, frame.columns)}
        if how.layout == "matrix"
        else False
    )
    if is_named or is_square or (how.layout == "matrix" and frame.index.dtype.kind not in "iu"):
        frame = frame.reset_index(allow_duplicates=True)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _tidy(frame: pd.DataFrame, name: str, how: Reading) -> pd.DataFrame:
    """Trim the columns' names. Those without one are an index or empty, except in a matrix."""
    names = [
        unicodedata.normalize("NFC", " ".join(str(column).split()))
        for column in frame.columns.tolist()
    ]
    if names != frame.columns.tolist() or "" in names:
        frame = frame.set_axis(names, axis=1).loc[
            :, [bool(n) or how.layout == "matrix" for n in names]
        ]
    if (is_twice := frame.columns.duplicated() & (frame.columns != "")).any():
        twice = frame.columns[is_twice][0]
        raise DataError.of(f'two columns are named "{twice}".', remedy="rename one.", place=name)
    return frame
