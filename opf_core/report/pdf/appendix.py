"""The chapter that says what the figures rest on."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.report import quality, wording
from opf_core.report.assumptions import control_tables, inputs_table, money_tables, settings_table
from opf_core.report.files import notes_of
from opf_core.report.pdf.blocks import Block, Chapter, Table, Text
from opf_core.study import Site
from opf_core.study.plan import BatteryBehaviour, PvBehaviour

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_METHOD = (
    "Where no schedule holds the limits, the one that breaks them least is shown. Schedules know load, sun and "
    "prices in advance, so real operation is likely to earn less. Every voltage, loss and cost comes from an exact "
    "AC power flow of the final schedule."
)
_KEYS_OF_METHOD = {
    "mixed-integer": ("time_limit_seconds",),
    "daily": ("percentile",),
    "epso": ("particles", "generations", "runs", "seed"),
}


def assumptions(result: StudyResult) -> Chapter:
    study, currency = result.study, result.study.economics.currency
    blocks: list[Block] = [
        Text(f"{_aims(result)} {_METHOD}"),
        *(Text(note, "warning") for note in notes_of(result, minor=False)),
    ]
    tables = {
        "Network, limits and time series": inputs_table(result),
        **money_tables(study),
        **control_tables(study),
        **_question_tables(result),
        "How schedules were found, and how good they are": pd.DataFrame(
            {"Plan": plan.name, "Method": quality.describe_quality(plan.outcome.solve, currency)}
            for plan in result.plans
        ),
    }
    blocks += [Table(title, table, align_figures=False) for title, table in tables.items() if len(table)]
    # Sites that are set up alike share a table, so that a large plan does not fill pages.
    alike: dict[str, tuple[pd.DataFrame, list[str]]] = {}
    for plan in study.plan:
        for site in plan.sites:
            table = settings_table(site, currency, (*Site.model_fields, "energy_mwh"))
            alike.setdefault(table.to_csv(), (table, []))[1].append(f"{site.name} in “{plan.name}”")
        for built in (*plan.generator, *plan.shunt, *plan.thermal_loads):
            table = settings_table(built, currency, ("name",))
            alike.setdefault(table.to_csv(), (table, []))[1].append(f"{built.name} in “{plan.name}”")
    for table, names in alike.values():
        blocks.append(Table(f"Settings: {'; '.join(names)}", table, align_figures=False))
    return Chapter("Method and assumptions", wording.basis(result), blocks)


def _aims(result: StudyResult) -> str:
    plans = [plan.outcome.plan for plan in result.plans if not plan.outcome.plan.is_empty]
    others = [f"“{plan.name}” for {wording.AIM_IN_WORDS[plan.objective]}" for plan in plans if plan.objective != "cost"]
    if not others:
        return "Sites are run at the least cost of operation that holds the limits."
    rest = "; the other plans for the least cost" if len(others) < len(plans) else ""
    return (
        f"Within the limits, each plan is run for its objective: {wording.listed(others)}{rest}. "
        "Whatever the objective, NPV counts what the schedule saves in the cost of operation."
    )


def _question_tables(result: StudyResult) -> dict[str, pd.DataFrame]:
    """What was asked of the siting methods that were run."""
    question, currency = result.study.siting, result.study.economics.currency
    if question is None or not result.answers:
        return {}
    methods = {answer.method for answer in result.answers}
    unused = [key for method, keys in _KEYS_OF_METHOD.items() if method not in methods for key in keys]
    tables = {
        "The siting question": settings_table(question, currency, ("battery", "pv", "method", "scenario", *unused))
    }
    if question.battery:
        behaviour = (*BatteryBehaviour.model_fields, "converter")
        tables["Batteries that may be built"] = settings_table(question.battery, currency, behaviour)
        tables["Converter classes"] = pd.DataFrame(
            {"Class": each.name, "C-rate": f"{each.c_rate:g} 1/h", "Cost": f"{each.cost_per_kw:,g} {currency}/kW"}
            for each in question.battery.converter
        )
    if question.pv:
        tables["PV that may be built"] = settings_table(question.pv, currency, PvBehaviour.model_fields)
    return tables
