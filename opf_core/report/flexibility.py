"""The worth of the resources in sentences, tables and charts."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from opf_core.report import colours
from opf_core.report.charts.kinds import Bar, Bars
from opf_core.report.numbers import NOTHING, count, figure, money, units_of
from opf_core.report.wording import LIMIT_IN_WORDS

if TYPE_CHECKING:
    from opf_core.analyses.flexibility.findings import Case, FlexibilityResult
    from opf_core.network.model import Network

CONTROLS_NOTE = "Each control is moved at all steps while the others stay. The voltage is the largest change anywhere."
LIMITS_NOTE = "Each kind of limit is eased everywhere, and the resources are operated anew."


def _saving(found: FlexibilityResult, case: Case) -> float:
    return found.cases[0].outcome.costs.total - case.outcome.costs.total


def worth_sentence(found: FlexibilityResult, currency: str) -> str:
    nothing, last = found.cases[0], found.cases[-1]
    before, after = (count(case.outcome.hours_outside_limits, "hour") for case in (nothing, last))
    if last is nothing:
        return f"No resource is in use, and the network is outside its limits for {before}."
    saving = _saving(found, last)
    limits = f"stays at {after}" if before == after else f"goes from {before} to {after}"
    cost = f"{money(abs(saving), currency)} {'less' if saving >= 0 else 'more'}"
    used = (last.name[0].lower() + last.name[1:]).replace("all together", "all resources together")
    return f"With {used}, operation costs {cost}, and time outside limits {limits}."


def worth_note(network: Network, found: FlexibilityResult) -> str:
    note = "Over the horizon, without capital costs. With nothing, taps and shunts stay as in the network file."
    if found.hosting_bus is None:
        return f"{note} Room for PV is left out: it is not asked for, or the horizon has no sun."
    note += f" Room for PV is at {network.bus_name(found.hosting_bus)}, never curtailed, to within 1 %."
    if all(case.outcome.within_limits for case in found.cases):
        return note
    return (
        f"{note} A case that is outside limits may keep its breaches, so its room can exceed that of one within them."
    )


def worth_table(network: Network, found: FlexibilityResult, currency: str) -> pd.DataFrame:
    units = units_of(network)
    rows = [
        (
            case.name,
            units.energy(case.outcome.losses_mwh),
            money(case.outcome.costs.total, currency),
            money(_saving(found, case), currency),
            count(case.outcome.hours_outside_limits, "hour"),
            NOTHING if case.hosting_mw is None or math.isinf(case.hosting_mw) else units.power(case.hosting_mw),
        )
        for case in found.cases
    ]
    table = pd.DataFrame(rows, columns=["Resource", "Losses", "Cost", "Saving", "Outside limits", "Room for PV"])
    return table.drop(columns="Room for PV") if found.hosting_bus is None else table


def worth_charts(network: Network, found: FlexibilityResult, currency: str) -> list[Bars]:
    """Only for the measures in which the cases differ."""
    units, cases = units_of(network), found.cases
    measures = (
        ("Saving in operation", currency, [_saving(found, case) for case in cases]),
        ("Time outside limits", "hours", [case.outcome.hours_outside_limits for case in cases]),
        ("Room for PV", units.power_unit, [units.factor * (case.hosting_mw or 0.0) for case in cases]),
    )
    names = tuple(case.name for case in cases)
    return [
        Bars(
            title=title,
            quantity=title,
            unit=unit,
            categories=names,
            bars=(Bar(title, np.array(values), colours.series_colour(position)),),
        )
        for position, (title, unit, values) in enumerate(measures)
        if np.isfinite(values).all() and np.ptp(values) > 0
    ]


def shunt_sentence(network: Network, found: FlexibilityResult) -> str:
    if (best := found.best_shunt) is None:
        return "No shunt at the chosen bus lowers the losses."
    units, mvar = units_of(network), best.shunt.rating_mvar
    return (
        f"At {network.bus_name(best.shunt.bus)}, a {'capacitor' if mvar > 0 else 'reactor'} of "
        f"{figure(abs(mvar) * units.factor)} {units.reactive_unit} gives the least losses. Alone and always on, it "
        f"saves {units.energy(best.losses_saved_mwh)} and leaves {count(best.hours_outside_limits, 'hour')} "
        "outside limits."
    )


def sensitivity_tables(
    network: Network, found: FlexibilityResult, currency: str
) -> list[tuple[str, pd.DataFrame, str]]:
    """Title, table and note of those that have rows."""
    energy = units_of(network).energy
    controls = pd.DataFrame(
        [
            (each.control, each.move, f"{figure(100 * each.vm_pu)} %", energy(each.losses_mwh))
            for each in found.controls
        ],
        columns=["Control", "Move", "Change in voltage", "Change in losses"],
    )
    limits = pd.DataFrame(
        [
            (
                LIMIT_IN_WORDS[each.limit],
                each.place,
                each.eased_by,
                money(each.cost_saved, currency),
                count(each.hours_mended, "hour"),
            )
            for each in found.limits
        ],
        columns=["Limit", "Tightest at", "Eased by", "Saves", "Mends"],
    )
    both = (("The strongest controls", controls, CONTROLS_NOTE), ("The limits that bind", limits, LIMITS_NOTE))
    return [each for each in both if len(each[1])]


def flexibility_entry(found: FlexibilityResult, currency: str) -> dict[str, Any]:
    """For summary.json, without the cases."""
    best = found.best_shunt
    return {
        "headline": worth_sentence(found, currency),
        "hosting_bus": found.hosting_bus,
        "best_shunt": best and vars(best) | {"shunt": best.shunt.model_dump()},
        "controls": [asdict(each) for each in found.controls],
        "limits": [asdict(each) for each in found.limits],
    }
