import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.canvas_steps import bus, carry, centre, saved, site
from tests.browser.steps import come_back, enter, until_drawn

pytestmark = pytest.mark.browser

STUDY = b"""name = "One day"
network.example = "ieee33"
horizon = { start = 2027-06-15, days = 1 }
economics.years = 1
connections = { works = false, other_buses = 0 }
"""


def test_a_dropped_request_gets_its_verdict_and_its_letter(page, server):
    come_back(page, server, STUDY, "connections")
    answer = page.get_by_role("heading", level=3).first
    expect(answer).to_contain_text("“Sample PV”")
    until_drawn(page)
    carry(page, page.locator('[data-palette="battery"]'), centre(bus(page, 17)))
    page.mouse.up()
    saved(page)
    expect(answer).to_contain_text("“Battery 1”")
    expect(site(page, "Sample PV")).to_have_count(0)
    until_drawn(page)
    enter(page, "Power (MW)", "0,01")
    expect(page.get_by_role("cell", name="0.01 MW of battery")).to_be_visible()
    expect(answer).to_contain_text("“Battery 1”: yes, firm in full")
    until_drawn(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the letter").click()
    pages = PdfReader(download.value.path()).pages
    assert len(pages) == 2
    assert "Battery 1" in pages[0].extract_text()
