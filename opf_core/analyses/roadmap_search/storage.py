"""What batteries and contracts can do for the limits: bounds in closed form, and their best schedule on some days."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from opf_core.analyses.roadmap_search.cuts import Credit, Place, Size
from opf_core.analyses.roadmap_search.effects import Term
from opf_core.analyses.roadmap_search.limits import TOLERANCE, Gradient, Limit, Readings, distinct
from opf_core.analyses.roadmap_search.linear import LinearProgramme, Terms, combined
from opf_core.analyses.roadmap_search.offers import Offers
from opf_core.analyses.roadmap_search.points import Point
from opf_core.devices.flex_contract import contracts_of
from opf_core.powerflow.flow import PowerFlow, solve_power_flow
from opf_core.series.horizon import Horizon
from opf_core.study import Plan

_MOST_TURNS = 6  # of linearising anew; three usually settle it
_SETTLED = 1e-3  # of the devices' power
_NO_SHORTFALL = 1e-4  # likewise
_PER_UNIT_OF_VIOLATION = 1e3  # against one for doubling a size, which is therefore tried first
_PER_MOVE = 1e-5  # so that a device moves no more than it must
_SIDES = 16  # of the polygon around an inverter's circle
_NO_CREDIT = 1e-6
_NO_WEIGHT = 1e-4  # of all weights


def credits_of(offers: Offers, point: Point, terms: Sequence[Term]) -> dict[Place, dict[int, Credit]]:
    """With g[t] the relief for each MW: a device gives at most P sum |g| at one step, or by its power alone.

    Over several steps a battery gives at most its usable energy times the sum of the rises of v[t] = g[t] eta_d / dt,
    or of g[t] / (eta_c dt) where charging helps. This is the dual of its schedule, with v the value of stored energy.
    """
    battery, horizon = offers.study.roadmap.battery, point.outcome.horizon
    nodes = point.feeder.grid.node_of_bus[[place.bus for place in offers.places]].to_numpy()
    reliefs = np.zeros((len(nodes), len(horizon)), dtype=complex)
    for gradient, weights in terms:
        reliefs[:, gradient.steps] -= gradient.by_node[nodes] * weights
    credits = {}
    for place, relief in zip(offers.places, reliefs, strict=True):
        by_mw, by_mvar = relief.real, relief.imag * (battery.reactive == "inverter")
        if not place.is_battery:
            credit = Credit(float(np.maximum(by_mw if place.kind == "load" else -by_mw, 0).sum()))
        elif np.count_nonzero(relief) == 1:
            credit = Credit(float(np.hypot(by_mw, by_mvar).sum()))
        else:
            efficiency = np.where(by_mw > 0, battery.discharge_efficiency, 1 / battery.charge_efficiency)
            value = by_mw * efficiency / horizon.step_hours
            rises = float(np.maximum(value - value[horizon.previous], 0).sum())
            credit = Credit(float(np.abs(by_mvar).sum()), (battery.max_soc - battery.lowest_scheduled_soc) * rises)
        if max(credit) > _NO_CREDIT:
            credits[place] = {0: credit}
    return credits


def heaviest_run(excess: np.ndarray, horizon: Horizon) -> np.ndarray:
    """The steps in a row, within one period, whose excess has the greatest sum."""
    best, first, total = (0.0, 0, 0), 0, 0.0
    for step, value in enumerate(excess.tolist()):
        if total <= 0 or horizon.previous[step] != step - 1:
            first, total = step, 0.0
        total += value
        best = max(best, (total, first, step + 1))
    return np.arange(*best[1:])


def periods_of(horizon: Horizon) -> list[np.ndarray]:
    steps = np.arange(len(horizon))
    return np.split(steps, np.flatnonzero(horizon.previous != steps - 1)[1:])


class Shortfall(NamedTuple):
    """Why sizes do not suffice: `value` less the credits is above zero for them, and at most zero for any that do."""

    terms: list[Term]
    value: float
    credits: dict[Place, dict[int, Credit]]
    flow: PowerFlow


def shortfall_of(offers: Offers, point: Point, sizes: Sequence[Size], period: np.ndarray) -> Shortfall | None:
    """None if these sizes, as they have faded, hold the limits in that period. By sequential linear programming."""
    feeder, idle = point.feeder, point.flow.injections
    nodes = feeder.grid.node_of_bus[[size.place.bus for size in sizes]].to_numpy()
    limits = [each for each in point.violated if point.readings.excess(each)[period].max() > TOLERANCE]
    power_mva = np.zeros((len(sizes), idle.steps), dtype=complex)
    flow, readings, schedule = point.flow, point.readings, None
    for _ in range(_MOST_TURNS if limits else 0):
        gradients = [point.gradient(limit, period, flow) for limit in limits]
        schedule = _Schedule(offers, point, sizes, period)
        for gradient in gradients:
            schedule.hold(gradient, readings.excess(gradient.limit)[period], nodes, power_mva[:, period])
        best_mva, linearised = schedule.solve(), flow
        has_settled = np.abs(best_mva - power_mva[:, period]).max() < _SETTLED * schedule.unit_mw
        power_mva[:, period] = best_mva
        flow = solve_power_flow(feeder.grid, idle.plus(nodes, power_mva))
        if not flow.solved.all():
            break
        readings = Readings.of_flow(feeder, flow)
        new = (
            [] if schedule.is_hopeless else [each for each in _violated(point, readings, period) if each not in limits]
        )
        limits += new
        if has_settled and not new:
            break
    return schedule.shortfall(linearised) if schedule else None


def _violated(point: Point, readings: Readings, period: np.ndarray) -> list[Limit]:
    profiles = point.feeder.profiles.during(period)
    part = Readings(
        readings.buses,
        readings.vm_pu[:, period],
        readings.branches,
        readings.loading_percent[:, period],
        readings.import_mw[period],
    )
    violations = part.violations(replace(point.feeder, profiles=profiles))
    return [Limit.of(point.feeder, each) for each in distinct(point.feeder, violations)]


class _Schedule:
    """The least that the sizes must grow to hold some linearised limits. Powers are in `unit_mw`."""

    def __init__(self, offers: Offers, point: Point, sizes: Sequence[Size], period: np.ndarray) -> None:
        self._offers, self._point, self._sizes, self._period = offers, point, sizes, period
        self.unit_mw = sum(size.power_mw for size in sizes)
        self._programme = LinearProgramme()
        self._lack: Terms = {}
        self._moves: Terms = {}
        self._slacks: list[int] = []
        self._rows: list[tuple[Gradient, list[int]]] = []
        self._discharges: list[list[int]] = [[] for _ in period]
        self._ratings = [(self._rating(size.power_mw), self._rating(size.energy_mwh)) for size in sizes]
        self._powers = [
            self._battery(power[1], energy[1]) if size.place.is_battery else self._contract(size, power[1])
            for size, (power, energy) in zip(sizes, self._ratings, strict=True)
        ]

    def _rating(self, size: float) -> tuple[int, Terms]:
        """A fixed variable, whose reduced cost is the credit; and the rating with what it may grow by."""
        given = self._programme.variable(size / self.unit_mw, size / self.unit_mw)
        more = self._programme.variable(0.0, size / self.unit_mw)
        self._lack[more] = 1.0
        return given, {given: 1.0, more: 1.0}

    def _battery(self, power: Terms, energy: Terms) -> list[tuple[Terms, Terms]]:
        """P and Q at each step, with E[t] = k E[t-1] + dt (eta_c c[t] - d[t] / eta_d) as in `BatteryDevice`."""
        site, programme = self._offers.study.roadmap.battery, self._programme
        hours = self._point.outcome.horizon.step_hours
        kept = (1 - site.self_discharge_per_day) ** (hours / 24)
        stored = [programme.variable() for _ in self._period]
        powers: list[tuple[Terms, Terms]] = []
        for step, now in enumerate(stored):
            charge, discharge = programme.variable(), programme.variable()
            self._discharges[step].append(discharge)
            # Each step has a price of its own, so that the schedule does not jump between equals from turn to turn.
            self._moves |= dict.fromkeys((charge, discharge), _PER_MOVE * (1 + step / len(stored)))
            moved = {charge: -hours * site.charge_efficiency, discharge: hours / site.discharge_efficiency}
            programme.require(combined((1, {now: 1.0}), (-kept, {stored[step - 1]: 1.0}), (1, moved)), 0.0, 0.0)
            programme.require(combined((1, {charge: 1.0, discharge: 1.0}), (-1, power)))
            programme.require(combined((1, {now: 1.0}), (-site.max_soc, energy)))
            programme.require(combined((-1, {now: 1.0}), (site.lowest_scheduled_soc, energy)))
            p, q = {discharge: 1.0, charge: -1.0}, {}
            if site.ramp_mw_per_hour and powers:
                ramp = site.ramp_mw_per_hour * hours / self.unit_mw
                programme.require(combined((1, p), (-1, powers[-1][0])), ramp, -ramp)
            if site.reactive == "inverter":
                q = {programme.variable(): 1.0, programme.variable(): -1.0}
                self._moves |= dict.fromkeys(q, _PER_MOVE)
                for angle in np.linspace(0, 2 * np.pi, _SIDES, endpoint=False):
                    programme.require(combined((np.cos(angle), p), (np.sin(angle), q), (-1, power)))
            powers.append((p, q))
        return powers

    def _contract(self, size: Size, power: Terms) -> list[tuple[Terms, Terms]]:
        """Without its rebound and the limits on its calls, which only its true operation shows."""
        plan = Plan(name="Contract").with_equipment([self._offers.device(size)])
        (device,) = contracts_of(plan, self._point.feeder)
        assert hasattr(device, "customers_mw")
        powers: list[tuple[Terms, Terms]] = []
        for available_mw in np.maximum(device.customers_mw[self._period], 0).tolist():
            called = self._programme.variable(0.0, available_mw / self.unit_mw)
            self._moves[called] = _PER_MOVE
            self._programme.require(combined((1, {called: 1.0}), (-1, power)))
            powers.append(({called: 1.0 if size.place.kind == "load" else -1.0}, {}))
        return powers

    def hold(self, gradient: Gradient, excess: np.ndarray, nodes: np.ndarray, power_mva: np.ndarray) -> None:
        """`excess` is that under `power_mva`. What is within the tolerance while all is idle may stay."""
        by_device, rows = gradient.by_node[nodes], []
        idle = self._point.readings.excess(gradient.limit)[self._period]
        room = np.where(idle > TOLERANCE, 0, np.maximum(idle, 0)) - excess + (by_device.conj() * power_mva).real.sum(0)
        for step, slopes in enumerate((self.unit_mw * by_device).T.tolist()):
            slack = self._programme.variable()
            self._slacks.append(slack)
            self._lack[slack] = _PER_UNIT_OF_VIOLATION
            parts = [(-1.0, {slack: 1.0})]
            for slope, powers in zip(slopes, self._powers, strict=True):
                parts += [(slope.real, powers[step][0]), (slope.imag, powers[step][1])]
            rows.append(self._programme.require(combined(*parts), float(room[step])))
            if idle[step] > TOLERANCE and sum(slopes).real > 0:  # or a battery would burn energy by doing both at once
                for discharge in self._discharges[step]:
                    self._programme.highest[discharge] = 0.0
        self._rows.append((gradient, rows))

    def solve(self) -> np.ndarray:
        """(devices, steps), in MVA."""
        solved = self._programme.minimise(self._lack | self._moves)
        self._solved = solved
        self.is_hopeless = solved is None or solved.values[self._slacks].max() > _NO_SHORTFALL
        if solved is None:
            return np.zeros((len(self._sizes), len(self._period)), dtype=complex)
        powers = [[complex(*map(self._value, step)) for step in device] for device in self._powers]
        return self.unit_mw * np.array(powers)

    def _value(self, terms: Terms) -> float:
        assert self._solved
        return float(sum(factor * self._solved.values[variable] for variable, factor in terms.items()))

    def shortfall(self, flow: PowerFlow) -> Shortfall | None:
        """The lack is convex in the sizes, so its tangent, which the duals give, is at most zero for all that hold."""
        if self._solved is None or (lack := self._value(self._lack)) < _NO_SHORTFALL:
            return None
        duals = [np.maximum(-self._solved.row_duals[rows], 0) for _, rows in self._rows]
        if not (total := float(np.sum(duals))):
            return None
        pairs = zip(self._rows, duals, strict=True)
        terms = [Term(gradient, dual / total) for (gradient, _), dual in pairs if dual.sum() > _NO_WEIGHT * total]
        own: dict[Place, dict[int, Credit]] = {}
        value = lack / total
        for size, ratings in zip(self._sizes, self._ratings, strict=True):
            slopes = (max(-self._solved.reduced_costs[given], 0.0) / self.unit_mw / total for given, _ in ratings)
            credit = own.setdefault(size.place, {}).setdefault(size.year, Credit(*slopes))
            value += credit.per_mw * size.power_mw + credit.per_mwh * size.energy_mwh
        return Shortfall(terms, value, credits_of(self._offers, self._point, terms) | own, flow)
