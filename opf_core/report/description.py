"""A study's description, unless it is an example's and no longer describes the inputs."""

import tomllib
from functools import cache
from pathlib import Path

from opf_core.report.outcomes import is_same_plan
from opf_core.resources import DATA_DIR
from opf_core.study import Study
from opf_core.study.file import load_study
from opf_core.study.paths import with_files

_BEARING_ON_PLANS = (
    "scenario",
    "network",
    "limits",
    "series",
    "horizon",
    "growth",
    "tariff",
    "economics",
    "controls",
    "method",
    "request",
)


def description_of(study: Study) -> str:
    """A planner's own description is always kept. An example's states its conclusion, so changed inputs drop it."""
    example = _example_described_as(study.description) if study.description else None
    if example is None:
        return study.description
    study = _by_file_names(study)
    has_its_inputs = all(getattr(study, key) == getattr(example, key) for key in _BEARING_ON_PLANS)
    has_its_plans = all(any(is_same_plan(plan, own) for own in study.plan) for plan in example.plan)
    return study.description if has_its_inputs and has_its_plans else ""


@cache
def _example_described_as(description: str) -> Study | None:
    for path in sorted((DATA_DIR / "studies").glob("*.toml")):
        if tomllib.loads(path.read_text(encoding="utf-8")).get("description") == description:
            return _by_file_names(load_study(path))
    return None


def _by_file_names(study: Study) -> Study:
    """A saved example has its files in another folder."""
    return with_files(study, lambda file: Path(file.name))
