"""What an island asks of its batteries at each step, by exact AC power flows."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from opf_core.analyses.islands.layout import Island
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU
from opf_core.powerflow.flow import PowerFlow, chunks, solve_power_flow
from opf_core.powerflow.injections import Injections
from opf_core.powerflow.monitored import highest_readings

_THROTTLED = (0.75, 0.5, 0.25, 0.0)  # tried in turn, where the output that would meet the load violates a limit
_HALVINGS = 8  # so the sources give at most 0.4 % of their power less than they could
_MOST_SHARING_ROUNDS = 10
_SETTLED_SHARE = 1e-6  # of the converters' rating


class End(IntEnum):
    """Why an island goes dark. Where several hold at one step, the last of them is named."""

    NONE = 0
    HIGH_VOLTAGE = 1
    LOW_VOLTAGE = 2
    LOADING = 3
    COLLAPSE = 4
    CONVERTER = 5
    EMPTY = 6


class Duty(NamedTuple):
    """For each of some steps."""

    power_mw: np.ndarray  # of the batteries together; above zero they discharge
    end: np.ndarray  # an `End`


@dataclass(frozen=True, eq=False)
class Balance:
    """The island with some of its batteries, which share active power in proportion to their ratings, as by droop.

    Generators give the reactive power that they can. The batteries that form the grid, or that may use their
    inverter's circle, share the rest, whether or not they hold charge.
    """

    island: Island
    takes_part: np.ndarray  # by battery

    @cached_property
    def duty(self) -> Duty:
        """At every step, with PV and generators at the greatest share of their power that holds the limits.

        A step counts only if it also holds without charging, as a full battery must be able to stop.
        """
        load_mw, available_mw = self.island.load_mw, self.island.available_mw

        def share_for(wanted_mw: np.ndarray) -> np.ndarray:
            return np.clip(np.divide(wanted_mw, available_mw, out=np.ones(len(load_mw)), where=available_mw > 0), 0, 1)

        meeting_load = share_for(load_mw)
        low, high = meeting_load.copy(), share_for(load_mw + self._rating_mw)
        duty = self._at(np.arange(len(low)), low)
        for factor in _THROTTLED:
            may_help = np.isin(duty.end, (End.HIGH_VOLTAGE, End.LOADING, End.COLLAPSE)) & (available_mw > 0)
            steps = np.flatnonzero(may_help)
            high[steps] = low[steps]
            low[steps] = factor * meeting_load[steps]
            self._try(duty, steps, low[steps])
        steps = np.flatnonzero((duty.end == End.NONE) & (high > low))
        steps = steps[~self._try(duty, steps, high[steps])]
        for _ in range(_HALVINGS):
            middle = (low[steps] + high[steps]) / 2
            holds = self._try(duty, steps, middle)
            low[steps[holds]], high[steps[~holds]] = middle[holds], middle[~holds]
        return duty

    @cached_property
    def shares(self) -> np.ndarray:
        """By battery, of the active power."""
        return self.island.ratings_mw * self.takes_part / self._rating_mw

    @cached_property
    def _rating_mw(self) -> float:
        return float(self.island.ratings_mw @ self.takes_part)

    @cached_property
    def _reactive_shares(self) -> np.ndarray:
        can = [each.grid_forming or each.reactive == "inverter" for each in self.island.batteries]
        return self.island.ratings_mw * can / (self.island.ratings_mw @ can)

    def _try(self, duty: Duty, steps: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Enter those steps into `duty` that hold with the sources at these shares, and say which they are."""
        tried = self._at(steps, share)
        holds = tried.end == End.NONE
        duty.power_mw[steps[holds]], duty.end[steps[holds]] = tried.power_mw[holds], End.NONE
        return holds

    def _at(self, steps: np.ndarray, share: np.ndarray) -> Duty:
        island = self.island
        duty = Duty(np.zeros(len(steps)), np.full(len(steps), End.CONVERTER, dtype=np.int8))
        lossless_mw = island.load_mw[steps] - share * island.available_mw[steps]
        # Loads that depend on voltage may draw less than their rated power, so only others are ruled out unsolved.
        rows = np.flatnonzero((lossless_mw <= (1 + _SETTLED_SHARE) * self._rating_mw) | island.grid.has_voltage_laws)
        for chunk in chunks(len(rows), island.grid):
            duty.power_mw[rows[chunk]], duty.end[rows[chunk]] = self._solved(steps[rows[chunk]], share[rows[chunk]])
        return duty

    def _solved(self, steps: np.ndarray, share: np.ndarray) -> Duty:
        """The first battery is the slack. The others' parts include the losses, so they are found in rounds."""
        island = self.island
        given = _joined(island.loads.at(steps), island.sources.at(steps), share)
        needed_mva = -(given.weights.sum(axis=0) @ given.shapes)
        nodes = np.concatenate([island.battery_nodes[1:], island.generator_nodes])
        for _ in range(_MOST_SHARING_ROUNDS if len(nodes) else 1):
            batteries_mva, generators_mvar = self._shared(needed_mva, share)
            others_mva = np.vstack([batteries_mva[1:], 1j * generators_mvar])
            flow = solve_power_flow(island.grid, given.plus(nodes, others_mva))
            batteries_mva[0] = np.where(flow.solved, _slack_mva(flow), batteries_mva[0])
            before_mva, needed_mva = needed_mva, batteries_mva[0] + others_mva.sum(axis=0)
            if np.abs(needed_mva - before_mva).max() < _SETTLED_SHARE * self._rating_mw:
                break
        end = self._violated(flow)
        end[(np.abs(batteries_mva) > (1 + _SETTLED_SHARE) * island.ratings_mw[:, None]).any(axis=0)] = End.CONVERTER
        return Duty(needed_mva.real, end)

    def _shared(self, needed_mva: np.ndarray, share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The power of each battery, and the reactive power of each generator."""
        room_mvar = np.zeros((len(self.island.generators), len(share)))
        for row, region in enumerate(self.island.generators):
            least, most = region.q_range_mvar(share * region.max_mw)
            room_mvar[row] = np.where(needed_mva.imag > 0, most, least)
        total_mvar = room_mvar.sum(axis=0)
        used = np.clip(np.divide(needed_mva.imag, total_mvar, out=np.zeros(len(share)), where=total_mvar != 0), 0, 1)
        left_mvar = needed_mva.imag - used * total_mvar
        batteries_mva = np.outer(self.shares, needed_mva.real) + 1j * np.outer(self._reactive_shares, left_mvar)
        return batteries_mva, used * room_mvar

    def _violated(self, flow: PowerFlow) -> np.ndarray:
        monitored, kind, bound = self.island.limits
        excess = highest_readings(flow, monitored, np.arange(len(kind)), len(kind)) - bound[:, None]
        end = np.zeros(flow.injections.steps, dtype=np.int8)
        end[(excess[kind == 1] > VM_TOLERANCE_PU).any(axis=0)] = End.HIGH_VOLTAGE
        end[(excess[kind == 0] < -VM_TOLERANCE_PU).any(axis=0)] = End.LOW_VOLTAGE
        end[(excess[kind == 2] > LOADING_TOLERANCE_PERCENT).any(axis=0)] = End.LOADING
        end[~flow.solved] = End.COLLAPSE
        return end


def _joined(loads: Injections, sources: Injections, share: np.ndarray) -> Injections:
    weights = sparse.hstack([loads.weights, sources.weights], format="csr")
    return replace(loads, weights=weights, shapes=np.vstack([loads.shapes, share * sources.shapes]))


def _slack_mva(flow: PowerFlow) -> np.ndarray:
    """V conj(Y V) - S at the source, in MVA."""
    source = slice(flow.grid.free_nodes, None)
    into_grid_mva = flow.voltage[source] * (flow.grid.admittance[source] @ flow.voltage).conj()
    return (into_grid_mva - flow.injections.at_voltage(flow.voltage, source))[0]
