"""The sections on one contingency, and on the outage of each line."""

from dataclasses import replace
from typing import Any

from opf_core.analyses.contingency.findings import Circumstances, EmergencyResult, NMinus1Result
from opf_core.report import colours, contingency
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
        blocks = _opening(found.circumstances)
        if chart := contingency.not_served_chart(network, found):
            blocks.append(chart)
        table = contingency.n_minus_1_table(network, found, self.currency)
        note = f"Costs include the load not served. outages.csv has all {len(table):,} lines."
        blocks.append(Table("The worst outages", table.head(_MOST_ROWS), note))
        if len(shed := contingency.shed_table(network, found)):
            note = "not_served.csv has every bus that is shed or cut off, for each outage."
            part = f" (the first {_MOST_SHED_ROWS} of {len(shed):,})" * (len(shed) > _MOST_SHED_ROWS)
            blocks.append(Table(f"Load to shed, by bus{part}", shed.head(_MOST_SHED_ROWS), note))
        return blocks

    def method(self) -> str:
        return "Each line is opened in turn, and its cheapest corrective action is sought."

    def entries(self) -> dict[str, Any]:
        return {"outages": contingency.outages_entry(self.found.network, self.found)}

    def files(self) -> dict[str, File]:
        return {
            "outages.csv": contingency.outages_file(self.found.network, self.found),
            "not_served.csv": contingency.not_served_by_bus(self.found.network, self.found),
        }

    def brief(self) -> Brief:
        table = contingency.n_minus_1_table(self.found.network, self.found, self.currency)
        return Brief(self.sentence(), [table.head(_MOST_ROWS_IN_BRIEF)])


def _opening(circumstances: Circumstances) -> list[Block]:
    blocks: list[Block] = [Text(contingency.circumstances_note(circumstances), "note")]
    if warning := contingency.intact_warning(circumstances):
        blocks.append(Text(warning, "warning"))
    return blocks
