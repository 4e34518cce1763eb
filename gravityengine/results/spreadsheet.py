"""Results as CSV."""

from math import prod
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import xarray as xr

from gravityengine.results.catalogue import describe

ROWS_AT_ONCE = 20_000


def variables_along(results: xr.Dataset, own_dimensions: tuple[str, ...]) -> list[str]:
    return [str(name) for name in results if describe(str(name)).dimensions == own_dimensions]


def write_table(results: xr.Dataset, own_dimensions: tuple[str, ...], path: Path) -> None:
    """Write the variables along some dimensions: one row for each case and label."""
    names = variables_along(results, own_dimensions)
    dimensions, shape = results[names[0]].dims, results[names[0]].shape
    values = {name: results[name].to_numpy().reshape(-1) for name in names}
    with path.open("wb") as stream:
        for start in range(0, prod(shape), ROWS_AT_ONCE):
            rows = np.arange(start, min(start + ROWS_AT_ONCE, prod(shape)))
            positions = zip(dimensions, np.unravel_index(rows, shape), strict=True)
            columns = {str(name): results[name].to_numpy()[where] for name, where in positions}
            columns |= {name: column[rows] for name, column in values.items()}
            table = pa.table({name: _cells(column) for name, column in columns.items()})
            pyarrow.csv.write_csv(table, stream, pyarrow.csv.WriteOptions(include_header=not start))


def _cells(column: np.ndarray) -> pa.Array:
    cells = pa.array(column, from_pandas=True)
    if column.dtype.kind not in "OU":
        return cells
    # The quote keeps a spreadsheet from running a label as a formula.
    return pc.replace_substring_regex(cells, r"^([-=+@\t\r])", r"'\1")
