"""Every outage with its restoration, at every step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.outage_screening.flows import Given, StateFlows
from opf_core.outage_screening.grids import state_grid
from opf_core.outage_screening.lost_load import demand_mw, priority_at, valued_loads
from opf_core.outage_screening.search import RestorationSearch, Strain, Trial
from opf_core.outage_screening.states import SwitchingState
from opf_core.outage_screening.switchboard import NO_EDGE, NO_FAULT, Layout, Section, outages_of
from opf_core.powerflow.flow import chunks
from opf_core.study.contingencies import Contingencies, Priority

_SEARCHED_STEPS = 32  # the hardest ones; with those that a check of all steps adds, they fill the power flow's lanes
_MOST_SEARCHES = 3  # each further one knows the steps at which the last answer failed
_RIVALS = 2
_NOISE = 0.01  # units; a violation of the intact network that grows by less has not grown
_LEAST_PER_MWH = 1e-3
_COLLAPSED = 1e6  # the excess at a step without a solution


class WorstLimit(NamedTuple):
    """The limit that is violated most, or else that is nearest."""

    key: str  # as in `Violation.limit`
    element: Element | None
    value: float
    bound: float
    step: int


@dataclass(frozen=True, eq=False)
class Screening:
    """One state at some steps. Excesses are in units of 0.01 p.u. or 10 % of loading, and huge in a collapse."""

    state: SwitchingState
    steps: np.ndarray
    excess: np.ndarray  # by step, of the worst limit: above zero where it is violated
    # By step: the sum of the violations that the outage adds, by their cause.
    from_load: np.ndarray
    from_feeding_in: np.ndarray
    collapses: np.ndarray
    worst: WorstLimit | None  # among the steps that have a solution

    @property
    def holds(self) -> bool:
        """Whether the buses that are supplied stay within the limits. Others may be off."""
        return not (self.excess > 0).any()


class Restoration(NamedTuple):
    """One state serves all steps."""

    most_supplied: Screening  # as much load as ties can reach, with the least violation
    rivals: tuple[SwitchingState, ...]  # the best that supply as much through other ties, where it adds a violation
    search: RestorationSearch


@dataclass(frozen=True, eq=False)
class Screener:
    """For a feeder that has its plan's measures and works. Without priorities, all load is worth the same."""

    feeder: Feeder
    settings: Contingencies
    given: Given = field(default_factory=Given)
    priorities: Sequence[Priority] = ()
    usual_per_mwh: float = 1.0  # the value of load that has no priority
    chosen_steps: np.ndarray | None = None  # by default all

    @cached_property
    def flows(self) -> StateFlows:
        return StateFlows(self.feeder, self.settings, self.given)

    @cached_property
    def steps(self) -> np.ndarray:
        return np.arange(len(self.feeder.profiles.horizon)) if self.chosen_steps is None else self.chosen_steps

    def restore(self, outage: Element) -> Restoration:
        """The switching that supplies most load, with its screening at all steps."""
        board, searched = self.flows.board, self._hardest_steps
        for _ in range(_MOST_SEARCHES):
            search = self._search(board.section_of(outage), searched)
            best, *others = search.most_supplied()
            screening = self.screen(board.state_of(best.layout))
            missed = np.setdiff1d(worst_steps(screening), searched)
            if not (best.holds and len(missed)):
                break
            searched = np.union1d(searched, missed)
        by_ties: dict[frozenset[int], Trial] = {}
        for trial in (best, *(each for each in others if each.lost == best.lost and not best.holds)):
            by_ties.setdefault(trial.layout.toggled.intersection(board.ties), trial)
        rivals = tuple(board.state_of(trial.layout) for trial in list(by_ties.values())[1 : 1 + _RIVALS])
        return Restoration(screening, rivals, search)

    def by_switching_alone(self, restoration: Restoration) -> Screening:
        """The state that supplies most without adding a violation, where one is found. It may restore only a part."""
        board, full, search = self.flows.board, restoration.most_supplied, restoration.search
        searched, screening = self._hardest_steps, full
        for attempt in range(_MOST_SEARCHES):
            if not len(failing := worst_steps(screening)) or (attempt and np.isin(failing, searched).all()):
                break
            searched = np.union1d(searched, failing)
            if attempt:
                search = self._search(search.section, searched)
                search.most_supplied()
            state = board.state_of(search.within_limits().layout)
            screening = full if state == full.state else self.screen(state)
        return screening

    def screen(self, state: SwitchingState, steps: np.ndarray | None = None) -> Screening:
        flows, steps = self.flows, self.steps if steps is None else steps
        grid = state_grid(flows.board, flows.board.layout_of(state))
        greatest, from_load, from_feeding_in = np.zeros((3, len(steps)))
        collapses, worst, worst_excess = np.zeros(len(steps), dtype=bool), None, -np.inf
        for chunk in chunks(len(steps), grid.grid):
            flow = flows.flow(grid, steps[chunk])
            excess = flows.excess(grid, flow)
            collapses[chunk] = ~flow.solved
            excess[:, ~flow.solved] = -np.inf
            greatest[chunk], by_limit = excess.max(axis=0), excess.max(axis=1)
            for limit in np.flatnonzero(by_limit > 0).tolist():
                added = np.maximum(excess[limit] - self._already(limit, steps[chunk]), 0)
                is_fed_in = flows.is_from_feeding_in(grid, flow, limit)
                from_load[chunk] += np.where(is_fed_in, 0, added)
                from_feeding_in[chunk] += np.where(is_fed_in, added, 0)
            if by_limit[limit := int(by_limit.argmax())] > worst_excess:
                worst_excess, (key, element, bound, *_) = by_limit[limit], flows.limits[limit]
                step = int(steps[chunk][excess[limit].argmax()])
                worst = WorstLimit(key, element, flows.reading(limit, worst_excess), bound, step)
        if collapses.any():
            drawn_mw = self._net_demand_mw[steps[collapses]]
            greatest[collapses] = _COLLAPSED
            from_load[collapses] = np.where(drawn_mw >= 0, _COLLAPSED + drawn_mw, 0)
            from_feeding_in[collapses] = np.where(drawn_mw < 0, _COLLAPSED - drawn_mw, 0)
        return Screening(state, steps, greatest, from_load, from_feeding_in, collapses, worst)

    def cut_off_mw(self, state: SwitchingState, *, times_value: bool = False) -> np.ndarray:
        """By step of the horizon: the load at the buses that stay off, or its value per hour."""
        loads = self._loads[self._loads.bus.isin(state.buses_off)]
        total = demand_mw(self.feeder, loads, loads.value_per_mwh.to_numpy() if times_value else 1.0)
        for bus, value_per_mwh, drawn_mw in self._given_loads():
            total += (bus in state.buses_off) * (value_per_mwh if times_value else 1.0) * drawn_mw
        return total

    def _search(self, section: Section, steps: np.ndarray) -> RestorationSearch:
        flows, board = self.flows, self.flows.board
        already = np.zeros((len(flows.limits), len(steps)), dtype=np.float32)
        for limit in self._intact[0]:
            already[limit] = self._already(limit, steps)

        def strain_of(layout: Layout) -> Strain:
            grid = state_grid(board, layout)
            flow = flows.flow(grid, steps)
            if not flow.solved.all():
                return Strain(_COLLAPSED * (~flow.solved).sum(), _COLLAPSED, frozenset(layout.feeding_edge))
            by_limit = (flows.excess(grid, flow) - already).max(axis=1)
            violated = np.flatnonzero(by_limit > 0)
            nodes = frozenset(node for limit in violated.tolist() for node in self._nodes_of(limit, layout))
            return Strain(float(by_limit[violated].sum()), float(by_limit.max()), nodes)

        return RestorationSearch(board, section, self.settings.most_operations, self._value_by_node, strain_of)

    def _nodes_of(self, limit: int, layout: Layout) -> list[int]:
        board, element = self.flows.board, self.flows.limits[limit].element
        if element is None:
            return list(layout.feeding_edge)
        if element.table == "bus":
            return [self._node_of_bus[element.id]]
        ends = (node for row in board.edges_of[element] for node in board.edges[row].nodes)
        return [node for node in ends if layout.feeding_edge.get(node, NO_EDGE) != NO_EDGE]

    def _already(self, limit: int, steps: np.ndarray) -> np.ndarray | float:
        violations = self._intact[0]
        return violations[limit][steps] if limit in violations else 0.0

    @cached_property
    def _node_of_bus(self) -> dict[int, int]:
        return self.flows.board.meshed.grid.node_of_bus.to_dict()

    @cached_property
    def _intact(self) -> tuple[dict[int, np.ndarray], np.ndarray]:
        """The intact network's violations, by limit and step; and the step at which each limit is nearest."""
        flows, board = self.flows, self.flows.board
        grid = state_grid(board, board.layout(NO_FAULT))
        violations: dict[int, np.ndarray] = {}
        nearest, nearest_step = np.full(len(flows.limits), -np.inf), np.full(len(flows.limits), self.steps[0])
        for steps in (self.steps[chunk] for chunk in chunks(len(self.steps), grid.grid)):
            flow = flows.flow(grid, steps)
            excess = flows.excess(grid, flow)
            excess[:, ~flow.solved] = -np.inf
            by_limit = excess.max(axis=1)
            for limit in np.flatnonzero(by_limit > 0).tolist():
                row = violations.setdefault(limit, np.zeros(flows.injections.steps, dtype=np.float32))
                row[steps] = np.where(excess[limit] > 0, excess[limit] + _NOISE, 0)
            nearest_step = np.where(by_limit > nearest, steps[excess.argmax(axis=1)], nearest_step)
            nearest = np.maximum(nearest, by_limit)
        return violations, nearest_step

    @cached_property
    def _hardest_steps(self) -> np.ndarray:
        """The highest and lowest net demand, and the steps at which most limits of the intact network are nearest."""
        steps, counts = np.unique(self._intact[1], return_counts=True)
        net_mw = self._net_demand_mw[self.steps]
        extremes = self.steps[[net_mw.argmax(), net_mw.argmin()]]
        return np.union1d(steps[np.argsort(-counts, kind="stable")[:_SEARCHED_STEPS]], extremes)

    @cached_property
    def _net_demand_mw(self) -> np.ndarray:
        injections = self.flows.injections
        return np.asarray(-injections.weights.sum(axis=0).real @ injections.shapes)

    @cached_property
    def _loads(self) -> pd.DataFrame:
        return valued_loads(self.feeder, self.priorities, self.usual_per_mwh)

    def _given_loads(self) -> Iterator[tuple[int, float, np.ndarray]]:
        """The bus, the value per MWh and the power by step."""
        for row in self.given.loads:
            priority = priority_at(self.priorities, bus := self.given.buses[row])
            value_per_mwh = priority.value_per_mwh if priority else self.usual_per_mwh
            yield bus, value_per_mwh, np.maximum(-self.given.power_mva[row].real, 0)

    @cached_property
    def _value_by_node(self) -> np.ndarray:
        """Of each load's peak. Load that is given no value still counts a little, so that it is restored."""
        loads, shapes, value = self._loads, self.feeder.injections.shapes, np.zeros(self.flows.board.meshed.grid.nodes)
        nominal_mw = loads.drawn_mva.to_numpy(dtype=complex).real
        extremes = np.array([shapes.min(axis=1), shapes.max(axis=1)])[:, loads.column.to_numpy()]
        peaks = zip(loads.bus, loads.value_per_mwh, (nominal_mw * extremes).max(axis=0, initial=0), strict=True)
        for bus, value_per_mwh, peak_mw in (*peaks, *((*each[:2], each[2].max()) for each in self._given_loads())):
            value[self._node_of_bus[bus]] += max(value_per_mwh, _LEAST_PER_MWH) * peak_mw
        return value


def worst_steps(screening: Screening) -> np.ndarray:
    """The step at which load adds the most violation, and that at which feeding in does, as far as they add any."""
    causes = (screening.from_load, screening.from_feeding_in)
    return screening.steps[[int(added.argmax()) for added in causes if added.any()]]


def screen_outages(
    feeder: Feeder, settings: Contingencies, given: Given | None = None, steps: np.ndarray | None = None
) -> tuple[Screening, ...]:
    """Each outage in the state that supplies most load, by exact AC power flows of these steps, by default of all."""
    screener = Screener(feeder, settings, given or Given(), chosen_steps=steps)
    return tuple(screener.restore(outage).most_supplied for outage in outages_of(feeder, settings))
