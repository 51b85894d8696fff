import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import opf_core
from opf_core.analyses.unbalanced.estimates import estimate_errors
from opf_core.analyses.unbalanced.three_phase_check import find_unbalanced, with_unbalanced
from opf_core.opf.solve import operate
from opf_core.report.unbalanced import simpler_model_sentences
from opf_core.study import Measure, Method, Plan, Study
from tests.engine.feeders import SUN, battery, feeder_of, one_line, plan_of, pv

PHASE_KV, LOOP_OHM = 10 / np.sqrt(3), (3 + 1 + 1) / 3


def weak_line(load_mw=0.0, max_i_ka=10.0):
    net = one_line(r_ohm=1.0, x_ohm=0.0, load_mw=load_mw, max_i_ka=max_i_ka)
    net.ext_grid["s_sc_max_mva"] = 1e8
    return net


def tightened(net, plan, limits=None, **settings):
    feeder = feeder_of(net, load=1, sun=[0, 0.3, 0.8, 1], price=[50.0, 50, 60, 70], limits=limits)
    study = Study(network={"file": "unread.json"}, unbalanced={"typical_values": True, "tighten": True, **settings})
    return find_unbalanced(study, feeder, [operate(feeder, plan, Method(bound="never"))]).replays[0]


def test_pv_on_one_phase_is_curtailed_to_what_the_phase_can_take_and_no_further():
    replay = tightened(weak_line(), plan_of(pv(power_mw=2.0, phase="b")))
    found, most_mw = replay.tightening, 1.05 * PHASE_KV * 0.05 * PHASE_KV / LOOP_OHM
    assert found.verdict == "holds" and replay.within_limits and replay.outcome.within_limits
    assert replay.outcome.p_mw["Field"].to_numpy() == pytest.approx([0, 0.6, most_mw, most_mw], rel=0.02, abs=1e-5)
    assert [(each.phase, each.held_when_balanced) for each in found.violations_before] == [("b", True)]
    (limit,) = found.limits
    assert (limit.limit, limit.element.id, limit.original) == ("max_vm_pu", 1, 1.05) and limit.tightened < 1.02
    assert found.extra_curtailed_mwh == pytest.approx(3.6 - 2 * most_mw, rel=0.03) and found.extra_cost > 0


def test_an_overloaded_phase_is_brought_to_its_rating():
    replay = tightened(weak_line(max_i_ka=0.1), plan_of(pv(power_mw=1.0, phase="a")))
    assert replay.tightening.verdict == "holds"
    assert 98 < replay.phase_loading_percent["a"].highest <= 100.1


def test_a_three_phase_battery_charges_less_for_the_sake_of_a_loaded_phase():
    net = weak_line()
    pp.create_asymmetric_load(net, 1, p_c_mw=0.7)
    replay = tightened(net, plan_of(battery(power_mw=2.0, energy_mwh=8.0)), {"min_vm_pu": 0.955})
    assert replay.tightening.verdict == "holds" and replay.tightening.violations_before[0].limit == "min_vm_pu"
    assert replay.min_vm_pu == pytest.approx(0.955, abs=5e-4)


def test_what_no_device_can_resolve_is_shown_and_the_rest_is_still_resolved():
    net = weak_line()
    pp.create_asymmetric_load(net, 1, p_c_mw=0.7)
    replay = tightened(net, plan_of(pv(power_mw=2.0, phase="a")), {"min_vm_pu": 0.97})
    assert replay.tightening.verdict == "cannot" and "phase c" in replay.tightening.reason
    assert [each.limit for each in replay.violations] == ["min_vm_pu"]
    assert "max_vm_pu" in [each.limit for each in replay.tightening.violations_before]
    nothing = tightened(net, Plan(name="Empty"), {"min_vm_pu": 0.97}).tightening
    assert (nothing.verdict, nothing.rounds) == ("cannot", 0)


def test_a_plan_keeps_its_measures_under_tightened_limits():
    plan = plan_of(pv(power_mw=3.0, phase="b")).reinforced([Measure(table="line", index=0)])
    replay = tightened(weak_line(), plan)
    assert replay.tightening.verdict == "holds"
    assert replay.outcome.p_mw["Field"].max() == pytest.approx(2 * 1.05 * 0.05 * PHASE_KV**2 / LOOP_OHM, rel=0.02)


def test_a_limit_that_cannot_be_met_does_not_end_the_tightening_of_another():
    net = weak_line()
    other = pp.create_bus(net, 10.0)
    pp.create_line_from_parameters(net, 0, other, 1.0, 1.0, 0.0, 0.0, 10.0)
    pp.create_asymmetric_sgen(net, other, p_a_mw=1.2)
    replay = tightened(net, plan_of(pv(power_mw=2.0, phase="b")))
    assert replay.tightening.verdict == "cannot"
    assert [each.element.id for each in replay.violations] == [other]
    assert replay.vm_pu["b"][1].max() == pytest.approx(1.05, abs=2e-3)


def test_a_site_that_may_not_be_curtailed_keeps_its_schedule():
    found = tightened(weak_line(), plan_of(pv(power_mw=2.0, phase="b", curtailable=False))).tightening
    assert (found.verdict, found.limits, found.extra_cost) == ("cannot", (), 0)


def test_too_few_rounds_decide_nothing_and_three_phases_need_none():
    found = tightened(weak_line(), plan_of(pv(power_mw=2.0, phase="b")), max_rounds=1).tightening
    assert (found.verdict, found.rounds) == ("undecided", 1)
    assert tightened(weak_line(), plan_of(pv(power_mw=2.0))).tightening is None


def test_a_study_is_valued_under_its_tightened_schedule(tmp_path):
    pp.to_json(one_line(r_ohm=1.0, load_mw=0.1), str(tmp_path / "net.json"))
    times = pd.date_range("2025-06-01", periods=24, freq="h")
    pd.DataFrame({"time": times, "pv": SUN, "price": 50.0}).to_csv(tmp_path / "day.csv", index=False)
    study = Study(
        network={"file": tmp_path / "net.json"},
        limits={"max_vm_pu": 1.05},
        series={role: {"file": tmp_path / "day.csv", "column": role} for role in ("pv", "price")},
        economics={"pv_fade_rate": 0},
        plan=[plan_of(pv(power_mw=2.0, phase="b"))],
    )
    with pytest.raises(opf_core.InputError, match="typical_values"):
        opf_core.unbalanced(study)
    study = study.replace(unbalanced={"typical_values": True})
    loose = opf_core.unbalanced(study)
    assert not loose.unbalanced.replays[1].within_limits and loose.unbalanced.assumed
    tight = opf_core.unbalanced(study.replace(unbalanced=study.unbalanced.replace(tighten=True)))
    assert tight.unbalanced.of(tight.plans[0].outcome).within_limits
    assert tight.plans[0].appraisal.npv < loose.plans[0].appraisal.npv
    assert with_unbalanced(loose, tight.unbalanced).plans[0].appraisal.npv == pytest.approx(
        tight.plans[0].appraisal.npv
    )


def test_limits_that_the_balanced_model_missed_are_said_to_be_those_of_the_first_schedule():
    replay = tightened(weak_line(), plan_of(pv(power_mw=2.0, phase="b")))
    settings = Study(network={"file": "unread.json"}, unbalanced={"typical_values": True}).unbalanced
    errors = estimate_errors(feeder_of(weak_line(), load=1, sun=[0, 0.3, 0.8, 1], price=[50.0] * 4), replay, settings)
    assert "before any limit was tightened, it missed 1 violation" in simpler_model_sentences(replay, errors)
