"""Entries as the keyboard makes them, which a browser's own number and date fields would alter."""

import pytest
from playwright.sync_api import expect

from tests.browser.canvas_steps import bus, open_one_day, saved, site
from tests.browser.steps import field, go_to

pytestmark = pytest.mark.browser


def type_in(page, label, text):
    field(page, label).press("ControlOrMeta+a")
    field(page, label).press_sequentially(text)
    field(page, label).press("Enter")


def test_a_comma_and_a_dotted_date_are_read_and_a_refusal_is_in_sight(page, server):
    page.set_viewport_size({"width": 1280, "height": 720})
    open_one_day(page, server)
    page.locator('[data-palette="battery"]').drag_to(bus(page, 9))
    saved(page)
    type_in(page, "Power", "0,3")
    expect(site(page, "Battery 1")).to_contain_text("0.3 MW")
    type_in(page, "Power", "1,500")
    expect(page.get_by_role("alert").filter(has_text="1.5 or 1500")).to_be_in_viewport(ratio=0.9)
    expect(field(page, "Power")).to_have_value("0.3")

    go_to(page, "Profiles")
    type_in(page, "First day", "01.07.2027")
    expect(page.get_by_role("heading", level=3).first).to_contain_text("1 Jul 2027")
