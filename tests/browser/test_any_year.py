"""A later year on the pages that look at one year, and sites for all years."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import choose_view, come_back, go_to, until_drawn

pytestmark = pytest.mark.browser

STUDY = b"""
network.example = "ieee33"
horizon = { start = 2027-01-22, days = 1, step_minutes = 180 }
limits.min_vm_pu = 0.91
economics.years = 5
method.bound = "never"
unbalanced.typical_values = true
siting = { candidates = [17], battery = { max_power_mw = 2, max_energy_mwh = 8 } }
scenario = [{ name = "High", load_rate = 0.04 }]
report.leave_out = ["network", "voltage", "losses", "operation", "prices", "economics", "broken-limits"]
"""


def test_the_slider_moves_the_analyses_and_the_report_follows(page, server):
    come_back(page, server, STUDY, "hosting")
    main = page.get_by_test_id("stMain")
    expect(main).to_contain_text("In 2027, scenario “High”: A single bus")
    until_drawn(page)
    main.get_by_role("slider").press("ArrowRight")
    expect(main).to_contain_text("In 2028, scenario “High”: A single bus")

    go_to(page, "Results")
    choose_view(page, "Three phases")
    expect(main).to_contain_text("In 2028, scenario “High”: In the baseline")

    go_to(page, "Report")
    expect(main).to_contain_text("In 2028, scenario “High”: A single bus")
