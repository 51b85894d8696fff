"""The search for the plan of least cost, against enumeration on small feeders."""

from dataclasses import replace

import pytest

from opf_core import InputError, Plan, Pv, run
from opf_core.analyses.options import find_options
from opf_core.analyses.roadmap_search.search import RoadmapSearch, least_cost_plans
from opf_core.analyses.roadmap_search.terms import capital_by_year, decided_by
from opf_core.feeder import load_feeder
from tests.options.test_comparison import street
from tests.roadmap.enumeration import Case

FORKED = Case((0, 1, 1), (3.0, 11.0, 8.0), (1.0, 4.0, 4.5), (0.972, 1.1), years=4)
OVERLOADED = Case((0, 1), (16.0, 3.0), (4.0, 9.0), (0.8, 1.1), years=4, fade=0.02, battery_bus=2)
SAGGING = Case((0, 1), (9.0, 13.0), (3.0, 5.0), (0.945, 1.1), years=4, battery_bus=2)
FEEDING_IN = Case((0, 1), (9.0, 13.0), (-3.0, -5.0), (0.9, 1.044), years=4, battery_bus=2)


def only_route(study, **question):
    (route,) = least_cost_plans(study, load_feeder(study), {study.scenarios[0].name: 1.0}, **question).values()
    return route


def test_cables_are_the_cheapest_of_all_places_numbers_and_years(tmp_path):
    case = replace(FORKED, most_cables=2)
    route = only_route(case.study(tmp_path, 0.2))
    assert len(route.plan.build_years) > 1
    assert route.holds
    assert route.cost == pytest.approx(case.least(0.2))
    assert route.cost * 0.999 <= route.lower_bound <= route.cost


@pytest.mark.parametrize(("case", "growth"), [(OVERLOADED, 0.06), (SAGGING, 0.03), (FEEDING_IN, 0.03)])
def test_batteries_and_cables_come_within_half_a_percent_of_enumeration(tmp_path, case, growth):
    route = only_route(case.study(tmp_path, growth))
    assert route.plan.battery
    assert route.holds
    assert route.cost == pytest.approx(case.least(growth), rel=0.005)
    assert route.cost < replace(case, battery_bus=None).least(growth)


def test_two_scenarios_share_their_first_years_at_the_least_expected_cost_or_regret(tmp_path):
    rates, weights = {"Low": 0.02, "High": 0.2}, {"Low": 0.7, "High": 0.3}
    case = replace(FORKED, band=(0.974, 1.1), most_cables=2)
    study = case.study(tmp_path, rates)
    search = RoadmapSearch(study, feeder := load_feeder(study))
    low, high = (case.least_by_start(rate, shared_years=2) for rate in rates.values())
    best = {"Low": min(low.values()), "High": min(high.values())}
    pairs = [(low[start], high[start]) for start in low.keys() & high.keys()]

    routes = search.least_cost_plans(weights, shared_years=2)
    expected = sum(weights[name] * route.cost for name, route in routes.items())
    assert expected == pytest.approx(min(0.7 * one + 0.3 * other for one, other in pairs))
    assert all(route.cost > best[name] + 1 for name, route in routes.items())  # it is neither scenario's own best
    assert sum(weights[name] * route.lower_bound for name, route in routes.items()) <= expected + 1e-6
    assert len({decided_by(study, feeder, route.plan, 2) for route in routes.values()}) == 1

    routes = search.least_cost_plans(weights, shared_years=2, best_costs=best)
    least_regret = min(max(one - best["Low"], other - best["High"]) for one, other in pairs)
    assert max(route.cost - best[name] for name, route in routes.items()) == pytest.approx(least_regret)


def test_a_budget_spreads_the_cables_and_a_margin_brings_them_forward(tmp_path):
    free = only_route(FORKED.study(tmp_path, 0.2))
    study = FORKED.study(tmp_path, 0.2, yearly_budget=1_700_000)
    route = only_route(study)
    assert max(capital_by_year(study, load_feeder(study), route.plan).values()) <= 1_700_000
    assert free.cost < route.cost == pytest.approx(FORKED.least(0.2, budget=1_700_000))
    heavier = replace(FORKED, loads_mw=tuple(1.1 * mw for mw in FORKED.loads_mw), most_cables=2)
    assert free.cost < only_route(FORKED.study(tmp_path, 0.2, margin=0.1)).cost == pytest.approx(heavier.least(0.2))


def test_where_a_cable_comes_too_late_the_year_the_place_and_the_miss_are_named(tmp_path):
    route = only_route(FORKED.study(tmp_path, 0.2, lead_years={"cables": 2}))
    assert not FORKED.holds((0, 0, 0), 0.2)[1].all()
    assert (route.miss.calendar_year, route.miss.worst.limit, route.miss.worst.element.id) == (2028, "min_vm_pu", 2)
    assert min(route.plan.build_years) == 2029
    assert route.lower_bound is None
    assert "not known" in route.bound_note


def test_what_is_given_stays_and_is_topped_up(tmp_path):
    laid = {"table": "line", "index": 2, "std_type": "NA2XS2Y 1x95 RM/25 12/20 kV", "count": 2}
    given = Plan(name="Given", pv=[Pv(name="Roof", bus=1, power_mw=0.1)], measure=[laid])
    route = only_route(FORKED.study(tmp_path, 0.2), given=given, given_until=1)
    assert route.holds
    assert set(given.builds) < set(route.plan.builds)


def test_mixed_options_beat_each_kind_alone_and_cost_the_same_in_a_run(tmp_path):
    kinds = ["setpoint", "regulating-transformer", "flexibility"]
    study = street(
        tmp_path, kinds, limits={"min_vm_pu": 0.95, "max_vm_pu": 1.01}, roadmap={"options": [*kinds, "cables"]}
    )
    route = only_route(study)
    assert route.holds
    assert len({type(each) for each in route.plan.builds}) > 1
    assert route.cost <= find_options(study).cheapest.present_cost + 1e-6
    (result,) = run(study.replace(plan=[route.plan])).plans
    assert result.appraisal.first_breach_year is None
    assert -result.appraisal.npv == pytest.approx(route.cost)


def test_a_bus_for_batteries_that_the_network_lacks_is_refused(tmp_path):
    with pytest.raises(InputError, match="include bus 9"):
        only_route(replace(SAGGING, battery_bus=9).study(tmp_path, 0.03))
