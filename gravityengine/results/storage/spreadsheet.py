"""Results as CSV."""

import codecs
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import xarray as xr

from gravityengine.results.views.tidy import row_blocks


def write_csv(results: xr.Dataset, names: Sequence[str], path: Path) -> None:
    write_blocks(row_blocks(results, names), path)


def write_frames(frames: Iterable[pd.DataFrame], path: Path) -> None:
    blocks = ({str(name): x.to_numpy() for name, x in frame.items()} for frame in frames)
    write_blocks(blocks, path)


def write_blocks(blocks: Iterable[Mapping[str, np.ndarray]], path: Path) -> None:
    is_ascii = True
    with path.open("wb") as stream:
        for number, columns in enumerate(blocks):
            headings = _cells(np.array([*columns], dtype=object)).to_pylist()
            table = pa.table([*map(_cells, columns.values())], headings)
            is_ascii = is_ascii and _is_ascii(table)
            pyarrow.csv.write_csv(
                table, stream, pyarrow.csv.WriteOptions(include_header=not number)
            )
    if not is_ascii:
        _mark_as_unicode(path)


def _is_ascii(table: pa.Table) -> bool:
    texts = (column for column in table.columns if column.type == pa.string())
    has_other = (pc.all(pc.string_is_ascii(column)).as_py() is False for column in texts)
    return "".join(table.column_names).isascii() and not any(has_other)


def _mark_as_unicode(path: Path) -> None:
    """Without a byte-order mark, Excel reads a CSV in the machine's own code page."""
    unmarked = path.rename(path.with_name(f".unmarked{path.name}"))
    try:
        with path.open("wb") as marked, unmarked.open("rb") as content:
            marked.write(codecs.BOM_UTF8)
            shutil.copyfileobj(content, marked)
    finally:
        unmarked.unlink()


def _cells(column: np.ndarray) -> pa.Array:
    if column.dtype.kind not in "OU":
        return pa.array(column, from_pandas=True)
    # The quote keeps a spreadsheet from running a label as a formula.
    return pc.replace_substring_regex(pa.array(column, pa.string()), r"^([-=+@\t\r])", r"'\1")
