import io
import json
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.steps import come_back, go_to

pytestmark = pytest.mark.browser


STUDY = b"""
name = "Four days"
network = { example = "cigre-mv" }
limits = { min_vm_pu = 0.99 }
horizon = { days = 4 }
[[plan]]
name = "<b>x</b> $5 *a* $6"
pv = [{ name = "Field", bus = 11, power_mw = 1.0 }]
battery = [{ name = "Store", bus = 6, power_mw = 0.5, energy_mwh = 1.0 }]
"""


def choose(page, option):
    page.get_by_test_id("stButtonGroup").get_by_text(option, exact=True).click()


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return io.BytesIO(started.value.path().read_bytes())


def test_every_view_of_the_results_is_drawn(page, server):
    come_back(page, server, STUDY, "results")
    expect(page.get_by_text("Voltage by bus and time: <b>x</b> $5 *a* $6")).to_be_visible()
    for option, words in (
        ("By day and hour", "Voltage by day and hour: Baseline"),
        ("Along the feeder", "Distance from the source (km)"),
        ("Power flow", "the network draws"),
        ("Losses", "Loss duration curve"),
        ("Loading", "The most loaded branches"),
        ("Schedules", "State of charge"),
        ("Violations", "Beyond by"),
    ):
        choose(page, option)
        expect(page.get_by_text(words).first).to_be_visible()
        expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)


def test_a_new_cost_reaches_the_pdf_and_the_result_files(page, server):
    come_back(page, server, STUDY, "economics")
    sentence = page.get_by_text("to build and")
    before = sentence.inner_text()
    cost = page.get_by_role("textbox", name="PV cost")
    cost.fill("777")
    cost.press("Enter")
    expect(sentence).not_to_have_text(before)
    choose(page, "Tariff")
    expect(page.get_by_role("textbox", name="Peak charge")).to_be_visible()

    go_to(page, "Report")
    pages = PdfReader(download(page, "Download the PDF")).pages
    assert any("777 EUR/kW" in sheet.extract_text() for sheet in pages)
    with ZipFile(download(page, "Download the result files")) as archive:
        assert json.loads(archive.read("summary.json"))["economics"]["pv_cost_per_kw"] == 777
