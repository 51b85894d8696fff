"""The manual's depot, added to a copy of the package exactly as it is printed."""

import os
import re
import shutil
import subprocess
import sys

from opf_core.devices.base import PowerBounds, Reach
from tests.docs.manual import PAGES, ROOT, blocks_of, text_of

FILES = ("opf_core/study/depot.py", "opf_core/devices/depot.py")
# The line after which each of the manual's listing lines goes, in the order of its table.
PLACES = ("from opf_core.study.measures import Measure\n", "    hvac: tuple[Hvac, ...] = ()\n", '    "hvac",\n')
OWN_CHECKS = """

def test_the_depot_charges_in_the_cheapest_hours_and_pays_its_fee(study):
    study = study.replace(horizon={"days": 1})
    feeder = load_feeder(study)
    outcome = operate(feeder, ALL, study.method)
    cheapest = feeder.profiles.price_per_mwh.argsort()[:4]
    expected_mw = [0.2 * (step in cheapest) for step in range(24)]
    assert (-outcome.p_mw["My depot"]).tolist() == pytest.approx(expected_mw, abs=1e-3)
    assert outcome.costs.fees == pytest.approx(20 * 0.8)


def test_the_depot_gets_its_energy_and_pays_its_fee_in_every_day_ahead_schedule(day_ahead):
    for test in day_ahead.back_tests.values():
        assert 3 * test.p_mw["My depot"].sum() == pytest.approx(-0.8, abs=1e-5)
        bill = 3 * test.totals["price_per_mwh"] @ test.totals["import_mw"]
        assert test.operating_cost == pytest.approx(bill + 20 * 0.8)
"""


def add_depot(root):
    (page,) = (page for page in PAGES if f"# {FILES[0]}\n" in text_of(page))
    for name in FILES:
        (code,) = (block for block in blocks_of(page, "python") if block.startswith(f"# {name}\n"))
        (root / name).write_text(code, encoding="utf-8")
    listing = re.findall(r"^\| `(opf_core/\S+\.py)` \| `([^`]*depot[^`]*)` \|", text_of(page), re.MULTILINE)
    for (name, line), place in zip(listing, PLACES, strict=True):
        source = (root / name).read_text(encoding="utf-8")
        assert source.count(place) == 1
        indent = place.removesuffix(place.lstrip())
        (root / name).write_text(source.replace(place, f"{place}{indent}{line}\n"), encoding="utf-8")


def test_the_depot_is_two_files_and_three_lines_and_passes_the_contract_test(tmp_path):
    for folder in ("opf_core", "pages", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    add_depot(tmp_path)
    contract = (ROOT / "tests" / "devices" / "test_contract.py").read_text(encoding="utf-8")
    (tmp_path / "test_contract.py").write_text(contract + OWN_CHECKS, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "CONTRACT_KINDS": "depot"}
    command = [sys.executable, "-m", "pytest", "-v", "--tb=short", "test_contract.py"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "test_it_is_scheduled_a_day_ahead[depot] PASSED" in done.stdout


def test_a_device_of_the_first_release_still_finds_its_name_for_the_bounds():
    assert Reach is PowerBounds
