"""Three jobs, as a new user does them: mend an overvoltage, weigh a battery against a cable, reopen and export."""

import io
import json
import re
from zipfile import ZipFile

import pandapower as pp
import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect
from pypdf import PdfReader

from opf_core.report.numbers import money
from tests.browser.steps import come_back, enter, go_to, open_menu, pick

pytestmark = pytest.mark.browser

MILL, DAIRY, QUARRY, CAKOVEC = 110, 120, 130, 140
SUN = {9: 0.3, 10: 0.6, 11: 0.9, 12: 1.0, 13: 0.9, 14: 0.6, 15: 0.3}
DAY = "time,load,generation,pv,price\n" + "".join(
    f"2025-06-15 {hour:02}:00,{1.0 if hour in (18, 19) else 0.2},{SUN.get(hour, 0)},{SUN.get(hour, 0)},{60 + hour}\n"
    for hour in range(24)
)
SAGGING = """
name = "Evening sag"
network = { file = "valley.json" }
limits = { min_vm_pu = 0.987 }
[series]
load = { file = "day.csv", column = "load" }
pv = { file = "day.csv", column = "pv" }
price = { file = "day.csv", column = "price" }
"""
WITH_STORE = SAGGING + '[[plan]]\nname = "Store"\nbattery = [{ name = "B", bus = 130, power_mw = 1, energy_mwh = 3 }]'


def valley(source_pu=1.0, solar_park_mw=0.0):
    net = pp.create_empty_network()
    names = ["Substation", "Mill", "Dairy", "Quarry", "Čakovec"]
    buses = pp.create_buses(net, len(names), 20, name=names, index=[100, MILL, DAIRY, QUARRY, CAKOVEC])
    pp.create_ext_grid(net, 100, vm_pu=source_pu)
    pp.create_lines(net, [100, MILL, DAIRY, MILL], buses[1:], 3, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_loads(net, buses[1:], p_mw=0.9, q_mvar=0.3)
    if solar_park_mw:
        pp.create_sgen(net, QUARRY, solar_park_mw)
    return pp.to_json(net)


@pytest.fixture(autouse=True)
def no_script_errors(page):
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    yield
    assert not errors


def upload(page, files):
    as_bytes = {name: body.encode() if isinstance(body, str) else body for name, body in files.items()}
    chosen = [{"name": name, "mimeType": "text/plain", "buffer": body} for name, body in as_bytes.items()]
    page.locator("input[type=file]").set_input_files(chosen)


def open_study(page, files):
    open_menu(page)
    upload(page, files)
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Evening sag")


def press(page, name):
    page.get_by_role("button", name=name, exact=False).first.click()


def download(page, label):
    with page.expect_download() as started:
        press(page, label)
    return io.BytesIO(started.value.path().read_bytes())


def pdf_text(page):
    return " ".join(
        " ".join(sheet.extract_text() for sheet in PdfReader(download(page, "Download the PDF")).pages).split()
    )


def answer(page):
    return page.get_by_role("heading", level=3).first


def card(page, name):
    return page.locator(f"[data-story={name}]")


def fresh_npv(page, *sizes):
    """The NPV, once the canvas shows these sizes and the figures have caught up."""
    expect(page.locator("[data-site]")).to_contain_text(sizes)
    npv = page.locator('.plan-strip.fresh [data-figure="npv"] strong')
    expect(npv).to_contain_text("EUR")
    return npv.inner_text()


def test_resolve_a_pv_overvoltage_on_an_uploaded_network(page, server):
    page.goto(f"{server}/network")
    upload(page, {"valley.json": valley(source_pu=1.03, solar_park_mw=4.0)})
    expect(page.locator(f'[data-bus="{CAKOVEC}"]')).to_be_visible()
    enter(page, "Highest voltage", "1.05")
    expect(page.locator("#legend")).to_contain_text("1.05")
    go_to(page, "Profiles")
    expect(answer(page)).to_contain_text("31 Dec")
    upload(page, {"day.csv": DAY})
    press(page, "Per MWh")
    expect(answer(page)).to_contain_text("15 Jun 2025")
    go_to(page, "Overview")
    expect(card(page, "problem")).to_contain_text("Voltage too high at Quarry")

    press(page, "Place a battery or PV site")
    page.locator('[data-palette="battery"]').drag_to(page.locator(f'[data-bus="{QUARRY}"]'))
    page.locator('[data-palette="pv"]').drag_to(page.locator(f'[data-bus="{CAKOVEC}"]'))
    before = fresh_npv(page, "1 MW / 2 MWh", "1 MW")
    enter(page, "Power", "1.5")
    after = fresh_npv(page, "1 MW / 2 MWh", "1.5 MW")
    assert after != before

    go_to(page, "Overview")
    expect(card(page, "recommendation")).to_contain_text(after)
    expect(page.locator("#note")).to_contain_text(["hours outside limits", "All limits hold"])
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollHeight <= main.clientHeight")

    page.get_by_text("Play a day").click()
    expect(page.locator("#clock")).to_have_text(re.compile("1[3-9]:00"))  # it runs on by itself from noon, the worst
    quarry_before, quarry_after = page.locator(f'[data-bus="{QUARRY}"]').all()
    page.get_by_role("slider", name="Time of day").fill("12")
    expect(quarry_before).to_have_attribute("data-outside", "")
    expect(quarry_after).not_to_have_attribute("data-outside", "")
    expect(page.locator('[data-site="Battery 1"]')).to_contain_text("charges")
    page.get_by_role("slider", name="Time of day").fill("3")
    expect(quarry_before).not_to_have_attribute("data-outside", "")

    go_to(page, "Report")
    text = pdf_text(page)
    for words in ("Battery 1", "Quarry", "PV 1", "Čakovec", "1.5 MW", after):
        assert words in text


def test_find_the_best_battery_and_compare_it_with_a_cable(page, server):
    come_back(page, server)
    open_study(page, {"sag.toml": SAGGING, "valley.json": valley(), "day.csv": DAY})
    go_to(page, "Optimise")
    enter(page, "Most sites", "1")
    expect(answer(page)).to_contain_text("Up to 1 site,")
    page.get_by_text("PV", exact=True).click()
    page.get_by_text("PV may be built").click()
    expect(answer(page)).to_contain_text("Where should batteries go")
    page.get_by_text("Buses", exact=True).click()
    expect(page.locator(".canvas.picking")).to_be_visible()
    for bus in (MILL, QUARRY):  # beside the source, and far out, where a small battery lifts the voltage enough
        page.locator(f'[data-bus="{bus}"]').click()
    expect(answer(page)).to_contain_text("among 2 candidate buses")
    press(page, "Find the best sites")
    expect(page.get_by_role("button", name="Find the best sites")).to_have_count(0)
    page.reload()
    press(page, "Open as a plan")

    expect(page).to_have_url(re.compile("/plan$"))
    expect(page.locator(".plan-strip.fresh")).to_contain_text("With “Optimised” the network holds all limits")
    page.locator(".editable [data-site]").first.click()
    expect(page.get_by_role("combobox", name="Bus", exact=True)).to_have_value("Quarry")
    page.locator('[data-palette="battery"]').hover()
    page.mouse.down()
    page.mouse.move(700, 400, steps=3)
    expect(page.locator("#legend")).to_contain_text("NPV of more 2-hour battery")
    page.keyboard.press("Escape")
    page.mouse.up()
    expect(page.locator("#legend")).to_contain_text("Worst voltage")

    press(page, "New plan")
    expect(page.locator("[data-figure=outside] .bad")).to_be_visible()
    ends = [page.locator(f'[data-bus="{bus}"]').bounding_box() for bus in (DAIRY, QUARRY)]
    page.mouse.click(*(sum(end[axis] + end["width"] / 2 for end in ends) / 2 for axis in "xy"))
    pick(page, page.locator('[class*="st-key-measure-type"]').get_by_role("combobox"), "Add the same in parallel")
    expect(page.locator("#legend")).to_contain_text("Reinforced")
    expect(page.locator(".st-key-plan-site")).to_contain_text("3 km · Cost: 240,000 EUR")

    press(page, "Reinforce the grid")
    expect(page.locator(".plan-strip")).to_contain_text("“Reinforcement”")
    expect(page.locator(".plan-strip.fresh [data-figure=outside] strong")).to_have_text("0 hours")
    go_to(page, "Economics")
    expect(page.get_by_text("“Reinforcement” is worth")).to_contain_text("more than “Optimised”")


def test_reopen_a_saved_study_and_export_it(page, server):
    come_back(page, server)
    open_study(page, {"sag.toml": WITH_STORE, "valley.json": valley(), "day.csv": DAY})
    expect(card(page, "recommendation")).to_contain_text("at Quarry")
    npv = card(page, "recommendation").locator("strong").inner_text()
    saved = download(page, "Save").getvalue()

    page.context.clear_cookies()  # as on a colleague's computer
    page.reload()
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Example")
    open_study(page, {"sag.zip": saved})
    expect(card(page, "recommendation")).to_contain_text(npv)
    page.get_by_role("link", name="Get the report").click()
    assert npv in pdf_text(page)
    with ZipFile(download(page, "Download the result files")) as archive:
        assert money(json.loads(archive.read("summary.json"))["plans"][0]["npv"], "EUR") == npv
    workbook = load_workbook(download(page, "Download the workbook"))
    assert any("Store" in row for row in workbook.worksheets[0].values)
