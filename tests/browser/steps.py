"""Gestures that several browser tests need."""

import re
import secrets

from playwright.sync_api import TimeoutError, expect

# For a test that opens a study of its own, so that the worked example's year is not begun first.
SMALL_STUDY = b'name = "Before"\nnetwork.example = "ieee33"\nhorizon.days = 1\neconomics.years = 1'


def come_back(page, server, study=SMALL_STUDY, path=""):
    """Open a page as a browser that left this study open. That spares the upload, and two visits to Overview."""
    token = secrets.token_hex(16)
    (folder := server.home / "workspaces" / token).mkdir(parents=True)
    (folder / "study.toml").write_bytes(study)
    page.context.add_cookies([{"name": "feederplan_workspace", "value": token, "url": server}])
    page.goto(f"{server}/{path}")


def field(page, label):
    """The input whose label begins so. One that was replaced stays after the new one until the run ends."""
    return page.locator(f'input[aria-label^="{label}"]:visible').first


def enter(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def open_menu(page):
    """The study's menu. The arrow of a list has the same name."""
    page.get_by_test_id("stPopoverButton").filter(has_text="Open").first.click()


def upload_study(page, content):
    open_menu(page)
    page.locator("input[type=file]").set_input_files(
        {"name": "study.toml", "mimeType": "text/plain", "buffer": content}
    )


def pick(page, box, option, tries=8):
    """Choose from a list. It closes when the page scrolls or shifts, so it is opened again until that has stopped."""
    for tries_left in reversed(range(tries)):
        box.click()
        try:
            return page.get_by_role("option", name=option, exact=True).click(timeout=5000)
        except TimeoutError:
            page.keyboard.press("Escape")
            if not tries_left:
                raise


def until_drawn(page):
    """Until the page's script has run to its end. A click before that may meet an element that is about to go."""
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def unfold(page, label):
    """Open an expander, and wait until it has stopped growing: until then, what is in it may slide under the mouse."""
    details = page.locator("details").filter(has=page.get_by_text(label))
    details.get_by_text(label).click()
    is_still = "box => box.open && !box.getAnimations().length && box.scrollHeight <= box.clientHeight + 1"
    page.wait_for_function(is_still, arg=details.element_handle())


def choose_view(page, title):
    until_drawn(page)
    view = page.get_by_test_id("stMain").get_by_test_id("stButtonGroup").get_by_role("radio", name=title, exact=True)
    view.click()
    expect(view).to_be_checked()


def go_to(page, title, tries=30):
    """By the sidebar. Streamlit drops a click that meets a poll of the page before, so it is made again."""
    for tries_left in reversed(range(tries)):
        page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        try:
            return expect(page).to_have_title(re.compile(f"^{title}"), timeout=10_000)
        except AssertionError:
            if not tries_left:
                raise
