"""Build years, against cash flows worked by hand and against studies of each year alone."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
import pyxirr

from opf_core import InputError, Measure, Plan, Shunt, Study
from opf_core.analyses.later_years.staging import reinforced_when_needed
from opf_core.analyses.run import check_plans, in_year, revalue, value_outcomes, with_reference
from opf_core.feeder import feeder_for
from opf_core.opf.solve import operate
from opf_core.report import wording
from opf_core.report.numbers import money
from opf_core.report.story import story_of
from opf_core.study import BASELINE
from tests.economics.test_years import METHOD, NO_FADE, cost_of_cable, line, result_of
from tests.engine.feeders import LOAD, PRICE, SUN, battery, feeder_of, one_line, plan_of, pv

FIRST = line().first_year
LARGE = "NA2XS2Y 1x240 RM/25 6/10 kV"


def cable(year=None, **settings):
    return Measure(table="line", index=0, build_year=year and FIRST + year - 1, **settings)


def overloaded_in(load_mw, growth, cables=1):
    return 1 + np.argmax(load_mw * LOAD.max() * (1 + growth) ** np.arange(15) > cables * 3**0.5)


@pytest.fixture(scope="module")
def growing():
    """The line is overloaded from year 8."""
    plans = {"Now": cable(), "In time": cable(8), "Late": cable(10)}
    return result_of(line(), *(Plan(name=name, measure=(each,)) for name, each in plans.items()), growth=0.03)


def test_a_cable_is_paid_for_at_the_end_of_the_year_before_it_serves(growing):
    for plan, bought in zip(growing.plans, (0, 7, 9), strict=True):
        flows = plan.appraisal.cash_flows
        assert flows["capital"][bought] == -plan.appraisal.capital == -80_000
        assert not flows["benefit"][: bought + 1].any()
        assert plan.appraisal.npv - plan.appraisal.stream_values["losses"] == pytest.approx(-cost_of_cable(bought))


def test_a_verdict_covers_the_years_before_a_cable_is_built(growing):
    assert [plan.appraisal.first_breach_year for plan in growing.plans] == [None, None, 8]
    assert wording.recommended(growing).name == "In time"


@pytest.mark.parametrize("count_deferral", [False, True])
def test_building_nothing_is_not_the_answer_for_a_network_that_breaks_later(count_deferral):
    plan = Plan(name="Cable", measure=(cable(1 if count_deferral else 10),))
    result = result_of(line(), plan, growth=0.03, count_deferral=count_deferral)
    assert wording.headline(result).startswith(
        f"Reinforce when needed: the network holds its limits as it is up to {FIRST + 6}"
    )
    story = story_of(result)
    assert story.recommendation.lead == "Reinforce when needed"
    assert not any(option.is_recommended for option in story.options)


def test_a_plan_that_holds_is_set_against_the_reference_or_says_that_it_is_not():
    result = result_of(line(), Plan(name="Now", measure=(cable(),)), growth=0.03)
    assert "reinforcing only when needed is not among the plans" in wording.headline(result)


def test_the_reference_is_the_cable_in_the_year_that_needs_it(growing):
    result = with_reference(growing)
    assert result.reference.plan.build_years == growing.plans[1].plan.build_years
    assert result.reference.appraisal.npv == pytest.approx(growing.plans[1].appraisal.npv)
    assert "Reinforcing when needed costs the same." in wording.headline(result)
    assert revalue(result, result.study.economics.replace(discount_rate=0.1)).reference is None


def test_the_headline_prices_the_reference_against_a_cable_built_too_soon(growing):
    result = with_reference(replace(growing, plans=growing.plans[:1]))
    lead = money(growing.plans[1].appraisal.npv - growing.plans[0].appraisal.npv, "EUR")
    assert f"Reinforcing when needed is {lead} better" in wording.headline(result)
    assert "not among the plans" not in wording.headline(result)


def test_a_plan_that_pays_but_breaks_a_sound_network_later_is_not_recommended():
    field = pv(1, 2.5, curtailable=False, build_year=FIRST + 4)
    result = result_of(line(0.1), plan_of(field), pv_cost_per_kw=1, **NO_FADE)
    assert result.plans[0].appraisal.npv > 0
    assert wording.recommended(result) is None
    assert wording.passed_over(result).endswith(f"violates a limit in {FIRST + 4}.")


def test_sites_fade_and_are_replaced_from_their_own_build_years():
    money = {"battery_fade_rate": 0.1, "battery_life_years": 3, "years": 7, "other_income_per_kw_year": 10}
    old, new = battery(1, 0.2, 0.5), battery(1, 0.3, 0.6, build_year=FIRST + 2).replace(name="New")
    result = result_of(line(0.6, 2.0), plan_of(old, new), **money)
    flows, capital = result.plans[0].appraisal.cash_flows, np.array([200 * 290 + 500 * 250, 300 * 290 + 600 * 250])
    assert list(-flows["capital"]) == pytest.approx([capital[0], 0, capital[1], 0, 0, 0, 0, 0])
    assert list(-flows["replacement"]) == pytest.approx([0, 0, 0, capital[0], 0, capital[1], capital[0], 0])
    assert flows["residual"][7] == pytest.approx(capital @ [2 / 3, 1 / 3])
    assert list(-flows["om"][1:]) == pytest.approx(0.025 * np.where(np.arange(1, 8) > 2, capital.sum(), capital[0]))
    assert list(flows["other"][1:]) == pytest.approx([2000] * 2 + [5000] * 5)
    baseline = result.baseline.costs.total
    for year in (2, 3, 5, 6):
        sites = [battery(1, 0.2, 0.5 * 0.9 ** ((year - 1) % 3))]
        sites += [battery(1, 0.3, 0.6 * 0.9 ** ((year - 3) % 3)).replace(name="New")] * (year > 2)
        alone = operate(result.feeder, plan_of(*sites), METHOD)
        assert flows["benefit"][year] - flows["other"][year] == pytest.approx(
            365 * (baseline - alone.costs.total), rel=1e-3
        )


def test_a_later_battery_has_the_figures_of_a_study_that_begins_then():
    money = {"battery_cycle_fade_rate": 0.1, "battery_cost_per_kwh": 20, "battery_cost_per_kw": 20, "grant_share": 0.2}
    now = result_of(line(0.5), plan_of(battery(1, 0.3, 1)), years=6, **money).plans[0].appraisal
    later = result_of(line(0.5), plan_of(battery(1, 0.3, 1, build_year=FIRST + 3)), years=9, **money).plans[0].appraisal
    # Between two sample years a later site's benefit is interpolated on a line, and a first year's site's by its fade.
    assert later.npv == pytest.approx(now.npv / 1.05**3, rel=0.02)
    assert later.cash_flows["benefit"][9] == pytest.approx(now.cash_flows["benefit"][6], rel=1e-4)
    for figure in ("irr", "payback_years", "lcos_per_mwh", "break_even_battery_price_share"):
        assert getattr(later, figure) == pytest.approx(getattr(now, figure), rel=0.02)


def test_a_later_site_is_anchored_to_the_whole_of_its_build_year():
    level = np.repeat(np.random.default_rng(1).uniform(0.6, 1, 34), 24)
    series = {"load": level * np.tile(LOAD, 34), "sun": np.tile(SUN, 34), "price": level[::-1] * np.tile(PRICE, 34)}
    plan = plan_of(battery(1, 0.5, 2, build_year=FIRST + 1))
    result = result_of(line(1.0, **series), plan, years=3, **NO_FADE)
    whole = operate(result.feeder, plan_of(battery(1, 0.5, 2)), METHOD)
    saving = (result.baseline.costs.total - whole.costs.total) * 365 / 34
    assert result.outlooks[plan].on_typical_days
    assert list(result.plans[0].appraisal.cash_flows["benefit"][1:]) == pytest.approx([0, saving, saving], rel=1e-6)


def test_a_shunt_serves_and_is_paid_for_from_its_year():
    shunt = Shunt(name="Bank", bus=1, rating_mvar=0.5, cost_per_kvar=20, build_year=FIRST + 2)
    result = result_of(feeder_of(one_line(1.0, 2.0)), Plan(name="Bank", shunt=(shunt,)), years=4)
    assert list(result.plans[0].appraisal.cash_flows["capital"]) == [0, 0, -10_000, 0, 0]
    before, after = (in_year(result, FIRST + later).plans[0].outcome.min_vm_pu for later in (1, 2))
    assert before == result.baseline.min_vm_pu < after - 0.005


def test_measures_on_one_element_are_applied_in_the_order_of_their_years():
    plan = Plan(name="Steps", measure=(cable(9), cable(5, std_type=LARGE), cable(2, count=2)))
    stood = [feeder_for(line(), plan.standing_in(FIRST + year - 1)).network.net.line.iloc[0] for year in (1, 2, 5, 9)]
    assert [(row.parallel, row.std_type == LARGE) for row in stood] == [(1, False), (3, False), (1, True), (2, True)]
    assert [part.measure[0].std_type for part in plan.purchases(FIRST).values()] == [None, LARGE, LARGE]


def test_without_its_later_years_an_appraisal_says_what_it_lacks():
    result = result_of(line(0.5), plan_of(pv(1, 0.5, build_year=FIRST + 2)), years=4)
    bare = value_outcomes(result.study, result.feeder, result.baseline, [result.plans[0].outcome])
    assert "not with what it saves" in " ".join(bare.plans[0].appraisal.notes)
    assert revalue(result, result.study.economics.replace(years=2)).plans[0].appraisal.capital == 0


@pytest.mark.parametrize("year", [FIRST - 1, FIRST + 15])
def test_a_year_outside_the_study_is_refused_by_name(year):
    study = Study(network={"file": "unread.json"})
    outside = rf"is {year}, outside the study, which runs from {FIRST} to {FIRST + 14}"
    for subject, changes in {
        'the build year of "Roof"': {"plan": (plan_of(pv(1, 1, build_year=year).replace(name="Roof")),)},
        "the measure on line 0": {"plan": (Plan(name="A", measure=(cable().replace(build_year=year),)),)},
        "the report's later years": {"report": {"years": (year,)}},
    }.items():
        with pytest.raises(InputError, match=f"{subject} {outside}"):
            check_plans(study.replace(**changes), line())


def test_a_later_site_at_a_missing_bus_is_refused_at_once():
    study = Study(network={"file": "unread.json"}, plan=(plan_of(pv(7, 1, build_year=FIRST + 3)),))
    with pytest.raises(InputError, match=f"in {FIRST + 3}: .* is at bus 7"):
        check_plans(study, line())


def when_needed(feeder, plan=BASELINE, growth=0.03, **money):
    study = Study(network={"file": "unread.json"}, growth={"load_rate": growth}, economics=money)
    return reinforced_when_needed(study, feeder, plan)


def test_each_line_is_reinforced_in_the_year_in_which_it_is_overloaded():
    net = one_line(0.001, load_mw=1.5, max_i_ka=0.1)
    second = pp.create_bus(net, 10)
    pp.create_line_from_parameters(net, 0, second, 1, 0.001, 0.001, 0, 0.1)
    pp.create_load(net, second, 1.3)
    found = when_needed(feeder_of(net))
    years = {each.index: each.build_year - FIRST + 1 for each in found.measure}
    assert years == {0: overloaded_in(1.5, 0.03), 1: overloaded_in(1.3, 0.03)}
    appraisal = result_of(feeder_of(net), found.replace(name="Found"), growth=0.03).plans[0].appraisal
    assert appraisal.first_breach_year is None
    capital = pyxirr.npv(0.05, appraisal.cash_flows["capital"])
    assert capital == pytest.approx(-80_000 * sum(1.05 ** (1 - year) for year in years.values()))


@pytest.mark.parametrize("own_year", [3, 14])
def test_a_plans_own_cables_stay_and_only_what_they_lack_is_added(own_year):
    own = cable(own_year)
    found = when_needed(line(1.7), Plan(name="Own", measure=(own,)), growth=0.07)
    (added,) = set(found.measure) - {own}
    assert own in found.measure
    assert added.build_year - FIRST + 1 == overloaded_in(1.7, 0.07, cables=1 if own_year == 14 else 2)
    assert result_of(line(1.7), found, growth=0.07).plans[0].appraisal.first_breach_year is None
