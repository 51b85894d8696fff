"""Carries the listed outages and the priorities over to another network."""

from collections.abc import Mapping

from opf_core.network.model import Element
from opf_core.report.numbers import count
from opf_core.study import Study


def moved_contingencies(study: Study, same: Mapping[Element, int], left_out: list[str]) -> Study:
    """`same` has the new index of each bus, load and branch that is found again. The rest is named in `left_out`."""

    def found(table: str, indices: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(same[element] for index in indices if (element := Element(table, index)) in same)

    old = study.contingencies
    new = old.replace(lines=found("line", old.lines), transformers=found("trafo", old.transformers))
    if lost := len(old.lines + old.transformers) - len(new.lines + new.transformers):
        left_out.append(count(lost, "listed outage"))
    priorities = []
    for each in study.priority:
        buses, loads = found("bus", each.buses), found("load", each.loads)
        if not (buses or loads):
            left_out.append(f"the priority “{each.name}”")
            continue
        priorities.append(each.replace(buses=buses, loads=loads))
        if lost := len(each.buses + each.loads) - len(buses + loads):
            left_out.append(f"{count(lost, 'place')} of the priority “{each.name}”")
    return study.replace(contingencies=new, priority=tuple(priorities))
