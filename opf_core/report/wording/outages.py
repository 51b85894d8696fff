"""What a result says of the N-1 requirement, beside its other figures."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from opf_core.opf.outcome import Outcome
    from opf_core.study import Study


def intact_only_note(study: Study) -> str:
    """For an analysis that leaves the requirement out. Empty where no controls have it."""
    is_required = any(each and each.n_minus_1 for each in (study.controls, *(plan.controls for plan in study.plan)))
    return "These figures are for the intact network: the N-1 requirement is left out here." * is_required


def with_outages_counted(outcome: Outcome) -> str:
    """The words that follow a time outside limits, where an outage adds to it."""
    security = outcome.security
    if security is None or not (security.insecure & ~security.outside_when_intact).any():
        return ""
    return " counting outages" if security.outside_when_intact.any() else " after an outage"
