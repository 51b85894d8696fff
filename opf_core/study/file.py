"""Opens and saves a study: as a TOML file beside its inputs, or as one zip file that holds them all."""

import hashlib
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from opf_core.errors import InputError
from opf_core.sizes import read_limited
from opf_core.study.archive import is_archive, pack_study, unpack_study
from opf_core.study.model import Study
from opf_core.study.paths import safe_file_name, with_files, write_whole
from opf_core.study.toml import parse_study, study_to_toml

_UNPACKED_PREFIX = "feederplan-unpacked-"


def load_study(path: str | Path) -> Study:
    """Read a study file or a saved zip. The files that it names become absolute paths, and are not opened yet."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"Cannot read the study file {path}: No such file or directory.")
    content = read_limited(path)
    if is_archive(path.name, content):
        return unpack_study({path.name: content}, partial(store_by_content, Path(_unpacked().name).resolve()))
    return parse_study(content, path.parent, source=path.name)


def save_study(study: Study, path: str | Path) -> None:
    """Write a study file; or, if the name ends in `.zip`, one file that also holds the network and the series.

    Whatever goes wrong, an earlier file stays whole.
    """
    path = Path(path)

    def lasting(file: Path) -> Path:
        """What came out of a zip is gone when the program ends, so it is copied."""
        if not any(part.startswith(_UNPACKED_PREFIX) for part in file.parts):
            return file
        return store_by_content(path.parent / f"{path.stem}-files", file.name, file.read_bytes())

    try:
        if path.suffix.lower() == ".zip":
            write_whole(path, pack_study(study))
        else:
            write_whole(path, study_to_toml(with_files(study, lasting), path.parent).encode())
    except OSError as error:
        raise InputError(f"Cannot save the study as {path}: {error.strerror}.") from error


def store_by_content(folder: Path, name: str, content: bytes) -> Path:
    """Keep a file under its own name, in a folder named by its content, so that none overwrites another."""
    path = folder / hashlib.sha256(content).hexdigest()[:16] / safe_file_name(name)
    if not path.exists():
        write_whole(path, content)
    return path


@cache
def _unpacked() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix=_UNPACKED_PREFIX)
