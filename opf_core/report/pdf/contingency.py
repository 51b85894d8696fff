"""The chapters on an emergency, and on the outage of each line."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from opf_core.report import colours
from opf_core.report import contingency as emergency
from opf_core.report.pdf.blocks import Block, Chapter, Picture, Table, Text
from opf_core.report.pdf.network_map import shaded_map

if TYPE_CHECKING:
    from opf_core.analyses.contingency.findings import Circumstances
    from opf_core.analyses.run import StudyResult

_MOST_ROWS = 15
_MOST_SHED_ROWS = 40


def emergency_chapter(result: StudyResult) -> Chapter | None:
    if (found := result.emergency) is None:
        return None
    blocks, limits = _opening(found.circumstances), found.limits
    if found.before:
        switched = replace(result, feeder=replace(result.feeder, network=found.network), baseline=found.before)
        stops = colours.voltage_stops(limits.min_vm_pu.min(), limits.max_vm_pu.max())
        picture = shaded_map(switched, found.before.vm_pu.iloc[0].dropna(), stops, "Voltage (p.u.)")
        blocks.append(Picture("The network after switching, before any action", picture))
    if len(actions := emergency.actions_table(found)):
        more = f" emergency.csv has all {len(actions):,}." * (len(actions) > _MOST_ROWS)
        blocks.append(Table("The actions", actions.head(_MOST_ROWS), emergency.SIGNS + more))
    blocks.append(Table("Before and after", emergency.states_table(found)))
    return Chapter("Corrective action", emergency.emergency_sentence(found, result.study.economics.currency), blocks)


def outages_chapter(result: StudyResult) -> Chapter | None:
    if (found := result.outages) is None:
        return None
    network, blocks = result.feeder.network, _opening(found.circumstances)
    if chart := emergency.not_served_chart(network, found):
        blocks.append(chart)
    table = emergency.outages_table(network, found, result.study.economics.currency)
    note = f"Costs include the load not served. outages.csv has all {len(table):,} lines."
    blocks.append(Table("The worst outages", table.head(_MOST_ROWS), note))
    if len(shed := emergency.shed_table(network, found)):
        note = "not_served.csv has every bus that is shed or cut off, for each outage."
        title = "Load to shed, by bus" + f" (the first {_MOST_SHED_ROWS} of {len(shed):,})" * (
            len(shed) > _MOST_SHED_ROWS
        )
        blocks.append(Table(title, shed.head(_MOST_SHED_ROWS), note))
    return Chapter("N-1 contingency analysis", emergency.outages_sentence(network, found), blocks)


def _opening(circumstances: Circumstances) -> list[Block]:
    blocks: list[Block] = [Text(emergency.circumstances_note(circumstances), "note")]
    if warning := emergency.intact_warning(circumstances):
        blocks.append(Text(warning, "warning"))
    return blocks
