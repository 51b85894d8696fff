"""The least load to shed or generation to curtail, bus by bus, while all resources keep their settings.

Kelley's cutting planes: a linear programme on the AC power flow's derivatives, which gains the tangents of the worst
limits at each of its answers. Voltages are about concave in the loads and currents convex, so it ends at the optimum.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linprog

from opf_core.feeder import Feeder
from opf_core.opf.formulations.zones import SLOPE_OF_KIND
from opf_core.powerflow.derivatives import import_gradient
from opf_core.powerflow.flow import PowerFlow
from opf_core.powerflow.monitored import monitored_gradients

# The limits that too much load violates, and those that too much generation does.
RELIEVED_LIMITS = frozenset({"min_vm_pu", "max_loading_percent", "max_import_mw"})
CURTAILED_LIMITS = frozenset({"max_vm_pu", "max_loading_percent", "max_export_mw"})

_LOW_VOLTAGE, _HIGH_VOLTAGE, _LOADING = range(3)  # the kinds of `MonitoredLimits`
_MOST_ROUNDS = 40
_CUTS_AT_ONCE = 10
_MARGIN = 0.002  # aim this many units inside each limit, since cutting planes converge from the infeasible side
# Of the strongest effect on a current. Loads with less only lift the voltage, which is no cure for a line full of PV.
_LEAST_BEARING = 0.1
_LEAST_SHARE = 1e-9  # less is the solver's noise
_MOST_HALVINGS = 20


def least_shares(
    feeder: Feeder,
    nodes: np.ndarray,
    weights: np.ndarray,
    relief_mva: np.ndarray,
    flow_at: Callable[[np.ndarray], PowerFlow],
    *,
    is_generation: bool = False,
) -> np.ndarray | None:
    """For each load, the share to shed so that undervoltages, overloads and too much import are resolved.

    It minimises the sum of weight * share, for shares between 0 and 1, subject to the limits in the AC power flow.
    Generators are curtailed in the same way, against overvoltages, overloads and too much export.

    `relief_mva` is what a load's node draws less if all of it is shed, and `flow_at` gives the one step under such
    shares. A limit that no shedding can hold is left violated. None if the network collapses even without any load.
    """
    cuts, solvable = _Cuts(feeder, nodes, relief_mva, is_generation), np.ones(len(nodes))
    wanted = np.zeros(len(nodes))
    held: list[np.ndarray] = []
    for _ in range(_MOST_ROUNDS):
        shares, flow = _solved_towards(wanted, solvable, flow_at)
        if flow is None:
            return None
        solvable, given_up = shares, len(cuts.hopeless)
        if cuts.add(flow, shares):
            held.append(shares)
            if shares is wanted and len(cuts.hopeless) == given_up:
                break
        wanted = cuts.least(weights)
    return min(held, key=lambda shares: weights @ shares, default=solvable)


def _solved_towards(
    wanted: np.ndarray, solvable: np.ndarray, flow_at: Callable[[np.ndarray], PowerFlow]
) -> tuple[np.ndarray, PowerFlow | None]:
    """The wanted shares; or, where the network collapses under them, some on the way from `solvable`."""
    shares = wanted
    for _ in range(_MOST_HALVINGS):
        if (flow := flow_at(shares)).solved.all():
            return shares, flow
        shares = (shares + solvable) / 2
    flow = flow_at(solvable)
    return solvable, flow if flow.solved.all() else None


@dataclass(eq=False)
class _Cuts:
    """Cutting planes, each `effect @ shares <= most` for one limit. The exchange limit follows the monitored ones."""

    feeder: Feeder
    nodes: np.ndarray
    relief_mva: np.ndarray
    is_generation: bool
    limits: list[int] = field(default_factory=list)
    effects: list[np.ndarray] = field(default_factory=list)
    most: list[float] = field(default_factory=list)
    hopeless: set[int] = field(default_factory=set)

    def add(self, flow: PowerFlow, shares: np.ndarray) -> bool:
        """Add the tangents of the worst violations, and return whether all limits hold that shedding can hold."""
        excess = self._excess(flow)
        while True:
            excess[list(self.hopeless)] = -np.inf
            worst = np.argsort(-excess)[:_CUTS_AT_ONCE]
            worst = worst[np.isfinite(excess[worst])]
            given_up = len(self.hopeless)
            for limit, gradient in zip(worst.tolist(), self._gradients(flow, worst).T, strict=True):
                self._add_tangent(limit, excess[limit], gradient, shares)
            if len(self.hopeless) == given_up:
                return bool(excess.max() <= 0)

    def least(self, weights: np.ndarray) -> np.ndarray:
        kept = [row for row, limit in enumerate(self.limits) if limit not in self.hopeless]
        while kept:
            effects, most = np.array(self.effects)[kept], np.array(self.most)[kept]
            found = linprog(weights / weights.sum(), effects, most, bounds=(0, 1))
            if found.success:
                return np.where(found.x > _LEAST_SHARE, np.minimum(found.x, 1), 0)
            # Resolving one limit violates another, as where less load means more export. The newest cut is dropped.
            self.hopeless.add(self.limits[kept[-1]])
            kept = [row for row in kept if self.limits[row] not in self.hopeless]
        return np.zeros(len(weights))

    def _add_tangent(self, limit: int, excess: float, gradient: np.ndarray, shares: np.ndarray) -> None:
        effect = (gradient[self.nodes].conj() * self.relief_mva).real
        unshed = excess - effect @ shares
        kind = self.feeder.monitored_limits.kind
        is_current = limit < len(kind) and kind[limit] == _LOADING
        bears = np.abs(gradient[self.nodes]) >= is_current * _LEAST_BEARING * np.abs(gradient).max()
        if excess > 0 and unshed + np.minimum(effect[bears], 0).sum() > 0:
            self.hopeless.add(limit)
            return
        self.limits.append(limit)
        self.effects.append(effect)
        # The margin is never more than the limit has, or than half of what shedding can give it.
        room = -excess if excess <= 0 else (-unshed - np.minimum(effect, 0).sum()) / 2
        self.most.append(-unshed - min(_MARGIN, room))

    def _excess(self, flow: PowerFlow) -> np.ndarray:
        """Each limit's excess, in units of violation; minus infinity for the limits that shedding cannot help."""
        feeder, (monitored, kind, bound) = self.feeder, self.feeder.monitored_limits
        steps = np.zeros(len(kind), dtype=np.int64)
        readings = np.abs(monitored.as_set(flow, steps).phasors(flow.voltage, steps))
        other_kind = _LOW_VOLTAGE if self.is_generation else _HIGH_VOLTAGE
        excess = np.where(kind == other_kind, -np.inf, SLOPE_OF_KIND[kind] * (readings - bound))
        most_mw = dict(feeder.exchange_limits).get(self._exchange_sign, np.inf)
        return np.append(excess, (self._exchange_sign * flow.import_mw[0] - most_mw) / feeder.exchange_unit_mw)

    @property
    def _exchange_sign(self) -> int:
        return -1 if self.is_generation else 1

    def _gradients(self, flow: PowerFlow, limits: np.ndarray) -> np.ndarray:
        """(all nodes, limits): of the excess, per MW and Mvar fed in."""
        monitored, kind, _ = self.feeder.monitored_limits
        nodes, is_monitored = np.arange(flow.grid.nodes), limits < len(kind)
        gradients = np.empty((len(nodes), len(limits)), dtype=complex)
        if not is_monitored.all():
            gradients[:, ~is_monitored] = (
                self._exchange_sign * import_gradient(flow, nodes) / self.feeder.exchange_unit_mw
            )
        rows = limits[is_monitored]
        steps = np.zeros(len(rows), dtype=np.int64)
        monitored = monitored.take(rows).as_set(flow, steps)
        direction = SLOPE_OF_KIND[kind[rows]] * np.exp(1j * np.angle(monitored.phasors(flow.voltage, steps)))
        gradients[:, is_monitored] = monitored_gradients(flow, monitored, steps, direction, nodes)
        return gradients
