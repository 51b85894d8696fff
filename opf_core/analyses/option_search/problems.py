"""A violation with what is needed to propose a remedy: the way to it, and the power that would end it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.opf.outcome import Outcome, Violation
from opf_core.opf.solve import operate_after
from opf_core.works.routes import Supply, supply_of

_NO_EFFECT_PU = 1e-7  # of voltage for each MW or Mvar


class Hop(NamedTuple):
    """A branch on the way from the source, with the bus that it comes from and the one that it leads to."""

    element: Element
    near_bus: int
    bus: int


@dataclass(frozen=True, eq=False)
class Problem:
    """The worst violation of one kind of limit, in one year."""

    feeder: Feeder  # on the outcome's steps, with what is built by then
    outcome: Outcome
    violation: Violation

    @property
    def is_of_voltage(self) -> bool:
        return self.violation.limit.endswith("vm_pu")

    @property
    def gap(self) -> float:
        """In the limit's unit."""
        return abs(self.violation.value - self.violation.bound)

    @cached_property
    def step(self) -> int:
        return int(np.argmax(self.outcome.horizon.times == self.violation.time))

    @cached_property
    def sign(self) -> int:
        """1 where load causes it, so that more feed-in or a higher voltage helps; -1 where feed-in does."""
        if self.violation.limit != "max_loading_percent":
            return 1 if self.violation.limit in ("min_vm_pu", "max_import_mw") else -1
        nodes = self.feeder.grid.node_of_bus[self._buses_behind].unique()
        return -1 if self.feeder.injections.dense(nodes)[:, self.step].real.sum() > 0 else 1

    @cached_property
    def path(self) -> list[Hop]:
        """From the source to the violation and, beyond an overload, on to the bus with the most extreme voltage."""
        if self.is_of_voltage and self.violation.element:
            bus = self.violation.element.id
        else:
            bus = int((self.sign * self.outcome.vm_pu.iloc[self.step][self._buses_behind]).idxmin())
        buses = self._supply.path(bus)[::-1]
        return [Hop(self._supply.fed_by[far], near, far) for near, far in pairwise(buses)]

    @property
    def path_behind(self) -> list[Hop]:
        """The part of `path` at whose buses power relieves the violation."""
        return [hop for hop in self.path if self.is_of_voltage or hop.bus in self._buses_behind]

    @property
    def source_bus(self) -> int | None:
        return self.path[0].near_bus if self.path else None

    @property
    def last_level(self) -> list[Hop]:
        """The part of `path` behind its last transformer between two voltage levels."""
        kv = self.feeder.network.net.bus.vn_kv
        changes = [n for n, hop in enumerate(self.path, 1) if kv[hop.near_bus] != kv[hop.bus]]
        return self.path[max(changes, default=0) :]

    def voltage_band(self) -> tuple[float, float]:
        """The voltages that all buses of `last_level` may have."""
        buses, limits = [hop.bus for hop in self.last_level or self.path[-1:]], self.feeder.limits
        return float(limits.min_vm_pu[buses].max()), float(limits.max_vm_pu[buses].min())

    def need_at(self, bus: int, *, is_reactive: bool = False) -> np.ndarray:
        """The MW or Mvar at this bus that would end the violation at each step, to first order; all zero if none would.

        For a voltage it is the gap in p.u. over R or X between the two buses, from the inverse admittance matrix on a
        base of 1 MVA. For an overload it is the excess of apparent power.
        """
        violation, outcome, grid = self.violation, self.outcome, self.feeder.grid
        if violation.element is None:
            return np.maximum(self.sign * outcome.totals["import_mw"].to_numpy() - violation.bound, 0)
        if not self.is_of_voltage:
            if violation.element not in outcome.branches:  # a tie, in an outage that also has a collapse
                return np.zeros(len(outcome.horizon))
            row = grid.branches.elements.index(violation.element)
            rating_mva = min(grid.branches.from_rating[row], grid.branches.to_rating[row])
            loading_percent = outcome.loading_percent[str(violation.element)].to_numpy(dtype=float)
            return np.maximum(loading_percent - violation.bound, 0) / 100 * rating_mva
        there, here = (int(grid.node_of_bus[each]) for each in (violation.element.id, bus))
        shift = np.exp(1j * np.angle(grid.start_voltage[here] / grid.start_voltage[there]))
        impedance = grid.impedance_columns(np.array([here]))[there, 0] * shift
        effect = impedance.imag if is_reactive else impedance.real
        gap_pu = np.maximum(self.sign * (violation.bound - outcome.vm_pu[violation.element.id].to_numpy(float)), 0)
        return gap_pu / effect if effect > _NO_EFFECT_PU else 0 * gap_pu

    @cached_property
    def _supply(self) -> Supply:
        return supply_of(self.feeder.network)

    @cached_property
    def _buses_behind(self) -> list[int]:
        """All that an overloaded branch supplies; for any other violation, all that are supplied."""
        supply, element = self._supply, self.violation.element
        ends = {bus for link in supply.links if link.element == element for bus in (link.from_bus, link.to_bus)}
        known = set([bus for bus in supply.parent if bus in ends][-1:])
        for bus, parent in supply.parent.items():  # each bus comes after its parent
            if parent in known:
                known.add(bus)
        return sorted(known or supply.parent)


def problems_of(feeder: Feeder, outcome: Outcome) -> list[Problem]:
    worst = {violation.limit: violation for violation in reversed(outcome.violations)}
    return as_problems(feeder, outcome, (violation for violation in outcome.violations if violation in worst.values()))


def as_problems(feeder: Feeder, outcome: Outcome, violations: Iterable[Violation]) -> list[Problem]:
    """A violation after an outage is a problem of the network as it is restored, unless that has no solution."""

    @cache
    def state_after(outage: Element | None) -> tuple[Feeder, Outcome]:
        after = outage and operate_after(feeder, outcome.plan, outage, outcome)
        return (after.feeder, after.outcome) if after and after.outcome else (feeder, outcome)

    return [Problem(*state_after(violation.outage), violation) for violation in violations]


def along(hops: Sequence[Hop], shares: Sequence[float]) -> list[Hop]:
    """The hops at these shares of the way, each once."""
    return list(dict.fromkeys(hops[round(share * (len(hops) - 1))] for share in shares)) if hops else []
