"""On the Profiles page, what is open about a series is asked at once, and a refused one is not shown as taken."""

import io
import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.steps import come_back, enter, open_menu, pick

pytestmark = pytest.mark.browser


def day(head, value, zone=""):
    return f"time,{head}\n" + "".join(f"2025-06-15 {hour:02}:00{zone},{value}\n" for hour in range(24))


def upload(page, name, head, value, zone=""):
    text = day(head, value, zone)
    page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def test_unit_currency_and_zone_are_asked_and_a_refusal_blocks_nothing(page, server):
    answer, dialog = page.get_by_role("heading", level=3).first, page.get_by_role("dialog")
    page.goto(f"{server}/profiles")
    expect(answer).to_contain_text("31 Dec")
    upload(page, "spot.csv", "price", 80)
    expect(dialog).to_contain_text("per MWh or per kWh")
    enter(dialog, "Currency of the prices", "NOK")
    dialog.get_by_role("button", name="Hundredths").click()
    expect(dialog).to_contain_text("is in NOK, and the study is in EUR")
    expect(dialog).not_to_contain_text("exchange_rate")
    enter(dialog, "Exchange rate", "0.085")
    expect(answer).to_contain_text("68 EUR/MWh")

    upload(page, "meter.csv", "load", 0.5, zone="Z")
    expect(dialog).to_contain_text("spot.csv states no time zone")
    dialog.get_by_role("button", name="Central European clock time").click()
    expect(answer).to_contain_text("load peaks at 1.86 MW")
    expect(dialog).to_have_count(0)

    head = page.get_by_role("combobox", name=re.compile(r"Feeder head$"))
    pick(page, head, "load · meter.csv")
    expect(dialog).to_contain_text("states no unit")
    page.keyboard.press("Escape")
    expect(dialog).to_have_count(0)
    enter(page, "Load scale", "2")
    expect(answer).to_contain_text("load peaks at 3.7")
    expect(head).to_have_value("Not measured")


def test_a_saved_study_opens_with_its_question_and_a_corrected_file_reaches_single_elements(page, server):
    study = (
        'network.example = "ieee33"\nseries.price.file = "spot.csv"\n'
        'series.assigned = [{ file = "shop.csv", elements = [0] }]\n'
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("study.toml", study)
        archive.writestr("spot.csv", day("price", 0.09))
        archive.writestr("shop.csv", day("MW", 0.1))
    come_back(page, server)
    open_menu(page)
    page.locator("input[type=file]").set_input_files(
        {"name": "saved.zip", "mimeType": "application/zip", "buffer": content.getvalue()}
    )
    page.get_by_role("link", name="Resolve this on the Profiles page").first.click()
    page.get_by_role("button", name="Per kWh", exact=True).click()
    answer = page.get_by_role("heading", level=3).first
    expect(answer).to_contain_text("90 EUR/MWh")
    expect(answer).to_contain_text("load peaks at 1.")
    upload(page, "shop.csv", "MW", 1.1)
    expect(answer).to_contain_text("load peaks at 2.")
