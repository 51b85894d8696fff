"""The bundled studies: examples of what Feederplan does, and the cases of published work."""

from functools import cache
from pathlib import Path

from opf_core.resources import DATA_DIR
from opf_core.study import Study
from opf_core.study.file import load_study

_WORKED_EXAMPLE = "ieee33"
_PUBLISHED_PREFIXES = ("abreu-", "grover-silva-", "norena-", "ventura-", "zidar-")


@cache
def example_studies() -> dict[str, Study]:
    """By the name of their file, the worked example first. Each is on a bundled network."""
    return {path.stem: load_study(path) for path in _files() if not path.stem.startswith(_PUBLISHED_PREFIXES)}


@cache
def published_studies() -> dict[str, Study]:
    """By the name of their file. Some bring their own network."""
    return {path.stem: load_study(path) for path in _files() if path.stem.startswith(_PUBLISHED_PREFIXES)}


def bundled_studies() -> list[Study]:
    return [*example_studies().values(), *published_studies().values()]


def worked_example() -> Study:
    return example_studies()[_WORKED_EXAMPLE]


def _files() -> list[Path]:
    return sorted((DATA_DIR / "studies").glob("*.toml"), key=lambda path: (path.stem != _WORKED_EXAMPLE, path.stem))
