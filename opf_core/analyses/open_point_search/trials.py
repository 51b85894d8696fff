"""What a set of open lines does in an AC power flow, on a few steps or on all."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from opf_core.analyses.open_point_search.loops import OpenLines
from opf_core.feeder import Feeder
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU
from opf_core.network.perunit import Grid
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU
from opf_core.powerflow.flow import PowerFlow, chunks, solve_power_flow
from opf_core.powerflow.injections import end_to_end
from opf_core.powerflow.monitored import highest_readings

_SAMPLED_STEPS = 48  # with the worst steps they fill the power flow's 64 lanes once
_OPEN_IMPEDANCE_PU = 1e12
_COLLAPSED = 1e6  # the excess of every limit at a step without a solution
# By the kind of a monitored limit: low voltage, high voltage and loading.
_SIGN = np.array([-1.0, 1.0, 1.0])
_TOLERANCE = np.array([VM_TOLERANCE_PU, VM_TOLERANCE_PU, LOADING_TOLERANCE_PERCENT])
_UNIT = np.array([VM_UNIT_PU, VM_UNIT_PU, LOADING_UNIT_PERCENT])


class Score(NamedTuple):
    violation: float  # the sum over all limits of their worst excess, in 0.01 p.u. or 10 % of loading
    losses_mwh: float  # a year; the mean, where there are several feeders


class SwitchingTrials:
    """For feeders with all ties closed, which share one grid. A line is opened there by an infinite impedance.

    That spares a conversion by pandapower for each state, which takes far longer than its power flow.
    """

    def __init__(self, meshed: Sequence[Feeder]) -> None:
        self._feeders, self._grid = meshed, meshed[0].grid
        self._line_of_row = np.array([each.id if each.table == "line" else -1 for each in self._grid.branches.elements])
        self._hours = [_sample(feeder, _SAMPLED_STEPS // len(meshed)) for feeder in meshed]
        self._join_steps()

    @property
    def tried(self) -> list[OpenLines]:
        return list(self._scores)

    def score(self, opened: OpenLines) -> Score:
        if opened not in self._scores:
            flow = solve_power_flow(self._with_open(opened), self._injections)
            violation = np.maximum(_worst_excess(self._feeders[0], flow)[0], 0).sum()
            self._scores[opened] = Score(float(violation), _losses_mwh(flow, self._yearly_hours))
        return self._scores[opened]

    def mean_square_currents(self, opened: OpenLines) -> dict[int, float]:
        """By line, over the sampled steps; zero where the power flow has no solution."""
        grid = self._with_open(opened)
        voltage, branches = solve_power_flow(grid, self._injections).voltage, grid.branches
        current = (voltage[branches.from_node] - voltage[branches.to_node]) / branches.impedance[:, None]
        mean_square = np.nan_to_num(np.abs(current) ** 2) @ self._yearly_hours
        return dict(zip(self._line_of_row.tolist(), mean_square.tolist(), strict=True))

    def add_steps(self, steps: Sequence[set[int]]) -> bool:
        """Steps of each feeder that count for the limits alone. Says whether any was new, which voids all scores."""
        new = [(hours, step) for hours, own in zip(self._hours, steps, strict=True) for step in own - hours.keys()]
        for hours, step in new:
            hours[step] = 0.0
        if new:
            self._join_steps()
        return bool(new)

    def _join_steps(self) -> None:
        pairs = zip(self._feeders, self._hours, strict=True)
        self._injections = end_to_end([feeder.injections.at(np.array(list(hours))) for feeder, hours in pairs])
        self._yearly_hours = np.concatenate([list(hours.values()) for hours in self._hours]) / len(self._feeders)
        self._scores: dict[OpenLines, Score] = {}

    def _with_open(self, opened: OpenLines) -> Grid:
        branches, is_open = self._grid.branches, np.isin(self._line_of_row, list(opened))
        switched = replace(
            branches,
            impedance=np.where(is_open, _OPEN_IMPEDANCE_PU, branches.impedance),
            reverse_impedance=np.where(is_open, _OPEN_IMPEDANCE_PU, branches.reverse_impedance),
            from_shunt=branches.from_shunt * ~is_open,
            to_shunt=branches.to_shunt * ~is_open,
        )
        return replace(self._grid, branches=switched)


def whole_score(feeders: Sequence[Feeder]) -> tuple[Score, list[set[int]]]:
    """Over all steps of feeders that are truly switched; and for each, the worst step of every violated limit."""
    worst_excess, losses_mwh, worst_steps = [], 0.0, []
    for feeder in feeders:
        horizon, excess, steps = feeder.profiles.horizon, [], []
        for chunk in chunks(len(horizon), feeder.grid):
            flow = solve_power_flow(feeder.grid, feeder.injections.at(chunk))
            by_limit, step_of_limit = _worst_excess(feeder, flow)
            excess.append(by_limit)
            steps.append(chunk.start + step_of_limit)
            losses_mwh += _losses_mwh(flow, horizon.year_scale * horizon.hours[chunk])
        step = np.take_along_axis(np.array(steps), np.argmax(excess, axis=0)[None], axis=0)[0]
        worst_excess.append(np.max(excess, axis=0))
        worst_steps.append(set(step[worst_excess[-1] > 0].tolist()))
    violation = np.maximum(np.max(worst_excess, axis=0), 0).sum()
    return Score(float(violation), losses_mwh / len(feeders)), worst_steps


def _worst_excess(feeder: Feeder, flow: PowerFlow) -> tuple[np.ndarray, np.ndarray]:
    """For each limit: its greatest excess, which is above zero where it is violated, and the step that has it."""
    monitored, kind, bound = feeder.monitored_limits
    rows = np.arange(len(kind))
    if not flow.solved.all():
        return np.full(len(rows), _COLLAPSED), np.full(len(rows), flow.solved.argmin())
    readings = highest_readings(flow, monitored.on(flow.grid), rows, len(rows))
    steps = np.where(_SIGN[kind] > 0, readings.argmax(axis=1), readings.argmin(axis=1))
    return (_SIGN[kind] * (readings[rows, steps] - bound) - _TOLERANCE[kind]) / _UNIT[kind], steps


def _losses_mwh(flow: PowerFlow, hours: np.ndarray) -> float:
    return float(hours @ flow.losses_mw) if flow.solved.all() else np.inf


def _sample(feeder: Feeder, count: int) -> dict[int, float]:
    """The hours a year that some steps stand for: each is the middle one of a group with a like net load."""
    injections, horizon = feeder.injections, feeder.profiles.horizon
    ranked = np.argsort(injections.weights.sum(axis=0).real @ injections.shapes, kind="stable")
    groups = np.array_split(ranked, min(max(count, 1), len(ranked)))
    sample = {int(group[len(group) // 2]): horizon.year_scale * float(horizon.hours[group].sum()) for group in groups}
    return {int(ranked[0]): 0.0, int(ranked[-1]): 0.0} | sample
