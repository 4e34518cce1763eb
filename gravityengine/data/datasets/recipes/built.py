"""Runs a recipe once, and keeps its tables in the cache."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from gravityengine.data.datasets.downloads import PinnedFile, cache_folder, fetch_all

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Recipe:
    """`build` turns the local copies of `files` into tables, by kind."""

    name: str
    files: tuple[PinnedFile, ...]
    build: Callable[[dict[PinnedFile, Path]], Tables]

    def table(self, kind: str) -> pd.DataFrame:
        import pyarrow.parquet

        folder = cache_folder() / "built" / f"{self.name}-{_code_hash()}"
        with suppress(OSError, ValueError):  # Not built yet, or damaged.
            # These tables are too small to repay the memory that each thread sets up.
            table = pyarrow.parquet.ParquetFile(folder / f"{kind}.parquet").read(use_threads=False)
            return table.to_pandas(use_threads=False)
        tables = self.build(fetch_all(self.files))
        with suppress(OSError):  # Without a cache, the next run builds them again.
            folder.mkdir(parents=True, exist_ok=True)
            partial = folder / f"{os.getpid()}.partial"
            for name, frame in tables.items():
                frame.to_parquet(partial)
                partial.replace(folder / f"{name}.parquet")
        return tables[kind]


@cache
def _code_hash() -> str:
    """Hash the recipes and their pins, so that a corrected one never meets its old tables."""
    here = Path(__file__).parent
    paths = sorted([*here.glob("*.py"), *here.with_name("bundled").glob("*.*")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]
