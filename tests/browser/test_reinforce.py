"""Measures set on the canvas, and found in one click."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

STUDY = b"""
name = "Sagging feeder"
network = { example = "ieee33" }
limits = { min_vm_pu = 0.955 }
horizon = { days = 1 }
"""


def test_a_line_is_reinforced_by_a_click_and_the_grid_by_a_button(page, server):
    page.goto(server)
    page.get_by_role("button", name="Open").click()
    page.locator("input[type=file]").set_input_files({"name": "day.toml", "mimeType": "text/plain", "buffer": STUDY})
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Sagging feeder")
    page.get_by_test_id("stSidebarNav").get_by_role("link", name="Plan").click()
    expect(page.locator("[data-figure=outside] .bad")).to_be_visible()

    ends = [page.locator(f'[data-bus="{bus}"]').bounding_box() for bus in (3, 4)]
    page.mouse.click(*(sum(end[axis] + end["width"] / 2 for end in ends) / 2 for axis in "xy"))
    page.locator(".st-key-measure-type input").click()
    page.get_by_role("option", name="Add the same in parallel").click()
    expect(page.locator("#legend")).to_contain_text("Reinforced")
    expect(page.locator(".st-key-plan-site")).to_contain_text("costs 80,000 EUR")

    page.get_by_role("button", name="Reinforce the grid").click()
    expect(page.locator(".plan-strip")).to_contain_text("“Reinforcement”")
    expect(page.locator(".plan-strip.fresh [data-figure=outside] strong")).to_have_text("0 hours")
