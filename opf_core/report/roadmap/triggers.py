"""When to order each later step, and what it is worth to wait."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.network.model import Network
from opf_core.report.numbers import NOTHING, count, money, units_of, whole
from opf_core.report.roadmap.actions import actions_in_brief, capitalised
from opf_core.report.roadmap.sentences import has_several, in_scenario
from opf_core.report.wording.words import listed, quoted
from opf_core.study import TECHNOLOGIES

if TYPE_CHECKING:
    from opf_core.analyses.roadmap.findings import RoadmapResult, Trigger, Waiting

WAITING_NOTE = (
    "The value is what building one year later saves, less the further losses. A contract or a battery beats the "
    "cable for that year if it gives what is needed and costs less. Power and energy are first-order estimates."
)


def triggers_table(network: Network, found: RoadmapResult) -> pd.DataFrame:
    rows = [
        (
            each.scenario,
            capitalised(actions_in_brief(network, each.actions)),
            trigger_in_words(network, each),
            str(each.order_year),
            str(each.build_year),
        )
        for each in found.triggers
    ]
    return _by_scenario(found, pd.DataFrame(rows, columns=["Scenario", "Order", "Trigger", "Due in", "Serves from"]))


def trigger_in_words(network: Network, trigger: Trigger) -> str:
    """`When the peak load through T1 passes 520 kW, or there are more than 85 home chargers`."""
    signs = []
    if trigger.spots:
        signs.append(f"{listed([quoted(name) for name in trigger.spots])} is confirmed")
    if trigger.peak_mw is not None:
        flow = "load" if trigger.direction == "load" else "feed-in"
        place = f"through {trigger.place}" if trigger.branch else "at the upstream grid"
        signs.append(f"the peak {flow} {place} passes {units_of(network).capacity(trigger.peak_mw)}")
    if counts := [
        f"{whole(trigger.counts[each.key])} {each.plural}" for each in TECHNOLOGIES if each.key in trigger.counts
    ]:
        signs.append(f"there are more than {' or '.join(counts)}")
    if not signs:
        return "By the date" + ": it is built ahead of need, or to save losses" * (trigger.need is None)
    since = f" (from {trigger.watch_from} on)" if trigger.watch_from else ""
    return f"When {', or '.join(signs)}{since}"


def trigger_sentences(network: Network, found: RoadmapResult) -> list[str]:
    """Those of the plans' scenario."""
    where = in_scenario(found, found.planning_scenario)
    return [
        f"To order {actions_in_brief(network, each.actions)}{where}: {trigger_in_words(network, each)}."
        for each in found.triggers
        if each.scenario == found.planning_scenario
    ]


def triggers_note(found: RoadmapResult) -> str:
    pace = " Each is at its scenario's pace; while unsure of the scenario, take the lowest." * has_several(found)
    return (
        "Order after the first year in which a trigger is passed, which leaves the step its lead time. Peaks are "
        f"before batteries and contracts.{pace}"
    )


def waiting_sentence(network: Network, found: RoadmapResult, currency: str) -> str:
    """Of the first reinforcement in the plans' scenario, or else in any. Empty where there is none."""
    first = min(
        found.waiting, key=lambda each: (each.scenario != found.planning_scenario, each.build_year), default=None
    )
    if first is None:
        return ""
    whose = "" if first.is_of_answer else " that reinforcing when needed takes"
    what = (
        f"{actions_in_brief(network, first.actions)}{whose} in {first.build_year}{in_scenario(found, first.scenario)}"
    )
    if round(first.worth_per_year) <= 0:
        return f"Putting off {what} is worth nothing, as the further losses cost more than the later payment saves."
    need = f", if it gives {_need(network, first)}" if first.need_mw else ""
    return (
        f"To put off {what}, a flexibility contract or a battery may cost at most "
        f"{money(first.worth_per_year, currency)} a year{need}."
    )


def _need(network: Network, waiting: Waiting) -> str:
    place = "" if waiting.bus is None else f" at {network.bus_name(waiting.bus)}"
    return f"{units_of(network).need(waiting.need_mw)} less {waiting.direction}{place}"


def waiting_table(network: Network, found: RoadmapResult, currency: str) -> pd.DataFrame:
    rows = [
        (
            each.scenario,
            f"{capitalised(actions_in_brief(network, each.actions))} in {each.build_year}"
            + ", if reinforced when needed" * (not each.is_of_answer),
            _need(network, each) if each.need_mw else NOTHING,
            units_of(network).energy_need(each.need_mwh),
            count(each.hours, "hour"),
            money(each.worth_per_year, currency),
            NOTHING if each.worth_per_kw_year is None else money(each.worth_per_kw_year, currency),
        )
        for each in found.waiting
    ]
    columns = ["Scenario", "Put off by a year", "Needs", "On the worst day", "In the year", "Value", "For each kW"]
    return _by_scenario(found, pd.DataFrame(rows, columns=columns))


def _by_scenario(found: RoadmapResult, table: pd.DataFrame) -> pd.DataFrame:
    return table if has_several(found) else table.drop(columns="Scenario")
