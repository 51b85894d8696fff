"""The SOCP lower bound, below which no schedule that holds the limits can cost, and an outcome's optimality gap."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from opf_core.devices.base import PowerBounds
from opf_core.devices.fleet import Fleet
from opf_core.errors import SolveError
from opf_core.feeder import Feeder
from opf_core.opf.bound.relaxed_cost import Multipliers, RelaxedCost, cost_at_once, cost_in_pieces, narrowed_reach
from opf_core.opf.details import flow_of
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.formulations.valid_cuts import has_ranges
from opf_core.opf.outcome import Outcome
from opf_core.opf.replay import costs_of, flow_under, replay
from opf_core.opf.sequential import dispatch_by_rounds

# Sizes of problems, in branches times steps.
_CHEAP = 2500
_MOST_AT_ONCE = 25_000
_MOST_TO_NARROW = 100_000

_NARROWINGS = 4
_TIGHT_SHARE = 0.01  # of the saving
_SOLVER_TOLERANCE = 1e-5
_UNSOLVED = "No lower bound is given, because no solver solved the SOCP relaxation accurately."


def with_bound(feeder: Feeder, fleet: Fleet, outcome: Outcome, *, on_request: bool) -> Outcome:
    """The outcome with its bound, or with the reason why it has none. Unrequested, only a cheap one is worked out."""
    horizon, cost = outcome.horizon, outcome.costs.total

    def reported(**fields: object) -> Outcome:
        return replace(outcome, solve=replace(outcome.solve, **fields))  # type: ignore[arg-type]

    size = len(horizon) * len(feeder.grid.branches.elements)
    if not on_request and (size > _CHEAP or not np.allclose(horizon.hours, horizon.step_hours)):
        return outcome
    if obstacle := obstacle_to_bound(feeder, outcome):
        return reported(bound_note=f"No lower bound is given, because {obstacle}.")
    saving = costs_of(feeder, flow_under(feeder, fleet, {}), {}).total - cost
    tolerance = _SOLVER_TOLERANCE * (abs(cost) + Objective(feeder, fleet.size_mw).money_unit * len(horizon))
    tight = cost - max(_TIGHT_SHARE * abs(saving), tolerance)
    try:
        relax = partial(cost_at_once, feeder, fleet)
        if size > _MOST_AT_ONCE:
            relax = partial(cost_in_pieces, feeder, fleet, prices=_multipliers(feeder, fleet, outcome))
        relaxed = _tightened(feeder, fleet, relax, tight) if on_request else relax(fleet.reach)
    except SolveError:
        return reported(bound_note=_UNSOLVED)
    if relaxed.cost > cost + tolerance:
        return reported(bound_note=_UNSOLVED)
    gap = max(cost - relaxed.cost, 0.0)
    return reported(
        lower_bound=cost - gap,
        gap=gap,
        gap_share_of_saving=gap / saving if saving > tolerance else None,
        bound_note="" if relaxed.cost >= tight else _why_loose(feeder, outcome, relaxed, on_request=on_request),
    )


def obstacle_to_bound(feeder: Feeder, outcome: Outcome) -> str:
    """Why the relaxation would be no true bound on this outcome; empty where it is one."""
    grid = feeder.grid
    if not outcome.within_limits:
        return "this schedule violates limits, and the bound speaks only of schedules that hold them"
    if grid.has_reactive_limits:
        return "the relaxation lets generators hold their voltage beyond their limits of reactive power"
    if grid.has_voltage_laws:
        return "the relaxation only approximates loads that depend on voltage"
    if not np.allclose(grid.branches.impedance, grid.branches.reverse_impedance, rtol=1e-9, atol=0):
        return "the relaxation cannot describe an impedance that differs by direction"
    if (feeder.export_price_per_mwh > feeder.import_price_per_mwh).any() and not has_ranges(grid):
        return "exports earn more than imports cost, in a network with loops or voltage-controlling generators"
    return ""


def _tightened(feeder: Feeder, fleet: Fleet, relax: Callable[[PowerBounds], RelaxedCost], tight: float) -> RelaxedCost:
    reach = fleet.reach
    relaxed = relax(reach)
    with suppress(SolveError):  # the bound so far stays true
        for _ in range(_NARROWINGS if has_ranges(feeder.grid) else 0):
            steps = np.flatnonzero(relaxed.inexact)
            work = (len(steps) * len(fleet.nodes) + len(relaxed.inexact)) * feeder.grid.nodes
            if relaxed.cost >= tight or work > _MOST_TO_NARROW:
                break
            before, reach = reach, narrowed_reach(feeder, fleet, reach, steps)
            if np.array_equal(before.high_mva, reach.high_mva):
                break
            relaxed = max(relaxed, relax(reach), key=lambda each: each.cost)
    return relaxed


def _multipliers(feeder: Feeder, fleet: Fleet, outcome: Outcome) -> Multipliers:
    """The default method's nodal prices at the sites, and its spread of the demand charges."""
    if outcome.shadow_prices is None:
        outcome = replay(feeder, outcome.plan, fleet, dispatch_by_rounds(feeder, fleet))
    assert outcome.shadow_prices is not None
    nodes = np.append(fleet.nodes, feeder.grid.nodes - 1)
    prices = outcome.shadow_prices.without_penalties().at_nodes(flow_of(feeder, outcome), nodes)
    peak = np.maximum(prices[-1].real - feeder.price_per_mwh(np.ones(1)), 0) * outcome.horizon.hours
    peak *= outcome.totals["import_mw"].to_numpy() > 0
    shared = np.zeros(len(peak))
    for charge in sorted(feeder.terms.demand_charges, key=lambda each: -len(each.price_per_mw)):
        # Short billing periods take their part first, as a longer one can take the rest wherever it lies.
        shared += charge.within_price(np.maximum(peak - shared, 0))
    return Multipliers(prices[:-1], shared)


def _why_loose(feeder: Feeder, outcome: Outcome, relaxed: RelaxedCost, *, on_request: bool) -> str:
    causes = []
    if relaxed.inexact.any():
        steps = f"{relaxed.inexact.sum():,} of {len(relaxed.inexact):,} steps"
        causes.append(f"at {steps} it invents losses, to ease a limit or to earn from a negative price")
    if len(feeder.grid.branches.elements) > feeder.grid.free_nodes:
        causes.append("it may split flows in loops as no real network does")
    if (feeder.export_price_per_mwh > feeder.import_price_per_mwh).any():
        causes.append("it underrates a tariff whose exports earn more than imports cost")
    if outcome.plan.battery and (feeder.export_price_per_mwh < 0).any():
        causes.append("it lets batteries waste energy at negative prices")
    if not feeder.tariff.gain_from_losses and (feeder.export_price_per_mwh < 0).any():
        causes.append("it may raise the losses at negative prices, which this study rules out")
    if len(relaxed.inexact) * len(feeder.grid.branches.elements) > _MOST_AT_ONCE:
        causes.append("a horizon this long is bounded in pieces, which only prices tie together")
    if not causes:
        return "The relaxation invents no losses here, so a cheaper schedule probably exists."
    advice = " Requesting the bound may tighten it." if has_ranges(feeder.grid) and not on_request else ""
    return (
        f"The bound is loose, as the relaxation is more generous than the real network: {'; '.join(causes)}. "
        f"The gap is the most that could be gained, and does not show that a cheaper schedule exists.{advice}"
    )
