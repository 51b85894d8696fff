"""The load that stays off after switching, because what is left of the network cannot carry it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from opf_core.analyses.islands.loads import Loads
from opf_core.feeder import Feeder
from opf_core.opf.details import positions_of
from opf_core.opf.outcome import Outcome
from opf_core.outage_screening.flows import Given
from opf_core.outage_screening.grids import StateGrid, state_grid
from opf_core.outage_screening.screening import Screener
from opf_core.outage_screening.states import SwitchingState
from opf_core.outage_screening.switchboard import NO_FAULT
from opf_core.powerflow.flow import PowerFlow, solve_power_flow
from opf_core.powerflow.injections import Injections
from opf_core.series.horizon import Horizon
from opf_core.study import Study

SAMPLED_STEPS = 128
_HALVINGS = 12  # so at most 0.025 % of the load in question is shed beyond the need
_NOISE = 0.01  # in units of violation; one of the intact network that grows by less has not grown
_LEAST_BEARING = 0.1  # of the greatest rise in voltage drop; a load with less hardly uses the failed element


class Shed(NamedTuple):
    """By row of `Loads`, as means over the year."""

    share: np.ndarray
    power_mw: np.ndarray


def sampled_steps(feeder: Feeder) -> tuple[np.ndarray, np.ndarray]:
    """Steps that stand for the horizon, and the share of the time that each stands for.

    They lie along the duration curve of the network's own net demand, closest at its peak, where load is shed.
    """
    horizon, injections = feeder.profiles.horizon, feeder.injections
    if len(horizon) <= SAMPLED_STEPS:
        return np.arange(len(horizon)), horizon.hours / horizon.total_hours
    falling = np.argsort(injections.weights.sum(axis=0).real @ injections.shapes, kind="stable")
    edges = np.unique((np.linspace(0, 1, SAMPLED_STEPS + 1) ** 2 * len(horizon)).round().astype(int))
    hours = np.add.reduceat(horizon.hours[falling], edges[:-1])
    return falling[(edges[:-1] + edges[1:]) // 2], hours / horizon.total_hours


@dataclass(frozen=True, eq=False)
class Transfer:
    """The network under a plan's schedule, at the sampled steps. Steps below count within the sample."""

    study: Study
    feeder: Feeder  # with the plan's works
    outcome: Outcome
    loads: Loads

    @cached_property
    def _sample(self) -> tuple[np.ndarray, np.ndarray]:
        return sampled_steps(self.feeder)

    @cached_property
    def screener(self) -> Screener:
        """Every element may fail, whichever are listed for N-1."""
        study, feeder, outcome, steps = self.study, self.feeder, self.outcome, self._sample[0]
        horizon = feeder.profiles.horizon
        sampled = feeder.profiles.at(steps, Horizon.continuous(horizon.times[steps], horizon.step_hours))
        first = feeder.grid.node_of_bus.drop_duplicates()
        bus_of_node, names = dict(zip(first, first.index, strict=True)), list(outcome.p_mw.columns)
        own_bus = {each.name: each.bus for each in outcome.plan.equipment}
        variants = positions_of(feeder, outcome).variants(feeder.grid, steps)
        given = Given(
            buses=tuple(own_bus.get(name, int(bus_of_node[outcome.nodes[name]])) for name in names),
            power_mva=(outcome.p_mw.to_numpy()[steps] + 1j * outcome.q_mvar.to_numpy()[steps]).T,
            loads=tuple(names.index(each.name) for each in outcome.plan.new_loads),
            variants=variants,
        )
        settings = study.contingencies.replace(lines=(), transformers=())
        usual_per_mwh = study.emergency.lost_load_price_per_mwh
        return Screener(replace(feeder, profiles=sampled), settings, given, study.priority, usual_per_mwh)

    def shed(self, state: SwitchingState, restored: frozenset[int], hours: float) -> Shed:
        """The least load, in a fixed order, without which the state adds no undervoltage and no overload by load.

        The plan's generators and batteries help first. Load is taken from the `restored` buses; without any, from
        those that the failed element supplied together with others. That of least value goes first, and then the
        farthest. Violations from feeding in are left to curtailment.
        """
        flows, (steps, weights) = self.screener.flows, self._sample
        grid = state_grid(flows.board, flows.board.layout_of(state))
        found = Shed(*np.zeros((2, len(self.loads.rows))))
        injections = self._supported(grid, flows.flow(grid, np.arange(len(steps))).injections, hours)
        failing = np.flatnonzero(self._is_overburdened(grid, injections, np.arange(len(steps))))
        if not len(failing) or not len(order := self._order(grid, restored)):
            return found
        drawn_mva = self.loads.drawn_mva(order, steps[failing])
        drawn_mw = np.maximum(drawn_mva.real, 0)
        ahead_mw, nodes = drawn_mw.cumsum(axis=0) - drawn_mw, self._nodes_in(grid, self.loads.rows.bus)[order]

        def shares_at(shed_mw: np.ndarray) -> np.ndarray:
            return np.clip(np.divide(shed_mw - ahead_mw, drawn_mw, out=0 * drawn_mw, where=drawn_mw > 0), 0, 1)

        too_little_mw, enough_mw, injections = np.zeros(len(failing)), drawn_mw.sum(axis=0), injections.at(failing)
        for _ in range(_HALVINGS):
            middle_mw = (too_little_mw + enough_mw) / 2
            fails = self._is_overburdened(grid, injections.plus(nodes, shares_at(middle_mw) * drawn_mva), failing)
            too_little_mw, enough_mw = np.where(fails, (middle_mw, enough_mw), (too_little_mw, middle_mw))
        shares = shares_at(enough_mw)
        found.share[order], found.power_mw[order] = shares @ weights[failing], shares * drawn_mw @ weights[failing]
        return found

    def _supported(self, grid: StateGrid, injections: Injections, hours: float) -> Injections:
        """With each generator at full power, and each battery at no less than it can keep up for these hours."""
        outcome, steps, plan = self.outcome, self._sample[0], self.outcome.plan
        most_mw = [np.full(len(steps), each.power_mw) for each in plan.generator]
        for each in plan.battery:
            stored_mwh = outcome.soc_mwh[each.name].to_numpy()[outcome.horizon.previous[steps]]
            usable_mwh = (stored_mwh - each.min_soc * each.energy_mwh) * each.discharge_efficiency
            most_mw.append(np.clip(usable_mwh / hours, 0, each.power_mw))
        if not (sites := (*plan.generator, *plan.battery)):
            return injections
        more_mw = np.maximum(most_mw - outcome.p_mw[[each.name for each in sites]].to_numpy()[steps].T, 0)
        nodes = self._nodes_in(grid, [each.bus for each in sites])
        return injections.plus(nodes[nodes >= 0], more_mw[nodes >= 0] + 0j)

    def _is_overburdened(self, grid: StateGrid, injections: Injections, steps: np.ndarray) -> np.ndarray:
        flows, flow = self.screener.flows, solve_power_flow(grid.grid, injections)
        is_added = flows.excess(grid, flow) > self._already[:, steps]
        fails = ~flow.solved
        for limit in np.flatnonzero(is_added.any(axis=1)).tolist():
            if (is_added[limit] & ~fails).any():
                fails |= is_added[limit] & np.logical_not(flows.is_from_feeding_in(grid, flow, limit))
        return fails

    def _order(self, grid: StateGrid, restored: frozenset[int]) -> np.ndarray:
        """The rows of `Loads` that may be shed, the first to go first."""
        rows = self.loads.rows
        drop_pu = self._drop_pu(grid)
        added_pu = np.nan_to_num(drop_pu - self._intact_drop_pu)
        may_go = rows.bus.isin(restored).to_numpy() if restored else added_pu > _LEAST_BEARING * added_pu.max(initial=0)
        order = np.lexsort((-drop_pu, rows.value_per_mwh.to_numpy()))
        return order[may_go[order]]

    def _drop_pu(self, grid: StateGrid) -> np.ndarray:
        """By load: |Z conj(S / V)| under the loads' peaks, which exists also where the power flow has no solution."""
        nodes, voltage = self._nodes_in(grid, self.loads.rows.bus), grid.grid.start_voltage
        peak_mva = self.loads.rows.drawn_mva.to_numpy(dtype=complex) * self._peaks
        by_node = np.zeros(grid.grid.nodes, dtype=complex)
        np.add.at(by_node, nodes[nodes >= 0], peak_mva[nodes >= 0])
        return np.where(nodes >= 0, np.abs(grid.grid.voltage_rise((by_node / voltage).conj()))[nodes], np.nan)

    def _nodes_in(self, grid: StateGrid, buses: Iterable[int]) -> np.ndarray:
        """-1 where a bus is off."""
        return grid.node_of[self.screener.flows.board.meshed.grid.node_of_bus[list(buses)].to_numpy()]

    @cached_property
    def _peaks(self) -> np.ndarray:
        return self.loads.shapes.max(axis=1)[self.loads.rows.column.to_numpy()]

    @cached_property
    def _intact(self) -> tuple[StateGrid, PowerFlow]:
        flows = self.screener.flows
        grid = state_grid(flows.board, flows.board.layout(NO_FAULT))
        return grid, flows.flow(grid, np.arange(len(self._sample[0])))

    @cached_property
    def _intact_drop_pu(self) -> np.ndarray:
        return self._drop_pu(self._intact[0])

    @cached_property
    def _already(self) -> np.ndarray:
        """(limits, steps): what the intact network violates is not the outage's doing."""
        excess = self.screener.flows.excess(*self._intact)
        return np.where(excess > 0, excess + _NOISE, 0)
