"""The sections on one contingency, and on every single outage."""

from dataclasses import replace
from typing import Any

import pandas as pd

from opf_core.analyses.contingency.findings import Circumstances, EmergencyResult, NMinus1Result
from opf_core.analyses.run import StudyResult
from opf_core.report import colours, contingency, contingency_switching
from opf_core.report.assumptions import settings_table
from opf_core.report.blocks import Block, ShadedMap, Table, Text
from opf_core.report.sections.base import Brief, File, Section

_MOST_ROWS = 15
_MOST_ROWS_IN_BRIEF = 5
_MOST_SHED_ROWS = 40


class EmergencySection(Section[EmergencyResult]):
    title = "Corrective action"
    settings_title = "The contingency"

    def sentence(self) -> str:
        return self.in_its_year(contingency.corrective_action_sentence(self.found, self.currency))

    def blocks(self) -> list[Block]:
        result, found = self.result, self.found
        blocks = _opening(found.circumstances)
        if found.before:
            before = replace(found.before, plan=found.before.plan.with_works(()))  # that network has them already
            switched = replace(result, feeder=replace(result.feeder, network=found.network), baseline=before)
            stops = colours.voltage_stops(found.limits.min_vm_pu.min(), found.limits.max_vm_pu.max())
            title = "The network after switching, before any action"
            blocks.append(ShadedMap(title, switched, found.before.vm_pu.iloc[0].dropna(), stops, "Voltage (p.u.)"))
        if len(actions := contingency.actions_table(found)):
            more = f" emergency.csv has all {len(actions):,}." * (len(actions) > _MOST_ROWS)
            blocks.append(Table("The actions", actions.head(_MOST_ROWS), contingency.SIGNS + more))
        return [*blocks, Table("Before and after", contingency.states_table(found))]

    def method(self) -> str:
        return "One step is studied after the switching, with the cheapest actions that were found."

    def entries(self) -> dict[str, Any]:
        return {"emergency": contingency.emergency_entry(self.found, self.currency)}

    def files(self) -> dict[str, File]:
        return {"emergency.csv": contingency.actions_file(self.found)}

    def brief(self) -> Brief:
        return Brief(self.sentence(), [contingency.states_table(self.found), contingency.actions_table(self.found)])


class NMinus1Section(Section[NMinus1Result]):
    title = "N-1 contingency analysis"
    settings_title = EmergencySection.settings_title  # they share a table of the study, which is then printed once

    def sentence(self) -> str:
        return self.in_its_year(contingency.n_minus_1_sentence(self.found.network, self.found))

    def blocks(self) -> list[Block]:
        network, found = self.found.network, self.found
        blocks = _opening(found.circumstances, is_full=found.is_full)
        if warning := contingency.priority_warning(network, found):
            blocks.append(Text(warning, "warning"))
        if chart := contingency.not_served_chart(network, found):
            blocks.append(chart)
        table = contingency.n_minus_1_table(network, found, self.currency)
        note = f"Costs include the load not served. outages.csv has all {len(table):,} outages."
        if found.is_full:
            # One table of all the columns would not fit a page.
            switching = table[["Outage", "Switching", "Worst step", "Hours outside limits"]].head(_MOST_ROWS)
            table = table.drop(columns=switching.columns[1:])
        blocks.append(Table("The worst outages", table.head(_MOST_ROWS), note))
        if found.is_full:
            note = "The hours are those of the horizon in which a limit would be violated after this switching alone."
            blocks.append(Table("Their switching", switching, f"{note} switching.csv has every step."))
        if len(shed := contingency.shed_table(network, found)):
            note = "not_served.csv has every bus that is shed or cut off, for each outage."
            part = f" (the first {_MOST_SHED_ROWS} of {len(shed):,})" * (len(shed) > _MOST_SHED_ROWS)
            blocks.append(Table(f"Load to shed, by bus{part}", shed.head(_MOST_SHED_ROWS), note))
        if len(fed_in := contingency_switching.feeding_in_table(network, found)):
            note = "worst_steps.csv has the worst step of every outage, for load and for feeding in."
            blocks.append(Table("Where feeding in violates a limit", fed_in.head(_MOST_ROWS), note))
        if len(partial := contingency_switching.partial_table(network, found)):
            note = "The most that is restored without any corrective action or shedding, at every step."
            blocks.append(Table("By switching alone", partial.head(_MOST_ROWS), note))
        return [*blocks, Text(contingency_switching.scope_note(found), "note")]

    def summary_warnings(self) -> list[str]:
        return [warning] if (warning := contingency.priority_warning(self.found.network, self.found)) else []

    def settings_tables(self) -> dict[str, pd.DataFrame]:
        study, tables = self.result.study, super().settings_tables()
        if self.result.study.has_full_n_minus_1:
            tables["Outages and restoration"] = settings_table(study.contingencies, study)
        return tables | {f"Priority “{each.name}”": settings_table(each, study, ("name",)) for each in study.priority}

    def method(self) -> str:
        if not self.found.is_full:
            return "Each line is opened in turn, and its cheapest corrective action is sought."
        return (
            "Each line and transformer fails in turn. A search finds the switching that restores supply, an AC power "
            "flow of every step finds its worst ones, and the cheapest corrective action is sought there."
        )

    def entries(self) -> dict[str, Any]:
        return {"outages": contingency.outages_entry(self.found.network, self.found)}

    def files(self) -> dict[str, File]:
        network, found = self.found.network, self.found
        files: dict[str, File] = {
            "outages.csv": contingency.outages_file(network, found),
            "not_served.csv": contingency.not_served_by_bus(network, found),
            "switching.csv": contingency.switching_file(network, found),
        }
        return files | ({"worst_steps.csv": contingency.worst_steps_file(found)} if found.is_full else {})

    @classmethod
    def stale_files(cls, result: StudyResult) -> list[str]:
        return ["worst_steps.csv"] if result.outages else []

    def brief(self) -> Brief:
        table = contingency.n_minus_1_table(self.found.network, self.found, self.currency)
        table = table.drop(columns=["Hours outside limits"], errors="ignore").head(_MOST_ROWS_IN_BRIEF)
        return Brief(self.sentence(), [table], [*self.summary_warnings(), contingency_switching.scope_note(self.found)])


def _opening(circumstances: Circumstances, *, is_full: bool = False) -> list[Block]:
    blocks: list[Block] = [Text(contingency.circumstances_note(circumstances, is_full=is_full), "note")]
    if warning := contingency.intact_warning(circumstances):
        blocks.append(Text(warning, "warning"))
    return blocks
