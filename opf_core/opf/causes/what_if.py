"""Exact power flows of an outcome's network under other powers, and how far they lie past the limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opf_core.devices.discrete_control import Positions
from opf_core.feeder import Feeder, feeder_for
from opf_core.opf.details import positions_of
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU
from opf_core.opf.outcome import Outcome
from opf_core.powerflow.flow import PowerFlow, chunks, solve_power_flow
from opf_core.powerflow.monitored import highest_readings

VIOLATED_FROM = 0.01  # units of the objective; it is the tolerance of each kind of limit

_UNITS_PER_READING = np.array([-1 / VM_UNIT_PU, 1 / VM_UNIT_PU, 1 / LOADING_UNIT_PERCENT], dtype=np.float32)


@dataclass(frozen=True, eq=False)
class WhatIf:
    """A schedule that need not be the optimiser's, on the network that a plan makes."""

    feeder: Feeder
    names: tuple[str, ...]  # of the devices
    nodes: np.ndarray
    power_mva: np.ndarray  # (devices, steps)
    positions: Positions

    @classmethod
    def of(cls, feeder: Feeder, outcome: Outcome) -> "WhatIf":
        """The outcome's own schedule."""
        feeder, names = feeder_for(feeder, outcome.plan), tuple(outcome.p_mw)
        nodes = np.array([outcome.nodes[name] for name in names], dtype=np.int64)
        power_mva = outcome.p_mw.to_numpy().T + 1j * outcome.q_mvar.to_numpy().T
        return cls(feeder, names, nodes, power_mva, positions_of(feeder, outcome))

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.names)}

    def with_powers(self, by_name: dict[str, np.ndarray]) -> "WhatIf":
        power_mva = self.power_mva.copy()
        for name, power in by_name.items():
            power_mva[self.row_of[name]] = power
        return replace(self, power_mva=power_mva)

    def flow(self, steps: np.ndarray, power_mva: np.ndarray | None = None) -> PowerFlow:
        """At these steps, under its own powers or under those given for them."""
        power_mva = self.power_mva[:, steps] if power_mva is None else power_mva
        grid, injections = self.feeder.grid, self.feeder.injections.at(steps).plus(self.nodes, power_mva)
        return solve_power_flow(grid, replace(injections, variants=self.positions.variants(grid, steps)))

    def in_chunks(self, steps: np.ndarray) -> Iterator[np.ndarray]:
        """A year's voltages of a large network take hundreds of MB."""
        return (steps[chunk] for chunk in chunks(len(steps), self.feeder.grid))

    def depth(self, steps: np.ndarray) -> np.ndarray:
        """For each of these steps, the greatest excess of any limit, in units; infinite without a solution."""
        depths = [np.empty(0)]
        for part in self.in_chunks(steps):
            flow = self.flow(part)
            excess = [network_excess(self.feeder, flow).max(axis=0, initial=-np.inf)]
            excess += [exchange_excess(self.feeder, flow, sign) for sign, _ in self.feeder.exchange_limits]
            depths.append(np.where(flow.solved, np.max(excess, axis=0), np.inf))
        return np.concatenate(depths)


def network_excess(feeder: Feeder, flow: PowerFlow) -> np.ndarray:
    """(limits, steps): how far each voltage and loading lies past its limit, in units."""
    monitored, kind, bound = feeder.monitored_limits
    excess = highest_readings(flow, monitored, np.arange(len(bound)), len(bound))
    excess -= bound[:, None].astype(np.float32)
    excess *= _UNITS_PER_READING[kind, None]
    return excess


def exchange_excess(feeder: Feeder, flow: PowerFlow, sign: int) -> np.ndarray:
    """The same for the import, or with a sign of -1 for the export; minus infinity where that has no limit."""
    limit_mw = dict(feeder.exchange_limits).get(sign, np.inf)
    return (sign * flow.import_mw - limit_mw) / feeder.exchange_unit_mw
