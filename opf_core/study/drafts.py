"""Writes files whole or not at all: each as a draft beside its place, which it takes once all drafts are complete."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Self
from uuid import uuid4

from opf_core.errors import InputError

_ADVICE = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "Make room, or choose another disk."),
    **dict.fromkeys((errno.EACCES, errno.EPERM), "Close it if it is open, allow writing, or choose another place."),
}


class Drafts:
    """Files that change together when the `with` block ends. After an error, all are as they were.

    The file written last is removed first and put in place last, so its presence shows that the others are complete.
    """

    def __init__(self) -> None:
        self._drafts: dict[Path, Path | None] = {}  # by the file that each replaces; none where that is only removed

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if error_type is None:
                self._put_in_place()
        finally:
            for draft in filter(None, self._drafts.values()):
                with suppress(OSError):
                    draft.unlink()

    @contextmanager
    def open(self, path: Path) -> Iterator[BinaryIO]:
        """A link is followed and stays a link, and the file keeps its permissions. A stream is written at once."""
        with _blaming(path):
            if is_stream(path):
                with path.open("ab") as file:
                    yield file
                return
            target = Path(os.path.realpath(path))
            if target.is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            target.parent.mkdir(parents=True, exist_ok=True)
            if superseded := self._drafts.pop(target, None):
                superseded.unlink()
            draft = self._drafts[target] = _beside(target)
            with draft.open("xb") as file:
                _copy_permissions(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())

    def write(self, path: Path, content: bytes) -> None:
        with self.open(path) as file:
            file.write(content)

    def remove(self, path: Path) -> None:
        """Unless it has a draft already."""
        if path.is_file() and Path(os.path.realpath(path)) not in self._drafts:
            self._drafts[Path(os.path.realpath(path.parent), path.name)] = None

    def _put_in_place(self) -> None:
        earlier: dict[Path, Path] = {}
        placed: list[Path] = []
        try:
            for target, draft in reversed(self._drafts.items()):
                # A single file is replaced in one step, so that a reader never misses it.
                if target.exists() and (len(self._drafts) > 1 or draft is None):
                    with _blaming(target):
                        earlier[target] = target.replace(_beside(target))
            for target, draft in self._drafts.items():
                if draft:
                    with _blaming(target):
                        placed.append(draft.replace(target))
        except BaseException:
            for target in placed if len(self._drafts) > 1 else ():
                target.unlink()
            for target, kept in reversed(earlier.items()):
                kept.replace(target)
            raise
        for kept in earlier.values():
            kept.unlink()


def is_stream(path: Path) -> bool:
    """A device, a pipe or an open descriptor such as /dev/stdout, which must be written to and not replaced."""
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        return False
    is_descriptor = os.path.realpath(path.parent) in ("/dev", os.path.realpath("/dev/fd"))
    return not stat.S_ISDIR(mode) and (is_descriptor or not stat.S_ISREG(mode))


@contextmanager
def explaining_write_errors(what: str | Path) -> Iterator[None]:
    """Turns the system's error into one that names the file, or else `what`, and says what to do."""
    try:
        yield
    except OSError as error:
        advice = _ADVICE.get(error.errno or 0, "Choose another place.")
        raise InputError(
            f"Cannot write {error.filename or what}: {error.strerror or error}. No earlier file is changed. {advice}"
        ) from error


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Makes an error name the file that was asked for, and not its draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid4().hex}.tmp")


def _copy_permissions(earlier: Path, draft: Path) -> None:
    """As far as the user's rights and the file system allow."""
    with suppress(OSError):
        status = earlier.stat()
        draft.chmod(stat.S_IMODE(status.st_mode))
        if hasattr(os, "chown"):
            os.chown(draft, -1, status.st_gid)
            os.chown(draft, status.st_uid, -1)
