"""The chapters for a finance review."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report import finance, tables, wording
from opf_core.report.blocks import Block, Chapter, Table, Text
from opf_core.report.charts import money
from opf_core.report.charts.sensitivity import sensitivities
from opf_core.report.outcomes import builds
from opf_core.report.quantities import BILL_NOTE, printed_bill

if TYPE_CHECKING:
    import pandas as pd

    from opf_core.analyses.run import StudyResult

_MOST_PLANS_ABREAST = 4


def economics(result: StudyResult) -> Chapter | None:
    result = result.in_first_year
    leading = wording.leading_plan(result)
    if leading is None:
        return None
    currency, ranked, best = result.study.economics.currency, wording.ranked(result), wording.recommended(result)
    best_row = ranked.index(best) if best else None
    blocks: list[Block] = [
        Table("NPV of each plan", finance.npv_table(result), wording.npv_note(result), best_row),
        *_by_plans("What each NPV is made of", finance.streams_table(result), finance.STREAMS_NOTE),
        *_by_plans("Further figures", finance.indicators_table(result), finance.INDICATORS_NOTE),
        *(Text(caveat, "note") for caveat in finance.caveats(result)),
        money.npv_parts(result, leading),
        money.cash_flows(result, leading),
    ]
    if cable := finance.cable_sentences(result):
        blocks.insert(0, Text(" ".join(cable)))
    if leading.outcome.plan.sites:
        blocks.append(
            Table(f"Cost of operation in {result.calendar_year}: {leading.name}", tables.benefit_table(result, leading))
        )
    blocks += sensitivities(result, leading)
    for plan in ranked:
        if builds(plan.plan):
            flows = finance.cash_flow_table(result, plan)
            blocks.append(Table(f"Cash flow in {currency}: {plan.name}", flows, finance.CASH_FLOW_NOTE))
    for plan in ranked:
        if bill := printed_bill(result, plan):
            note = f"{BILL_NOTE} {bill.sources}"
            blocks.append(Table(f"Bill of quantities: {plan.name}", bill.table, note, len(bill.table) - 1))
    return Chapter("Economics", wording.money_sentence(result, leading), blocks)


def _by_plans(title: str, table: pd.DataFrame, note: str) -> list[Table]:
    """A table with a column for each plan, in as many parts as the page's width needs."""
    columns = range(1, len(table.columns))
    parts = [columns[first : first + _MOST_PLANS_ABREAST] for first in range(0, len(columns), _MOST_PLANS_ABREAST)]
    return [
        Table(title + " (continued)" * (number > 1), table.iloc[:, [0, *part]], note * (number == len(parts)))
        for number, part in enumerate(parts, start=1)
    ]
