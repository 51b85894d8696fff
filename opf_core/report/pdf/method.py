"""The chapter that says how the figures were found."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.report import quality, wording
from opf_core.report.blocks import Block, Chapter, Findings, Table, Text
from opf_core.report.numbers import count, percent
from opf_core.report.outcomes import has_schedules, outcomes_of
from opf_core.report.sections import sections_of

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_RULE = "Every voltage, loss and cost comes from an exact AC power flow of the final schedule."
_FORESIGHT = (
    "Where no schedule holds the limits, the one that violates them least is shown. These schedules know load, sun and "
    "prices in advance, so real operation is likely to earn less."
)


def method(result: StudyResult) -> Chapter:
    scheduled = [outcome for outcome in outcomes_of(result) if has_schedules(outcome)]
    economics, parts = result.study.economics, {}
    if scheduled:
        parts["Operation of the plans" if result.plans else "The baseline's controls"] = f"{_aims(result)} {_FORESIGHT}"
    if result.plans:
        parts["NPV"] = (
            "A plan's benefit is what it saves against the baseline. Capital is spent just before its build year, and "
            f"each year's cash flow comes at its end, over {count(economics.years, 'year')} at "
            f"{percent(economics.discount_rate)}. "
            f"{wording.scaling_caveat(result.baseline.horizon)}"
        )
    parts |= {section.title: text for section in sections_of(result) if (text := section.method())}
    blocks: list[Block] = [Findings(parts)]
    if not parts:
        blocks = [Text("Nothing is scheduled, so each step is a plain power flow.")]
    if scheduled:
        rows = [(each.plan.name, quality.describe_quality(each.solve, economics.currency)) for each in scheduled]
        table = pd.DataFrame(rows, columns=["Plan", "Method"])
        blocks.append(Table("How schedules were found, and how good they are", table, align_figures=False))
    return Chapter("Method", _RULE, blocks)


def _aims(result: StudyResult) -> str:
    plans = [plan.plan for plan in result.plans if not plan.plan.is_empty]
    others = [f"“{plan.name}” for {wording.AIM_IN_WORDS[plan.objective]}" for plan in plans if plan.objective != "cost"]
    if not others:
        return "Sites are run at the least cost of operation that holds the limits."
    rest = "; the other plans for the least cost" if len(others) < len(plans) else ""
    return (
        f"Within the limits, each plan is run for its objective: {wording.listed(others)}{rest}. "
        "Whatever the objective, NPV counts what the schedule saves in the cost of operation."
    )
