"""The largest inputs that are taken. What is larger is refused before time or memory is spent on it."""

import io
import zipfile
from pathlib import Path

from opf_core.errors import InputError

MOST_FILE_MB = 100
MOST_BUSES = 20_000
MOST_STEPS = 1096 * 96  # three years of quarter-hours
# Operating a plan holds about 48 bytes for each bus and step at its peak, and each finished result keeps 8.
_BYTES_WHILE_SOLVING, _BYTES_KEPT = 48, 8
_MOST_MEMORY_BYTES = 7e9  # of 8 GB; the rest is for the libraries and the solver
_MOST_FILE_BYTES = MOST_FILE_MB * 2**20


def read_limited(path: Path) -> bytes:
    """A file's content, unless it is too large or cannot be read."""
    try:
        require_small(path.stat().st_size, path.name)
        if not path.is_file():
            raise InputError(f"Cannot read {path}: it is not a file.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def require_small(size_bytes: int, name: str, *, unpacked: bool = False) -> None:
    if size_bytes > _MOST_FILE_BYTES:
        has = "unpacks to" if unpacked else "has"
        raise InputError(
            f"{name} {has} {size_bytes / 2**20:,.0f} MB, and at most {MOST_FILE_MB} MB can be read. "
            "Leave out the tables, columns or years that the study does not need."
        )


def require_small_archive(content: bytes, name: str) -> None:
    """For a zip file, as workbooks are too. Python's reader never gives more than the sizes that are summed here."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size_bytes = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise InputError(f"{name} cannot be unpacked: it is damaged or incomplete. Save it again.") from error
    require_small(size_bytes, name, unpacked=True)


def require_fits_memory(buses: int, steps: int, plans: int) -> None:
    most = int(_MOST_MEMORY_BYTES / (_BYTES_WHILE_SOLVING + _BYTES_KEPT * (plans + 1)))
    if buses * steps > most:
        planned = {0: "", 1: "with one plan, "}.get(plans, f"with {plans} plans, ")
        raise InputError(
            f"{buses:,} buses over {steps:,} steps would not fit in 8 GB of memory: {planned}this network "
            f"can have {most // buses:,} steps. Choose fewer days or a longer step for the horizon."
        )
