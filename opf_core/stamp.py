"""A file's identity, for caches that must notice when it is edited."""

from dataclasses import dataclass
from pathlib import Path

from opf_core.errors import InputError


@dataclass(frozen=True)
class StampedFile:
    """Equal to another only while the file stays as it is."""

    path: Path
    modified_ns: int
    size: int

    @classmethod
    def of(cls, path: Path) -> "StampedFile":
        try:
            if not path.is_file():
                raise InputError(f"There is no file {path}. Check its name and folder.")
            status = path.stat()
        except OSError as error:
            raise _unreadable(path, error) from error
        return cls(path.absolute(), status.st_mtime_ns, status.st_size)

    def read_bytes(self) -> bytes:
        try:
            return self.path.read_bytes()
        except OSError as error:
            raise _unreadable(self.path, error) from error


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be read: {error.strerror}.")
