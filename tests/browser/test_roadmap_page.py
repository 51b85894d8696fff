import pytest
from playwright.sync_api import expect

from tests.browser.steps import choose_view, go_to, until_drawn, upload_study

pytestmark = pytest.mark.browser

VILLAGE = b"""format = 1
name = "Village to 2032"
network = { example = "lv-village" }
horizon = { start = 2027-01-20, days = 2 }
economics = { years = 6 }
limits = { max_loading_percent = 74 }
scenario = [{ name = "Central", uptake = [{ year = 2032, chargers = 1 }] }]
"""


def type_into_first_row(page, text):
    """Into the second of the uptake table's four columns. The grid is a canvas, so a cell is found by its place."""
    grid = page.get_by_test_id("stDataFrame").first
    width = grid.bounding_box()["width"]
    grid.dblclick(position={"x": 0.38 * width, "y": 52})
    editor = page.locator("#portal textarea, .gdg-input").first
    editor.fill(text)
    editor.press("Enter")
    expect(grid).to_contain_text(text)


def test_a_typed_scenario_shows_what_breaks_first(page, server):
    page.goto(server)
    upload_study(page, VILLAGE)
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Village to 2032")
    go_to(page, "Roadmap")
    choose_view(page, "Seeing the future")
    answer = page.get_by_role("heading", level=3).first
    expect(answer).to_contain_text("the limits hold up to 2032")
    choose_view(page, "Scenarios")
    expect(answer).to_contain_text("1 home charger by 2032")
    until_drawn(page)
    type_into_first_row(page, "100 %")
    page.get_by_role("button", name="Save the table").first.click()
    expect(answer).to_contain_text("57 home chargers by 2032")
    choose_view(page, "Seeing the future")
    expect(answer).to_contain_text("Village transformer is loaded to")
    expect(page.get_by_text("Peak import by technology")).to_be_visible()
