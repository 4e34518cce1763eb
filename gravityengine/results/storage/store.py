"""Writes and opens a scenario's folder of results."""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import takewhile
from pathlib import Path

import h5py
import xarray as xr
from filelock import FileLock, Timeout

from gravityengine.errors import DataError, OutputError, ScenarioError, listing
from gravityengine.results.building.provenance import FORMAT_VERSION
from gravityengine.results.slabs import LARGE
from gravityengine.results.storage import checksums
from gravityengine.results.storage.atomic import (
    finish_interrupted_move,
    is_interrupted,
    replacing,
    wait_for_disk,
)
from gravityengine.results.storage.netcdf import write_netcdf
from gravityengine.results.storage.spreadsheet import write_blocks, write_frames
from gravityengine.results.views.cases import Cases
from gravityengine.results.views.listings import stored_listings
from gravityengine.results.views.tidy import row_blocks, tables_in

RESULTS_FILE = "results.nc"
SCENARIO_FILE = "scenario.yaml"
REPORT_FILE = "report.html"
TABLE_FILES = {
    name: f"{name}.csv"
    for name in (
        "regions",
        "sectors",
        "groups",
        "group_sectors",
        "measures",
        "coefficients",
        "dropped",
        "marginal_effects",
    )
}

_RUN_LOCK = ".running"
_UNREADABLE = (OSError, ValueError, KeyError, RuntimeError)


def refuse_overwriting(folder: Path) -> None:
    """Raise if files in `folder` have the names of results, but no run wrote them."""
    if (folder / RESULTS_FILE).exists() or is_interrupted(folder):
        return
    for path in (folder / name for name in (SCENARIO_FILE, REPORT_FILE, *TABLE_FILES.values())):
        if path.exists():
            raise ScenarioError.of(
                f"the results would overwrite {path}, which no finished run wrote.",
                remedy='choose another "name" or output folder, or move that file.',
                key=("name",),
            )


@contextmanager
def claiming(folder: Path, notify: Callable[[str], None]) -> Iterator[bool]:
    """Keep other runs out of a folder, and word its write errors. Yield whether it had to wait."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _RUN_LOCK)
        has_waited = False
        try:
            held = lock.acquire(timeout=0)
        except Timeout:
            notify(f"Waiting for another run that is writing to {folder}.")
            held = lock.acquire()
            has_waited = True
        with held:
            yield has_waited
    except (OSError, sqlite3.DatabaseError) as error:
        raise OutputError.of(
            "the results could not be written.",
            cause=f"{getattr(error, 'strerror', None) or error}.",
            remedy="free some space, close programs that hold the files, or choose another "
            "output folder. Earlier results and finished cases there are not lost.",
            place=str(getattr(error, "filename", None) or folder),
        ) from None


def write_results(results: xr.Dataset, folder: Path) -> None:
    """The tables have a thread of their own: neither they nor the arrays need the interpreter."""
    abandoned = threading.Event()
    with (
        replacing(folder, obsolete=(REPORT_FILE, *TABLE_FILES.values())) as staging,
        ThreadPoolExecutor(1) as meanwhile,
    ):
        tables = meanwhile.submit(_write_tables, results, staging, abandoned)
        try:
            write_netcdf(results, staging / RESULTS_FILE)
            (staging / SCENARIO_FILE).write_text(results.attrs["scenario"], encoding="utf-8")
            checksums.record(staging, [RESULTS_FILE, SCENARIO_FILE])
            wait_for_disk(staging / RESULTS_FILE)
            checksums.record(staging, tables.result())
        finally:
            abandoned.set()


def _write_tables(results: xr.Dataset, folder: Path, abandoned: threading.Event) -> list[str]:
    """Return the names of the files. After a failure or an interrupt, nobody waits for them."""
    tables = _tables_of(results)
    for file, names in tables.items():
        blocks = takewhile(lambda _: not abandoned.is_set(), row_blocks(results, names))
        write_blocks(blocks, folder / file)
    listings = {TABLE_FILES[name]: x for name, x in stored_listings(Cases(results)).items()}
    for file, frame in listings.items():
        write_frames([frame], folder / file)
    return [*tables, *listings]


def current_results(folder: Path, fingerprint: str, is_lazy: bool) -> xr.Dataset | None:
    """Return the stored results if they are whole, and come from the same inputs."""
    try:
        finish_interrupted_move(folder)
        names = {RESULTS_FILE, *checksums.recorded(folder)} - {REPORT_FILE}
        if holds(folder, fingerprint) and all(checksums.is_intact(folder, x) for x in names):
            return _read(folder / RESULTS_FILE, is_lazy)
    except _UNREADABLE:
        pass
    return None


def holds(folder: Path, fingerprint: str) -> bool:
    """Tell whether the results in a folder are those of one run, rather than of another."""
    try:
        finish_interrupted_move(folder)
        with h5py.File(folder / RESULTS_FILE, "r") as file:
            return str(file.attrs["fingerprint"]) == fingerprint
    except _UNREADABLE:
        return False


def _tables_of(results: xr.Dataset) -> dict[str, list[str]]:
    return {
        TABLE_FILES[table]: names
        for table, names in tables_in(results).items()
        if table in TABLE_FILES
    }


def open_results(path: str | os.PathLike[str]) -> xr.Dataset:
    """Return stored results, given their folder or their results.nc."""
    return _checked(path, is_lazy=False)


def open_lazily(path: Path) -> xr.Dataset:
    """Return stored results whose large variables stay on disk. Use it in a `with` block."""
    return _checked(path, is_lazy=True)


def _read(file: Path, is_lazy: bool) -> xr.Dataset:
    """The file stays open only if it must: until it is closed, Windows lets no run replace it."""
    with ExitStack() as stack:
        results = stack.enter_context(xr.open_dataset(file, engine="h5netcdf"))
        stays_open = False
        for variable in results.variables.values():
            if is_lazy and variable.dtype.kind == "f" and variable.nbytes > LARGE:
                stays_open = True
            else:
                variable.load()
        if stays_open:
            stack.pop_all()
        return results


def _checked(path: str | os.PathLike[str], is_lazy: bool) -> xr.Dataset:
    file = Path(path, RESULTS_FILE) if Path(path).is_dir() else Path(path)
    try:
        finish_interrupted_move(file.parent)
        if not file.is_file():
            raise _nothing_at(Path(path))
        results = _read(file, is_lazy)
        version = int(results.attrs["format_version"])
    except _UNREADABLE:
        raise DataError.of(
            "this is not a whole file of gravityengine results.",
            remedy=f"give a scenario's output folder or its {RESULTS_FILE}, or run it again.",
            place=str(file),
        ) from None
    if version > FORMAT_VERSION:
        raise DataError.of(
            f"these results have format {version}, and this version reads up to {FORMAT_VERSION}.",
            remedy="upgrade gravityengine.",
            place=str(file),
        )
    return results


def _nothing_at(path: Path) -> DataError:
    inside = sorted(str(file.parent) for file in path.glob(f"*/{RESULTS_FILE}"))
    return DataError.of(
        "there are no results here.",
        remedy=f"name one of: {listing(inside)}."
        if inside
        else 'give the folder that "gravityengine run" printed.',
        place=str(path),
    )
