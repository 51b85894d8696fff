"""The chapter that says what the figures rest on."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from opf_core.report import wording
from opf_core.report.assumptions import control_tables, inputs_table, money_tables, settings_table
from opf_core.report.files import notes_of
from opf_core.report.pdf.blocks import Block, Chapter, Table, Text
from opf_core.report.pdf.names import with_names
from opf_core.study import Site
from opf_core.study.plan import BatteryBehaviour, PvBehaviour
from opf_core.study.schema import model_of

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_MOST_NAMES_IN_A_TITLE = 2
_TITLE_OF_ANALYSIS = {
    "hosting": "The hosting question",
    "unbalanced": "The three-phase replay",
    "flexibility": "The flexibility question",
    "emergency": "The contingency",
    "other_years": "Monte Carlo",
    "day_ahead": "The day-ahead schedule",
}
_KEYS_OF_METHOD = {
    "mixed-integer": ("time_limit_seconds",),
    "daily": ("percentile",),
    "epso": ("particles", "generations", "runs", "seed"),
}


def assumptions(result: StudyResult) -> Chapter:
    study, currency = with_names(result.study, result.feeder.network), result.study.economics.currency
    named = replace(result, study=study)
    blocks: list[Block] = [Text(note, "warning") for note in notes_of(result, minor=False)]
    tables = {
        "Network, limits and time series": inputs_table(named),
        **money_tables(study),
        **control_tables(study),
        **_question_tables(named),
        **_analysis_tables(named),
    }
    blocks += [Table(title, table, align_figures=False) for title, table in tables.items() if len(table)]
    # Sites that are set up alike share a table, so that a large plan does not fill pages.
    alike: dict[str, tuple[pd.DataFrame, dict[str, list[str]]]] = {}
    for plan in study.plan:
        for each in plan.equipment:
            # The place and size of a site have a table of their own.
            left_out = (*Site.model_fields, "energy_mwh") if each in plan.sites else ("name",)
            table = settings_table(each, currency, left_out)
            alike.setdefault(table.to_csv(), (table, {}))[1].setdefault(plan.name, []).append(each.name)
    for table, by_plan in alike.values():
        listed = "; ".join(f"{wording.listed(names)} in “{plan}”" for plan, names in by_plan.items())
        number = sum(map(len, by_plan.values()))
        is_short = number <= _MOST_NAMES_IN_A_TITLE
        title, note = (f"Settings: {listed}", "") if is_short else (f"Settings of {number} sites", f"{listed}.")
        blocks.append(Table(title, table, note, align_figures=False))
    return Chapter("Assumptions and sources", wording.basis(result), blocks)


def _analysis_tables(result: StudyResult) -> dict[str, pd.DataFrame]:
    """The settings of the analyses that were run, without their nested groups."""
    tables = {}
    for name, title in _TITLE_OF_ANALYSIS.items():
        if getattr(result, name) or (name == "emergency" and result.outages):
            settings = getattr(result.study, name)
            nested = [key for key, field in type(settings).model_fields.items() if model_of(field)]
            tables[title] = settings_table(settings, result.study.economics.currency, nested)
    return tables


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
