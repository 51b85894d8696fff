import pytest
from playwright.sync_api import expect

from tests.browser.steps import come_back, go_to

pytestmark = pytest.mark.browser

STUDY = b"""
format = 1
name = "One plan too large"
network = { example = "ieee33" }
horizon = { start = 2027-06-15, days = 1 }

[[plan]]
name = "Collapse"
pv = [{ name = "Huge", bus = 17, power_mw = 5000, curtailable = false }]

[[plan]]
name = "Modest"
pv = [{ name = "Roof", bus = 17, power_mw = 0.2 }]
"""


def test_an_unsolvable_plan_is_named_and_the_others_are_valued(page, server):
    come_back(page, server, STUDY)
    expect(page.get_by_test_id("stSidebar")).to_contain_text("One plan too large")
    main = page.get_by_test_id("stMain")
    expect(main).to_contain_text("“Collapse” is left out")
    for title, words in (("Economics", "“Modest” costs"), ("Results", "With “Modest”")):
        go_to(page, title)
        expect(main).to_contain_text(words)
        expect(main).to_contain_text("“Collapse” is left out")
