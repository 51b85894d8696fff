"""Whether limits hold, and how one is broken."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report.numbers import KILO, MEGA, count, moment
from opf_core.report.wording.words import LIMIT_IN_WORDS

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.dispatch.outcome import Outcome, Violation


def holds_limits(result: StudyResult, outcome: Outcome) -> bool:
    """In the balanced model and, where it was replayed in three phases, on each of them."""
    replay = result.unbalanced and result.unbalanced.of(outcome)
    return outcome.within_limits and (not replay or replay.within_limits)


def hours_outside(result: StudyResult, outcome: Outcome) -> float:
    """The longer of the balanced model's time and, where it was replayed, the three phases'."""
    replay = result.unbalanced and result.unbalanced.of(outcome)
    return max(outcome.hours_outside_limits, replay.hours_outside_limits if replay else 0.0)


def state_of(outcome: Outcome, baseline: Outcome | None = None) -> str:
    if outcome.within_limits:
        state = "holds all limits"
    else:
        state = f"is outside its limits for {count(outcome.hours_outside_limits, 'hour')}"
    if baseline is None or (baseline.within_limits and outcome.within_limits):
        return state
    if baseline.within_limits:
        return f"{state} (baseline: never)"
    return f"{state} (baseline: {count(baseline.hours_outside_limits, 'hour')} outside)"


def violation_figures(violation: Violation) -> tuple[str, str, str]:
    """The worst value, the limit and the gap between them, with enough digits to tell them apart."""
    gap = abs(violation.value - violation.bound)
    if violation.limit.endswith("vm_pu"):
        factor, unit, decimals = 1.0, "p.u.", 3
    elif violation.limit == "max_loading_percent":
        factor, unit, decimals = 1.0, "%", 1
    else:
        units = KILO if abs(violation.value) < 1 else MEGA
        factor, unit, decimals = units.factor, units.power_unit, 1 if units is KILO else 2
    while decimals < 6 and factor * gap < 10**-decimals:
        decimals += 1
    value, bound, by = (f"{factor * number:,.{decimals}f} {unit}" for number in (violation.value, violation.bound, gap))
    return value, bound, by


def describe_violation(violation: Violation) -> str:
    value, bound, _ = violation_figures(violation)
    place = f" at {violation.name}" if violation.element else ""
    return (
        f"{LIMIT_IN_WORDS[violation.limit]}{place} for {count(violation.hours, 'hour')}: at worst {value} "
        f"against a limit of {bound}, on {moment(violation.time)}."
    )
