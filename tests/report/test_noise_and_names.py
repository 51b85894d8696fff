"""Charts and the PDF show neither the solver's noise nor indices in the place of names."""

import copy
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from matplotlib.figure import Figure

from opf_core import Controls, Generator, Plan
from opf_core.report import colours
from opf_core.report.charts import operation
from opf_core.report.charts.kinds import Line, Lines
from opf_core.report.charts.noise import without_noise
from opf_core.report.charts.siting import method_charts
from opf_core.report.pdf import chapters, document
from opf_core.report.pdf.appendix import assumptions
from opf_core.report.pdf.drawing import chart_svg
from opf_core.report.pdf.map_labels import Label, draw_labels
from opf_core.study import NetworkSource
from opf_core.study.emergency import Emergency
from pages.components.widgets import charts


def with_net(result, change, **fields):
    net = copy.deepcopy(result.feeder.network.net)
    change(net)
    return replace(result, feeder=replace(result.feeder, network=replace(result.feeder.network, net=net, **fields)))


def test_noise_is_levelled_and_a_real_change_is_kept():
    assert without_noise([1e-7, -1e-8, 0.5], 1e-6).tolist() == [0, 0, 0.5]
    assert np.ptp(without_noise([53.66492, 53.66494], 0.01)) == 0
    assert np.isnan(without_noise([1.0, np.nan], 0.01)).tolist() == [False, True]


def test_an_idle_battery_has_flat_lines(result):
    outcome = result.plans[0].outcome
    states = outcome.states | {"soc_mwh": 1 + 1e-7 * outcome.soc_mwh}
    idle = replace(outcome, p_mw=1e-7 * outcome.p_mw, q_mvar=1e-7 * outcome.q_mvar, states=states)
    power, charge, _price = operation.schedules(result, idle)
    assert not any(line.y.any() for line in power.lines)
    assert np.ptp(charge.lines[0].y) == 0


def test_a_printed_axis_has_no_exponent():
    line = Line("Small", np.arange(2), np.array([0, 4e-5]), colours.INK)
    svg = chart_svg(Lines(title="", quantity="Power", unit="MW", lines=(line,)))
    assert ">0.00004<" in svg and "e-05<" not in svg


def test_the_assumptions_name_buses_lines_and_loads(result):
    def rename(net):
        for table in ("bus", "line", "load"):
            net[table]["name"] = [f"{table} no. {index + 1}" for index in net[table].index]

    plan = Plan(
        name="Engine",
        generator=(Generator(name="G", bus=5, power_mw=1, cost_per_mwh=100),),
        controls=Controls(demand=({"name": "Homes", "loads": (2, 3)},)),
    )
    study = result.study.replace(plan=(plan,), emergency=Emergency(open_lines=(1,)))
    chapter = assumptions(replace(with_net(result, rename), study=study).with_findings(outages=True))
    tables = [block.frame for block in chapter.blocks if "Setting" in getattr(block, "frame", ())]
    values = dict(pd.concat(tables)[["Setting", "Value"]].to_numpy())
    assert [values[key] for key in ("Bus", "Lines to open", "Loads")] == [
        "bus no. 6",
        "line no. 2",
        "load no. 3, load no. 4",
    ]


def test_daily_sizes_keep_units_apart_and_leave_out_unused_sites():
    sizes = pd.DataFrame(
        {
            f"Battery at B{site} ({unit})": [0, site * size]
            for site in range(9)
            for unit, size in (("MW", 1), ("MWh", 2))
        }
    )
    power, energy = method_charts(SimpleNamespace(proposal=SimpleNamespace(tables={"daily_sizes": sizes})))
    assert (power.unit, energy.unit, power.lines[0].y.max(), energy.lines[0].y.max()) == ("MW", "MWh", 8, 16)
    assert [line.name for line in power.lines] == [f"Battery at B{site}" for site in range(8, 0, -1)]
    assert len({(line.colour, line.dashed) for line in power.lines}) == 8
    assert not method_charts(SimpleNamespace(proposal=SimpleNamespace(tables={"daily_sizes": 0 * sizes})))


def test_single_phase_loads_are_counted(result):
    assert "33 loads" in chapters.network(with_net(result, lambda net: pp.create_asymmetric_load(net, 1))).answer


@pytest.mark.parametrize(("name", "title"), [("Northside", "Northside (net.json)"), ("", "From the file net.json")])
def test_the_cover_names_a_network_from_a_file(result, name, title):
    own = with_net(result, lambda net: net.update(name=name), source="net.json")
    own = replace(own, study=result.study.replace(network=NetworkSource(file="net.json")))
    assert document._network_title(own) == title


def test_labels_of_neighbouring_sites_do_not_overlap():
    axes = Figure(figsize=(6.7, 3)).add_subplot(xlim=(0, 1), ylim=(0, 1))
    places = np.array([(0.5 + 0.01 * site, 0.5) for site in range(8)])
    draw_labels(axes, [Label(f"Roof {site}", tuple(xy), colours.INK) for site, xy in enumerate(places)], places)
    axes.figure.draw_without_rendering()
    boxes = [text.get_bbox_patch().get_window_extent() for text in axes.texts]
    assert len(boxes) == 8 and not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_on_a_dark_page_the_plan_is_brighter_than_the_baseline():
    plan, baseline = (colours.ON_DARK[colour] for colour in (colours.ACCENT, colours.BASELINE_COLOUR))
    assert sum(bytes.fromhex(plan[1:])) > sum(bytes.fromhex(baseline[1:]))
    assert f'"stroke: rgb(11, 110, 106)"] {{ stroke: light-dark({colours.ACCENT}, {plan})' in charts._theme_style()


def test_a_short_name_in_a_table_is_not_wrapped(monkeypatch):
    shown = []
    monkeypatch.setattr(charts.st, "html", shown.append)
    charts.show_table(pd.DataFrame({"Line out": ["Line 2-3"], "Correction": ["Generator: +0.364 MW; 10 more"]}))
    assert '<td class="short">Line 2-3</td><td>Generator' in shown[0]
