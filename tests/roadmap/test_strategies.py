"""Strategies, regret and the result files, against cases worked by hand."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import get_args

import pandas as pd
import pytest

from opf_core import Measure, Plan, roadmap, run, save_study
from opf_core.analyses.options import find_options
from opf_core.analyses.roadmap.actions import actions_of
from opf_core.analyses.roadmap.answer import find_roadmap
from opf_core.analyses.roadmap_search.search import RoadmapSearch
from opf_core.cli import main
from opf_core.feeder import load_feeder
from opf_core.report.roadmap_files import roadmap_entry, roadmap_files
from opf_core.study.options import OptionName
from tests.roadmap import one_cable as cable
from tests.roadmap.one_cable import CABLE

# The peak of 0.8 MW passes 1 MW in 2030 at 9 % a year, and in 2029 at 15 %.
SLOW_OR_FAST = [{"name": "Slow", "load_rate": 0.09, "weight": 3}, {"name": "Fast", "load_rate": 0.15}]
IN_2029, IN_2030 = CABLE / 1.1**2, CABLE / 1.1**3


def one_cable(folder, *arguments, economics=(), **settings):
    return cable.one_cable(folder, *arguments, economics={"years": 4} | dict(economics), **settings)


def costs(strategy):
    return [plan.cost for plan in strategy.plans.values()]


@pytest.fixture(scope="module")
def hedged(tmp_path_factory):
    study = one_cable(tmp_path_factory.mktemp("cable"), scenario=SLOW_OR_FAST, roadmap={"shared_years": 3})
    with ThreadPoolExecutor(1) as executor:
        return study, find_roadmap(study, executor=executor)


def test_what_one_scenario_needs_in_the_shared_years_is_built_in_all(hedged):
    _, found = hedged
    assert found.shared_until == 2029
    assert {name: each.calendar_year for name, each in found.baseline_breaches.items()} == {"Slow": 2030, "Fast": 2029}
    assert costs(found.answer) == pytest.approx([IN_2029, IN_2029])
    assert [plan.regret for plan in found.answer.plans.values()] == pytest.approx([IN_2029 - IN_2030, 0])
    assert found.answer.worst_regret == pytest.approx(IN_2029 - IN_2030)
    assert found.value_of_foresight == pytest.approx(0.75 * (IN_2029 - IN_2030))
    assert [(each.name, each.build_year) for each in found.answer.shared] == [("Valley cable", 2029)]
    assert found.triggers == ()
    assert found.lower_bound is None or found.lower_bound <= IN_2029 + 0.01


def test_a_strategy_that_reacts_too_late_has_a_cost_but_no_regret(hedged):
    _, found = hedged
    waits = found.strategy("best-for", "Slow")
    assert costs(waits) == pytest.approx([IN_2030, IN_2029])
    late = waits.plans["Fast"]
    assert (late.is_late, late.miss.calendar_year, late.miss.worst.name) == (True, 2029, "Valley cable")
    assert late.miss.worst.value == pytest.approx(80 * 1.15**2, abs=0.01)
    assert (late.regret, waits.expected_cost, waits.worst_regret) == (None, None, None)
    assert found.reference.needs_foresight
    assert found.reference.expected_cost == pytest.approx(0.75 * IN_2030 + 0.25 * IN_2029)


def test_the_shorter_search_of_a_large_study_finds_the_same_late_strategy(hedged, monkeypatch):
    monkeypatch.setattr("opf_core.analyses.roadmap_search.offers.Offers.is_large", True)
    waits = find_roadmap(hedged[0]).strategy("best-for", "Slow")
    assert costs(waits) == pytest.approx([IN_2030, IN_2029])
    assert waits.plans["Fast"].miss.calendar_year == 2029


def test_fewer_shared_years_leave_nothing_to_regret_unless_the_cable_must_be_ordered_in_them(hedged):
    study, _ = hedged
    found = find_roadmap(study.replace(roadmap=study.roadmap.replace(shared_years=2)))
    assert costs(found.answer) == pytest.approx([IN_2030, IN_2029])
    assert {each.worst_regret for each in found.strategies} == {0}
    assert [(each.scenario, each.order_year) for each in found.triggers] == [("Slow", 2030), ("Fast", 2029)]
    found = find_roadmap(study.replace(roadmap=study.roadmap.replace(shared_years=2, lead_years={"cables": 1})))
    assert costs(found.answer) == pytest.approx([IN_2029, IN_2029])


@pytest.mark.parametrize("is_large", [False, True])
def test_the_least_expected_cost_is_a_battery_and_the_least_worst_regret_a_cable(tmp_path, monkeypatch, is_large):
    monkeypatch.setattr("opf_core.analyses.roadmap_search.offers.Offers.is_large", is_large)
    """A battery for 70,000 ends today's overload for good, unless a factory comes in 2029 and needs the cable too."""
    factory = {"name": "Factory", "bus": 1, "power_mw": 0.8, "year": 2029}
    scenarios = [{"name": "As today", "weight": 4}, {"name": "Factory", "spot": [factory]}]
    battery = {"fixed_cost_per_site": 70_000, "battery_cost_per_kw": 0.01, "battery_cost_per_kwh": 0.01}
    settings = {"options": ["cables", "batteries"], "shared_years": 2, "strategy": "regret"}
    study = one_cable(tmp_path, 1.1, scenario=scenarios, economics=battery, roadmap=settings)
    found = find_roadmap(study)
    expected, regret = found.strategy("expected-cost"), found.strategy("regret")
    assert costs(expected) == pytest.approx([70_000, 70_000 + IN_2029], rel=1e-3)
    assert expected.expected_cost == pytest.approx(70_000 + 0.2 * IN_2029, rel=1e-3)
    assert expected.worst_regret == pytest.approx(70_000 + IN_2029 - CABLE, rel=1e-3)
    assert costs(regret) == pytest.approx([CABLE, CABLE])
    assert regret.worst_regret == pytest.approx(30_000, rel=1e-3)
    assert found.answer is regret
    assert costs(found.strategy("best-for", "As today")) == pytest.approx(costs(expected))
    assert costs(found.strategy("best-for", "Factory")) == pytest.approx(costs(regret))


def test_a_plan_costs_the_same_when_it_is_run_and_when_the_options_are_compared(tmp_path):
    others = {"leave_out": get_args(OptionName)}
    money = {"residual_value": True, "tax_rate": 0.2}
    total = {"minimise": "total", "shared_years": 0}
    study = one_cable(tmp_path, ohms=0.5, scenario=SLOW_OR_FAST, economics=money, roadmap=total, options=others)
    result = roadmap(study.replace(plan=[Plan(name="Roadmap, Slow")]))
    found = result.roadmap
    assert [plan.name for plan in result.plans] == ["Roadmap, Slow 2", "Roadmap, Slow"]
    assert found.of().cost == pytest.approx(-result.plans[0].appraisal.npv)
    fast = found.of("Fast")
    assert fast.cost == fast.present_cost != fast.present_capital
    assert fast.cost == pytest.approx(-run(study.replace(plan=[fast.plan]), scenario="Fast").plans[0].appraisal.npv)
    compared = find_options(study.replace(planning_scenario="Fast")).reference
    assert found.reference.plans["Fast"].cost == pytest.approx(compared.present_cost)
    assert fast.cost <= compared.present_cost + 0.01


def test_where_nothing_holds_the_year_and_the_place_are_named(tmp_path):
    found = find_roadmap(one_cable(tmp_path, growth={"load_rate": 0.15}, roadmap={"yearly_budget": 1000}))
    miss = found.of().miss
    assert (miss.calendar_year, miss.worst.name, found.answer.expected_cost, found.gap) == (
        2029,
        "Valley cable",
        None,
        None,
    )
    assert found.years["General growth"].holds_limits.tolist() == [True] * 2 + [False] * 2
    assert found.reference.holds_limits  # it knows no budget, and so is not the answer


def test_the_check_of_every_year_overrules_the_search(tmp_path, monkeypatch):
    def builds_nothing(search, weights, **_):
        return {name: replace(search.route_of(Plan(name="Hope"), name), miss=None) for name in weights}

    monkeypatch.setattr(RoadmapSearch, "least_cost_plans", builds_nothing)
    found = find_roadmap(one_cable(tmp_path, growth={"load_rate": 0.15}))
    assert (found.of().miss.calendar_year, found.answer.expected_cost) == (2029, None)


def test_a_network_that_holds_needs_no_plan_and_its_files_have_their_headers(tmp_path):
    result = roadmap(one_cable(tmp_path))
    assert result.plans == ()
    assert (result.roadmap.answer.expected_cost, result.roadmap.of().actions) == (0, ())
    table = roadmap_files(result.roadmap)["roadmap.csv"]
    assert table.empty
    assert {"scenario", "year", "action", "index", "std_type", "count", "bus", "capital"} <= set(table)


def test_a_cable_beside_a_new_one_keeps_its_meaning(tmp_path):
    study = one_cable(tmp_path)
    new = Measure(table="line", index=0, std_type="NA2XS2Y 1x95 RM/25 12/20 kV")
    beside = Measure(table="line", index=0, count=2, build_year=2030)
    actions = actions_of(study, load_feeder(study), Plan(name="Two steps", measure=[beside, new]))
    assert [(each.item, each.build_year, each.capital) for each in actions] == [
        (new, 2027, CABLE),
        (beside, 2030, 2 * CABLE),
    ]


def test_the_command_writes_a_row_for_each_action_in_each_scenario(hedged, tmp_path):
    save_study(hedged[0], tmp_path / "study.toml")
    flags = ["--out", str(tmp_path), "--strategy", "regret", "--workers", "1"]
    assert main(["roadmap", str(tmp_path / "study.toml"), *flags]) == 0
    rows = pd.read_csv(tmp_path / "roadmap.csv")
    columns = ["scenario", "year", "calendar_year", "action", "index", "count", "capital", "is_shared"]
    assert rows[columns].to_numpy().tolist() == [
        [name, 3, 2029, "line", 0, 1, CABLE, True] for name in ("Slow", "Fast")
    ]
    assert rows[["bus", "power_mw", "energy_mwh"]].isna().all(axis=None)
    cells = pd.read_csv(tmp_path / "roadmap_strategies.csv").set_index(["strategy", "scenario"])
    assert cells.violates_from.dropna().to_dict() == {("Best for Slow", "Fast"): 2029}
    loading = pd.read_csv(tmp_path / "roadmap_years.csv").max_loading_percent
    assert loading[:2].tolist() == pytest.approx([80, 87.2], abs=0.01)
    summary = json.loads((tmp_path / "summary.json").read_text())["roadmap"]
    assert (summary["answer"], summary["expected_cost"]) == ("Least worst regret", pytest.approx(IN_2029))
    assert Plan(**summary["strategies"][1]["scenarios"]["Fast"]["plan"]).build_years == (2029,)
    assert (
        summary["strategies"][2:] == json.loads(json.dumps(roadmap_entry(hedged[1])))["strategies"][2:]
    )  # on an executor
