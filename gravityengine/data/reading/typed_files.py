"""Reads Stata and Parquet files, whose columns come with types."""

import io
import warnings
from collections.abc import Collection, Iterator
from typing import IO

import pandas as pd

from gravityengine.data.reading.archives import Budget
from gravityengine.data.reading.frames import numbered
from gravityengine.data.reading.options import Reading
from gravityengine.data.table import Table, find_name

ROWS_AT_ONCE = 500_000


def parquet_chunks(stream: IO[bytes], name: str, how: Reading, budget: Budget) -> Iterator[Table]:
    import pyarrow.parquet

    file, done = pyarrow.parquet.ParquetFile(stream), 0
    Budget(name, budget.most, how.is_streamed).check(
        8 * file.metadata.num_rows * file.metadata.num_columns
    )
    if not how.is_streamed:
        yield Table(numbered(file.read().to_pandas(), how), name)
        return
    for batch in file.iter_batches(
        ROWS_AT_ONCE, columns=[*filter(how.needs, file.schema_arrow.names)]
    ):
        frame = numbered(batch.to_pandas(), how)
        yield Table(frame.set_axis(frame.index + done), name)
        done += len(frame)


def read_stata(content: bytes, wanted: Collection[str]) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the stored numbers, and the wanted columns with value labels as those labels."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)
        with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
            frame = numbered(
                reader.read(convert_dates=False, convert_categoricals=False), Reading()
            )
            if not reader.value_labels():
                return frame, None
        named = {}
        for column in frame.select_dtypes("number"):
            if find_name(column, wanted):
                one = pd.read_stata(io.BytesIO(content), convert_dates=False, columns=[column])
                named[column] = numbered(one, Reading())[column]
    return frame, pd.DataFrame(named, frame.index).select_dtypes("category")
