import pytest
from playwright.sync_api import expect

from tests.browser.steps import come_back

pytestmark = pytest.mark.browser


def test_the_hosting_capacity_is_shown_for_pv_and_for_load(page, server):
    page.goto(f"{server}/hosting")
    answer = page.get_by_role("heading", level=3).first
    expect(answer).to_contain_text("(Bus 18)")
    expect(page.locator("#legend")).to_contain_text("Room for PV (MW)")  # the table has these words too
    page.get_by_text("A load that is always on").click()
    expect(answer).to_contain_text("of new load")
    expect(page.get_by_role("alert")).to_contain_text("already outside limits")


AT_THE_SOURCE = b"""format = 1
name = "PV at the source"
network = { example = "ieee33" }
horizon = { start = 2027-06-15, days = 1 }
hosting = { plan = "Unbounded" }
plan = [{ name = "Unbounded", pv = [{ name = "PV", bus = 0, power_mw = 1.0 }] }]
"""


def test_a_plan_that_cannot_be_scaled_leaves_the_buses_in_view(page, server):
    come_back(page, server, AT_THE_SOURCE, "hosting")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("PV at the source")
    expect(page.get_by_role("alert").filter(has_text="cannot be scaled")).to_be_visible()
    expect(page.get_by_role("heading", level=3).first).to_contain_text("A single bus can take")
    expect(page.get_by_test_id("stDataFrame")).to_be_visible()
