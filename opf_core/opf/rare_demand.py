"""Flexible demand over a long horizon: many loads, of which few steps need any. Only those steps are solved with it."""

from dataclasses import replace

import numpy as np

from opf_core.devices.base import Device
from opf_core.devices.demand import DemandDevice
from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.model import Operation
from opf_core.feeder import Feeder
from opf_core.opf.outcome import SolveReport
from opf_core.opf.prices import ShadowPrices
from opf_core.opf.replay import require_solution, tariff_prices
from opf_core.opf.solution import Solution
from opf_core.opf.some_steps import Dispatch, StepCosts, at_steps, cost_per_hour, step_costs, ties_steps

MOST_AT_ONCE = 15_000  # loads times steps
_HELD_NOTE = "Over a horizon this long, batteries are scheduled first and demand after them; a cheaper mix may exist."


def with_rare_demand(dispatch: Dispatch, feeder: Feeder, fleet: Fleet) -> Solution:
    loads, hours = [each for each in fleet.devices if isinstance(each, DemandDevice)], feeder.profiles.horizon.hours
    if len(loads) * len(hours) <= MOST_AT_ONCE or any(each.sizing for each in fleet.devices):
        return dispatch(feeder, fleet)
    others = Fleet(tuple(each for each in fleet.devices if not isinstance(each, DemandDevice)))
    first = dispatch(feeder, others) if others.devices else Solution({}, SolveReport("ac", ""))
    found = first.schedule | {load.name: load.idle() for load in loads}
    schedule = {each.name: found[each.name] for each in fleet.devices}
    costs = step_costs(feeder, fleet, schedule)
    require_solution(feeder, costs.flow)
    prices = first.shadow_prices or tariff_prices(feeder, costs.flow)
    if not len(steps := _steps_in_need(feeder, loads, costs, prices)):
        return replace(first, schedule=schedule, shadow_prices=prices)
    part = dispatch(*at_steps(feeder, fleet, schedule, steps))
    notes = (*first.report.notes, *part.report.notes, *[_HELD_NOTE] * any(map(ties_steps, fleet.devices)))
    return Solution(
        {each.name: _merged(each, schedule, part.schedule, steps, hours) for each in fleet.devices},
        replace(part.report, settled=first.report.settled and part.report.settled, notes=tuple(dict.fromkeys(notes))),
        part.shadow_prices and _merged_prices(prices, part.shadow_prices, steps),
    )


def _steps_in_need(feeder: Feeder, loads: list[DemandDevice], costs: StepCosts, prices: ShadowPrices) -> np.ndarray:
    """Where a limit is violated, where less demand saves more than it costs, and where it may lower the peak."""
    at_nodes = prices.at_nodes(costs.flow, np.array([each.node for each in loads]))
    needed = costs.violates_limits.copy()
    for load, price in zip(loads, at_nodes, strict=True):
        margin_per_mwh = feeder.terms.site_price_per_mwh - load.group.price_per_mwh
        needed |= (price.conj() * load.flexible_mva).real + margin_per_mwh * load.flexible_mva.real > 0
    import_mw, cheapest = costs.flow.import_mw, min(each.group.price_per_mwh for each in loads)
    extra_per_mw = feeder.profiles.horizon.hours * np.maximum(cheapest - feeder.import_price_per_mwh, 0)
    charges = feeder.terms.demand_charges
    for charge in charges:
        for highest in charge.ranked_steps(import_mw).values():
            # A peak may be billed by several charges at once.
            price_per_mw = sum(each.price_per_mw[each.period[highest[0]]] for each in charges)
            # Twice the steps that the charge pays for, and twice the reach, leave room for the losses saved.
            pays = np.cumsum(extra_per_mw[highest]) - extra_per_mw[highest] <= 2 * price_per_mw
            reach_mw = sum(each.flexible_mva.real[highest[0]] for each in loads)
            needed[highest[pays & (import_mw[highest] >= import_mw[highest[0]] - 2 * reach_mw)]] = True
    return np.flatnonzero(needed)


def _merged(device: Device, whole: Schedule, part: Schedule, steps: np.ndarray, hours: np.ndarray) -> Operation:
    before, after = whole[device.name], part[device.name]
    if ties_steps(device):
        return before
    replaced_cost = float(hours[steps] @ cost_per_hour(device, whole)[steps])
    return Operation(
        _with(before.power_mva, steps, after.power_mva),
        {key: cost - replaced_cost + after.costs[key] for key, cost in before.costs.items()},
        {key: _with(state, steps, after.states[key]) for key, state in before.states.items()},
    )


def _merged_prices(whole: ShadowPrices, part: ShadowPrices, steps: np.ndarray) -> ShadowPrices:
    kept = whole.limits.take(np.flatnonzero(~np.isin(whole.limits.step, steps)))
    new = part.limits._replace(step=steps[part.limits.step])
    return ShadowPrices(
        _with(whole.import_per_mwh, steps, part.import_per_mwh),
        _with(whole.import_penalty_per_mwh, steps, part.import_penalty_per_mwh),
        whole.losses_per_mwh,
        kept.plus(new),
    )


def _with(whole: np.ndarray, steps: np.ndarray, part: np.ndarray) -> np.ndarray:
    merged = whole.copy()
    merged[steps] = part
    return merged
