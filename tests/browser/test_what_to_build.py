import pytest
from playwright.sync_api import expect

from tests.browser.steps import choose_view, come_back, go_to, until_drawn

pytestmark = pytest.mark.browser

VILLAGE = b"""format = 1
name = "Village to 2031"
preset = "eu-2026"
network = { example = "lv-village" }
horizon = { start = 2027-01-20, days = 1 }
economics = { years = 5 }
limits = { min_vm_pu = 0.85, max_loading_percent = 80 }
scenario = [{ name = "Fast", weight = 3, load_rate = 0.09 }, { name = "Slow", load_rate = 0 }]
roadmap = { options = ["transformers"], shared_years = 1 }
"""


def test_the_roadmap_is_found_shown_by_year_and_opened_at_the_same_cost(page, server):
    come_back(page, server, VILLAGE, "roadmap")
    answer = page.get_by_role("heading", level=3).first
    expect(page.get_by_text("With nothing built, the first limit breaks")).to_be_visible()
    until_drawn(page)
    page.get_by_role("button", name="Find the roadmap").click()
    expect(answer).to_contain_text("The roadmap takes a transformer")
    expect(page.get_by_text("What is built when")).to_be_visible()
    choose_view(page, "Network by year")
    expect(page.locator("#note")).to_contain_text("All limits hold")

    go_to(page, "Overview")
    expect(answer).to_contain_text("The roadmap takes a transformer")
    npv = page.locator("[data-story=options] .recommended td").last.inner_text()
    go_to(page, "Roadmap")
    expect(page.locator("#note")).to_contain_text("All limits hold")
    until_drawn(page)
    page.get_by_role("button", name="Open as a plan").click()
    expect(page.locator('.plan-strip.fresh [data-figure="npv"] strong')).to_have_text(f"{npv} EUR")
