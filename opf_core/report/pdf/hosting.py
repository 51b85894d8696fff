"""The chapter on hosting capacity."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report import hosting
from opf_core.report.numbers import units_of
from opf_core.report.pdf.blocks import Block, Chapter, Picture, Table, Text
from opf_core.report.pdf.network_map import shaded_map

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_MOST_BUSES = 15


def hosting_capacity(result: StudyResult) -> Chapter | None:
    if (found := result.hosting) is None:
        return None
    network, units = result.feeder.network, units_of(result.feeder.network)
    capacity, table = hosting.printed_capacities(network, found), hosting.capacity_table(network, found)
    picture = shaded_map(result, capacity, hosting.capacity_stops(capacity), f"Capacity ({units.power_unit})")
    warning = hosting.baseline_warning(found, result.baseline.hours_outside_limits)
    blocks: list[Block] = [Text(warning, "warning")] if warning else []
    blocks += [
        Picture(f"Room for {hosting.KIND_IN_WORDS[found.kind]} at each bus", picture, hosting.ALONE),
        Table("The weakest buses", table.head(_MOST_BUSES), f"hosting.csv has all {len(table):,} buses."),
    ]
    if together := found.together:
        blocks += [
            Table(hosting.together_title(together.plan_name), hosting.together_table(network, together)),
            hosting.flexible_chart(network, together),
        ]
    return Chapter("Hosting capacity", hosting.hosting_sentence(network, found), blocks)
