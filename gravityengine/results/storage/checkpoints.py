"""A database of finished work, from which a killed run resumes."""

import io
import pickle
import sqlite3
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gravityengine.results.storage.shelf import DamagedArrayError, Shelf, Shelved, is_worth_shelving

_ALLOWED = {
    "gravityengine.errors": {"Problem"},
    "gravityengine.engine.targets.trials": {"Trial"},
    "gravityengine.models.multisector.starts": {"Settled", "Unsettled"},
    "gravityengine.notices": {"Level", "Notice"},
    "gravityengine.results.building.case_result": {"Block", "CaseResult"},
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
    "numpy._core.numeric": {"_frombuffer"},
}
# The journal protects against a kill. Nothing waits for the disk, so a power cut can still damage
# a record: hence the checksum.
_SETUP = """
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA synchronous = OFF;
    PRAGMA page_size = 16384;
    CREATE TABLE IF NOT EXISTS work (key TEXT PRIMARY KEY, checksum INTEGER, result BLOB);
"""

WorkKey = tuple[int, int, int]


class _Shelving(pickle.Pickler):
    """Puts large arrays on the shelf, and records only where they are."""

    def __init__(self, file: io.BytesIO, shelf: Shelf) -> None:
        super().__init__(file, protocol=5)
        self.shelf = shelf

    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray and is_worth_shelving(value):
            return Shelved, tuple(self.shelf.put(value))
        return NotImplemented


class _ResultsOnly(pickle.Unpickler):
    """A checkpoint may come with a colleague's folder, so it can name only arrays and results."""

    def __init__(self, body: bytes, shelf: Shelf) -> None:
        super().__init__(io.BytesIO(body))
        self.shelf = shelf

    def find_class(self, module: str, name: str) -> object:
        if (module, name) == (Shelved.__module__, Shelved.__name__):
            return lambda *place: self.shelf.get(Shelved(*place))
        if name not in _ALLOWED.get(module, ()):
            raise pickle.UnpicklingError(f"{module}.{name}")
        return super().find_class(module, name)


class Checkpoints:
    """The results of one scenario's jobs, by key. Whatever is damaged is worked out again."""

    def __init__(self, folder: Path, fingerprint: str, afresh: bool) -> None:
        self.path = folder / f".checkpoint-{fingerprint[:32]}"
        arrays = self.path.with_name(f"{self.path.name}-arrays")
        if afresh:
            self.path.unlink(missing_ok=True)
            arrays.unlink(missing_ok=True)
        try:
            self._open()
        except sqlite3.OperationalError:
            raise  # The disk is at fault, not the file.
        except sqlite3.DatabaseError:
            self._database.close()
            self.path.unlink()
            self._open()
        self.shelf = Shelf(arrays)

    def _open(self) -> None:
        self._database = sqlite3.connect(self.path, isolation_level=None)
        self._database.executescript(_SETUP)
        self._keys = {key for (key,) in self._database.execute("SELECT key FROM work")}

    def __len__(self) -> int:
        return len(self._keys)

    def get(self, key: WorkKey) -> Any:
        """Return the result of an earlier run, or None."""
        if str(key) not in self._keys:
            return None
        query = "SELECT checksum, result FROM work WHERE key = ?"
        with suppress(pickle.UnpicklingError, sqlite3.DatabaseError, DamagedArrayError):
            for checksum, body in self._database.execute(query, [str(key)]).fetchall():
                if zlib.crc32(body) == checksum:
                    return _ResultsOnly(body, self.shelf).load()
        return None

    def add(self, key: WorkKey, result: object) -> None:
        record = io.BytesIO()
        _Shelving(record, self.shelf).dump(result)
        body = record.getvalue()
        # SQLite holds 1 GB in a row. A larger result is worked out again after a kill.
        with suppress(sqlite3.DataError, OverflowError):
            row = [str(key), zlib.crc32(body), body]
            self._database.execute("REPLACE INTO work VALUES (?, ?, ?)", row)
            self._keys.add(str(key))

    def close(self) -> None:
        self._database.close()
        self.shelf.close()
        if not self._keys:
            self.path.unlink(missing_ok=True)
            self.shelf.path.unlink(missing_ok=True)

    def discard_all(self) -> None:
        """Remove these checkpoints and those of abandoned runs, once the results are stored."""
        self.close()
        for path in self.path.parent.glob(".checkpoint-*"):
            path.unlink()


def checkpoint_bytes(folder: Path) -> int:
    with suppress(OSError):  # Another run may remove them meanwhile.
        return sum(path.stat().st_size for path in folder.glob(".checkpoint-*"))
    return 0
