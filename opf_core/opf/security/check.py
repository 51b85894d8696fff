"""Whether a schedule is secure: exact power flows of each outage, with the batteries held to the charge they have."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.devices.fleet import Fleet
from opf_core.devices.load import FixedLoad
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.opf.outcome import OutageCheck, Outcome, Security, SolveReport, Violation
from opf_core.opf.replay import replay
from opf_core.opf.security.charge import allowed_power_mva, needed_mwh
from opf_core.opf.security.response import Response
from opf_core.opf.solution import Solution
from opf_core.opf.violations import depth_of
from opf_core.study import Plan

_SAME_PU = 1e-5  # of a battery's rating: an answer that is cut by less stays as it is


class AfterOutage(NamedTuple):
    """One outage as a feeder and a plan of their own, for a search that looks for a remedy."""

    feeder: Feeder
    plan: Plan
    outcome: Outcome | None  # none if the voltage collapses at any step


def under_schedule(response: Response, outcome: Outcome) -> Response:
    cut_mva = _cut_powers_mva(response, outcome)
    return response.with_powers(cut_mva) if cut_mva else response


def _cut_powers_mva(response: Response, outcome: Outcome) -> dict[str, np.ndarray]:
    """Of the batteries to which the schedule leaves too little charge or headroom for their answer."""
    cut_mva = {}
    for battery, power_mva in response.of_batteries():
        allowed_mva = allowed_power_mva(battery, power_mva, outcome)
        if np.abs(allowed_mva - power_mva).max() > _SAME_PU * battery.site.power_mw:
            cut_mva[battery.name] = allowed_mva
    return cut_mva


def lacks_charge(outcome: Outcome, responses: Sequence[Response]) -> bool:
    return any(_cut_powers_mva(each, outcome) for each in responses)


def with_security(
    feeder: Feeder, outcome: Outcome, responses: Sequence[Response], unsecured: Outcome | None = None
) -> Outcome:
    """The outcome with its `security`, and with the violations after outages behind its own.

    `unsecured` is the checked outcome of the schedule that keeps nothing for outages, where that is another.
    """
    horizon, given = outcome.horizon, [under_schedule(each, outcome) for each in responses]
    insecure, kept_mwh = np.zeros(len(horizon), dtype=bool), dict[str, np.ndarray]()
    checks = []
    for wanted, found in zip(responses, given, strict=True):
        insecure |= found.judged.outside_limits
        needs_mwh = {each.name: needed_mwh(each, mva.real, horizon) for each, mva in wanted.of_batteries()}
        kept_mwh |= {name: np.maximum(kept_mwh.get(name, 0.0), need) for name, need in needs_mwh.items()}
        checks.append(_check_of(found, sum(needs_mwh.values(), np.zeros((2, 1)))))
    checks.sort(key=lambda each: _hardness(feeder, each), reverse=True)
    following = np.argsort(horizon.previous)
    charge_mwh, headroom_mwh = (
        pd.DataFrame({name: both[row, following] for name, both in kept_mwh.items()}, horizon.times, dtype=float)
        for row in (0, 1)
    )
    before = unsecured.security if unsecured else None
    security = Security(
        duration_hours=feeder.controls.n_minus_1_hours,
        outages=tuple(checks),
        insecure=insecure,
        outside_when_intact=outcome.outside_limits,
        charge_mwh=charge_mwh,
        headroom_mwh=headroom_mwh,
        cost=outcome.costs.total - (unsecured or outcome).costs.total,
        unsecured_insecure=before.insecure if before else insecure,
        unsecured_soc_mwh=(unsecured or outcome).soc_mwh,
    )
    violations = (*outcome.violations, *_worst_of_each_limit(feeder, given))
    return replace(outcome, security=security, violations=violations, outside_limits=outcome.outside_limits | insecure)


def _check_of(response: Response, needs_mwh: np.ndarray) -> OutageCheck:
    state, hours = response.state, response.feeder.profiles.horizon.hours
    worst = next(iter(response.judged.violations), None)
    return OutageCheck(
        outage=state.outage,
        opened=tuple(each.element for each in state.operations if each.action == "open"),
        closed=state.ties,
        buses_left_off=tuple(sorted(map(int, state.buses_off))),
        hours_of_action=float(hours @ response.needs_action),
        battery_mw=float(np.max(sum((np.abs(mva.real) for _, mva in response.of_batteries()), 0.0))),
        charge_mwh=float(needs_mwh[0].max()),
        headroom_mwh=float(needs_mwh[1].max()),
        hours_outside_limits=float(hours @ response.judged.outside_limits),
        worst=worst,
    )


def _hardness(feeder: Feeder, check: OutageCheck) -> tuple[float, ...]:
    depth = depth_of(feeder, check.worst) if check.worst else 0.0
    return depth, check.charge_mwh + check.headroom_mwh, check.hours_of_action, len(check.buses_left_off)


def _worst_of_each_limit(feeder: Feeder, responses: Sequence[Response]) -> list[Violation]:
    """For each limit and place, that of the outage which violates it most; the worst first."""
    found = (violation for each in responses for violation in each.judged.violations)
    worst: dict[tuple[str, Element | None], Violation] = {}
    for violation in sorted(found, key=lambda each: -depth_of(feeder, each)):
        worst.setdefault((violation.limit, violation.element), violation)
    return list(worst.values())


def after_outage(response: Response, outcome: Outcome | None = None) -> AfterOutage:
    """With the batteries held to the charge that they have in the intact network's `outcome`, if one is given."""
    response = under_schedule(response, outcome) if outcome else response
    feeder, plan = response.feeder, response.plan
    held = [FixedLoad(each.name, each.node, response.power_mva[each.name]) for each in response.fleet.devices]
    solution = Solution({each.name: each.idle() for each in held}, SolveReport("ac", ""), positions=response.positions)
    try:
        return AfterOutage(feeder, plan, replay(feeder, plan, Fleet(tuple(held)), solution))
    except InputError:
        return AfterOutage(feeder, plan, None)
