"""Which plan is recommended. Limits decide first, and only then does NPV."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Subject = TypeVar("Subject")


@dataclass(frozen=True, eq=False)
class Alternative(Generic[Subject]):
    """What the decision needs to know of one plan."""

    subject: Subject
    npv: float
    holds_limits: bool  # in the first year, and on every phase that was checked
    hours_outside_limits: float
    # A later violation is priced where deferral is counted, since the NPV then bears the reinforcement that it needs.
    has_unpriced_later_violation: bool = False
    brings_violation_forward: bool = False  # that unpriced violation comes before the baseline's first
    ends_unpriced_violation: bool = False  # it holds in all years, where the baseline's later violation has no price
    changes_anything: bool = True  # an empty plan is the baseline under another name
    is_superseded: bool = False  # by a better answer to the same siting problem
    is_found_by_siting: bool = False


@dataclass(frozen=True, eq=False)
class Recommendation(Generic[Subject]):
    ranked: list[Subject]
    recommended: Subject | None  # none where no plan holds the limits, or waiting is as good
    leading: Subject | None  # the one to show first: the recommended one, or else the nearest miss


def recommend(
    alternatives: Sequence[Alternative[Subject]], *, baseline_holds_limits: bool, by_npv: bool = True
) -> Recommendation[Subject]:
    """A plan that violates a limit is never recommended, whatever it earns. Where the baseline holds, a plan must pay.

    A baseline that violates a limit later is no alternative, unless the NPVs bear the reinforcement that it needs.

    Without `by_npv`, siting pursued another objective, and only the plan that it found can be recommended.
    """
    ranked = sorted(alternatives, key=_rank)
    found = next((each for each in alternatives if each.is_found_by_siting), None)
    if by_npv:
        eligible = [each for each in ranked if each.holds_limits and each.changes_anything and not each.is_superseded]
        best = next((each for each in eligible if not baseline_holds_limits or _beats_waiting(each)), None)
    else:
        best = found if found and found.holds_limits else None
    built = (each for each in alternatives if each.changes_anything)
    nearest = min(built, key=lambda each: (each.hours_outside_limits, -each.npv), default=None)
    leading = best or found or nearest
    return Recommendation(
        ranked=[each.subject for each in ranked],
        recommended=best.subject if best else None,
        leading=leading.subject if leading else None,
    )


def _beats_waiting(alternative: Alternative[Subject]) -> bool:
    return alternative.ends_unpriced_violation or (alternative.npv > 0 and not alternative.brings_violation_forward)


def _rank(alternative: Alternative[Subject]) -> tuple[bool, bool, float]:
    holds = alternative.holds_limits
    return not holds, holds and alternative.has_unpriced_later_violation, -alternative.npv
