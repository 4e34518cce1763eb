"""A file that holds the large arrays of finished cases, each only once."""

import io
import threading
import weakref
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

SMALLEST_SHELVED = 16_000
"""In bytes. A smaller array is not worth its own trip to the disk."""


class Shelved(NamedTuple):
    """Where an array of floats starts in the file, and how to know that it is whole."""

    offset: int
    checksum: int
    shape: tuple[int, ...]


class DamagedArrayError(OSError):
    pass


def is_worth_shelving(array: np.ndarray) -> bool:
    return array.dtype == np.float64 and array.nbytes >= SMALLEST_SHELVED


class Shelf:
    """It only grows, so a kill spoils nothing but the array that was being written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("a+b")
        self._lock = threading.Lock()
        self._known: dict[tuple[int, tuple[int, ...]], Shelved] = {}
        self._by_identity: dict[int, Shelved] = {}

    def put(self, array: np.ndarray) -> Shelved:
        """A case's arrays never change, so one that comes again need not even be compared."""
        if id(array) not in self._by_identity:
            self._by_identity[id(array)] = self._put_values(array)
            # Once it is gone, another array may get its id.
            weakref.finalize(array, self._by_identity.pop, id(array)).atexit = False
        return self._by_identity[id(array)]

    def _put_values(self, array: np.ndarray) -> Shelved:
        array = np.asarray(array, dtype=np.float64, order="C")
        key = zlib.crc32(array.data), array.shape
        known = self._known.get(key)
        if known and are_identical(self._read(known), array):
            return known
        with self._lock:
            offset = self._file.seek(0, io.SEEK_END)
            self._file.write(array.data)
            self._file.flush()
        self._known[key] = Shelved(offset, *key)
        return self._known[key]

    def get(self, shelved: Shelved) -> np.ndarray:
        array = self._read(shelved)
        if zlib.crc32(array.data) != shelved.checksum:
            raise DamagedArrayError(0, "a finished case has changed on disk", str(self.path))
        self._known[shelved.checksum, shelved.shape] = shelved
        return array

    def _read(self, shelved: Shelved) -> np.ndarray:
        array = np.empty(shelved.shape)
        with self._lock:
            self._file.seek(shelved.offset)
            if self._file.readinto(array.data) != array.nbytes:
                raise DamagedArrayError(0, "a finished case is cut short", str(self.path))
        return array

    def close(self) -> None:
        self._file.close()


def are_identical(first: np.ndarray, second: np.ndarray) -> bool:
    """Compare floats bit by bit, so that a missing value equals another."""
    return np.array_equal(first.view(np.uint64), second.view(np.uint64))
