"""The bundled example studies."""

from functools import cache

from opf_core.resources import DATA_DIR
from opf_core.study import Study
from opf_core.study.file import load_study

_WORKED_EXAMPLE = "ieee33"


@cache
def example_studies() -> dict[str, Study]:
    """By the name of their file, the worked example first."""
    paths = sorted((DATA_DIR / "studies").glob("*.toml"), key=lambda path: (path.stem != _WORKED_EXAMPLE, path.stem))
    return {path.stem: load_study(path) for path in paths}


def worked_example() -> Study:
    return example_studies()[_WORKED_EXAMPLE]
