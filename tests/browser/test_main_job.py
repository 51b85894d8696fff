"""The main job, as a planner does it: from their own network file to a PDF."""

import pandapower as pp
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

pytestmark = pytest.mark.browser


@pytest.fixture
def network_file(tmp_path):
    net = pp.create_empty_network()
    names = ["Substation", "Mill", "Dairy", "Quarry", "Čakovec"]
    buses = pp.create_buses(net, len(names), 20, name=names, index=[100, 110, 120, 130, 140])
    pp.create_ext_grid(net, 100)
    pp.create_lines(net, [100, 110, 120, 110], buses[1:], 3, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_loads(net, buses[1:], p_mw=0.6, q_mvar=0.2)
    pp.to_json(net, str(tmp_path / "valley.json"))
    return tmp_path / "valley.json"


def fresh_npv(page, *sizes):
    """The NPV, once the canvas shows these sizes and the figures have caught up."""
    expect(page.locator("[data-site]")).to_contain_text(sizes)
    npv = page.locator('.plan-strip.fresh [data-figure="npv"] strong')
    expect(npv).to_contain_text("EUR")
    return npv.inner_text()


def test_upload_drag_size_and_download(page, server, network_file):
    page.goto(f"{server}/network")
    page.locator('input[type="file"]').set_input_files(network_file)
    expect(page.locator('[data-bus="140"]')).to_be_visible()

    page.get_by_test_id("stSidebarNav").get_by_role("link", name="Plan").click()
    page.locator('[data-palette="battery"]').drag_to(page.locator('[data-bus="130"]'))
    page.locator('[data-palette="pv"]').drag_to(page.locator('[data-bus="140"]'))
    before = fresh_npv(page, "0.5 MW / 1 MWh", "0.5 MW")

    power = page.get_by_role("spinbutton", name="Power")
    power.fill("1.5")
    power.press("Enter")
    after = fresh_npv(page, "0.5 MW / 1 MWh", "1.5 MW")
    assert after != before

    page.get_by_role("link", name="Report").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the PDF").click()
    text = " ".join(" ".join(sheet.extract_text() for sheet in PdfReader(download.value.path()).pages).split())
    for words in ("Battery 1", "Quarry", "PV 1", "Čakovec", "1.5 MW", after):
        assert words in text
