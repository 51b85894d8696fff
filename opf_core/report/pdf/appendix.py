"""The chapter that says what the figures rest on."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from opf_core.report import wording
from opf_core.report.assumptions import control_tables, inputs_table, money_tables, settings_table
from opf_core.report.blocks import Block, Chapter, Table, Text
from opf_core.report.files import notes_of
from opf_core.report.names import with_names
from opf_core.report.prices import catalogue_tables, preset_sentence
from opf_core.report.scenarios import scenario_tables
from opf_core.report.sections import sections_of
from opf_core.series.customers.own_loads import has_own_units
from opf_core.study import Site

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_MOST_NAMES_IN_A_TITLE = 2


def assumptions(result: StudyResult) -> Chapter:
    study = with_names(result.study, result.feeder.network)
    named = replace(result, study=study)
    blocks: list[Block] = [Text(note, "warning") for note in notes_of(result, minor=False)]
    if study.preset:
        blocks.append(Text(preset_sentence(study)))
    tables = {
        "Network, limits and time series": inputs_table(named),
        **scenario_tables(result.study, result.feeder),
        **money_tables(study),
        **catalogue_tables(result),
        **control_tables(study),
    }
    if has_own_units(result.feeder.profiles) or any(scenario.uptake for scenario in study.scenario):
        tables["Cars, heat pumps and rooftop PV"] = settings_table(study.customers, study)
    for section in sections_of(named):
        tables |= section.settings_tables()
    blocks += [Table(title, table, align_figures=False) for title, table in tables.items() if len(table)]
    # Sites that are set up alike share a table, so that a large plan does not fill pages.
    alike: dict[str, tuple[pd.DataFrame, dict[str, list[str]]]] = {}
    for plan in study.plan:
        for each in plan.named_items:
            # The place and size of a site have a table of their own.
            left_out = (*Site.model_fields, "energy_mwh") if each in plan.sites else ("name",)
            table = settings_table(each, study, left_out)
            alike.setdefault(table.to_csv(), (table, {}))[1].setdefault(plan.name, []).append(each.name)
    for table, by_plan in alike.values():
        listed = "; ".join(f"{wording.listed(names)} in “{plan}”" for plan, names in by_plan.items())
        number = sum(map(len, by_plan.values()))
        is_short = number <= _MOST_NAMES_IN_A_TITLE
        title, note = (f"Settings: {listed}", "") if is_short else (f"Settings of {number} sites", f"{listed}.")
        blocks.append(Table(title, table, note, align_figures=False))
    return Chapter("Assumptions and sources", wording.basis(result), blocks)
