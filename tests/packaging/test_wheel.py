import re
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
DISTRIBUTIONS = packages_distributions()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_wheel_holds_the_dashboard_and_its_data_in_one_package(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}

    def files(folder):
        found = (path for path in (ROOT / folder).rglob("*") if path.is_file() and "__pycache__" not in path.parts)
        return {path.relative_to(ROOT).as_posix() for path in found}

    app = {"app.py", ".streamlit/config.toml", *files("pages"), *files("data")}
    assert packed == files("opf_core") | {f"opf_core/_app/{name}" for name in app}


def applies(requirement):
    return not requirement.marker or requirement.marker.evaluate()


def pins(file):
    lines = (ROOT / file).read_text(encoding="utf-8").splitlines()
    requirements = [Requirement(line) for line in lines if not line.startswith("#")]
    return {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in requirements if applies(pin)}


@pytest.mark.parametrize(
    ("file", "wanted"),
    [("requirements.txt", PROJECT["dependencies"]), ("requirements-dev.txt", PROJECT["optional-dependencies"]["dev"])],
)
def test_every_dependency_is_pinned_within_its_range(file, wanted):
    pinned = pins(file)
    for requirement in filter(applies, map(Requirement, wanted)):
        name = canonicalize_name(requirement.name)
        assert name in pinned and pinned[name] in requirement.specifier, f"{name}: run `make requirements`."


def test_the_tests_run_on_the_versions_that_users_get():
    assert pins("requirements.txt").items() <= pins("requirements-dev.txt").items()


def test_every_dependency_is_used():
    by_name_alone = {"clarabel", "piqp", "qoco", "scs", "tzdata"}  # cvxpy's solvers, and the zones for zoneinfo
    sources = "\n".join(file.read_text("utf-8") for top in ("opf_core", "pages") for file in (ROOT / top).rglob("*.py"))
    imported = set(re.findall(r"^\s*(?:from|import) (\w+)", sources, re.MULTILINE))
    used = {canonicalize_name(name) for module in imported for name in DISTRIBUTIONS.get(module, ())}
    declared = {canonicalize_name(each.name) for each in filter(applies, map(Requirement, PROJECT["dependencies"]))}
    assert declared - used - by_name_alone == set()
