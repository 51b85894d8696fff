"""The three-phase power flow at its edges, on one line."""

import numpy as np
import pytest

from opf_core.analyses.unbalanced.replay import phase_grid_of
from opf_core.powerflow.phases.flow import solve_phases
from opf_core.study.unbalanced import Unbalanced
from tests.engine.feeders import feeder_of
from tests.unbalanced.line import TURNS, impedance_pu, line_with


def far_end(drawn_mw, zero_ratio):
    """Voltages (3 phases, steps) for these loads."""
    model = phase_grid_of(feeder_of(line_with(zero_ratio), load=[1.0], sun=[0.0], price=[50]), Unbalanced())
    node = model.grid.node_of_bus[1]
    power_mva = np.zeros((3, model.grid.nodes, drawn_mw.shape[1]), dtype=complex)
    power_mva[:, node] = -drawn_mw
    return solve_phases(model, power_mva).voltage[:, node]


def test_one_phase_follows_the_closed_form_up_to_its_collapse():
    z = impedance_pu(4)[0, 0]
    load_pu = np.linspace(0.1, 0.99, 20) / (2 * (abs(z) + z.real))
    half = 0.5 - z.real * load_pu
    expected = np.sqrt(half + np.sqrt(half**2 - (abs(z) * load_pu) ** 2))
    assert np.abs(far_end(np.outer([1, 0, 0], load_pu / 3), 4)[0]) == pytest.approx(expected, abs=2e-4)


def test_past_collapse_no_root_passes_for_a_solution():
    # With the other phases loaded too, the equations have roots far below any voltage that the line reaches.
    drawn_mw = np.outer([0.8, 0.1, 0.1], np.linspace(3, 8, 200))
    assert np.isnan(far_end(drawn_mw, 4)).all()


def test_a_barely_earthed_neutral_is_solved():
    drawn_mw = np.array([0.334, 0.333, 0.333])
    voltage = far_end(drawn_mw[:, None], 1000)[:, 0]
    assert voltage == pytest.approx(TURNS - impedance_pu(1000) @ (3 * drawn_mw / voltage).conj(), abs=1e-4)
    assert np.abs(voltage) == pytest.approx(0.98, abs=0.05)
