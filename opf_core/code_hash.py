"""A hash of Feederplan's own code and data, so that no result outlives what made it.

The version number cannot serve, as it stays the same from one commit to the next.
"""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from opf_core.resources import APP_DIR, DATA_DIR

_PACKAGE_DIR = Path(__file__).parent
_SUFFIXES = {".py", ".typ", ".toml", ".json", ".csv", ".gz"}


@cache
def code_hash() -> str:
    """The same in a checkout and in the wheel that is built from it, on any system."""
    return hash_of_folders([_PACKAGE_DIR, APP_DIR / "pages", DATA_DIR])


def hash_of_folders(folders: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for folder in folders:
        files = {file.relative_to(folder).as_posix(): file for file in folder.rglob("*") if file.suffix in _SUFFIXES}
        for name in sorted(files):
            # A wheel keeps the pages and the data inside the package, and they are hashed on their own.
            if not name.startswith("_app/") and files[name].is_file():
                content = files[name].read_bytes().replace(b"\r\n", b"\n")  # git on Windows changes line ends
                digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()[:16]
