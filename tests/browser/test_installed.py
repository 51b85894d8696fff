"""The installed `feederplan`, run outside the checkout. FEEDERPLAN_SCRIPTS names another environment's bin folder."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
import tomllib

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from opf_core import load_study, save_study
from opf_core.resources import APP_DIR, DATA_DIR
from tests.browser.steps import go_to

COMMAND = shutil.which("feederplan", path=os.environ.get("FEEDERPLAN_SCRIPTS") or sysconfig.get_path("scripts"))


@pytest.fixture
def address(browser, tmp_path):
    environment = {**os.environ, "FEEDERPLAN_HOME": str(tmp_path / "home")}
    with subprocess.Popen(
        [COMMAND, "--no-browser"], cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield next(found[0] for line in process.stdout if (found := re.search(r"http://127\.0\.0\.1:\d+", line)))
        finally:
            process.kill()


def test_a_week_of_the_example_runs_to_a_pdf(tmp_path):
    study = load_study(DATA_DIR / "studies" / "ieee33.toml").replace(horizon={"days": 7})
    save_study(study, tmp_path / "week.toml")
    subprocess.run([COMMAND, "run", "week.toml", "--out", "out", "--pdf", "report.pdf"], cwd=tmp_path, check=True)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    assert [plan["name"] for plan in summary["plans"]] == [plan.name for plan in study.plan]
    assert any("NPV" in page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)


@pytest.mark.browser
def test_every_page_opens_with_the_theme(address, page):
    page.goto(f"{address}/plan")
    expect(page.locator("[data-bus]").first).to_be_attached()
    expect(page.locator("[data-site]").first).to_be_attached()
    theme = tomllib.loads((APP_DIR / ".streamlit" / "config.toml").read_text(encoding="utf-8"))["theme"]["light"]
    app = page.get_by_test_id("stApp")
    expect(app).to_have_css("color", f"rgb{tuple(bytes.fromhex(theme['textColor'][1:]))}")

    # Results come first: once its charts are there, no other page waits for the solver.
    go_to(page, "Results")
    expect(page.get_by_test_id("stPlotlyChart").locator("svg").first).to_be_visible()
    links = page.get_by_test_id("stSidebarNavLink").all()
    assert len(links) == len(list((APP_DIR / "pages").glob("[!_]*.py")))
    for link in links:
        link.click()
        expect(link).to_have_attribute("aria-current", "page")
        expect(app).to_have_attribute("data-test-script-state", "notRunning")
        expect(page.get_by_role("heading", level=1)).to_be_visible()
        assert page.get_by_test_id("stAlertContentError").all_inner_texts() == []
        assert page.get_by_test_id("stException").count() == 0
