"""Gestures that several browser tests need."""

from playwright.sync_api import TimeoutError


def open_menu(page):
    """The study's menu. The arrow of a list has the same name."""
    page.get_by_test_id("stPopoverButton").filter(has_text="Open").first.click()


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
