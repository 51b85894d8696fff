"""Reliability against a case worked by hand.

0 ──2 km── 1 ──3 km── 2 ──1 km── 3      Loads: 1, 0.5, 0.2 and 0.3 MW, with 100, 50, 10 and 40 customers.
└───1 km── 4 ┄┄┄┄┄┄┄┄ tie ┄┄┄┄┄┄┄┘      Lines fail 0.1 times a km and year. Repair takes 4 h, and switching 1 h.
"""

import copy

import numpy as np
import pandapower as pp
import pytest

import opf_core
from opf_core import Generator, InputError, Load, Measure, NewLine, Plan, Study
from opf_core.analyses.interruptions.transfer import sampled_steps
from opf_core.analyses.reliability import find_reliability
from opf_core.analyses.steps import Step
from opf_core.service.solving import preview_step_task
from tests.backup.test_islands import LOSSLESS, held, store
from tests.engine.feeders import feeder_of, one_line, plan_of

RATES = {
    "cable_failures_per_km_year": 0.1,
    "cable_repair_hours": 4,
    "switching_hours": 1,
    "upstream_failures_per_year": 0,
}
ISLAND = plan_of(held(store(3, 1.0, 0.4, **LOSSLESS)))


def two_feeders(tie_mw=None):
    net = one_line(load_mw=1.0)
    net.line.length_km = 2.0
    pp.create_buses(net, 3, 10.0)
    pp.create_lines_from_parameters(net, [1, 2, 0], [2, 3, 4], [3.0, 1.0, 1.0], 0.001, 0.001, 0.0, 10.0)
    pp.create_loads(net, [2, 3, 4], [0.5, 0.2, 0.3])
    net.load["customers"] = [100, 50, 10, 40]
    if tie_mw:
        pp.create_line_from_parameters(net, 4, 3, 1.0, 0.001, 0.001, 0.0, tie_mw / 300**0.5, in_service=False)
    return net


def found_for(net, *plans, load=1.0, rates=None, **tables):
    feeder = feeder_of(net, load=load, sun=0.0, price=np.full(max(np.size(load), 2), 50.0))
    study = Study(network={"example": "ieee33"}, plan=plans, reliability=RATES | (rates or {}), **tables)
    return find_reliability(study, feeder).cases[-1]


def indices(case):
    return case.saifi, case.saidi_hours, case.energy_not_supplied_mwh


def test_the_radial_case_worked_by_hand():
    case = found_for(two_feeders())
    assert list(case.by_bus.interruptions_per_year) == pytest.approx([0.6, 0.6, 0.6, 0.1])
    assert list(case.by_bus.hours_per_year) == pytest.approx([0.2 * 4 + 0.4, 0.5 * 4 + 0.1, 0.6 * 4, 0.1 * 4])
    assert indices(case) == pytest.approx((0.5, 1.325, 2.85))
    assert (case.caidi_hours, case.cost_per_year) == pytest.approx((2.65, 2.85 * 5000))


def test_a_tie_leaves_only_the_switching_time():
    assert indices(found_for(two_feeders(tie_mw=9))) == pytest.approx((0.5, 0.5, 1.05))


def test_a_plans_new_line_fails_too_and_the_line_that_it_opens_becomes_a_tie():
    plan = Plan(name="Tie", new_line=(NewLine(from_bus=4, to_bus=3, length_km=1, open_lines=(2,)),))
    case = found_for(two_feeders(), plan)
    assert list(case.by_bus.hours_per_year) == pytest.approx([0.5, 0.5, 0.2, 0.2])
    assert case.total("restored_by_ties_mwh") == pytest.approx(3 * (0.2 * 1.5 + 0.3 * 0.5 + 0.1 * 0.5 + 0.1 * 0.2))


def test_a_weak_tie_restores_a_part_and_the_priority_first():
    case = found_for(two_feeders(tie_mw=0.45))
    assert case.energy_not_supplied_mwh == pytest.approx(1.05 + 3 * (0.2 * 1.25 + 0.3 * 0.25), rel=1e-3)
    assert list(case.by_bus.hours_per_year) == pytest.approx([0.6 + 0.2 * 3, 0.6 + 0.5 * 3 * 0.5, 0.6, 0.1], rel=2e-3)
    case = found_for(two_feeders(tie_mw=0.45), priority=[{"name": "Clinic", "buses": [2], "value_per_mwh": 9000}])
    assert case.by_bus.hours_per_year[2] == pytest.approx(0.6 + 0.5 * 3 * 0.1, rel=5e-3)
    assert case.by_bus.cost_per_year[2] == pytest.approx(9000 * case.by_bus.energy_not_supplied_mwh[2])


def test_load_is_shed_only_at_the_steps_that_need_it_and_a_generator_helps():
    net, load = two_feeders(tie_mw=1.0), np.array([1.0, 0.5])
    assert found_for(net, load=load).energy_not_supplied_mwh == pytest.approx(0.75 * 1.05 + 0.6 * 0.7 / 2, rel=1e-3)
    plan = Plan(name="Engine", generator=(Generator(name="Engine", bus=2, power_mw=0.7, cost_per_mwh=400),))
    assert found_for(net, plan, load=load).energy_not_supplied_mwh == pytest.approx(0.75 * 1.05)


def test_an_island_supplies_until_it_is_empty():
    case = found_for(two_feeders(), ISLAND)
    # It carries bus 3 for 2 h, or buses 2 and 3 for 0.4 / 0.7 h; all three are too much for its converter.
    saved_hours = [0, 0.3 * 0.4 / 0.7, 0.3 * 0.4 / 0.7 + 0.1 * 2, 0]
    assert list(case.by_bus.hours_per_year) == pytest.approx(np.subtract([1.2, 2.1, 2.4, 0.4], saved_hours), rel=1e-4)
    assert case.energy_not_supplied_mwh == pytest.approx(2.85 - 0.4 * 0.4, rel=1e-4)
    assert case.saifi == pytest.approx(0.5)


def test_an_island_that_forms_at_once_and_lasts_spares_the_interruption():
    plan, clinic = plan_of(held(store(3, 1.0, 1.0))), [{"name": "Clinic", "buses": [3]}]
    rates = {"switching_hours": 0, "upstream_failures_per_year": 1}
    case = found_for(two_feeders(), plan, rates=rates, priority=clinic)
    assert list(case.by_bus.interruptions_per_year) == pytest.approx([1.2, 1.5, 0, 1.1])


def test_no_island_feeds_a_section_that_no_switch_parts_from_the_fault():
    net = two_feeders()
    pp.create_switch(net, 2, 2, "l")
    by_outage = found_for(net, ISLAND).by_outage
    assert by_outage.supplied_by_islands_mwh[["line 0", "line 1", "line 2"]].tolist() == pytest.approx(
        [0.2 * 0.4, 0.3 * 0.4, 0], rel=1e-4
    )


def test_breakers_keep_a_fault_from_those_above_it():
    net = two_feeders()
    pp.create_switch(net, 1, 1, "l", type="CB")
    everywhere = {"contingencies": {"switches": "everywhere"}}
    assert list(found_for(net, **everywhere).by_bus.interruptions_per_year) == pytest.approx([0.2, 0.6, 0.6, 0.1])
    case = found_for(two_feeders(), rates={"protection": "every-line"})
    assert list(case.by_bus.interruptions_per_year) == pytest.approx([0.2, 0.5, 0.6, 0.1])


def test_a_second_transformer_carries_all_but_its_overload():
    net = one_line(load_mw=0.0)
    pp.create_bus(net, 0.4)
    pp.create_transformer_from_parameters(net, 0, 2, 1.0, 10, 0.4, 0.001, 0.01, 0, 0)
    pp.create_load(net, 2, 1.25)
    rates = {"transformer_failures_per_year": 0.02, "transformer_repair_hours": 11}
    assert indices(found_for(net, rates=rates)) == pytest.approx((0.02, 0.22, 0.22 * 1.25))
    case = found_for(net, Plan(name="Second", measure=(Measure(table="trafo", index=0),)), rates=rates)
    assert indices(case) == pytest.approx((0.04 * 0.2, 0.04 * 10 * 0.2, 0.04 * 10 * 0.25), rel=6e-3)


def test_overhead_lines_and_the_networks_own_figures_have_their_rates():
    net = two_feeders()
    net.line["type"], net.line["failures_per_km_year"] = ["ol", "cs", None, "cs"], [None, None, 0.7, None]
    net.line["repair_hours"] = [None, 9, None, ""]
    by_outage = found_for(net, rates={"overhead_failures_per_km_year": 0.4, "overhead_repair_hours": 2}).by_outage
    given = by_outage.sort_index()[["failures_per_year", "repair_hours"]].to_numpy()
    assert given == pytest.approx(np.array([[0.8, 2], [0.3, 9], [0.7, 4], [0.1, 4], [0, 2]]))
    wrong = copy.deepcopy(net)
    wrong.line["repair_hours"] = [1, "long", 1, 1]
    with pytest.raises(InputError, match='the repair_hours of Line 1 is "long"'):
        found_for(wrong)


def test_a_plans_new_customer_counts_in_the_indices_but_not_against_the_plan():
    case = found_for(two_feeders(), Plan(name="New", load=(Load(name="New", bus=4, power_mw=1.0),)))
    assert (case.customers, case.energy_not_supplied_mwh) == pytest.approx((201, 2.85 + 0.4))
    assert case.cost_avoided(found_for(two_feeders())) == pytest.approx(0, abs=1e-6)


def test_the_sampled_steps_keep_the_energy_above_any_level():
    load = np.random.default_rng(0).beta(2, 5, 8760)
    steps, shares = sampled_steps(feeder_of(one_line(), load=load, sun=0.0, price=np.ones(8760)))
    for level in np.quantile(load, [0, 0.5, 0.9, 0.99]):
        assert shares @ np.maximum(load[steps] - level, 0) == pytest.approx(
            np.maximum(load - level, 0).mean(), rel=0.02
        )


def test_the_cost_avoided_is_a_stream_of_the_npv_only_when_asked_for(tmp_path):
    pp.to_json(two_feeders(), str(tmp_path / "net.json"))
    tie = NewLine(from_bus=4, to_bus=3, length_km=1, open_lines=(2,), build_year=2031)
    study = Study(
        network={"file": tmp_path / "net.json"},
        horizon={"days": 1, "step_minutes": 180},
        first_year=2030,
        growth={"load_rate": 0.1},
        economics={"years": 3},
        reliability=RATES,
        plan=[Plan(name="Tie", new_line=(tie,))],
    )
    without = opf_core.reliability(study)
    counting = study.replace(economics=study.economics.replace(count_outages=True))
    appraisal = opf_core.run(counting).plans[0].appraisal
    load_mw = without.feeder.injections.dense().real.mean(axis=1)[without.feeder.grid.node_of_bus[[1, 2, 3, 4]]]
    avoided = -5000 * load_mw @ [1.2 - 0.5, 2.1 - 0.5, 2.4 - 0.2, 0.4 - 0.2] * np.array([0, 0, 1.1, 1.21])
    assert list(appraisal.cash_flows["outages"]) == pytest.approx(avoided)
    assert appraisal.npv - without.plans[0].appraisal.npv == pytest.approx(avoided @ 1.05 ** -np.arange(4))
    later = opf_core.reliability(study, year=2032).reliability
    assert later.plans[0].cost_avoided(later.baseline) == pytest.approx(avoided[3])

    def keys(study):
        return [preview_step_task(study, Step(study.plan[0], is_later_years=later)).key for later in (False, True)]

    for change in ({"reliability": {}}, {"emergency": {"lost_load_price_per_mwh": 1}}):
        assert keys(study.replace(**change)) == keys(study)
        assert list(np.equal(keys(counting.replace(**change)), keys(counting))) == [True, False]
