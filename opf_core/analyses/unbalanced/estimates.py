"""How far two simpler models lie from the three-phase power flow (after Grover-Silva 2017, chapter 2).

The balanced model gives each phase a third of all power. The per-phase estimate solves each phase alone, as if the
other two carried the same, and so misses the voltage across the neutral.
"""

from dataclasses import dataclass, replace
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from opf_core.analyses.unbalanced.findings import PhaseReplay
from opf_core.analyses.unbalanced.powers import phase_powers
from opf_core.analyses.unbalanced.replay import batches, phase_grid_of
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.perunit import Grid
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.injections import injections_from_dense
from opf_core.powerflow.phases.flow import solve_phases
from opf_core.powerflow.phases.grid import PhaseGrid
from opf_core.study.unbalanced import Unbalanced

Model = Literal["balanced", "per_phase"]
CLOSE_ENOUGH_PU = 0.005  # a twentieth of the usual 10 % between nominal voltage and a limit
MOST_STEPS = 200  # at which the per-phase estimate is tried on the schedule itself
_LOADINGS = (0.5, 1.0, 1.5)
_IMBALANCES = (0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)


@dataclass(frozen=True, eq=False)
class EstimateErrors:
    """Errors of voltage magnitude. Unless named rms, each is the largest over buses and phases."""

    balanced_pu: float  # on the schedule itself, over the horizon
    per_phase_pu: float  # the same, over the `MOST_STEPS` steps at which the balanced model errs most
    time: pd.Timestamp  # of the highest losses, whose powers the sweep scales and shifts
    # A row for each `loading` (times those powers) and `imbalance` (the share of each that is on phase a alone), with
    # balanced_pu, per_phase_pu, balanced_rms_pu and per_phase_rms_pu. NaN where a power flow has no solution.
    sweep: pd.DataFrame

    def tolerated_imbalance(self, model: Model) -> float:
        """Up to which the model stays close enough at the schedule's own loading, between the points of the sweep."""
        errors = self.sweep[f"{model}_pu"].loc[1.0]
        beyond = np.flatnonzero(~(errors <= CLOSE_ENOUGH_PU))
        if not len(beyond):
            return float(errors.index[-1])
        around = errors.iloc[max(beyond[0] - 1, 0) : beyond[0] + 1].dropna()
        return float(np.interp(CLOSE_ENOUGH_PU, around, around.index)) if len(around) else 0.0


_known: WeakKeyDictionary[PhaseReplay, EstimateErrors] = WeakKeyDictionary()  # page, files and PDF all ask


def estimate_errors(feeder: Feeder, replay: PhaseReplay, settings: Unbalanced) -> EstimateErrors:
    """For a replay that was made on this feeder with these settings."""
    if replay not in _known:
        _known[replay] = _errors(feeder_for(feeder, replay.outcome.plan), replay, settings)
    return _known[replay]


def balanced_error_pu(replay: PhaseReplay) -> np.ndarray:
    """For each step, how far any phase of any bus lies from the balanced voltage."""
    balanced = replay.outcome.vm_pu.to_numpy()
    return np.max([np.nanmax(np.abs(table.to_numpy() - balanced), axis=1) for table in replay.vm_pu.values()], axis=0)


def _errors(feeder: Feeder, replay: PhaseReplay, settings: Unbalanced) -> EstimateErrors:
    outcome, nodes = replay.outcome, feeder.grid.node_of_bus
    powers, balanced_pu = phase_powers(feeder, outcome), balanced_error_pu(replay)
    tried, heaviest = np.argsort(-balanced_pu)[:MOST_STEPS], int(replay.losses_mw.argmax())
    per_phase_pu = []
    for grid, steps in batches(feeder, outcome):
        if heaviest in steps:
            model = replace(phase_grid_of(feeder, settings), grid=grid)
        if len(steps := np.intersect1d(steps, tried)):
            exact = np.array([table.iloc[steps][nodes.index].to_numpy().T for table in replay.vm_pu.values()])
            per_phase_pu.append(np.abs(_per_phase(grid, powers.at(steps), powers.laws_at(steps)) - exact).max())
    step = np.array([heaviest])
    sweep = _sweep(model, powers.at(step).sum(axis=0), powers.laws_at(step))
    return EstimateErrors(float(balanced_pu.max()), float(np.max(per_phase_pu)), outcome.horizon.times[heaviest], sweep)


def _sweep(model: PhaseGrid, power_mva: np.ndarray, laws_mva: np.ndarray) -> pd.DataFrame:
    """`power_mva` is (nodes, 1), over all phases."""
    points = pd.MultiIndex.from_product([_LOADINGS, _IMBALANCES], names=["loading", "imbalance"])
    loading, imbalance = points.to_frame().to_numpy().T
    shares = (1 - imbalance) / 3 + np.outer([1, 0, 0], imbalance)
    total, grid = power_mva * loading, model.grid
    by_phase = shares[:, None] * total
    laws_mva = laws_mva * loading
    exact = np.abs(solve_phases(model, by_phase, laws_mva=laws_mva).voltage[:, grid.node_of_bus.to_numpy()])
    errors = {
        "balanced": _vm_pu(grid, total, laws_mva) - exact,
        "per_phase": _per_phase(grid, by_phase, laws_mva) - exact,
    }
    largest = {f"{name}_pu": np.abs(error).max(axis=(0, 1)) for name, error in errors.items()}
    rms = {f"{name}_rms_pu": np.sqrt((error**2).mean(axis=(0, 1))) for name, error in errors.items()}
    return pd.DataFrame(largest | rms, points)


def _per_phase(grid: Grid, power_mva: np.ndarray, laws_mva: np.ndarray) -> np.ndarray:
    return np.array([_vm_pu(grid, 3 * phase, laws_mva) for phase in power_mva])


def _vm_pu(grid: Grid, power_mva: np.ndarray, laws_mva: np.ndarray) -> np.ndarray:
    """(supplied buses, steps), from the balanced power flow."""
    flow = solve_power_flow(grid, injections_from_dense(power_mva, laws_mva))
    return np.abs(flow.voltage[grid.node_of_bus.to_numpy()])
