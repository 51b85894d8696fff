"""The switching after an outage, and its worst steps, in words and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.network.model import Element
from opf_core.report.numbers import NOTHING, count, figure, moment, units_of

if TYPE_CHECKING:
    from opf_core.analyses.contingency.findings import NMinus1Result, Outage
    from opf_core.network.model import Network
    from opf_core.outage_screening.states import Operation, SwitchingState


def operation_in_words(network: Network, operation: Operation) -> str:
    bus = None if operation.element.table == "switch" else operation.bus
    place = "" if bus is None else f" at {network.bus_name(bus)}"
    return f"{operation.action.capitalize()} {network.name_of(operation.element)}{place}"


def switching_in_words(network: Network, state: SwitchingState) -> str:
    return "; ".join(operation_in_words(network, each) for each in state.operations)


def buses_off_in_words(network: Network, state: SwitchingState) -> str:
    return network.names_of(tuple(Element("bus", bus) for bus in sorted(state.buses_off)))


def steps_of(state: SwitchingState) -> list[tuple[str, Operation]]:
    """In their order, each with its purpose."""
    return [*(("isolate", each) for each in state.isolation), *(("restore", each) for each in state.operations)]


def switching_table(network: Network, outage: Outage) -> pd.DataFrame:
    purposes = {"isolate": "Isolate the fault", "restore": "Restore supply"}
    rows = [
        (str(number), operation_in_words(network, each), purposes[purpose])
        for number, (purpose, each) in enumerate(steps_of(outage.state), start=1)
    ]
    return pd.DataFrame(rows, columns=["Step", "Switching", "Purpose"])


def partial_table(network: Network, found: NMinus1Result) -> pd.DataFrame:
    """The outages that add a violation in the state that supplies most, with what switching alone can restore."""
    units, rows = units_of(network), []
    for outage in found.outages:
        if (alone := outage.alone) and (alone.state != outage.state or not alone.holds):
            switching = switching_in_words(network, alone.state) or NOTHING
            off = (buses_off_in_words(network, alone.state) or NOTHING, units.need(alone.cut_off_mw))
            cells = (switching, *off) if alone.holds else ("None was found that holds", NOTHING, NOTHING)
            rows.append((network.name_of(outage.element), *cells))
    return pd.DataFrame(rows, columns=["Outage", "Switching", "Buses left off", "Most load left off"])


def feeding_in_table(network: Network, found: NMinus1Result) -> pd.DataFrame:
    """The outages after which feeding in violates a limit, at their worst step for it."""
    units = units_of(network)
    rows = [
        (
            network.name_of(outage.element),
            moment(each.time),
            units.need(each.correction.curtailed_mw),
            network.names_of(tuple(Element("bus", action.bus or 0) for action in each.correction.curtailed)) or NOTHING,
            "Yes" if each.correction.cleared else "No",
        )
        for outage in found.outages
        for each in outage.moments
        if each.cause == "feeding in" and each.correction.is_needed
    ]
    return pd.DataFrame(rows, columns=["Outage", "Worst step", "Generation curtailed", "At", "Limits then hold"])


def scope_note(found: NMinus1Result) -> str:
    """What was looked at, and what was not."""
    if not found.is_full:
        return (
            "Only lines fail, at this one step, and one tie at most is closed. For transformers, each outage's worst "
            "steps and more switching, set the depth of the N-1 analysis to full."
        )
    levels = " and ".join(f"{kv:g}" for kv in found.levels_with_switches_kv)
    switches = "Every line is taken to have a switch at both ends"
    if levels:
        switches = f"At {levels} kV, lines open only at the network's switches; at any other level, at both ends"
    return (
        f"Each outage is screened at {count(found.steps, 'step')}, and corrected at its worst for load and for feeding "
        f"in. {switches}. Busbars and the upstream grid do not fail, no island is formed, and protection and fault "
        "currents after switching are not checked."
    )


def hours_in_words(outage: Outage) -> str:
    return figure(outage.hours_outside_limits) if outage.hours_outside_limits else NOTHING
