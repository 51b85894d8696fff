import json
from dataclasses import replace
from types import SimpleNamespace

import pandapower as pp
import pandas as pd
import pytest

from opf_core import Controls, Generator, InputError, Plan, Shunt, Study, flexibility, write_pdf, write_results
from opf_core.report import flexibility as report
from opf_core.report.charts.capability import capability_charts
from opf_core.report.charts.operation import schedules
from opf_core.study.flexibility import Flexibility

LOAD, SUN = [1.0, 0.3, 0.5, 0.9], [0.0, 1.0, 0.6, 0.0]


def network():
    net = pp.create_empty_network()
    high, low, end = (pp.create_bus(net, kv) for kv in (110, 20, 20))
    pp.create_ext_grid(net, high)
    pp.create_transformer(net, high, low, "25 MVA 110/20 kV", name="Transformer T1")
    pp.create_line_from_parameters(net, low, end, 10, 0.4, 0.3, 0, 1.0)
    pp.create_load(net, end, 4.0, 2.0)
    return net


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("worth")
    pp.to_json(network(), str(folder / "net.json"))
    times = pd.date_range("2024-06-01 22:00", periods=4, freq="h", name="time")
    pd.DataFrame({"load": LOAD, "pv": SUN, "price": 50.0}, times).to_csv(folder / "day.csv")
    plan = Plan(name="Both", shunt=(Shunt(name="Bank", bus=2, rating_mvar=0.5),), controls=Controls(taps=True))
    return Study(
        network={"file": folder / "net.json"},
        series={name: {"file": folder / "day.csv", "column": name} for name in ("load", "pv", "price")},
        limits={"min_vm_pu": 0.95, "max_vm_pu": 1.05},
        plan=(plan,),
        flexibility=Flexibility(plan="Both"),
    )


@pytest.fixture(scope="module")
def result(study):
    return flexibility(study)


def flows(pv_mw=0.0, shunt_mvar=0.0):
    net = network()
    pp.create_sgen(net, 2, pv_mw)
    pp.create_shunt(net, 2, -shunt_mvar)
    for net.load["scaling"], net.sgen["scaling"] in zip(LOAD, SUN, strict=True):
        pp.runpp(net, numba=False)
        yield net.res_bus.vm_pu.max(), net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum()


def test_taps_resolve_the_voltage_and_make_room(result):
    cases = {case.name: case for case in result.flexibility.cases}
    assert list(cases) == ["Nothing", "Taps at 1 p.u.", "Optimal taps", "Shunts", "All together"]
    assert cases["Nothing"].outcome.hours_outside_limits > 0
    assert cases["Optimal taps"].outcome.within_limits
    assert cases["Optimal taps"].hosting_mw > 1.2 * cases["Nothing"].hosting_mw > 0
    assert result.flexibility.controls[0].control == "Tap of Transformer T1"


def test_room_ends_where_pandapower_meets_the_limit(result):
    room_mw = result.flexibility.cases[0].hosting_mw
    assert max(vm for vm, _ in flows(room_mw)) < 1.0502 < max(vm for vm, _ in flows(1.02 * room_mw))


def test_the_best_shunt_has_the_least_losses_in_pandapower(result):
    mvar = result.flexibility.best_shunt.shunt.rating_mvar
    less, best, more = (sum(loss for _, loss in flows(shunt_mvar=share * mvar)) for share in (0.97, 1, 1.03))
    assert best < min(less, more)


@pytest.mark.usefixtures("blank_charts")
def test_files_and_pdf_hold_the_cases(result, tmp_path):
    write_results(result, tmp_path)
    write_pdf(result, tmp_path / "report.pdf")
    last = json.loads((tmp_path / "summary.json").read_text())["flexibility"]["cases"][-1]
    taps = pd.read_csv(tmp_path / last["folder"] / "tap_pos.csv")
    assert taps["0"].tolist() == result.flexibility.cases[-1].outcome.tap_pos["0"].tolist()


@pytest.mark.parametrize(("settings", "cause"), [({"plan": "Gone"}, "Gone"), ({"shunt_bus": 9}, "shunt_bus is 9")])
def test_what_the_study_lacks_is_named(study, settings, cause):
    with pytest.raises(InputError, match=cause):
        flexibility(study.replace(flexibility=Flexibility(**settings)))


def test_generators_and_demand_are_valued_and_run_inside_the_curve(study):
    engine = Generator(name="Engine", bus=2, power_mw=0.3, cost_per_mwh=200, reactive="inverter")
    plan = Plan(name="Both", generator=(engine,), controls=Controls(demand=({"name": "All", "share": 0.5},)))
    result = flexibility(study.replace(plan=(plan,), flexibility=Flexibility(plan="Both", hosting=False)))
    nothing, _, demand, both = (case.outcome for case in result.flexibility.cases)
    assert demand.within_limits
    assert nothing.costs.total < both.costs.total < demand.costs.total
    assert (result.flexibility.limits[0].limit, result.flexibility.limits[0].cost_saved > 0) == ("min_vm_pu", True)
    curve, points = capability_charts(result.feeder, both)["Engine"].lines
    assert abs(points.x + 1j * points.y).max() == pytest.approx(abs(curve.x + 1j * curve.y).max(), rel=1e-3)


def saving(result, amount):
    """Two cases that hold the limits, and differ in nothing but their cost."""
    case = result.flexibility.cases[2]
    first, second = (
        replace(case, outcome=replace(case.outcome, costs=SimpleNamespace(total=53_312.0 - less)))
        for less in (0, amount)
    )
    return replace(result.flexibility, cases=(first, second))


def test_a_saving_that_is_solver_noise_has_no_bar(result):
    found = saving(result, -25e-6)
    assert report.value_charts(result.feeder.network, found, "EUR") == []
    assert report.value_sentence(found, "EUR").endswith(
        "costs the same, and the network holds its limits in 2024 either way, with control needed for 2 hours."
    )


@pytest.mark.parametrize(
    ("amount", "costs"), [(40, ["53,312 EUR", "53,272 EUR"]), (0.3, ["53,312.00 EUR", "53,311.70 EUR"])]
)
def test_costs_have_the_digits_that_show_the_saving(result, amount, costs):
    assert report.value_table(result.feeder.network, saving(result, amount), "EUR")["Cost"].tolist() == costs


def test_it_is_said_whose_resources_are_compared_and_where_a_shunt_was_tried(result):
    network, found = result.feeder.network, result.flexibility
    assert "the resources of “Both”" in report.value_note(network, found)
    bare = replace(found, cases=found.cases[2:3], plan_name=None, best_shunt=None)
    sentence = report.value_sentence(bare, "EUR")
    assert sentence == "The study's own controls use no resource, and the network holds its limits in 2024."
    assert "tried at Bus 2" in report.shunt_sentence(network, bare)


def test_schedules_name_the_transformer_and_say_that_a_shunt_is_fixed_on(result):
    charts = {chart.title: chart for chart in schedules(result, result.flexibility.cases[-1].outcome)}
    assert charts["Tap positions"].lines[0].name == "Transformer T1"
    assert charts["Shunts"].note.startswith("“Bank” is fixed on")
