"""A siting answer in sentences and tables. They are plain text: whoever shows them escapes them."""

from opf_core.report.siting.objective import (
    METHOD_TITLES,
    OBJECTIVE_IN_WORDS,
    appraisal_of,
    method_title,
    score_unit,
    scores_energy,
    siting_of,
)
from opf_core.report.siting.sentences import (
    answer_sentence,
    bound_sentence,
    break_even_sentence,
    headline,
    later_violation_advice,
    remarks,
    sweep_basis,
)
from opf_core.report.siting.tables import (
    METHODS_NOTE,
    RUNNERS_UP_NOTE,
    SCENARIOS_NOTE,
    methods_table,
    runners_up_table,
    scenarios_table,
    sites_table,
    with_runners_up,
)
from opf_core.report.siting.years import reinforced_plan

__all__ = [
    "METHODS_NOTE",
    "METHOD_TITLES",
    "OBJECTIVE_IN_WORDS",
    "RUNNERS_UP_NOTE",
    "SCENARIOS_NOTE",
    "answer_sentence",
    "appraisal_of",
    "bound_sentence",
    "break_even_sentence",
    "headline",
    "later_violation_advice",
    "method_title",
    "methods_table",
    "reinforced_plan",
    "remarks",
    "runners_up_table",
    "scenarios_table",
    "score_unit",
    "scores_energy",
    "sites_table",
    "siting_of",
    "sweep_basis",
    "with_runners_up",
]
