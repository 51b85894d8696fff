"""A batch of roadmaps: each study's row, and what they spend together in each year."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from opf_core.report.numbers import NOTHING, count, money
from opf_core.service.batches.ranking import NO_PLAN, Row, plan_row
from opf_core.study.analyses import ANALYSES

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_COLUMNS = ("calendar_year", "currency", "studies", "studies_outside_limits", "expected_capital")
_OF_SCENARIO = "capital: "
SPENDING_HEADER = ",".join(_COLUMNS)


def roadmap_section(result: "StudyResult") -> Any:
    from opf_core.report.sections import section_type

    analysis = ANALYSES["roadmap"]
    return section_type(analysis)(analysis, result)


def roadmap_row(result: "StudyResult") -> Row:
    """Its plan is the roadmap's answer. Money is the mean over the scenarios, by their weights."""
    found = result.roadmap
    plans, weights, years = found.answer.plans, found.weights, found.calendar_years
    by_scenario = {name: [each.spending.get(year, 0.0) for year in years] for name, each in plans.items()}
    expected = (pd.DataFrame(by_scenario) @ pd.Series(weights)).tolist()
    missed = [each.miss.calendar_year - years[0] + 1 for each in plans.values() if each.miss]
    breaches = [each.calendar_year - years[0] + 1 for each in found.baseline_breaches.values() if each]
    row = plan_row(result, None if found.plan.is_empty else result.plans[0])
    return row | {
        "plan": found.answer.label if any(each.actions for each in plans.values()) else NO_PLAN,
        "within_limits": not missed,
        "first_breach_year": min(missed, default=None),
        "baseline_first_breach_year": min(breaches, default=None),
        "npv": 0.0 - sum(weights[name] * each.present_cost for name, each in plans.items()),
        "capital": sum(expected),
        "irr": None,
        "payback_years": None,
        "headline": roadmap_section(result).sentence(),
        "spending": {"expected": expected, "scenarios": by_scenario if result.study.scenario else {}},
    }


def spending_table(rows: list[Row]) -> pd.DataFrame:
    """A row for each currency and year. A study that lacks a scenario counts there with its expected capital."""
    rows = [row for row in rows if row["status"] == "done"]
    names = dict.fromkeys(name for row in rows for name in row["spending"]["scenarios"])
    records = [
        (
            row["first_year"] + position,
            row["currency"],
            1,
            int(not row["within_limits"]),
            expected,
            *(row["spending"]["scenarios"].get(name, row["spending"]["expected"])[position] for name in names),
        )
        for row in rows
        for position, expected in enumerate(row["spending"]["expected"])
    ]
    table = pd.DataFrame(records, columns=[*_COLUMNS, *(_OF_SCENARIO + name for name in names)])
    sums = table.groupby(["currency", "calendar_year"]).sum().astype(float).round().astype(int)
    return sums.reset_index()[table.columns]


def spending_sentence(ranking: pd.DataFrame, spending: pd.DataFrame) -> str:
    done = ranking[ranking["status"] == "done"]
    sentences = [f"{len(done)} of {count(len(ranking), 'study', 'studies')} gave a roadmap."]
    for currency, years in spending.groupby("currency"):
        capital, calendar = years["expected_capital"], years["calendar_year"]
        if capital.any():
            sentences.append(
                f"Their expected spending from {calendar.min()} to {calendar.max()} is "
                f"{money(capital.sum(), str(currency))}, not discounted; the most is "
                f"{money(capital.max(), str(currency))}, for {calendar[capital.idxmax()]}."
            )
    if outside := len(done) - int(done["within_limits"].astype(bool).sum()):
        sentences.append(
            f"In {outside}, nothing was found that holds the limits in every year, so more will be needed."
        )
    elif len(done) and not spending["expected_capital"].any():
        sentences.append("None needs capital to hold the limits.")
    return " ".join(sentences)


def spending_in_brief(spending: pd.DataFrame) -> pd.DataFrame:
    """The years with any spending as text, for the terminal."""
    amounts = spending.columns[_COLUMNS.index("expected_capital") :]
    titles = ["Expected", *(column.removeprefix(_OF_SCENARIO) for column in amounts[1:])]
    cells = (
        [str(row["calendar_year"]), *(money(each, row["currency"]) if each else NOTHING for each in row[amounts])]
        for _, row in spending[spending[amounts].any(axis=1)].iterrows()
    )
    return pd.DataFrame(cells, columns=["Build year", *titles])
