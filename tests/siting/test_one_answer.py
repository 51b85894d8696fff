"""A siting answer is the same wherever it is told, and is told for what it is."""

from dataclasses import replace

import pytest

from opf_core import Pv, Study, run, site
from opf_core.analyses.run import with_later_years
from opf_core.analyses.siting import mixed_integer
from opf_core.analyses.siting.answer import Answer, Proposal
from opf_core.analyses.siting.methods import with_answers
from opf_core.analyses.siting.order import best_first
from opf_core.analyses.siting.problem import siting_problem_of
from opf_core.opf.integer_solvers import Search
from opf_core.report import siting, wording
from opf_core.report.files import summary_of

STUDY = Study(
    network={"example": "ieee33"},
    limits={"min_vm_pu": 0.9, "max_vm_pu": 1.02},
    horizon={"start": "2025-06-10", "days": 1, "step_minutes": 60},
    economics={"pv_cost_per_kw": 100, "pv_fade_rate": 0},
    tariff={"import_price_per_mwh": 100},
    method={"bound": "never"},
    siting={"pv": {"max_power_mw": 10}, "candidates": (17,)},
)


def compared(study, **answers):
    """Each method's answer is a PV size, its score, and whether it timed out."""
    problem, found = siting_problem_of(study), []
    for method, (power_mw, score, is_timed_out) in answers.items():
        sites = (Pv(name="PV", bus=17, power_mw=power_mw),)
        proposal = Proposal(sites, is_timed_out=is_timed_out)
        found.append(Answer(method, proposal, problem.over_full_horizon(sites), score, 1.0))
    return best_first(with_later_years(with_answers(run(study), found)))


def test_the_answer_the_recommended_plan_and_the_best_method_are_one():
    result = compared(STUDY, default=(0.1, -2.0, False), epso=(0.2, -1.0, False))
    assert result.answers[0].method == "epso"
    assert wording.recommended(result) is result.plans[0] is wording.ranked(result)[0]
    assert result.plans[0].outcome is result.answers[0].outcome
    assert "0.2 MW" in siting.headline(result)
    assert list(siting.methods_table(result).iloc[0][["Method", "Yearly gap to the best"]]) == ["EPSO", "0 EUR"]


def test_under_another_objective_the_score_decides():
    study = STUDY.replace(siting=STUDY.siting.replace(objective="losses"))
    result = compared(study, epso=(0.2, 2.0, False), default=(0.1, 1.0, False))
    assert wording.recommended(result).name == result.answers[0].outcome.plan.name == "Best sites (default)"


def test_a_timed_out_search_yields_to_a_finished_one_that_is_as_good():
    result = compared(STUDY, **{"mixed-integer": (0.200001, 0.0, True), "default": (0.2, 0.0, False)})
    assert list(siting.methods_table(result)["Method"]) == ["Default", "Mixed-integer (timed out)"]
    assert wording.recommended(result).name == "Best sites (default)"


def test_a_timed_out_search_does_not_pass_for_the_method_s_answer(monkeypatch):
    monkeypatch.setattr(mixed_integer, "solve_integer", lambda *_: Search("SCIP", False, False, None))
    result = site(STUDY, methods=["mixed-integer"])
    summary = summary_of(result)
    assert summary["headline"].startswith("The mixed-integer search timed out after")
    assert summary["siting"]["answers"][0]["timed_out"]
    assert "timed out" in summary["plans"][0]["name"]
    empty = replace(result.answers[0], proposal=Proposal((), is_timed_out=True))
    assert "Build nothing" not in siting.answer_sentence(result, empty)


@pytest.mark.parametrize("method", ["dc", "distflow"])
def test_the_answer_has_the_npv_that_it_has_as_a_plan(method):
    result = site(STUDY.replace(method=STUDY.method.replace(name=method)))
    found, as_plan = result.plans[0], run(result.study).plans[0]
    assert found.outcome.plan.pv
    assert found.appraisal.npv == pytest.approx(as_plan.appraisal.npv, rel=1e-9)
    assert found.outcome.hours_outside_limits == as_plan.outcome.hours_outside_limits
    if method == "dc":  # it sees no voltages, so it does not curtail
        assert "It holds the limits if scheduled by the default method" in siting.headline(result)
