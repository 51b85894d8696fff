"""The firm size of a request, and what it loses beyond that: under the study's limits, the rules and N-1."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from opf_core.analyses.connect.findings import Bottleneck, Capacity
from opf_core.analyses.connect.flexible import allowed_mw, loss_under
from opf_core.analyses.connect.limit_checks import place_of
from opf_core.analyses.connect.plants import is_sized_by_rating, limited
from opf_core.analyses.connect.room import COARSE, FINE, Case, Direction, Room, room_of
from opf_core.analyses.connect.situation import Situation
from opf_core.connection_rules.checks import Check
from opf_core.rounding import rounded_down
from opf_core.series.requests import usual_mw

_DIGITS = 6  # one fewer than the result files have, so that they never round a capacity up
_SHRINK = 0.97  # of a limit at the meter with which a rule still fails
_MOST_SHRINKS = 12


class Firm(NamedTuple):
    """A size as `Capacity.firm_mw` is one, and what stops a larger."""

    mw: float
    bottleneck: Bottleneck | None = None


@dataclass(frozen=True, eq=False)
class Allowance:
    """What a request may do in one direction, in the intact network."""

    case: Case
    room: Room  # under the study's limits, up to the size asked for also when the sun gives less
    limit_mw: np.ndarray  # at each step, under the rules too
    firm: Firm


def allowances_of(situation: Situation) -> tuple[Allowance, ...]:
    by_rules = _meter_limits_by_rules(situation)
    allowances = []
    for case in situation.cases:
        asked_mw = situation.asked_mw(case.direction)
        room = room_of(replace(case, wanted_mw=np.full(len(case.wanted_mw), asked_mw)))
        meter_mw = by_rules.get(case.direction, asked_mw)
        firm = least(firm_within(situation, case, room), *_firm_by_rules(situation, case, meter_mw))
        allowances.append(Allowance(case, room, np.minimum(room.mw, meter_mw), firm))
    return tuple(allowances)


def least(*sizes: Firm) -> Firm:
    return min(sizes, key=lambda each: each.mw)


def firm_within(situation: Situation, case: Case, room: Room) -> Firm:
    """For PV alone, min over t of rating room[t] / wanted[t]; otherwise the least room[t] that is below wanted[t]."""
    asked_mw, short = situation.asked_mw(case.direction), np.flatnonzero(room.mw < case.wanted_mw)
    if not len(short):
        return Firm(asked_mw)
    per_mw = asked_mw / case.wanted_mw[short] if _is_rating(situation, case) else np.ones(len(short))
    sizes_mw = per_mw * room.mw[short]
    if not room.is_fine:
        near = sizes_mw <= sizes_mw.min() * (1 + 2 * COARSE)
        refined = room_of(case.at(short[near]), FINE)
        mw = room.mw.copy()
        mw[short[near]] = refined.mw
        # A step that only seemed short may have hidden the next, which then needs the same.
        is_settled = bool((refined.mw < case.wanted_mw[short[near]]).any())
        return firm_within(situation, case, room._replace(mw=mw, is_fine=is_settled))
    step = short[sizes_mw.argmin()]
    row, time = int(room.limit[step]), case.headroom.feeder.profiles.horizon.times[step]
    bottleneck = Bottleneck("no_solution", time=time)
    if row >= 0:
        key, _ = case.headroom.limits[row]
        bottleneck = Bottleneck(key, place_of(case.headroom, row), time, bool(room.already_violated[step]))
    return Firm(rounded_down(float(sizes_mw.min()), _DIGITS), bottleneck)


def capacity_of(situation: Situation, allowance: Allowance, firm: Firm) -> Capacity:
    case, profiles = allowance.case, situation.feeder.profiles
    sign = 1 if case.direction == "export" else -1
    powers_mw = (case.wanted_mw, np.maximum(sign * usual_mw(situation.request, profiles), 0))
    return Capacity(
        situation.asked_mw(case.direction),
        firm.mw,
        firm.bottleneck,
        loss_under(profiles.horizon, allowance.limit_mw, *powers_mw),
        loss_under(profiles.horizon, allowed_mw(profiles.horizon, allowance.limit_mw), *powers_mw),
    )


def failed_rules(situation: Situation) -> list[Check]:
    return [check for check in situation.assessment.checks if check.passes is False]


def rating_share(situation: Situation) -> float:
    """How much of its inverters may be built at all: limiting their power lowers no fault current."""
    shares = (_share(situation, check) for check in failed_rules(situation) if check.acts_on == "rating")
    return min(shares, default=1.0)


def _is_rating(situation: Situation, case: Case) -> bool:
    return case.direction == "export" and is_sized_by_rating(situation.request)


def _share(situation: Situation, check: Check) -> float:
    return (check.largest_mw or 0.0) / situation.plant.power_mw


def _bearing_on(situation: Situation, direction: Direction) -> list[Check]:
    return [check for check in failed_rules(situation) if check.acts_on in (direction, "both")]


def _firm_by_rules(situation: Situation, case: Case, meter_mw: float) -> list[Firm]:
    asked_mw, sizes = situation.asked_mw(case.direction), []
    for check in failed_rules(situation):
        if check.acts_on not in (case.direction, "both", "rating"):
            continue
        size_mw = _share(situation, check) * asked_mw
        if check.acts_on != "rating" and not _is_rating(situation, case):
            size_mw = min(size_mw, meter_mw)
        sizes.append(Firm(rounded_down(size_mw, _DIGITS), Bottleneck(check.key, check.place)))
    return sorted(sizes, key=lambda each: each.mw)


def _meter_limits_by_rules(situation: Situation) -> dict[Direction, float]:
    """Fixed limits with which the rules on voltage pass.

    A rule gives the size of a smaller plant. A limited one runs at its peak for longer, so it is checked again.
    """
    limits_mw = {
        case.direction: float(case.wanted_mw.max()) * min(_share(situation, check) for check in checks)
        for case in situation.cases
        if (checks := _bearing_on(situation, case.direction))
    }
    for _ in range(_MOST_SHRINKS if any(limits_mw.values()) and rating_share(situation) == 1 else 0):
        plant = limited(situation.plant, limits_mw.get("export", np.inf), limits_mw.get("import", np.inf))
        if replace(situation, plant=plant).passes_rules():
            break
        limits_mw = {direction: _SHRINK * mw for direction, mw in limits_mw.items()}
    return limits_mw
