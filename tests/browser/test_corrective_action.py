import pytest
from playwright.sync_api import expect

from opf_core.resources import DATA_DIR
from tests.browser.steps import choose_view, come_back

pytestmark = pytest.mark.browser

VIEW = "contingencies?view=Corrective+action"
STUDY = b"""
format = 1
name = "Feeder with ties"
network = { example = "ieee33" }
horizon = { days = 1 }
limits = { min_vm_pu = 0.9 }

[[controls.demand]]
name = "Customers"
share = 0.5
price_per_mwh = 900
"""


def test_a_line_is_opened_by_a_click_and_a_tie_closed_by_keyboard(page, server):
    come_back(page, server, STUDY, VIEW)
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Feeder with ties")
    choose_view(page, "Corrective action")
    expect(page.get_by_text("With nothing switched")).to_be_visible()

    page.locator('[data-bus="3"]').scroll_into_view_if_needed()
    ends = [page.locator(f'[data-bus="{bus}"]').bounding_box() for bus in (3, 4)]
    page.mouse.click(*(sum(end[axis] + end["width"] / 2 for end in ends) / 2 for axis in "xy"))
    expect(page.get_by_text("unsupplied. Close a tie")).to_be_visible()

    page.locator('[class*="st-key-emergency-close"]').get_by_role("combobox").click()
    page.keyboard.type("Tie 21")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_text("the cheapest way to clear it costs")).to_be_visible()
    expect(page.get_by_text("Customers at").first).to_be_visible()


def test_the_map_shows_the_generator_and_marks_a_short_overloaded_line(page, server):
    come_back(page, server, (DATA_DIR / "studies" / "norena-overload.toml").read_bytes(), VIEW)
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Noreña")
    choose_view(page, "Corrective action")
    expect(page.locator(".labels .overload")).to_contain_text("Line 192")
    expect(page.locator(".overload-rings")).to_be_visible()
    expect(page.locator('[data-site="G1"]')).to_be_visible()
