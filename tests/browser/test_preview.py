"""The preview, on a server that has just started and so has solved nothing."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.steps import go_to

pytestmark = pytest.mark.browser


def test_a_preview_stands_in_until_the_year_is_solved_but_not_on_the_results(page, start_dashboard, tmp_path):
    with start_dashboard(tmp_path) as address:
        page.goto(f"{address}/plan")
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_role("button", name="Resume")).to_be_visible()
        expect(page.locator(".plan-strip.preview mark")).to_have_text("Preview")
        expect(page.locator('[data-figure="npv"]')).to_contain_text("EUR")
        # The server's first visit was by a link to a page, for which Streamlit skips app.py and its navigation.
        expect(page.get_by_test_id("stSidebarNav")).to_contain_text(re.compile("Study.*Design.*Evaluate.*Share"))

        go_to(page, "Results")
        expect(page.locator(".plan-strip")).to_have_count(0)
        expect(page.get_by_role("button", name="Resume")).to_be_visible()
        expect(page.get_by_test_id("stMain")).not_to_contain_text("p.u.")

        page.get_by_role("button", name="Resume").click()
        expect(page.get_by_role("button", name="Resume")).to_have_count(0)
        go_to(page, "Plan")
        expect(page.locator(".plan-strip.fresh")).to_contain_text("EUR")
        expect(page.locator(".plan-strip mark")).to_have_count(0)
