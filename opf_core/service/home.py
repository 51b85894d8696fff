"""Where the dashboard keeps studies and results between visits."""

import os
import sys
from pathlib import Path

from opf_core.errors import InputError


def home_folder(*parts: str) -> Path:
    """A folder under FEEDERPLAN_HOME, or else under the system's place for a user's data. It is made if missing."""
    home = Path(os.environ.get("FEEDERPLAN_HOME") or _user_data_folder() / "feederplan").expanduser().resolve()
    folder = home.joinpath(*parts)
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unusable(folder, error.strerror or str(error)) from error
    if not os.access(folder, os.W_OK):
        raise _unusable(folder, "it is read-only")
    return folder


def _unusable(folder: Path, why: str) -> InputError:
    return InputError(
        f"Feederplan keeps studies and results in {folder}, but cannot write there ({why}). Make that folder writable "
        "and reload this page, or set the environment variable FEEDERPLAN_HOME to another and start Feederplan again."
    )


def _user_data_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or "~/AppData/Local")
    if sys.platform == "darwin":
        return Path("~/Library/Application Support")
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share")
