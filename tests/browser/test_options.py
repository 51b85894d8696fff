"""Options and years on the canvas, on one day of the 33-bus feeder."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.canvas_steps import STUDY, bus, open_one_day, saved, site
from tests.browser.steps import go_to

pytestmark = pytest.mark.browser

GROWING = b"first_year = 2030\ngrowth = { load_rate = 0.03 }\neconomics = { years = 3 }\n" + STUDY
LATER = re.compile(r"\blater\b")


def find(page, name):
    page.locator("#find").fill(name)
    page.keyboard.press("Enter")


def test_options_are_built_in_the_year_that_is_shown(page, server):
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    open_one_day(page, server, GROWING)
    year = page.locator("#year")

    # An open point is moved with the keyboard alone.
    find(page, "Tie 18-33")
    expect(page.locator('[data-option="measure"]')).to_be_focused()
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    find(page, "Line 32-33")
    expect(site(page, "Open points")).to_contain_text("EUR")

    year.press("End")
    page.locator('[data-palette="charging_hub"]').drag_to(bus(page, 3))
    saved(page)
    bus(page, 15).click()
    page.locator('[data-option="new_line"]').click()
    bus(page, 20).click()
    expect(site(page, "New line")).to_contain_text("2032")
    expect(page.locator('.plan-strip:not(.stale) [data-figure="losses"]')).to_contain_text("in 2032")

    year.press("ArrowLeft")
    saved(page)
    page.reload()
    expect(year).to_have_value("2031")
    expect(site(page, "Charging hub 1")).to_have_class(LATER)
    expect(site(page, "Open points")).not_to_have_class(LATER)
    expect(page.locator(".branch.later")).to_have_count(1)
    go_to(page, "Results")
    expect(page.get_by_test_id("stSlider")).to_contain_text("2031")
    assert not errors
