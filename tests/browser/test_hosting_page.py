import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_the_hosting_capacity_is_shown_for_pv_and_for_load(page, server):
    page.goto(f"{server}/hosting")
    answer = page.get_by_role("heading", level=3).first
    expect(answer).to_contain_text("(Bus 18)")
    expect(page.get_by_text("Room for PV (MW)")).to_be_visible()
    page.get_by_text("A load that is always on").click()
    expect(answer).to_contain_text("of new load")
    expect(page.get_by_role("alert")).to_contain_text("already outside limits")
