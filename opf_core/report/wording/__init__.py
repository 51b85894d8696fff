"""What a result says, in sentences. They are plain text: whoever shows them escapes them."""

from opf_core.report.wording.grounds import (
    basis,
    describe_horizon,
    describe_solve,
    npv_note,
    scaling_caveat,
    solve_warnings,
)
from opf_core.report.wording.limits import describe_violation, holds_limits, hours_outside, violation_figures
from opf_core.report.wording.plans import (
    aim_sentence,
    counted_parts,
    later_breach_sentence,
    loading_sentence,
    loss_sentence,
    money_sentence,
    operation_sentence,
    plan_sentence,
    schedule_sentence,
    sites_sentence,
)
from opf_core.report.wording.recommendation import headline, leading_plan, passed_over, ranked, recommended
from opf_core.report.wording.words import (
    AIM_IN_WORDS,
    KIND_IN_WORDS,
    LIMIT_IN_WORDS,
    METHOD_TITLES,
    describe_site,
    listed,
    site_size,
)

__all__ = [
    "AIM_IN_WORDS",
    "KIND_IN_WORDS",
    "LIMIT_IN_WORDS",
    "METHOD_TITLES",
    "aim_sentence",
    "basis",
    "counted_parts",
    "describe_horizon",
    "describe_site",
    "describe_solve",
    "describe_violation",
    "headline",
    "holds_limits",
    "hours_outside",
    "later_breach_sentence",
    "leading_plan",
    "listed",
    "loading_sentence",
    "loss_sentence",
    "money_sentence",
    "npv_note",
    "operation_sentence",
    "passed_over",
    "plan_sentence",
    "ranked",
    "recommended",
    "scaling_caveat",
    "schedule_sentence",
    "site_size",
    "sites_sentence",
    "solve_warnings",
    "violation_figures",
]
