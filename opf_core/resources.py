"""Where the dashboard and the bundled data lie, in a checkout and in an installed wheel."""

from pathlib import Path

_PACKAGE_DIR = Path(__file__).parent
APP_DIR = _PACKAGE_DIR / "_app" if (_PACKAGE_DIR / "_app").is_dir() else _PACKAGE_DIR.parent
DATA_DIR = APP_DIR / "data"
