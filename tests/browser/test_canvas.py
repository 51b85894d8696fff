"""The canvas's gestures, on one day of the 33-bus feeder."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.canvas_steps import bus, carry, centre, open_one_day, saved, site
from tests.browser.steps import enter, field, pick

pytestmark = pytest.mark.browser


@pytest.fixture
def plan(page, server):
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    open_one_day(page, server)
    yield page
    assert not errors


@pytest.fixture
def battery(plan):
    plan.locator('[data-palette="battery"]').drag_to(bus(plan, 14))
    saved(plan)
    return site(plan, "Battery 1")


def test_a_site_is_dropped_moved_copied_deleted_and_brought_back(plan):
    x, y = centre(bus(plan, 9))
    carry(plan, plan.locator('[data-palette="battery"]'), (x + 5, y + 12))
    expect(plan.locator("#light")).to_have_attribute("data-lit-bus", "9")
    expect(plan.locator("#light")).to_be_visible()
    plan.mouse.up()
    assert site(plan, "Battery 1").get_attribute("data-at-bus") == "9"
    expect(plan.get_by_role("combobox", name=re.compile("Bus$"))).to_have_value("Bus 10")
    enter(plan, "Energy", "3")
    expect(site(plan, "Battery 1")).to_contain_text("3 MWh")

    site(plan, "Battery 1").drag_to(bus(plan, 23))
    plan.keyboard.press("Control+d")
    saved(plan)
    expect(site(plan, "Battery 2")).to_have_attribute("data-at-bus", "23")
    expect(site(plan, "Battery 2")).to_contain_text("3 MWh")

    plan.keyboard.press("Delete")
    saved(plan)
    expect(site(plan, "Battery 2")).to_have_count(0)
    for _ in range(3):
        plan.keyboard.press("Control+z")
    expect(site(plan, "Battery 1")).to_have_attribute("data-at-bus", "9")
    plan.locator("#redo").click()
    expect(site(plan, "Battery 1")).to_have_attribute("data-at-bus", "23")


def test_quick_drops_all_arrive_and_cancelled_ones_do_not(plan):
    pv = plan.locator('[data-palette="pv"]')
    carry(plan, pv, (5, 5))
    plan.mouse.up()
    carry(plan, pv, centre(bus(plan, 3)))
    plan.keyboard.press("Escape")
    plan.mouse.up()
    targets = [4, 7, 10, 20, 24]
    for point in [centre(bus(plan, index)) for index in targets]:
        carry(plan, pv, point)
        plan.mouse.up()
    saved(plan)
    plan.reload()
    placed = plan.locator('[data-site^="PV "]')
    expect(placed).to_have_count(len(targets))
    assert [int(node.get_attribute("data-at-bus")) for node in placed.all()] == targets


def test_pan_and_zoom_survive_an_edit_and_a_reload_until_fit(plan, battery):
    def place_in_canvas():
        """In shares of the width, which the sidebar may change on a reload."""
        plan.evaluate("new Promise(requestAnimationFrame)")
        width = plan.locator(".canvas").bounding_box()["width"]
        return [float(bus(plan, index).get_attribute("cx")) / width for index in (5, 12)]

    fitted = place_in_canvas()
    plan.mouse.move(*centre(bus(plan, 12)))
    plan.mouse.wheel(0, -150)
    carry(plan, bus(plan, 12), centre(bus(plan, 11)))
    plan.mouse.up()
    moved = place_in_canvas()
    assert moved != pytest.approx(fitted, abs=0.04)

    battery.press("Enter")
    enter(plan, "Power", "0.7")
    expect(battery).to_contain_text("0.7 MW")
    assert place_in_canvas() == pytest.approx(moved, abs=0.01)
    plan.reload()
    expect(battery).to_be_visible()
    assert place_in_canvas() == pytest.approx(moved, abs=0.01)
    plan.get_by_role("button", name="Fit the network").click()
    assert place_in_canvas() == pytest.approx(fitted, abs=0.01)


def test_a_site_is_added_by_keyboard_and_its_name_stays_text(plan, battery):
    bus(plan, 21).hover()
    name = plan.locator("#tooltip b").inner_text()
    plan.locator('[data-palette="pv"]').press("Enter")
    plan.keyboard.type(name.lower())
    plan.keyboard.press("Enter")
    expect(site(plan, "PV 1")).to_have_attribute("data-at-bus", "21")

    saved(plan)
    enter(plan, "Site", "Battery 1")
    expect(plan.get_by_text("already has a site named")).to_be_visible()
    enter(plan, "Site", "<b>Сеть</b> *a* $5")
    expect(site(plan, "<b>Сеть</b> *a* $5")).to_contain_text("<b>Сеть</b> *a* $5")
    enter(plan, "Power", "-1")
    expect(plan.get_by_role("alert").filter(has_text="-1")).to_be_visible()


def test_plans_are_copied_renamed_added_switched_and_deleted(plan, battery):
    chosen = plan.locator(".st-key-plan-top").get_by_role("combobox")
    original = chosen.input_value()
    plan.get_by_role("button", name="Edit plan").click()
    plan.get_by_role("button", name="Copy plan").click()
    expect(field(plan, "Name of the plan")).to_have_value(f"{original} (copy)")
    enter(plan, "Name of the plan", "Second")
    expect(chosen).to_have_value("Second")
    plan.keyboard.press("Escape")

    plan.get_by_role("button", name="New plan").click()
    expect(plan.locator("[data-site]")).to_have_count(0)
    pick(plan, chosen, "Second")
    expect(battery).to_be_visible()
    plan.get_by_role("button", name="Edit plan").click()
    plan.get_by_role("button", name="Delete plan").click()
    expect(chosen).not_to_have_value("Second")


def test_violated_limits_are_marked_and_so_are_figures_that_lag_behind_a_drop(plan):
    far_end = bus(plan, 17)
    expect(far_end).to_have_attribute("data-outside", "")
    far_end.hover()
    expect(plan.locator("#tooltip")).to_contain_text("Voltage too low")
    plan.evaluate("""() => new MutationObserver(() => {
        window.wasMarked ||= Boolean(document.querySelector(".plan-strip:not(.fresh) mark"));
    }).observe(document.body, { childList: true, subtree: true })""")
    plan.locator('[data-palette="battery"]').drag_to(bus(plan, 16))
    expect(plan.locator('.plan-strip.fresh [data-figure="npv"]')).to_contain_text("EUR")
    assert plan.evaluate("window.wasMarked")


def test_the_network_fills_most_of_a_screen_that_does_not_scroll(plan, battery):
    expect(plan.locator(".plan-strip.fresh")).to_be_visible()
    expect(plan.get_by_role("button", name="Delete")).to_be_in_viewport(ratio=1)
    box = plan.locator(".canvas").bounding_box()
    assert box["width"] * box["height"] > 1440 * 900 / 2
    assert plan.get_by_test_id("stMain").evaluate("main => main.scrollHeight <= main.clientHeight")
