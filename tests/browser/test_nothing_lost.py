"""Names stay as typed on every page, and a restart loses nothing."""

import re

import pandapower as pp
import pytest
from playwright.sync_api import expect

from opf_core import Battery, Plan, Study, save_study
from opf_core.network.examples import example_path
from tests.browser.steps import open_menu

pytestmark = pytest.mark.browser

NAME = "<b>x</b> =1+1 *a* $5 $6 #let Čakovec Сеть"
AS_TYPED = re.compile("\u2060?".join(map(re.escape, NAME)))


def test_awkward_names_stay_text_everywhere_and_survive_a_restart(page, start_dashboard, tmp_path):
    net = pp.from_json(example_path("ieee33"))
    net.bus.loc[17, "name"] = NAME
    pp.to_json(net, tmp_path / "north.json")
    plan = Plan(name=NAME, battery=(Battery(name=NAME, bus=17, power_mw=0.2, energy_mwh=0.4),))
    study = Study(name=NAME, network={"file": tmp_path / "north.json"}, horizon={"days": 2}, plan=(plan,))
    save_study(study, tmp_path / "north.zip")

    with start_dashboard(tmp_path / "home") as address:
        page.goto(address)
        open_menu(page)
        page.locator("input[type=file]").set_input_files(tmp_path / "north.zip")
        expect(page.get_by_role("heading", level=1)).to_contain_text(AS_TYPED)
    # The server was killed while it calculated. Cookies belong to the host, whatever the port.
    with start_dashboard(tmp_path / "home") as address:
        for path in ("economics", "plan", "results"):
            page.goto(f"{address}/{path}")
            main = page.get_by_test_id("stMain")
            expect(main).to_contain_text(AS_TYPED)
            if path == "results":
                page.get_by_role("radio", name="Losses").click()
                expect(main.locator(".js-plotly-plot").first).to_contain_text(AS_TYPED, timeout=30_000)
            assert not main.locator("b, strong, em").filter(has_text=re.compile("^[xa]$")).count()
            assert not main.locator(".katex").count()
