from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from scipy.optimize import fixed_point

from opf_core.analyses.unbalanced.estimates import CLOSE_ENOUGH_PU, estimate_errors
from opf_core.analyses.unbalanced.replay import replay_phases
from opf_core.report.unbalanced import simpler_model_sentences
from opf_core.study import Controls
from opf_core.study.unbalanced import Unbalanced
from tests.engine.feeders import feeder_of, operated, pv, random_net
from tests.unbalanced.line import TURNS, impedance_pu, line_with


def errors_on(*sites, load_mw=1.0, zero_ratio=4.0):
    net = line_with(zero_ratio, load_mw)
    pp.create_bus(net, 10.0)  # not supplied
    feeder = feeder_of(net, load=[0.3, 1.0], sun=[1.0, 0.0], price=[50, 50])
    replay = replay_phases(feeder, operated(feeder, *sites), Unbalanced())
    return replay, estimate_errors(feeder, replay, Unbalanced())


def far_end_pu(drawn_mw, zero_ratio):
    """One transposed line, solved in phase coordinates."""
    impedance = impedance_pu(zero_ratio)
    return np.abs(fixed_point(lambda v: TURNS - impedance @ (3 * drawn_mw / v).conj(), TURNS, method="iteration"))


def expected_errors_pu(drawn_mw):
    exact, balanced = far_end_pu(drawn_mw, 4), far_end_pu(np.full(3, drawn_mw.mean()), 1)
    return [np.abs(balanced - exact).max(), np.abs(far_end_pu(drawn_mw, 1) - exact).max()]


def test_the_sweep_agrees_with_a_line_solved_in_phase_coordinates():
    replay, errors = errors_on()
    assert errors.time == replay.outcome.horizon.times[1]
    for (loading, imbalance), row in errors.sweep.iterrows():
        drawn_mw = loading * ((1 - imbalance) / 3 + np.array([imbalance, 0, 0]))
        assert [row.balanced_pu, row.per_phase_pu] == pytest.approx(expected_errors_pu(drawn_mw), abs=2e-5)
    for column, model in enumerate(("balanced", "per_phase")):
        share = errors.tolerated_imbalance(model)
        at_share = expected_errors_pu((1 - share) / 3 + np.array([share, 0, 0]))
        assert at_share[column] == pytest.approx(CLOSE_ENOUGH_PU, rel=0.02)
    assert simpler_model_sentences(replay, errors).startswith("The balanced model will do here")


def test_the_schedule_s_own_errors_are_those_of_its_single_phase_site():
    replay, errors = errors_on(pv(power_mw=0.2, phase="b"))
    assert [errors.balanced_pu, errors.per_phase_pu] == pytest.approx(
        expected_errors_pu(np.array([0.1, -0.1, 0.1])), abs=2e-5
    )
    assert "only with that margin" in simpler_model_sentences(replay, errors)
    assert "will not do here: it misses 1 violation" in simpler_model_sentences(*errors_on(pv(power_mw=0.7, phase="b")))


def test_the_per_phase_estimate_is_exact_where_the_phases_are_not_coupled():
    _, errors = errors_on(zero_ratio=1.0)
    assert errors.sweep.per_phase_pu.max() < 2e-5 < 0.01 < errors.sweep.balanced_pu.max()
    assert errors.tolerated_imbalance("per_phase") == 0.7


def test_points_without_a_solution_stay_empty():
    _, errors = errors_on(load_mw=4.0)
    assert np.isnan(errors.sweep.balanced_pu[1.5, 0.7])
    assert 0 < errors.tolerated_imbalance("balanced") < 0.02


def test_the_estimates_have_the_taps_of_the_schedule():
    feeder = feeder_of(random_net(1, buses=4), [0.2, 1.0], 0.0, [50, 50], limits={"min_vm_pu": 1.025})
    feeder, settings = replace(feeder, controls=Controls(taps=True)), Unbalanced(typical_values=True)
    outcome = operated(feeder)
    assert outcome.tap_pos.to_numpy().all()
    assert estimate_errors(feeder, replay_phases(feeder, outcome, settings), settings).per_phase_pu < 2e-5
