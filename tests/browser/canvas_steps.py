"""Gestures on the Plan page, and a study that is quick to solve."""

from playwright.sync_api import expect

from tests.browser.steps import come_back

STUDY = b"""
name = "One day"
network = { example = "ieee33" }
limits = { min_vm_pu = 0.99 }
horizon = { days = 1 }
"""


def site(page, name):
    return page.locator(f'[data-site="{name}"]')


def bus(page, index):
    return page.locator(f'[data-bus="{index}"]')


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def carry(page, locator, to):
    page.mouse.move(*centre(locator))
    page.mouse.down()
    page.mouse.move(*to, steps=3)


def saved(page):
    expect(page.locator(".canvas")).to_have_attribute("aria-busy", "false")


def open_one_day(page, server, study=STUDY):
    come_back(page, server, study, "plan")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("One day")
    expect(page.locator('[data-palette="pv"]')).to_be_visible()
