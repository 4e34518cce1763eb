"""Writes netCDF so that a full disk is an ordinary error."""

import io
from pathlib import Path
from typing import Any

import xarray as xr


class _PatientFile(io.FileIO):
    """Holds a write error back until HDF5 is done: one that it sees crashes the process."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        remaining = memoryview(data).cast("B")
        size = len(remaining)
        try:
            while remaining and not self.failure:
                remaining = remaining[super().write(remaining) :]
        except OSError as error:
            self.failure = error.with_traceback(None)
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error.with_traceback(None)
            return 0


def write_netcdf(results: xr.Dataset, path: Path) -> None:
    with _PatientFile(path, "w+") as stream:
        try:
            results.to_netcdf(stream, engine="h5netcdf")
        finally:
            if stream.failure:
                raise stream.failure
