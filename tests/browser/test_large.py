"""A town of 2,940 buses: names appear on zooming in, and one feeder can be picked for study."""

import pandapower as pp
import pandapower.networks
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def choose(page, label, text):
    field = page.get_by_role("combobox", name=label)
    field.click()
    field.fill(text)
    page.get_by_role("option", name=text).first.click()


def test_a_town_is_explored_and_one_feeder_is_picked(page, server):
    town = pp.to_json(pandapower.networks.lv_schutterwald()).encode()
    page.goto(f"{server}/network")
    page.locator("input[type=file]").set_input_files({"name": "town.json", "mimeType": "text/plain", "buffer": town})
    buses, houses = page.locator("[data-bus]"), page.locator(".labels text", has_text="w3")
    expect(buses).to_have_count(2940)
    expect(houses).to_have_count(0)

    page.get_by_label("Find a bus").fill("w318872778")
    page.keyboard.press("Enter")
    expect(houses.nth(5)).to_be_attached()

    choose(page, "Substation", "T_idx_47")
    expect(page.get_by_text("Only substation T_idx_47 is studied")).to_be_visible()
    expect(page.get_by_text("its voltages are those that it has in the whole network")).to_be_visible()
    choose(page, "Feeder", "buses")
    expect(page.get_by_text("that share this supply are gathered at")).to_be_visible()
    page.reload()
    expect(page.get_by_text("Only feeder")).to_be_visible()
    expect(buses.first).to_be_attached()
    assert buses.count() < 100
