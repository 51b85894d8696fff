"""A gesture that is made before the answer to the last one has arrived must not take that one back."""

import time

import pytest
from playwright.sync_api import expect

from opf_core import load_study
from tests.browser.canvas_steps import bus, open_one_day, saved, site
from tests.browser.conftest import PATIENCE_SECONDS
from tests.browser.steps import enter

pytestmark = pytest.mark.browser


class Link:
    """The tab's connection to the dashboard, on which answers can be held up."""

    def __init__(self, page):
        self.held = None
        page.route_web_socket("**/_stcore/stream", self._connect)

    def _connect(self, to_tab):
        self.to_tab = to_tab
        to_tab.connect_to_server().on_message(self._pass_on)

    def _pass_on(self, message):
        (self.to_tab.send if self.held is None else self.held.append)(message)

    def hold(self):
        self.held = []

    def deliver(self, count):
        for _ in range(count):
            self.to_tab.send(self.held.pop(0))

    def release(self):
        while self.held:
            self.deliver(1)
        self.held = None


@pytest.fixture
def link(page, server):
    link = Link(page)
    open_one_day(page, server)
    page.locator('[data-palette="battery"]').drag_to(bus(page, 9))
    saved(page)
    expect(page.locator(".plan-strip.fresh")).to_be_visible()
    return link


@pytest.fixture
def wait_until_stored(page, link, home):
    """Until the first battery on disk has these settings, and the answer that says so is on its way."""
    (cookie,) = (cookie for cookie in page.context.cookies() if cookie["name"] == "feederplan_workspace")

    def wait(**settings):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            battery = load_study(home / "workspaces" / cookie["value"] / "study.toml").plan[0].battery[0]
            if battery.model_dump(include=set(settings)) == settings:
                return page.wait_for_timeout(500)
            page.wait_for_timeout(50)
        pytest.fail(f"The battery never got {settings}.")

    return wait


def copy_and_catch_up(page, link):
    site(page, "Battery 1").press("Control+d")
    link.release()
    saved(page)
    expect(site(page, "Battery 2")).to_contain_text("MWh")
    page.reload()


def test_a_move_stands(page, link, wait_until_stored):
    link.hold()
    site(page, "Battery 1").drag_to(bus(page, 23))
    wait_until_stored(bus=23)
    copy_and_catch_up(page, link)
    assert site(page, "Battery 1").get_attribute("data-at-bus") == "23"


def test_an_undo_stands(page, link, wait_until_stored):
    enter(page, "Energy", "3")
    expect(site(page, "Battery 1")).to_contain_text("3 MWh")
    link.hold()
    site(page, "Battery 1").press("Control+z")
    wait_until_stored(energy_mwh=1)
    copy_and_catch_up(page, link)
    assert "1 MWh" in site(page, "Battery 1").inner_text()


def test_the_later_of_two_entries_stands(page, link, wait_until_stored):
    link.hold()
    enter(page, "Energy", "3")
    wait_until_stored(energy_mwh=3)
    first_answer = len(link.held)
    enter(page, "Energy", "4")
    wait_until_stored(energy_mwh=4)
    link.deliver(first_answer)
    page.wait_for_timeout(500)
    copy_and_catch_up(page, link)
    assert "4 MWh" in site(page, "Battery 1").inner_text()
