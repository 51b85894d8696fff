"""A generator whose output the optimiser sets, and which may be on or off."""

from dataclasses import dataclass
from itertools import pairwise

import cvxpy as cp
import numpy as np

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.capability import Region
from opf_core.devices.kind import KW_PER_MW, DeviceKind, FaultRating
from opf_core.devices.model import DeviceModel, Operation
from opf_core.devices.separable import Separable
from opf_core.feeder import Feeder
from opf_core.study import Generator, Plan
from opf_core.tariffs.costs import CostPart

_TANGENTS = 9  # that bound a quadratic cost from below, evenly spread over the range of output
_USUAL_COST_PER_MWH = 150  # of a new generator: about that of a gas engine


@dataclass(frozen=True)
class CostCurve:
    """A convex cost per hour, by output."""

    per_hour: float = 0.0
    per_mwh: float = 0.0
    per_mw2h: float = 0.0
    points: tuple[tuple[float, float], ...] = ()  # the first and last pieces go on beyond them

    def of(self, p_mw: cp.Expression, running: cp.Expression, tangents_mw: np.ndarray | None = None) -> cp.Expression:
        """The cost per hour a u + b P + c P² plus the piecewise-linear curve, with P in MW and the commitment u.

        With `tangents_mw`, perspective cuts 2 x P - x² u replace P². They stay tight where u is fractional.
        """
        cost = self.per_hour * running + self.per_mwh * p_mw
        if self.per_mw2h and tangents_mw is None:
            cost += self.per_mw2h * cp.square(p_mw)
        elif self.per_mw2h and tangents_mw is not None:
            cost += self.per_mw2h * _highest([2 * at * p_mw - at**2 * running for at in tangents_mw])
        if self.points:
            pieces = [(mw, at, (then - at) / (next_mw - mw)) for (mw, at), (next_mw, then) in pairwise(self.points)]
            cost += _highest([slope * p_mw + (at - slope * mw) * running for mw, at, slope in pieces])
        return cost

    def at(self, p_mw: np.ndarray) -> np.ndarray:
        """While it runs."""
        return np.asarray(self.of(cp.Constant(p_mw), cp.Constant(np.ones(len(p_mw)))).value)


def _highest(lines: list[cp.Expression]) -> cp.Expression:
    return cp.maximum(*lines) if len(lines) > 1 else lines[0]


@dataclass(frozen=True, eq=False)
class GeneratorDevice(Separable):
    """For one of the network's own generators, power and cost are the changes from those at `unchanged_mva`."""

    is_convex = False  # it is on or off

    bus: int
    min_mw: np.ndarray
    max_mw: np.ndarray
    cost: CostCurve
    region: Region | None
    hours: np.ndarray
    unchanged_mva: np.ndarray
    unchanged_cost_per_hour: np.ndarray
    is_on: np.ndarray | None  # the commitment; none while it is relaxed to any value from 0 to 1

    def model(self) -> DeviceModel:
        """u[t] P_min[t] <= P[t] <= u[t] P_max[t] in MW, with (P, Q) in its capability curve, at a `CostCurve`.

        The commitment u is `is_on`, or relaxed to 0 <= u <= 1 until unit commitment has fixed it. After the diesel
        generator of Ventura Nadal 2021.
        """
        if self.is_on is not None:
            return self._decided_model(self.is_on)
        tangents_mw = np.linspace(self.min_mw.min(), self.max_mw.max(), _TANGENTS)
        return self.model_under(cp.Variable(len(self.hours), bounds=[0, 1]), tangents_mw)

    def model_under(self, running: cp.Expression, tangents_mw: np.ndarray | None = None) -> DeviceModel:
        """With `running` as the commitment, which may be continuous or binary."""
        above_min = cp.Variable(len(self.hours), nonneg=True)
        p_mw = cp.multiply(self.min_mw, running) + cp.multiply(self.max_mw - self.min_mw, above_min)
        constraints: list[cp.Constraint] = [above_min <= running]
        q_mvar = None
        if self.region:
            q_mvar = self.region.rating_mva * cp.Variable(len(self.hours))
            constraints += self.region.constraints(p_mw, q_mvar, running)
        return self._model(p_mw, q_mvar, running, constraints, tangents_mw)

    def _decided_model(self, is_on: np.ndarray) -> DeviceModel:
        # While it is off its variables keep their range and are multiplied by zero, to stay strictly feasible.
        steps, running = len(is_on), cp.Constant(is_on.astype(float))
        p_mw = self.min_mw + cp.multiply(self.max_mw - self.min_mw, cp.Variable(steps, bounds=[0, 1]))
        if not self.region:
            return self._model(cp.multiply(running, p_mw), None, running, [])
        q_mvar = self.region.rating_mva * cp.Variable(steps)
        constraints = self.region.constraints(p_mw, q_mvar, cp.Constant(np.ones(steps)))
        return self._model(cp.multiply(running, p_mw), cp.multiply(running, q_mvar), running, constraints)

    def _model(
        self,
        p_mw: cp.Expression,
        q_mvar: cp.Expression | None,
        running: cp.Expression,
        constraints: list[cp.Constraint],
        tangents_mw: np.ndarray | None = None,
    ) -> DeviceModel:
        cost_per_hour = self.cost.of(p_mw, running, tangents_mw) - self.unchanged_cost_per_hour
        return DeviceModel(
            p_mw=p_mw - self.unchanged_mva.real,
            q_mvar=None if q_mvar is None else q_mvar - self.unchanged_mva.imag,
            constraints=constraints,
            costs={"generation": self.hours @ cost_per_hour},
            states={"running": running, "cost_per_hour": cost_per_hour},
        )

    def idle(self) -> Operation | None:
        """A planned generator is off, if it may be."""
        if self.unchanged_mva.any() or self.unchanged_cost_per_hour.any():
            return None
        if self.is_on is not None and (self.min_mw.any() or self.cost.at(self.min_mw).any()):
            return None
        zeros = np.zeros(len(self.hours))
        return Operation(zeros + 0j, {"generation": 0.0}, {"running": zeros, "cost_per_hour": zeros})

    def reach(self) -> PowerBounds:
        must, may = (False, True) if self.is_on is None else (self.is_on, self.is_on)
        low, high = self.min_mw * must - self.unchanged_mva.real, self.max_mw * may - self.unchanged_mva.real
        if not self.region:
            return PowerBounds(low + 0j, high + 0j)
        q_mvar = self.region.rating_mva
        return PowerBounds(
            low - 1j * (q_mvar + self.unchanged_mva.imag), high + 1j * (q_mvar - self.unchanged_mva.imag)
        )


def generators_of(plan: Plan, feeder: Feeder) -> list[Device]:
    """Those that the plan builds."""
    hours = feeder.profiles.horizon.hours
    ones = np.ones(len(hours))
    return [
        GeneratorDevice(
            site.name,
            feeder.node_of(site),
            bus=site.bus,
            min_mw=site.min_power_mw * ones,
            max_mw=site.power_mw * ones,
            cost=CostCurve(site.running_cost_per_hour, site.cost_per_mwh, site.cost_per_mw2h, site.cost_points),
            region=None
            if site.reactive == "none"
            else Region(site.reactive, site.power_mw / site.power_factor, site.power_mw, site),
            hours=hours,
            unchanged_mva=0j * ones,
            unchanged_cost_per_hour=0 * ones,
            is_on=None if site.on_off else ones > 0,
        )
        for site in plan.generator
    ]


KIND = DeviceKind(
    settings=Generator,
    factory=generators_of,
    example=lambda name, bus, mw: Generator(name=name, bus=bus, power_mw=mw, cost_per_mwh=_USUAL_COST_PER_MWH),
    costs=(CostPart("generation", "Generators"),),
    internal_states=("running", "cost_per_hour"),
    couples_steps=False,
    in_contingency="dispatched",
    fault_source=lambda site: FaultRating(
        site.power_mw / site.power_factor, site.reactive != "inverter", site.power_factor
    ),
    capital=lambda site, _: KW_PER_MW * site.power_mw * site.cost_per_kw,
    label="Generator",
    plural="Generators",
    noun="generator",
    marker="o",
    icon="M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18M7 12q2.5-5 5 0t5 0",
    summary_key="generators",
    sgen_type="generator",
)
