"""A batch's table: a row for each study, their order, and what they say together."""

from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING, Any

import pandas as pd

from opf_core.report.numbers import NOTHING, count, money, percent
from opf_core.report.wording.causes import CAUSE_TITLES

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult

Row = dict[str, Any]

NO_PLAN = "Build nothing"
_COLUMNS = (
    *("rank", "file", "study", "status", "plan", "within_limits", "npv", "capital", "currency", "years", "irr"),
    *("payback_years", "first_breach_year", "outside_limits_percent", "baseline_outside_limits_percent"),
    *("baseline_first_breach_year", "baseline_min_vm_pu", "baseline_max_vm_pu", "baseline_max_loading_percent"),
    *("horizon_hours", "headline", "folder", "first_year", "hours_under_control"),
    *(f"curtailed_{cause}_mwh" for cause in CAUSE_TITLES),
)


def row_of(result: "StudyResult") -> Row:
    """The recommended plan. With none: nothing built if that holds the limits, and else the plan that comes nearest."""
    from opf_core.report import siting, wording

    plan = wording.recommended(result) or (None if result.baseline.within_limits else wording.leading_plan(result))
    return plan_row(result, plan) | {"headline": siting.headline(result)}


def plan_row(result: "StudyResult", plan: "PlanResult | None") -> Row:
    """Of one of the result's plans, or of building nothing. It has no headline yet."""
    from opf_core.report import wording

    baseline, economics = result.baseline, result.study.economics
    outcome, hours = plan.outcome if plan else baseline, float(baseline.horizon.total_hours)
    is_needed_later = baseline.within_limits and result.baseline_first_breach_year
    figures = {
        "npv": plan.appraisal.npv if plan else 0.0,
        "capital": plan.appraisal.capital if plan else 0.0,
        "irr": plan and plan.appraisal.irr,
        "payback_years": plan and plan.appraisal.payback_years,
        "first_breach_year": plan.appraisal.first_breach_year if plan else result.baseline_first_breach_year,
        "outside_limits_percent": 100 * outcome.hours_outside_limits / hours,
        "baseline_outside_limits_percent": 100 * baseline.hours_outside_limits / hours,
        "baseline_first_breach_year": result.baseline_first_breach_year,
        "baseline_min_vm_pu": baseline.min_vm_pu,
        "baseline_max_vm_pu": baseline.max_vm_pu,
        "baseline_max_loading_percent": baseline.max_loading_percent,
        "hours_under_control": outcome.hours_under_control,
        **{f"curtailed_{cause}_mwh": round(mwh, 6) for cause, mwh in outcome.curtailed_mwh_by_cause.items()},
    }
    return {name: None if pd.isna(value) else float(value) for name, value in figures.items()} | {  # type: ignore[arg-type]
        "study": result.study.name,
        "status": "done",
        "plan": plan.name if plan else wording.WHEN_NEEDED if is_needed_later else NO_PLAN,
        "first_year": result.feeder.first_year,
        "within_limits": bool(outcome.within_limits),
        "currency": economics.currency,
        "years": economics.years,
        "horizon_hours": hours,
    }


def _by_npv(row: Row) -> tuple[Any, ...]:
    # To whole money, so that a solver's last digits never decide the order.
    return not row["within_limits"], row["currency"], -round(row["npv"])


def _by_need(row: Row) -> tuple[Any, ...]:
    return -row["baseline_outside_limits_percent"], row["baseline_first_breach_year"] or inf, *_by_npv(row)


RANKINGS: dict[str, Callable[[Row], tuple[Any, ...]]] = {"npv": _by_npv, "need": _by_need}


def ranking_table(rows: list[Row], rank_by: str) -> pd.DataFrame:
    """Studies without a result come last and have no rank. Ties keep the order given."""
    done = sorted((row for row in rows if row["status"] == "done"), key=RANKINGS[rank_by])
    ranked = [row | {"rank": rank} for rank, row in enumerate(done, start=1)]
    return pd.DataFrame([*ranked, *(row for row in rows if row["status"] != "done")], columns=list(_COLUMNS))


def ranking_sentence(table: pd.DataFrame) -> str:
    done = table[table["status"] == "done"]
    sentences = [f"{len(done)} of {count(len(table), 'study', 'studies')} gave a result."]
    if done.empty:
        return sentences[0]
    holding = done[done["within_limits"].astype(bool)]
    sentences += _limits_sentences(done)
    if done["currency"].nunique() > 1:
        sentences.append(f"NPVs are ranked within each currency ({', '.join(sorted(set(done['currency'])))}).")
    elif (holding["npv"] > 0).any():
        best = holding.loc[holding["npv"].idxmax()]
        worth = money(best["npv"], best["currency"])
        year = _calendar_year(best, "first_breach_year")
        today, later = ("", "") if pd.isna(year) else (" today", f", which violates one in {year:.0f}")
        if (hours := best["hours_under_control"]) and hours > 0:
            later += f"; its limits hold only under control (needed for {count(hours, 'hour')})"
        sentences.append(
            f"The highest NPV within limits{today} is {worth}, for “{best['plan']}” in {best['file']}{later}."
        )
    return " ".join(sentences)


def _limits_sentences(done: pd.DataFrame) -> list[str]:
    """On the limits that are broken today, and on those that are first violated in a later year."""
    is_violated = done["baseline_outside_limits_percent"] > 0
    later = _calendar_year(done[~is_violated], "baseline_first_breach_year").dropna()
    if not is_violated.any() and later.empty:
        return ["With nothing built, the limits hold in each, in all years appraised."]
    sentences = ["With nothing built, the limits hold in each today."]
    if is_violated.any():
        resolved = done[is_violated & done["within_limits"].astype(bool)]
        again = _calendar_year(resolved, "first_breach_year").dropna()
        relapse = f", of which {len(again)} {_break_from(again)}" if len(again) else ""
        sentences = [
            f"With nothing built, limits are violated in {is_violated.sum()}; "
            f"a plan resolves that in {len(resolved) or 'none'}{relapse}."
        ]
    if len(later):
        sentences.append(f"Of those that hold today, {len(later)} {_break_from(later)} if nothing is built.")
    return sentences


def _calendar_year(rows: Any, column: str) -> Any:
    """Of a column that counts years from 1, in a table or in one of its rows; NaN where it has none."""
    return rows["first_year"] + pd.to_numeric(rows[column]) - 1


def _break_from(years: pd.Series) -> str:
    first, last = f"{years.min():.0f}", f"{years.max():.0f}"
    when = first if first == last else f"{first} to {last}"
    return f"{'violates' if len(years) == 1 else 'violate'} a limit in {when}"


def ranking_in_brief(table: pd.DataFrame) -> pd.DataFrame:
    """The ranked studies as text, for the terminal."""
    return pd.DataFrame(
        {
            "Study": f"{row['rank']:.0f}. {row['file']}",
            "Plan": row["plan"],
            "NPV": money(row["npv"], row["currency"]),
            "Capital": money(row["capital"], row["currency"]) if row["capital"] else NOTHING,
            "Outside limits: nothing built": _outside(
                row["baseline_outside_limits_percent"], _calendar_year(row, "baseline_first_breach_year")
            ),
            "with the plan": _outside(
                row["outside_limits_percent"], _calendar_year(row, "first_breach_year"), row["hours_under_control"]
            ),
        }
        for _, row in table[table["status"] == "done"].iterrows()
    )


def _outside(in_percent: float, first_breach_year: float | None, under_control: float | None = None) -> str:
    if in_percent:
        return "< 0.1 %" if in_percent < 0.1 else percent(in_percent / 100)
    if under_control and under_control > 0 and pd.isna(first_breach_year):
        return f"{count(under_control, 'h', 'h')} without control"
    return "never" if pd.isna(first_breach_year) else f"from {first_breach_year:.0f}"
