"""Single limits: how far they are exceeded, and how that changes with the power at each node and with each branch."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU
from opf_core.opf.outcome import Outcome, Violation
from opf_core.opf.replay import branch_loadings, bus_voltages
from opf_core.opf.violations import find_violations
from opf_core.powerflow.derivatives import import_gradient
from opf_core.powerflow.flow import PowerFlow
from opf_core.powerflow.monitored import monitored_gradients, monitored_loadings, monitored_voltages

# A limit counts as violated from 0.01 units. A cut asks for a little less, so that it excludes what it was made for.
TOLERANCE = 0.0098
LOADING = "max_loading_percent"

_SHARED_WAY = 0.7  # of the impedance to the source: two buses that share more answer alike to any remedy
_MOST_VOLTAGES = 8
_MOST_OTHERS = 40


class Limit(NamedTuple):
    name: str
    element: Element | None
    bound: float
    slope: float  # units of violation for each p.u., percent or MW of its reading

    @classmethod
    def of(cls, feeder: Feeder, violation: Violation) -> Self:
        slopes = {"min_vm_pu": -1 / VM_UNIT_PU, "max_vm_pu": 1 / VM_UNIT_PU, LOADING: 1 / LOADING_UNIT_PERCENT}
        slope = slopes.get(violation.limit, 1 / feeder.exchange_unit_mw)
        return cls(violation.limit, violation.element, violation.bound, slope)

    @property
    def is_of_voltage(self) -> bool:
        return self.name.endswith("vm_pu")


IMPORT = Limit("max_import_mw", None, 0.0, 1.0)  # its excess is the import in MW


class Readings(NamedTuple):
    """Of all limits, with a column for each step."""

    buses: pd.Index
    vm_pu: np.ndarray
    branches: tuple[Element, ...]
    loading_percent: np.ndarray
    import_mw: np.ndarray

    @classmethod
    def of_outcome(cls, outcome: Outcome) -> Self:
        vm_pu, loading = outcome.vm_pu.to_numpy().T, outcome.loading_percent.to_numpy().T
        return cls(outcome.vm_pu.columns, vm_pu, outcome.branches, loading, outcome.totals["import_mw"].to_numpy())

    @classmethod
    def of_flow(cls, feeder: Feeder, flow: PowerFlow) -> Self:
        vm_pu, loading = bus_voltages(feeder, flow), branch_loadings(feeder, flow)
        return cls(feeder.network.net.bus.index, vm_pu, feeder.limits.branches, loading, flow.import_mw)

    def excess(self, limit: Limit) -> np.ndarray:
        """In units, at each step. A bus or branch that is not there is taken to be far within its limit."""
        if limit.element is None:
            reading = self.import_mw if limit.name == IMPORT.name else -self.import_mw
        elif limit.is_of_voltage and limit.element.id in self.buses:
            reading = self.vm_pu[self.buses.get_loc(limit.element.id)]
        elif limit.element in self.branches:
            reading = self.loading_percent[self.branches.index(limit.element)]
        else:
            reading = np.full(len(self.import_mw), float(limit.is_of_voltage))
        return limit.slope * (reading.astype(float) - limit.bound)

    def violations(self, feeder: Feeder) -> tuple[Violation, ...]:
        return find_violations(feeder, self.vm_pu, self.loading_percent, self.import_mw)[0]


def distinct(feeder: Feeder, violations: Sequence[Violation]) -> list[Violation]:
    """Of violations that come worst first: the overloads, and the worst voltage at each far end of the network."""
    grid, branches = feeder.grid, feeder.grid.branches
    kept = [each for each in violations if not each.limit.endswith("vm_pu")][:_MOST_OTHERS]
    for name in ("min_vm_pu", "max_vm_pu"):
        of_kind = [each for each in violations if each.limit == name and each.element]
        nodes = grid.node_of_bus[[each.element.id for each in of_kind if each.element]].to_numpy()
        gap = np.zeros(grid.nodes)
        np.maximum.at(gap, nodes, [abs(each.value - each.bound) for each in of_kind])
        nearby = np.zeros(grid.nodes)
        np.maximum.at(nearby, branches.from_node, gap[branches.to_node])
        np.maximum.at(nearby, branches.to_node, gap[branches.from_node])
        is_covered = gap < nearby
        ends: list[Violation] = []
        for violation, node in zip(of_kind, nodes, strict=True):
            if not is_covered[node] and len(ends) < _MOST_VOLTAGES:
                ends.append(violation)
                shared = np.abs(grid.impedance_columns(np.array([node]))[:, 0])
                is_covered |= shared >= _SHARED_WAY * shared[node]
        kept += ends
    return kept


class Gradient(NamedTuple):
    """Of one limit's excess at some steps."""

    limit: Limit
    steps: np.ndarray
    by_node: np.ndarray  # (nodes, steps): for each MW, plus j times for each Mvar, that is fed in
    end: np.ndarray  # by step: the end of a branch whose current is read, as in `MonitoredQuantities`; or -1
    by_own_current: np.ndarray  # by step: the excess moves by Re(this * a change of that current)


def gradient_of(feeder: Feeder, flow: PowerFlow, limit: Limit, steps: np.ndarray) -> Gradient:
    grid, nodes, none = feeder.grid, np.arange(feeder.grid.nodes), np.zeros(len(steps))
    if limit.element is None:
        sign = 1 if limit.name == IMPORT.name else -1
        by_node = sign * limit.slope * import_gradient(flow, nodes)[:, steps]
        return Gradient(limit, steps, by_node, none.astype(int) - 1, none)
    if limit.is_of_voltage:
        monitored = monitored_voltages(np.full(len(steps), grid.node_of_bus[limit.element.id]))
    else:
        ends = monitored_loadings(grid, (limit.element,))[0]
        each_end = (ends.take(np.full(len(steps), end)).as_set(flow, steps) for end in range(len(ends.end)))
        monitored = ends.take(np.argmax([np.abs(each.phasors(flow.voltage, steps)) for each in each_end], axis=0))
    monitored = monitored.as_set(flow, steps)
    direction = np.exp(1j * np.angle(monitored.phasors(flow.voltage, steps)))
    by_node = limit.slope * monitored_gradients(flow, monitored, steps, direction, nodes)
    rating = np.r_[grid.branches.from_rating, grid.branches.to_rating][monitored.end]
    own = np.where(monitored.end >= 0, limit.slope * 100 / rating * direction.conj(), 0)
    return Gradient(limit, steps, by_node, monitored.end, own)


def by_branch(flow: PowerFlow, gradient: Gradient, weights: np.ndarray) -> np.ndarray:
    """(2, branches): A and B, for which the weighted excess moves by Re(A s + B dy), to first order.

    By the compensation theorem, a stronger branch acts as a further current s I beside its series current I, and as a
    current dy V at each end, where dy is the change of its shunt admittance in p.u. A current J that is drawn at a node
    moves the excess by Re(W J), with W = -gradient * conj(V).
    """
    variants, count = flow.injections.variants, len(flow.grid.branches.elements)
    groups = variants.at(gradient.steps).groups() if variants else [(flow.grid, np.arange(len(weights)))]
    total = np.zeros((2, count), dtype=complex)
    for grid, columns in groups:
        branches, voltage = grid.branches, flow.voltage[:, gradient.steps[columns]]
        by_current = -gradient.by_node[:, columns] * voltage.conj()
        at_ends = by_current[np.r_[branches.from_node, branches.to_node]]
        at_ends[gradient.end[columns], np.arange(len(columns))] += gradient.by_own_current[columns]
        at_from, at_to = at_ends[:count] / branches.ratio.conj()[:, None], at_ends[count:]
        near, far = voltage[branches.from_node] / branches.ratio[:, None], voltage[branches.to_node]
        current = (near - far) / branches.impedance[:, None]
        total += np.array([(at_from - at_to) * current, at_from * near + at_to * far]) @ weights[columns]
    return total
