"""Results on disk, where the server and the worker both find them."""

import os
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

from opf_core.errors import SolveError
from opf_core.service.task import Task
from opf_core.study.paths import write_whole

MAX_BYTES = 2 * 1024**3


class Store:
    """Files named by a task's key. They are shared by all browsers, and those longest unused go first."""

    def __init__(self, folder: Path, max_bytes: int = MAX_BYTES) -> None:
        self.folder = folder
        self._max_bytes = max_bytes

    def has(self, task: Task) -> bool:
        try:
            return self._path(task.key).exists()
        except OSError:
            return False

    def load(self, task: Task) -> Any:
        """The task's result; a KeyError where there is none, or none that can be read."""
        path = self._path(task.key)
        try:
            os.utime(path)
            return pickle.loads(path.read_bytes())
        except FileNotFoundError:
            raise KeyError(task.key) from None
        except Exception as error:  # a damaged pickle can raise anything
            path.unlink(missing_ok=True)
            raise KeyError(task.key) from error

    def save(self, key: str, result: Any) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_whole(self._path(key), pickle.dumps(result, pickle.HIGHEST_PROTOCOL))
        except OSError as error:
            raise SolveError(f"The result could not be kept in {self.folder}: {error.strerror or error}.") from error

    def trim(self, keep: set[str]) -> None:
        """Remove files until the rest fit, but none with a key in `keep`."""
        with suppress(OSError):  # another server may be trimming the same folder
            files = sorted(((path.stat(), path) for path in self.folder.iterdir()), key=lambda file: -file[0].st_mtime)
            total = 0
            for status, path in files:
                total += status.st_size
                if total > self._max_bytes and path.stem not in keep:
                    path.unlink()

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.result"
