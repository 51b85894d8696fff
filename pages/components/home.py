"""Where the dashboard keeps studies and results between visits."""

import os
import sys
from pathlib import Path


def home_folder(*parts: str) -> Path:
    """A folder under FEEDERPLAN_HOME, or else under the system's place for a user's data. It is made if missing."""
    home = Path(os.environ.get("FEEDERPLAN_HOME") or _user_data_folder() / "feederplan").expanduser().resolve()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder = home.joinpath(*parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _user_data_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or "~/AppData/Local")
    if sys.platform == "darwin":
        return Path("~/Library/Application Support")
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share")
