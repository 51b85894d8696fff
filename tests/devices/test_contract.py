"""Every kind of device goes through every part of the product. A new kind is tested here with no edit."""

import json
import os
from dataclasses import dataclass, replace
from datetime import date

import pandapower as pp
import pandas as pd
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

import opf_core as fp
from opf_core.devices import KINDS, kind_of
from opf_core.devices.separable import Held
from opf_core.edits.new_network import with_network
from opf_core.edits.part import with_part
from opf_core.feeder import load_feeder
from opf_core.opf.solve import operate
from opf_core.report.wording import schedule_sentence, sites_sentence
from opf_core.study import NetworkSource, NewLoad
from pages.components.canvas.scene import sites_of

BUSBAR, NORTH, SOUTH = 1, 2, 3
DAY = {"start": date(2027, 4, 5), "days": 1, "step_minutes": 180}
# CONTRACT_KINDS="pv battery" tests these alone.
TESTED = [kind_of(key) for key in os.environ.get("CONTRACT_KINDS", "").split()] or KINDS
EXAMPLES = {kind.key: kind.example(f"My {kind.key}", NORTH, 0.2) for kind in TESTED}
ALL = fp.Plan(name="All").with_equipment(EXAMPLES.values())


def two_feeders():
    """The tie between them is open."""
    net = pp.create_empty_network()
    for name, kv in (("Grid", 110), ("Busbar", 20), ("North", 20), ("South", 20)):
        pp.create_bus(net, kv, name=name)
    pp.create_ext_grid(net, 0)
    pp.create_transformer(net, 0, BUSBAR, "25 MVA 110/20 kV")
    for ends in ((BUSBAR, NORTH), (BUSBAR, SOUTH), (NORTH, SOUTH)):
        line = pp.create_line_from_parameters(net, *ends, 5, 0.4, 0.3, 0, 0.4)
    pp.create_switch(net, SOUTH, line, "l", closed=False)
    pp.create_loads(net, [NORTH, SOUTH], 2.0, 0.5)
    return net


@pytest.fixture(params=TESTED, ids=lambda kind: kind.key)
def kind(request):
    return request.param


@pytest.fixture
def example(kind):
    return EXAMPLES[kind.key]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("contract")


@pytest.fixture(scope="module")
def study(folder):
    pp.to_json(two_feeders(), folder / "net.json")
    settings = {"horizon": DAY, "economics": {"years": 1, "capture_rate": 1}, "method": {"bound": "never"}}
    return fp.Study(network={"file": folder / "net.json"}, plan=(ALL,), **settings)


@pytest.fixture(scope="module")
def result(study):
    return fp.run(study)


def test_it_is_saved_with_the_study(study, folder):
    fp.save_study(study, folder / "study.toml")
    assert fp.load_study(folder / "study.toml").plan == (ALL,)


def test_its_model_names_only_what_its_kind_declares(study, kind):
    for device in kind.factory(ALL, load_feeder(study)) if kind.factory else ():
        model = device.model()
        assert set(model.costs) <= {part.name for part in kind.costs}
        assert set(model.states) - set(kind.internal_states) == {state.name for state in kind.states}


def test_its_capital_and_costs_reach_the_npv(study, kind, example):
    alone = fp.run(study.replace(plan=(ALL.with_equipment([example]),)))
    outcome, appraisal = alone.plans[0].outcome, alone.plans[0].appraisal
    saved = outcome.horizon.year_scale * (alone.baseline.costs.total - outcome.costs.total)
    if isinstance(example, NewLoad):  # it pays for its own energy
        price_per_mwh = alone.feeder.import_price_per_mwh
        saved -= outcome.horizon.year_scale * outcome.horizon.hours @ (price_per_mwh * outcome.p_mw[example.name])
    assert example.name in (*outcome.p_mw, *outcome.shunt_steps)
    assert set(kind.costs) <= set(outcome.costs.parts)
    assert appraisal.capital == pytest.approx(kind.capital(example, study.economics))
    assert appraisal.cash_flows["benefit"][1] == pytest.approx(saved, abs=1e-3)


@pytest.fixture(scope="module")
def written(result, folder):
    fp.write_results(result, folder / "out")
    return json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))["plans"][0]


def test_its_costs_and_states_are_in_the_result_files(result, written, folder, kind, example):
    outcome = result.plans[0].outcome
    assert example.name in [entry["name"] for entry in written[kind.summary_key or kind.key]]
    for part in kind.costs:
        assert written["costs"][part.name] == outcome.costs.parts[part]
    for state in kind.states:
        table = pd.read_csv(folder / "out" / written["folder"] / f"{state.name}.csv")
        assert table[example.name].tolist() == pytest.approx(
            outcome.states[state.name][example.name].tolist(), abs=1e-6
        )


@pytest.fixture(scope="module")
def pdf_text(result, folder):
    fp.write_pdf(result, folder / "report.pdf")
    return " ".join(" ".join(page.extract_text() for page in PdfReader(folder / "report.pdf").pages).split())


def test_it_is_in_the_pdf_and_on_the_canvas(result, pdf_text, kind, example):
    assert f"Settings: {example.name} in “All”" in pdf_text
    assert kind.noun in sites_sentence(result, result.plans[0].outcome)
    assert schedule_sentence(result, result.plans[0].outcome) in pdf_text
    (drawn,) = sites_of(result.feeder.network, [example])
    assert drawn["kind"] == kind.key
    assert drawn["size"]


@pytest.fixture(scope="module")
def workbook_cells(result, folder):
    fp.write_workbook(result, folder / "book.xlsx")
    return {cell for sheet in load_workbook(folder / "book.xlsx") for row in sheet.values for cell in row}


def test_it_is_in_the_workbook(workbook_cells, kind, example):
    assert {f"{kind.label} in “All”", *(f"{example.name}: {state.label}" for state in kind.states)} <= workbook_cells


def test_pandapower_gives_the_same_voltages_for_the_exported_network(result, folder):
    time = fp.write_network(result, folder / "exported.json", plan="All")
    net = pp.from_json(folder / "exported.json")
    pp.runpp(net, numba=False)
    names = " ".join([*net.sgen.name, *net.storage.name, *net.shunt.name])
    assert [each.name for each in ALL.equipment if each.name not in names] == []
    assert net.res_bus.vm_pu.tolist() == pytest.approx(result.plans[0].outcome.vm_pu.loc[time].tolist(), abs=1e-6)


def test_it_waits_outside_a_part_of_the_network_and_returns(study):
    south = with_part(study, SOUTH)
    assert south.plan[0].equipment == ()
    assert south.network.set_aside == (ALL,)
    assert with_part(south, None).plan == (ALL,)


def test_it_follows_its_bus_into_a_new_network_or_is_named_as_left_out(study, folder):
    net = two_feeders()
    pp.toolbox.reindex_buses(net, {bus: bus + 100 for bus in net.bus.index})
    pp.to_json(net, folder / "renumbered.json")
    moved, _ = with_network(study, NetworkSource(file=folder / "renumbered.json"))
    assert moved.plan[0].equipment == tuple(each.replace(bus=NORTH + 100) for each in ALL.equipment)
    pp.toolbox.drop_buses(net, [NORTH + 100])
    pp.to_json(net, folder / "without-north.json")
    foreign, left_out = with_network(study, NetworkSource(file=folder / "without-north.json"))
    assert [each for plan in foreign.plan for each in plan.equipment] == []
    assert left_out


def test_supply_is_restored_after_each_outage(study):
    outages = fp.outages(study.replace(emergency={"plan": "All"})).outages.outages
    assert [outage.correction.not_served_mw for outage in outages] == [0, 0]


@pytest.fixture(scope="module")
def overloaded(study):
    """Both feeders on one line, under a limit that calls on every resource."""
    emergency = {"plan": "All", "open_lines": [0], "close_lines": [2]}
    return fp.emergency(study.replace(emergency=emergency, limits={"max_loading_percent": 10})).emergency


def test_it_takes_its_declared_part_in_a_contingency(overloaded, kind, example):
    takes_part = example.name in (*overloaded.after.p_mw, *overloaded.after.shunt_steps)
    assert takes_part == (kind.in_contingency != "left out")
    if kind.in_contingency == "unmanaged":
        assert overloaded.after.p_mw[example.name].item() == overloaded.before.p_mw[example.name].item()


@pytest.fixture(scope="module")
def flexibility(study):
    return fp.flexibility(study.replace(flexibility={"plan": "All", "hosting": False})).flexibility


def test_it_is_valued_as_one_resource(flexibility, example):
    plans = [case.outcome.plan for case in flexibility.cases]
    cases = [plan for plan in plans if plan.name != "All together"]
    assert plans[0].equipment == ALL.new_loads  # they are served in every case, and are no resource
    assert sum(example in plan.equipment for plan in cases) == (len(cases) if example in ALL.new_loads else 1)
    assert plans[-1].equipment == ALL.equipment


@pytest.fixture(scope="module")
def day_ahead(study):
    settings = {"days": 1, "scenarios": 2, "tree": "trunk", "trunk_hours": 12, "comfort_prices_per_kh": ()}
    return fp.day_ahead(study.replace(horizon=DAY | {"days": 8}, day_ahead=settings)).day_ahead


def test_it_is_scheduled_a_day_ahead(day_ahead, example):
    assert example.name in (*day_ahead.stochastic.p_mw, *day_ahead.stochastic.shunt_steps)


@dataclass(frozen=True, eq=False)
class Undeclared(Held):
    field: str

    def model(self):
        model = super().model()
        return replace(model, **{self.field: {"surprise": model.p_mw[0] if self.field == "costs" else model.p_mw}})


@pytest.mark.parametrize("field", ["costs", "states"])
def test_an_undeclared_cost_or_state_raises(study, field):
    def devices(plan, feeder):
        (battery,) = kind_of("battery").factory(plan, feeder)
        return [battery, Undeclared("Odd", battery.node, battery.unmanaged_mw() + 0j, field)]

    with pytest.raises(ValueError, match=f'"Odd" has the {field[:-1]} "surprise", which no kind declares'):
        operate(
            load_feeder(study),
            ALL.with_equipment([kind_of("battery").example("Store", NORTH, 0.2)]),
            study.method,
            devices,
        )
