"""The Overview's story is right in every state of a study, and its day is the outcome's."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandapower as pp
import pytest

from opf_core.analyses.run import value_outcomes
from opf_core.opf.solve import operate
from opf_core.report.numbers import money
from opf_core.report.story import story_of
from opf_core.study import BASELINE, Economics, Method, Plan, Study
from pages.components.canvas import day
from pages.components.overview.cards import cards_html
from tests.engine.feeders import LOAD, battery, feeder_of, one_line

SMALL, LARGE = (
    Plan(name=name, battery=(battery(power_mw=mw, energy_mwh=8 * mw),))
    for name, mw in (("Small", 0.005), ("Large", 0.3))
)
STUDY = Study(name="Test", network={"example": "ieee33"})


def solved(min_vm_pu):
    feeder = feeder_of(one_line(r_ohm=5.0), limits={"min_vm_pu": min_vm_pu})
    return feeder, *(operate(feeder, plan, Method(bound="never")) for plan in (BASELINE, SMALL, LARGE))


@pytest.fixture(scope="module")
def sagging():
    return solved(0.953)


@pytest.fixture(scope="module")
def healthy():
    return solved(0.9)


def valued(feeder, baseline, *outcomes, **economics):
    study = STUDY.replace(plan=tuple(outcome.plan for outcome in outcomes), economics=Economics(**economics))
    return value_outcomes(study, feeder, baseline, list(outcomes))


def recommended_options(story):
    return [option.name for option in story.options if option.is_recommended]


def test_the_plan_that_holds_is_recommended_though_it_loses_most(sagging):
    result = valued(*sagging)
    story, (small, large) = story_of(result), result.plans
    assert large.appraisal.npv < small.appraisal.npv < 0
    assert story.problem.lead == f"{result.baseline.outside_limits.sum()} hours"
    assert [(option.name, option.holds_limits) for option in story.options] == [
        ("Large", True),
        ("Small", False),
        ("Build nothing", False),
    ]
    assert recommended_options(story) == ["Large"]
    assert story.recommendation.lead == money(large.appraisal.npv, "EUR")
    assert "does not pay" in story.recommendation.text


def test_nothing_is_recommended_when_nothing_holds_whatever_it_earns(sagging):
    result = valued(*sagging[:3], battery_cost_per_kw=1, battery_cost_per_kwh=1)
    story = story_of(result)
    assert result.plans[0].appraisal.npv > 0
    assert recommended_options(story) == []
    assert (story.recommendation.meaning, story.recommendation.tone) == ("no plan holds the limits", "bad")


def test_a_healthy_network_builds_only_what_pays(healthy):
    dear, cheap = story_of(valued(*healthy)), story_of(valued(*healthy, battery_cost_per_kw=1, battery_cost_per_kwh=1))
    assert dear.problem.lead == "None"
    assert recommended_options(dear) == [dear.options[0].name] == [dear.recommendation.lead] == ["Build nothing"]
    assert recommended_options(cheap) == ["Large"]
    assert "pays back" in cheap.recommendation.text


def test_a_plan_that_a_phase_fails_is_not_recommended(sagging):
    failing = SimpleNamespace(within_limits=False, hours_outside_limits=2.0)
    story = story_of(valued(*sagging).with_findings(unbalanced=SimpleNamespace(of=lambda outcome: failing)))
    assert recommended_options(story) == []
    assert story.options[0][:2] == ("Large", "2 hours")


def test_without_plans_nothing_is_recommended(healthy):
    story = story_of(valued(*healthy[:2]))
    assert (story.recommendation.lead, recommended_options(story)) == ("No plan yet", [])


def test_of_many_plans_the_best_are_listed_and_names_stay_text(sagging):
    feeder, baseline, small, large = sagging
    copies = [replace(small, plan=SMALL.replace(name=f"<i>{number}")) for number in range(6)]
    html = cards_html(story_of(valued(feeder, baseline, *copies, large)))
    assert html.index("Large") < html.index("&lt;i&gt;0")
    assert "3 more plans" in html
    assert "<i>" not in html


def test_each_frame_has_the_voltage_of_pandapower_and_marks_what_is_outside(sagging):
    feeder, baseline, _, large = sagging
    frames, net = day.frames_of(feeder, baseline, np.arange(24)), one_line(r_ohm=5.0, load_mw=LOAD[18])
    pp.runpp(net, numba=False)
    assert frames[18]["vm_pu"] == pytest.approx(net.res_bus.vm_pu.tolist(), abs=1e-4)
    assert [frame["violated"]["min_vm_pu"] for frame in frames] == [
        [1] if out else [] for out in baseline.outside_limits
    ]
    assert day.frames_of(feeder, large, np.array([18]))[0]["sites"][0][1].startswith("feeds in")


def test_a_day_that_is_too_large_to_send_keeps_its_worst_step(sagging, monkeypatch):
    monkeypatch.setattr(day, "_MOST_VOLTAGES_SENT", 12)
    assert day.playable_steps(sagging[1], np.arange(24), 18).tolist() == [2, 6, 10, 14, 18, 22]
