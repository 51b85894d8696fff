"""Double clicks, half-made entries, second tabs and reloads, which only a browser shows."""

import re

import pytest
from playwright.sync_api import expect

from opf_core import load_study
from tests.browser.canvas_steps import STUDY, bus, open_one_day, saved, site
from tests.browser.steps import come_back, enter, field, open_menu

pytestmark = pytest.mark.browser


def button(page, name):
    return page.get_by_role("button", name=name)


def last_step(page):
    return page.get_by_test_id("stSidebar")


def download_study(page, folder):
    with page.expect_download() as download:
        button(page, "Save").click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def click_slowly_twice(page, target, between):
    """A double click whose second half comes after the page has answered the first."""
    target.hover()
    for count in (1, 2):
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        expect(last_step(page)).to_contain_text(between)


def test_a_double_click_acts_once(page, server):
    open_one_day(page, server)
    button(page, "New plan").click()
    expect(last_step(page)).to_contain_text("“Plan 1” added")
    expect(button(page, "Edit plan")).to_be_visible()
    click_slowly_twice(page, button(page, "New plan"), "“Plan 2” added")
    button(page, "Edit plan").click()
    expect(field(page, "Name of the plan")).to_have_value("Plan 2")
    click_slowly_twice(page, button(page, "Delete plan"), "“Plan 2” removed")
    page.reload()
    expect(last_step(page)).to_contain_text("“Plan 2” removed")


def test_save_has_what_was_just_typed_and_what_another_tab_did(page, server, tmp_path):
    come_back(page, server, STUDY)
    expect(page.get_by_role("heading", level=1)).to_have_text("One day")
    button(page, "Rename").click()
    field(page, "Name").fill("North")
    field(page, "Description").click()
    page.keyboard.type("Typed while ")
    expect(page.get_by_role("heading", level=1)).to_have_text("North")
    page.keyboard.type("the name was saved")
    study = load_study(download_study(page, tmp_path))
    assert (study.name, study.description) == ("North", "Typed while the name was saved")

    tab = page.context.new_page()
    tab.goto(f"{server}/network")
    enter(tab, "Lowest voltage", "0.91")
    expect(last_step(tab)).to_contain_text("limits changed")
    button(page, "Rename").click()
    field(page, "Name").fill("South")
    path = download_study(page, tmp_path)
    assert (path.name, load_study(path).limits.min_vm_pu) == ("South.zip", 0.91)


def test_a_damaged_zip_is_refused_in_view_and_the_next_file_opens(page, server):
    come_back(page, server)
    open_menu(page)
    upload = page.locator("input[type=file]")
    upload.set_input_files({"name": "torn.zip", "mimeType": "application/zip", "buffer": b"PK\x03\x04torn"})
    expect(page.get_by_role("alert").filter(has_text="torn.zip cannot be unpacked")).to_be_in_viewport(ratio=1)
    expect(page.get_by_test_id("stFileUploader").filter(has_text="torn.zip")).to_have_count(0)
    upload.set_input_files({"name": "study.toml", "mimeType": "text/plain", "buffer": STUDY})
    expect(page.get_by_role("heading", level=1)).to_have_text("One day")


def test_a_drag_that_cannot_be_saved_says_why(page, server, home):
    open_one_day(page, server)
    (cookie,) = (cookie for cookie in page.context.cookies() if cookie["name"] == "feederplan_workspace")
    file = home / "workspaces" / cookie["value"] / "study.toml"
    file.unlink()
    file.mkdir()
    page.locator('[data-palette="battery"]').drag_to(bus(page, 9))
    expect(page.locator("#refusal")).to_contain_text("cannot be written to")
    expect(site(page, "Battery 1")).to_have_count(0)
    file.rmdir()
    page.locator('[data-palette="battery"]').drag_to(bus(page, 9))
    saved(page)
    expect(site(page, "Battery 1")).to_be_visible()
    expect(page.locator("#refusal")).to_be_hidden()


def test_a_reinforcement_arrives_after_a_reload_on_another_page(page, server):
    open_one_day(page, server, STUDY.replace(b"0.99", b"0.94"))
    button(page, "Reinforce the grid").click()
    expect(last_step(page)).to_contain_text(re.compile("Searching for a reinforcement|“Reinforcement” added"))
    page.goto(f"{server}/network")
    expect(last_step(page)).to_contain_text("“Reinforcement” added")
