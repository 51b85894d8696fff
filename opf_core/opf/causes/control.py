"""The steps at which the limits hold only under control."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from opf_core.devices import devices_of
from opf_core.devices.fleet import Fleet
from opf_core.devices.inverter_curve import InverterDevice
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder
from opf_core.network.perunit import Grid
from opf_core.opf.causes import left_alone
from opf_core.opf.causes.what_if import VIOLATED_FROM, WhatIf
from opf_core.opf.outcome import ControlNeed, Outcome, Violation
from opf_core.opf.replay import branch_loadings, bus_voltages
from opf_core.opf.violations import find_violations

_SAME_POWER_SHARE = 1e-6  # of the largest power; a step that differs by less needs no power flow of its own

_Case = tuple[WhatIf, np.ndarray]  # a schedule, and the steps at which it may violate a limit


def control_need(feeder: Feeder, outcome: Outcome) -> ControlNeed | None:
    """The steps that hold all limits as scheduled, and violate one if the sites are left to themselves.

    That is tried twice: with the plan's batteries and generators at rest, and with them following prices. `outcome`
    must have its plan as it was operated, after any fade. None if the inverters' curves find no steady voltage then.
    """
    nowhere = ControlNeed(np.zeros(len(outcome.horizon), dtype=bool))
    if not outcome.is_scheduled:
        return nowhere
    scheduled, held = WhatIf.of(feeder, outcome), np.flatnonzero(~outcome.outside_limits)
    priced = left_alone.priced_for(scheduled.feeder, outcome.plan)
    fleet = Fleet(tuple(devices_of(outcome.plan, priced)))
    if not len(held) or not _is_controlled(scheduled, fleet):
        return nowhere
    try:
        cases = list(_cases(scheduled, outcome, priced, fleet, held))
    except (InputError, SolveError):  # the schedule's own figures stand, and its verdict keeps the general condition
        return None
    depths = np.full((len(cases), len(outcome.horizon)), -np.inf)
    for depth, (case, steps) in zip(depths, cases, strict=True):
        steps = _where_it_differs(case, scheduled, steps)
        depth[steps] = case.depth(steps)
    solved = np.where(np.isposinf(depths), -np.inf, depths)
    which, step = np.unravel_index(solved.argmax(), solved.shape)
    worst = _worst_at(cases[which][0], int(step)) if solved.max() > VIOLATED_FROM else None
    return ControlNeed(depths.max(axis=0) > VIOLATED_FROM, worst, bool(np.isposinf(depths).any()))


def _is_controlled(scheduled: WhatIf, fleet: Fleet) -> bool:
    is_movable = (not (each.is_fixed or isinstance(each, InverterDevice)) for each in fleet.devices)
    return any(is_movable) or any(each.is_free for each in scheduled.positions.discrete_controls)


def _cases(scheduled: WhatIf, outcome: Outcome, priced: Feeder, fleet: Fleet, steps: np.ndarray) -> Iterator[_Case]:
    resting, traders = left_alone.at_rest(scheduled, fleet), left_alone.traders_of(outcome.plan, fleet)
    has_rules = left_alone.has_local_rules(resting, fleet)
    if traders.devices and not has_rules:
        steps = _within_reach(resting, traders, steps)
    schedules = [resting]
    if traders.devices and len(steps):
        others = [row for name, row in resting.row_of.items() if all(name != each.name for each in traders.devices)]
        moved_mw = scheduled.power_mva.real.sum(axis=0) - resting.power_mva[others].real.sum(axis=0)
        import_mw = outcome.totals["import_mw"].to_numpy() + moved_mw
        schedules.append(resting.with_powers(left_alone.following_prices(priced, traders, import_mw)))
    for each in schedules:
        yield left_alone.with_rules_answering(each, fleet) if has_rules else each, steps


def _within_reach(resting: WhatIf, traders: Fleet, steps: np.ndarray) -> np.ndarray:
    """The steps at which the traders could violate a limit. Where there are none, their schedule is not needed.

    The extremes are that all feed in, and that all draw. In a mesh, sites at two nodes can also drive power round it.
    """
    if len(traders.nodes) > 1 and _is_meshed(resting.feeder.grid):
        return steps
    is_reached = np.zeros(len(steps), dtype=bool)
    for edges in zip(*(each.reach() for each in traders.devices), strict=True):
        extreme = resting.with_powers({each.name: edge for each, edge in zip(traders.devices, edges, strict=True)})
        is_reached[~is_reached] = extreme.depth(steps[~is_reached]) > VIOLATED_FROM
    return steps[is_reached]


def _is_meshed(grid: Grid) -> bool:
    """A radial network has one link for each node but its sources. Parallel branches are one link."""
    ends = np.sort([grid.branches.from_node, grid.branches.to_node], axis=0)
    return len(np.unique(ends[0] * grid.nodes + ends[1])) > grid.free_nodes


def _where_it_differs(case: WhatIf, scheduled: WhatIf, steps: np.ndarray) -> np.ndarray:
    least_mva = _SAME_POWER_SHARE * np.abs(case.power_mva).max(initial=0)
    differs = (np.abs(case.power_mva - scheduled.power_mva) > least_mva).any(axis=0)
    for one, other in zip(case.positions.rows, scheduled.positions.rows, strict=True):
        differs |= one != other
    return steps[differs[steps]]


def _worst_at(case: WhatIf, step: int) -> Violation | None:
    steps = np.array([step])
    feeder, flow = replace(case.feeder, profiles=case.feeder.profiles.during(steps)), case.flow(steps)
    violations, _ = find_violations(feeder, bus_voltages(feeder, flow), branch_loadings(feeder, flow), flow.import_mw)
    return next(iter(violations), None)
