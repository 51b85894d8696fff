"""Estimates, for all candidate buses at once, what a site there would gain. Only the best get a true solve.

A site is taken to run in a fixed shape. Its gain is then linear in the nodal prices, less the losses that it causes
with itself and with the other new sites, whose sizes may adjust.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from opf_core.analyses.siting.hard_limits import hard_violations
from opf_core.analyses.siting.problem import Kind, SitingProblem
from opf_core.analyses.siting.sizing import Candidate, Trial, greatest_site, hours_of, site_of
from opf_core.analyses.siting.values import by_day
from opf_core.feeder import Feeder
from opf_core.network.perunit import Grid
from opf_core.opf.details import flow_of
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.prices import BindingLimits, ShadowPrices
from opf_core.opf.replay import tariff_prices
from opf_core.opf.security.check import after_outage
from opf_core.opf.violations import depth_of
from opf_core.powerflow.flow import PowerFlow, chunks
from opf_core.powerflow.monitored import monitored_loadings, monitored_voltages
from opf_core.study import Battery, Pv

_SWEEPS = 40
_SETTLED_SCALE = 1e-5
_MOST_VIOLATIONS = 100
_MOST_OUTAGES = 3  # the worst ones, whose violations steer the next site
_VIOLATION_WEIGHT = 1e6  # in typical prices


class _Shape(NamedTuple):
    """A way to run, for a scale of one."""

    power_mva: np.ndarray  # (steps), or (candidates, steps)
    cost: float  # of its capital, over the horizon
    most_scale: float


class Screen:
    """The estimates around one trial. Gains are scores per year, by position in `problem.buses`."""

    def __init__(self, problem: SitingProblem, feeder: Feeder, trial: Trial, own_resistance: np.ndarray) -> None:
        self._problem, self._trial, self._feeder = problem, trial, problem.with_objective(feeder)
        grid, self._horizon = feeder.grid, feeder.profiles.horizon
        flow, nodes = flow_of(feeder, trial.outcome), grid.node_of_bus[problem.buses].to_numpy()
        shadow = (trial.prices or tariff_prices(self._feeder, flow)).without_penalties()
        self.is_smooth = not trial.violation and not len(shadow.limits.step) and not feeder.exchange_limits
        self.is_smooth &= not feeder.controls.n_minus_1
        self._prices = (
            _with_violations(self._feeder, trial, flow, shadow).at_nodes(flow, nodes)
            + self._feeder.terms.site_price_per_mwh
            + _prices_after_outages(problem, feeder, trial)
        )
        # Below zero at a negative price. The nodal prices hold that gain too, so clipping would favour a standing site.
        self._loss_weights = self._horizon.hours * (shadow.import_per_mwh + shadow.losses_per_mwh)
        self._rows = [int(np.flatnonzero(problem.buses == candidate.bus)[0]) for candidate in trial.candidates]
        voltage = np.abs(flow.voltage[nodes]).mean(axis=1) * np.exp(1j * np.angle(grid.start_voltage[nodes]))
        impedance = grid.impedance_columns(nodes[self._rows])[nodes]
        self._mutual = (impedance / voltage[:, None] / voltage[self._rows].conj()).real
        self._own = own_resistance / np.abs(voltage) ** 2
        self._standing = [self._shape_of_site(position) for position in range(len(trial.candidates))]

    def adding(self, kind: Kind, in_place_of: int | None = None) -> np.ndarray:
        """A new site of this kind, perhaps in the place of all at one bus."""
        return self._gains(self._template(kind, in_place_of), in_place_of)

    def moving(self, bus: int) -> np.ndarray:
        """The sites of this bus at another one."""
        shapes = [
            shape
            for candidate, shape in zip(self._trial.candidates, self._standing, strict=True)
            if candidate.bus == bus
        ]
        power_mva = np.sum([shape.power_mva for shape in shapes], axis=0)
        if sites := [site for site in self._trial.sites if site.bus == bus and site.reactive != "none"]:
            power_mva = power_mva.real + 1j * self._best_mvar(sites, power_mva.real, bus)
        return self._gains(_Shape(power_mva, sum(s.cost for s in shapes), min(s.most_scale for s in shapes)), bus)

    def nearness(self, bus: int) -> np.ndarray:
        """Minus the resistance between this site's bus and each candidate, so that the nearest scores highest."""
        column = [candidate.bus for candidate in self._trial.candidates].index(bus)
        return 2 * self._mutual[:, column] - self._own - self._own[self._rows[column]]

    def _gains(self, new: _Shape, without_bus: int | None) -> np.ndarray:
        """The most of `slope · d - d · curvature · d` over the changes of scale `d`, by coordinate ascent."""
        count, standing, hours = len(self._prices), self._standing, self._horizon.hours
        power_mva = np.broadcast_to(new.power_mva, self._prices.shape)
        slope, curvature = np.empty((count, len(standing) + 1)), np.empty((count, *(len(standing) + 1,) * 2))
        slope[:, -1] = (self._prices.conj() * power_mva).real @ hours - new.cost
        curvature[:, -1, -1] = self._own * (np.abs(power_mva) ** 2 @ self._loss_weights)
        for one, (row, shape) in enumerate(zip(self._rows, standing, strict=True)):
            weighted = self._loss_weights * shape.power_mva.conj()
            slope[:, one] = (self._prices[row].conj() * shape.power_mva).real @ hours - shape.cost
            curvature[:, one, -1] = curvature[:, -1, one] = self._mutual[:, one] * (power_mva @ weighted).real
            for other, other_shape in enumerate(standing):
                curvature[:, one, other] = self._mutual[row, other] * (other_shape.power_mva @ weighted).real
        removed = [candidate.bus == without_bus for candidate in self._trial.candidates]
        low = [-1.0] * len(standing) + [0.0]
        high = [-1.0 if gone else shape.most_scale - 1 for gone, shape in zip(removed, standing, strict=True)]
        high.append(new.most_scale)
        change = np.tile(np.minimum(high, 0.0), (count, 1))
        for _ in range(_SWEEPS if standing else 1):
            before = change.copy()
            for one in reversed(range(len(high))):
                pull = slope[:, one] - 2 * np.einsum("ck,ck->c", curvature[:, one], change)
                change[:, one] = np.clip(
                    change[:, one] + pull / np.maximum(2 * curvature[:, one, one], 1e-12), low[one], high[one]
                )
            if np.abs(change - before).max() < _SETTLED_SCALE:
                break
        gains = (slope * change).sum(axis=1) - np.einsum("cj,cjk,ck->c", change, curvature, change)
        # Where nothing gains, the bus that comes nearest is still the one to try.
        return self._problem.score_of_cost(self._feeder, 1.0) * (gains + 1e-6 * slope[:, -1] * new.most_scale)

    def _shape_of_site(self, position: int) -> _Shape:
        site, outcome = self._trial.sites[position], self._trial.outcome
        greatest = greatest_site(self._problem, self._trial.candidates[position])
        most_scale = greatest.power_mw / site.power_mw
        if isinstance(site, Battery) and isinstance(greatest, Battery):
            most_scale = min(most_scale, greatest.energy_mwh / site.energy_mwh)
        power_mva = outcome.p_mw[site.name].to_numpy() + 1j * outcome.q_mvar[site.name].to_numpy()
        return _Shape(power_mva, self._problem.yearly_capital_cost(site) / self._horizon.year_scale, most_scale)

    def _template(self, kind: Kind, in_place_of: int | None) -> _Shape:
        """The greatest site of a kind: PV whenever it pays, or a battery with one cycle a day."""
        problem, prices, candidate = self._problem, self._prices.real, Candidate(int(self._problem.buses[0]), kind)
        site = greatest_site(problem, candidate)
        if isinstance(site, Battery):
            hours = float(np.clip(2.0, *hours_of(problem, kind)))
            power_mw = min(site.power_mw, site.energy_mwh / hours)
            usable_hours, round_trip = (
                hours * (site.max_soc - site.lowest_scheduled_soc),
                site.charge_efficiency * site.discharge_efficiency,
            )
            site, power_pu = (
                site_of(problem, candidate, power_mw, power_mw * hours),
                _one_cycle(prices, self._horizon.step_hours, usable_hours, round_trip),
            )
        else:
            power_pu = np.clip(self._feeder.profiles.pv_pu, 0, 1) * ((prices > 0) | (not site.curtailable))
        power_mva = site.power_mw * power_pu
        if site.reactive != "none":
            power_mva = power_mva + 1j * self._best_mvar([site], power_mva, in_place_of)
        power_mva = power_mva * (problem.share_left(self._feeder, site) > 0)
        return _Shape(power_mva, problem.yearly_capital_cost(site) / self._horizon.year_scale, 1.0)

    def _best_mvar(self, sites: list[Pv | Battery], p_mw: np.ndarray, without_bus: int | None) -> np.ndarray:
        """(candidates, steps). Unlike active power, what is wanted differs wholly from bus to bus."""
        loss_price, price = self._loss_weights / self._horizon.hours, self._prices.imag
        for column, (candidate, shape) in enumerate(zip(self._trial.candidates, self._standing, strict=True)):
            if candidate.bus == without_bus:
                price = price + 2 * self._mutual[:, column, None] * loss_price * shape.power_mva.imag
        room = np.sqrt(np.maximum(sum(site.power_mw for site in sites) ** 2 - p_mw**2, 0))
        low, high = -room, room
        if len(sites) == 1 and isinstance(site := sites[0], Pv) and site.reactive == "band":
            low, high = np.maximum(low, site.min_q_per_p * abs(p_mw)), np.minimum(high, site.max_q_per_p * abs(p_mw))
        return np.clip(price / np.maximum(2 * self._own[:, None] * loss_price, 1e-12), low, high)


def own_resistances(grid: Grid, nodes: np.ndarray) -> np.ndarray:
    """The diagonal of the bus impedance matrix's real part."""
    parts = [nodes[chunk] for chunk in chunks(len(nodes), grid)]
    return np.concatenate([grid.impedance_columns(part)[part, np.arange(len(part))].real for part in parts])


def _one_cycle(prices: np.ndarray, step_hours: float, usable_hours: float, round_trip: float) -> np.ndarray:
    """Each day's cheapest steps paired with its most expensive, as far as that pays and the store holds."""
    days = by_day(prices, step_hours)
    order, pairs = np.argsort(days, axis=-1), days.shape[-1] // 2
    cheap, dear = order[..., :pairs], order[..., ::-1][..., :pairs]
    pays = round_trip * np.take_along_axis(days, dear, -1) > np.take_along_axis(days, cheap, -1)
    share, by_step = pays * np.clip(usable_hours / step_hours - np.arange(pairs), 0, 1), np.zeros(days.shape)
    np.put_along_axis(by_step, cheap, -share, -1)
    np.put_along_axis(by_step, dear, round_trip * share, -1)
    return np.pad(by_step.reshape(len(prices), -1), ((0, 0), (0, prices.shape[1] - by_step[0].size)))


def _prices_after_outages(problem: SitingProblem, feeder: Feeder, trial: Trial) -> np.ndarray:
    """(candidates, steps): what the violations after outages add, each by the derivatives of its restored network."""
    steps, security = len(feeder.profiles.horizon), trial.outcome.security
    prices = np.zeros((len(problem.buses), steps), dtype=complex)
    nothing = ShadowPrices(np.zeros(steps), np.zeros(steps), 0.0)
    failing = [each.outage for each in security.outages if each.worst] if security and trial.violation else []
    responder = problem.responder(feeder, trial.sites) if failing else None
    for outage in failing[:_MOST_OUTAGES]:
        assert responder
        state, _, outcome = after_outage(responder.response(outage), trial.outcome)
        if outcome:
            flow, nodes = flow_of(state, outcome), state.grid.node_of_bus.reindex(problem.buses, fill_value=-1)
            violated = _with_violations(state, replace(trial, outcome=outcome), flow, nothing)
            prices[nodes >= 0] += violated.at_nodes(flow, nodes[nodes >= 0].to_numpy())
    return prices


def _with_violations(feeder: Feeder, trial: Trial, flow: PowerFlow, prices: ShadowPrices) -> ShadowPrices:
    """A high price on each violation at its worst step. The OPF gives no price to one that its sites cannot affect."""
    grid, horizon, limits = feeder.grid, feeder.profiles.horizon, prices.limits
    weight, import_penalty = _VIOLATION_WEIGHT * Objective(feeder, 1.0).typical_price_per_mwh, np.zeros(len(horizon))
    # A collapse after an outage has no derivatives of its own, so the intact network's stand in.
    own = [each for each in hard_violations(feeder, trial.outcome) if not each.outage or each.is_collapse]
    for violation in own[:_MOST_VIOLATIONS]:
        step, element = horizon.times.get_loc(violation.time), violation.element
        depth = depth_of(feeder, violation)
        per_unit = weight * depth**2 / trial.violation / (violation.value - violation.bound) / horizon.hours[step]
        if element is None:
            import_penalty[step] += per_unit * (1 if violation.limit == "max_import_mw" else -1)
            continue
        is_bus = element.table == "bus"
        monitored = (
            monitored_voltages(grid.node_of_bus[[element.id]].to_numpy())
            if is_bus
            else monitored_loadings(grid, (element,))[0]
        )
        steps = np.full(len(monitored.near), step)
        price = per_unit / len(steps) * np.exp(1j * np.angle(monitored.phasors(flow.voltage, steps)))
        limits = limits.plus(BindingLimits(monitored, steps, price, np.ones(len(steps), dtype=bool)))
    return replace(prices, import_penalty_per_mwh=import_penalty, limits=limits)
