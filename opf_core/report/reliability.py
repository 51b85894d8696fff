"""Expected interruptions, as sentences, tables and charts."""

from typing import Any

import numpy as np
import pandas as pd

from opf_core.analyses.interruptions.findings import PlanReliability
from opf_core.analyses.reliability import ReliabilityResult
from opf_core.report import colours
from opf_core.report.charts.kinds import Bar, Bars, shortened
from opf_core.report.numbers import NOTHING, Units, count, distinct, figure, money, whole
from opf_core.report.tables import without_empty_columns
from opf_core.report.wording.words import quoted
from opf_core.study import Study
from opf_core.study.reliability import Reliability

MINUTES_PER_HOUR = 60
_LEAST_MONEY = 0.5  # less is printed as zero
_MOST_BARS = 10
TERMS = (
    "SAIFI is the number of interruptions of the mean customer in a year, SAIDI their time together, and CAIDI the "
    "length of one."
)
NOT_COUNTED = (
    "Not counted: two failures at once, storms, busbars, switches and protection that fail, planned work, and "
    "interruptions of up to three minutes. Batteries and generators are taken to be available."
)


def _minutes(hours: float) -> str:
    return count(round(MINUTES_PER_HOUR * hours, 1 if hours < 1 / 6 else None), "minute")


def reliability_sentence(found: ReliabilityResult, units: Units, currency: str) -> str:
    baseline = found.baseline
    today = (
        f"{'Without a plan, the' if found.plans else 'The'} mean customer can expect {figure(baseline.saifi)} "
        f"interruptions a year (SAIFI) and {_minutes(baseline.saidi_hours)} without supply (SAIDI), and "
        f"{units.energy(baseline.energy_not_supplied_mwh)} are not supplied"
    )
    if not found.plans:
        return f"{today}."
    best = max(found.plans, key=lambda plan: plan.cost_avoided(baseline))
    if (avoided := best.cost_avoided(baseline)) < _LEAST_MONEY:
        return f"{today}; no plan lowers the cost of that."
    return (
        f"{today}; {quoted(best.name)} avoids {money(avoided, currency)} of outage costs a year, with a SAIDI of "
        f"{_minutes(best.saidi_hours)}."
    )


def reliability_warnings(study: Study, is_whole_year: bool) -> list[str]:
    warnings = []
    if study.reliability.model_dump(exclude={"protection"}) == Reliability().model_dump(exclude={"protection"}):
        warnings.append(
            "Failure rates and repair times are assumptions, unless the network file has its own. Enter your fault "
            "statistics before you rely on the reliability figures."
        )
    if not is_whole_year:
        warnings.append("The reliability figures take the horizon's load for that of the whole year.")
    return warnings


def npv_note(study: Study) -> str:
    if study.economics.count_outages:
        return "The cost avoided is a stream of each plan's NPV."
    return "The cost avoided is not in the NPV; “Count avoided outage costs” adds it."


def plans_table(found: ReliabilityResult, units: Units, currency: str) -> pd.DataFrame:
    def row(case: PlanReliability) -> dict[str, str]:
        return {
            "Plan": case.name,
            "SAIFI": figure(case.saifi),
            "SAIDI (min)": figure(MINUTES_PER_HOUR * case.saidi_hours),
            "CAIDI (min)": figure(MINUTES_PER_HOUR * case.caidi_hours) if case.caidi_hours else NOTHING,
            "Not supplied": units.energy(case.energy_not_supplied_mwh),
            "Cost a year": money(case.cost_per_year, currency),
            "Avoided": NOTHING if case is found.baseline else money(case.cost_avoided(found.baseline), currency),
        }

    return without_empty_columns(pd.DataFrame(map(row, found.cases)))


def remedies_table(found: ReliabilityResult, units: Units) -> pd.DataFrame:
    """What would not be supplied either, without switching and without islands."""

    def energy(case: PlanReliability, column: str) -> str:
        return units.energy(case.total(column)) if case.total(column) else NOTHING

    columns = {"Restored through ties": "restored_by_ties_mwh", "Supplied in islands": "supplied_by_islands_mwh"}
    rows = ({"Plan": case.name} | {title: energy(case, key) for title, key in columns.items()} for case in found.cases)
    return without_empty_columns(pd.DataFrame(rows))


def outages_chart(found: ReliabilityResult, units: Units) -> Bars | None:
    """The baseline beside the plan that avoids most."""
    best = sorted(found.plans, key=lambda plan: -plan.cost_avoided(found.baseline))[:1]
    shown = [found.baseline, *best]
    lost_mwh = pd.concat([case.by_outage["energy_not_supplied_mwh"] for case in shown], axis=1).fillna(0.0)
    lost_mwh = lost_mwh.loc[lost_mwh.max(axis=1).loc[lambda most: most > 0].nlargest(_MOST_BARS).index]
    if lost_mwh.empty:
        return None
    names = {key: name for case in shown for key, name in case.by_outage["name"].items()}
    plan_colours = [colours.BASELINE_COLOUR, *(colours.series_colour(found.plans.index(plan)) for plan in best)]
    values = units.factor * lost_mwh.to_numpy().T
    return Bars(
        title="The failures that lose most energy",
        quantity="Expected energy not supplied",
        unit=f"{units.energy_unit} a year",
        categories=distinct(shortened(names[key]) for key in lost_mwh.index),
        bars=tuple(map(Bar, (case.name for case in shown), values, plan_colours)),
    )


def buses_table(case: PlanReliability, units: Units) -> pd.DataFrame:
    """The longest without supply first."""
    worst = case.by_bus.sort_values("hours_per_year", ascending=False, kind="stable")
    return pd.DataFrame(
        {
            "Bus": worst["name"],
            "Customers": worst["customers"].map(whole),
            "Interruptions a year": worst["interruptions_per_year"].map(figure),
            "Minutes a year": (MINUTES_PER_HOUR * worst["hours_per_year"]).map(figure),
            "Not supplied": worst["energy_not_supplied_mwh"].map(units.energy),
        }
    )


def minutes_stops(minutes: pd.Series) -> colours.Stops:
    most = max(float(minutes.max()), 1.0)
    return tuple(zip(np.linspace(0, most, 3).tolist(), ("#f7f4c9", "#e9b44c", colours.OVERLOAD), strict=True))


def case_entry(found: ReliabilityResult, case: PlanReliability) -> dict[str, Any]:
    keys = ("name", "customers", "saifi", "saidi_hours", "caidi_hours", "energy_not_supplied_mwh", "cost_per_year")
    return {key: getattr(case, key) for key in keys} | {"cost_avoided_per_year": case.cost_avoided(found.baseline)}
