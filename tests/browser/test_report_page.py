"""A download is of the study as it stands at the click, and says what it lacks."""

import pandapower as pp
import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.steps import come_back, enter, field, go_to, unfold, until_drawn

pytestmark = pytest.mark.browser

STUDY = b"""
name = "One day"
network = { example = "cigre-mv" }
horizon = { start = 2027-06-15, days = 1, step_minutes = 60 }
[[plan]]
name = "Sun"
pv = [{ name = "Field", bus = 11, power_mw = 1.0 }]
"""
PRESS_MS = 150  # as long as a finger stays down, so that the page is drawn anew between press and release


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click(delay=PRESS_MS)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def first_pages(path):
    return " ".join(" ".join(sheet.extract_text() for sheet in PdfReader(path).pages[:2]).split())


def test_a_download_has_the_last_entry_and_another_tab_s_change(page, server, tmp_path):
    come_back(page, server, STUDY, "hosting")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("One day")
    # Its end would else move the Report page's buttons, between a press and its release.
    expect(page.get_by_text("Room for PV (MW)")).to_be_visible()
    go_to(page, "Report")
    expect(page.get_by_test_id("stImage").first).to_be_visible()
    until_drawn(page)

    unfold(page, "The network with a plan built")
    field(page, "Time").fill("15.06.2027 03:00")
    assert pp.from_json(str(download(page, "Download the network", tmp_path))).name.endswith("03:00")

    unfold(page, "Cover and chapters")
    downloads = []
    page.on("download", lambda each: downloads.append(each.suggested_filename))
    field(page, "Title").fill("Too long. " * 30)
    page.get_by_role("button", name="Download the workbook").click(delay=PRESS_MS)
    expect(page.get_by_text("Nothing was downloaded")).to_be_visible()
    field(page, "Title").fill("Typed at the last moment")
    text = first_pages(download(page, "Download the PDF", tmp_path))
    assert "Typed at the last moment" in text
    assert "is missing" not in text
    assert downloads == ["One-day.pdf"]

    other = page.context.new_page()
    other.goto(f"{server}/network")
    enter(other, "Lowest voltage", "0.91")
    expect(other.get_by_test_id("stSidebar")).to_contain_text("limits changed", ignore_case=True)
    other.close()
    inputs = {row[:2] for row in load_workbook(download(page, "Download the workbook", tmp_path))["Inputs"].values}
    assert ("Lowest voltage allowed", "0.91 p.u.") in inputs
    stale = "“Hosting capacity” is missing: the study has changed"
    expect(page.get_by_text(stale)).to_be_visible()
    assert stale in first_pages(download(page, "Download the PDF", tmp_path))
