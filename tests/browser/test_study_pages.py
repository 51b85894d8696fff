"""Overview, Network and Profiles, used as a planner would."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from opf_core.network.examples import example_path
from opf_core.study.examples import worked_example
from tests.browser.steps import enter, field, open_menu, pick, until_drawn

pytestmark = pytest.mark.browser

AWKWARD_NAME = "<b>x</b> *a* $5 and $6 :smile: =1+1 -> Сеть"
DAY = "time,load,tariff\n" + "".join(f"2025-06-15 {hour:02}:00,0.5,40\n" for hour in range(24))


def answer(page):
    return page.get_by_role("heading", level=3).first


def upload(page, name, content):
    until_drawn(page)
    expect(page.locator("input[type=file]")).to_have_count(1)  # the field is replaced after each upload
    page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_it_opens_on_an_answer_and_a_study_survives_reload_save_and_open(page, server):
    page.goto(server)
    expect(answer(page)).to_contain_text("is recommended")
    press(page, "Rename")
    enter(page, "Name", AWKWARD_NAME)
    title = page.get_by_role("heading", level=1)
    expect(title).to_contain_text("Сеть")
    page.reload()
    expect(title).to_contain_text("Сеть")
    assert title.inner_text().replace("\u2060", "").strip() == AWKWARD_NAME

    with page.expect_download() as download:
        press(page, "Save")
    open_menu(page)
    press(page, worked_example().name)
    expect(title).to_have_text(worked_example().name)
    open_menu(page)
    expect(page.get_by_role("button", name="Сеть")).to_be_visible()
    upload(page, download.value.suggested_filename, download.value.path().read_bytes())
    expect(title).to_contain_text("Сеть")


def test_fields_follow_undo_and_other_tabs_but_not_other_browsers(page, server, browser):
    before = f"{worked_example().limits.min_vm_pu:g}"
    page.goto(f"{server}/network")
    enter(page, "Lowest voltage", "0.91")
    press(page, "Undo")
    expect(field(page, "Lowest voltage")).to_have_value(before)
    press(page, "Redo")
    expect(field(page, "Lowest voltage")).to_have_value("0.91")

    tab = page.context.new_page()
    tab.goto(f"{server}/network")
    expect(field(tab, "Lowest voltage")).to_have_value("0.91")
    enter(tab, "Lowest voltage", "1.5")
    expect(tab.get_by_role("alert")).to_contain_text("must be below")
    press(tab, "Undo")
    expect(field(tab, "Lowest voltage")).to_have_value(before)
    enter(page, "Highest voltage", "1.07")  # this tab still shows 0.91
    expect(field(page, "Lowest voltage")).to_have_value(before)
    expect(field(page, "Highest voltage")).to_have_value("1.07")

    with browser.new_context() as stranger:
        other = stranger.new_page()
        other.goto(f"{server}/network")
        expect(field(other, "Highest voltage")).to_have_value(f"{worked_example().limits.max_vm_pu:g}")


def test_a_refused_network_changes_nothing_and_a_good_one_can_be_switched(page, server):
    page.goto(f"{server}/network")
    expect(answer(page)).to_contain_text("33 buses")
    upload(page, "notes.json", b'{"shopping": []}')
    expect(page.get_by_role("alert")).to_contain_text("notes.json")
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()

    upload(page, "north.json", example_path("cigre-mv").read_bytes())
    expect(answer(page)).to_contain_text("north.json has 15 buses")
    page.set_viewport_size({"width": 1440, "height": 1400})  # a list closes when the page scrolls
    page.get_by_role("combobox", name="Open switches").fill("(#7)")
    page.get_by_role("option", name="(#7)").click()
    expect(page.get_by_text("Not supplied, so left out")).to_be_visible()


def test_own_series_are_assigned_and_given_back(page, server):
    page.goto(f"{server}/profiles")
    expect(answer(page)).to_contain_text("31 Dec")
    upload(page, "day.csv", DAY.encode())
    expect(answer(page)).to_contain_text("15 Jun 2025 in steps of 1 hour; load peaks at 1.86 MW")
    pick(page, page.get_by_role("combobox", name=re.compile(r"(^|\. )Price$")), "tariff · day.csv")
    press(page, "Per MWh")
    expect(answer(page)).to_contain_text("40 EUR/MWh")
    enter(page, "Load scale", "2")
    expect(answer(page)).to_contain_text("load peaks at 3.7")
    press(page, "Use the bundled year for all")
    expect(answer(page)).to_contain_text("31 Dec")
    enter(page, "Days", "2")
    expect(answer(page)).to_contain_text("to 2 Jan")
    enter(page, "Days", "")
    expect(answer(page)).to_contain_text("31 Dec")


def test_a_meter_file_is_asked_about_and_its_reading_corrected(page, server):
    times = pd.date_range("2025-06-14", periods=240, freq="h")
    rows = "".join(f"{time},{'' if 32 <= hour < 36 else 500}\n" for hour, time in enumerate(times))
    page.goto(f"{server}/profiles")
    upload(page, "meter.csv", f"time,feeder_head\n{rows}".encode())
    page.get_by_role("button", name="kW", exact=True).click()
    expect(page.get_by_text("has no values from 2025-06-15 08:00")).to_be_visible()
    press(page, "Discard this change")
    expect(page.get_by_text("has no values from")).to_have_count(0)
    pick(page, page.get_by_role("combobox", name=re.compile(r"Feeder head$")), "feeder_head · meter.csv")
    page.get_by_role("button", name="kW", exact=True).click()
    press(page, "Fill from like days")
    expect(answer(page)).to_contain_text("load peaks at 0.49")
    page.get_by_text("Correct how a series is read").click()
    pick(page, page.get_by_role("combobox", name=re.compile(r"Unit$")), "W")
    expect(answer(page)).not_to_contain_text("load peaks at 0.49")
