"""From the question on the Optimise page to a plan on the canvas."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

STUDY = b"""
name = "Cheap sun"
network = { example = "ieee33" }
horizon = { start = 2027-06-15, days = 1 }
tariff = { import_price_per_mwh = 200, export_price_per_mwh = 200 }
economics = { pv_cost_per_kw = 1 }
"""


def test_the_best_of_the_picked_buses_becomes_a_plan(page, server):
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(server)
    page.get_by_role("button", name="Open").click()
    page.locator("input[type=file]").set_input_files({"name": "sun.toml", "mimeType": "text/plain", "buffer": STUDY})
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Cheap sun")
    page.get_by_test_id("stSidebarNav").get_by_role("link", name="Optimise").click()
    main = page.get_by_test_id("stMain")

    most_sites = page.get_by_role("spinbutton", name="Most sites")
    most_sites.fill("1")
    most_sites.press("Enter")
    expect(main).to_contain_text("Up to 1 site,")
    page.get_by_text("Buses", exact=True).click()
    expect(page.locator(".canvas.picking")).to_be_visible()
    for bus in (1, 12):  # beside the source, and far out, where PV saves more losses
        page.locator(f'[data-bus="{bus}"]').click()
    expect(main).to_contain_text("among 2 candidate buses")

    page.get_by_role("button", name="Find the best sites").click()
    expect(page.get_by_role("button", name="Find the best sites")).to_have_count(0)
    page.reload()
    page.get_by_role("button", name="Open as a plan").click()

    expect(page).to_have_url(re.compile("/plan$"))
    expect(page.locator(".plan-strip.fresh")).to_contain_text("Optimised")
    page.locator(".editable [data-site]").first.click()
    expect(page.get_by_role("combobox", name="Bus", exact=True)).to_have_value(re.compile(r"\b13$"))

    page.locator('[data-palette="battery"]').hover()
    page.mouse.down()
    page.mouse.move(700, 400, steps=3)
    expect(page.locator("#legend")).to_contain_text("NPV of more 2-hour battery")
    page.keyboard.press("Escape")
    expect(page.locator("#legend")).to_contain_text("Worst voltage")
    assert not errors
