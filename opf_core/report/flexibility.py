"""The value of the resources in sentences, tables and charts."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from opf_core.report import colours
from opf_core.report.causes import curtailment_sentence, hours_or_nothing
from opf_core.report.charts.kinds import Bar, Bars
from opf_core.report.charts.noise import least_difference
from opf_core.report.numbers import NOTHING, count, figure, money, units_of, whole
from opf_core.report.tables import balanced_time_outside
from opf_core.report.wording import LIMIT_IN_WORDS
from opf_core.report.wording.causes import CONTROL_NEEDED

if TYPE_CHECKING:
    from opf_core.analyses.flexibility.findings import Case, FlexibilityResult
    from opf_core.network.model import Network

CONTROLS_NOTE = "Each control is moved at all steps while the others stay. The voltage is the largest change anywhere."
LIMITS_NOTE = "Each kind of limit is eased everywhere, and the resources are operated anew."
_CENTS_BELOW = 10
_ADDED = "Added to the rest"


def _saving(found: FlexibilityResult, case: Case) -> float:
    return _above_noise(found, found.cases[0].outcome.costs.total - case.outcome.costs.total)


def _added(found: FlexibilityResult, case: Case) -> float | None:
    return None if case.saving_added is None else _above_noise(found, case.saving_added)


def _above_noise(found: FlexibilityResult, saving: float) -> float:
    return saving if abs(saving) >= least_difference(found.cases[0].outcome.costs.total) else 0.0


def _amount(found: FlexibilityResult, value: float, currency: str) -> str:
    """With all digits, and cents if need be, since the cases may differ by a tiny share of their cost."""
    if 0 < max(abs(_saving(found, case)) for case in found.cases) < _CENTS_BELOW:
        return f"{round(value, 2) + 0.0:,.2f}".replace("-", "−") + f" {currency}"
    return f"{whole(value)} {currency}"


def _limits_in_words(hours: float, calendar_year: int) -> str:
    if hours:
        return f"the network is outside its limits for {count(hours, 'hour')}"
    return f"the network holds its limits in {calendar_year}"


def value_sentence(found: FlexibilityResult, currency: str) -> str:
    nothing, last = found.cases[0], found.cases[-1]
    before, after = (case.outcome.hours_outside_limits for case in (nothing, last))
    year = last.outcome.calendar_year
    if last is nothing:
        owner = f"“{found.plan_name}” uses" if found.plan_name else "The study's own controls use"
        return f"{owner} no resource, and {_limits_in_words(before, year)}."
    limits = f"time outside limits goes from {count(before, 'hour')} to {count(after, 'hour')}"
    if before == after:
        limits = f"{_limits_in_words(after, year)} either way"
    if hours := last.outcome.hours_under_control:
        limits += f", with control needed for {count(hours, 'hour')}"
    saving = _saving(found, last)
    size = money(abs(saving), currency) if abs(saving) >= _CENTS_BELOW else f"{abs(saving):.2f} {currency}"
    cost = f"{size} {'less' if saving > 0 else 'more'}" if saving else "the same"
    used = (last.name[0].lower() + last.name[1:]).replace("all together", "all resources together")
    return f"With {used}, operation costs {cost}, and {limits}."


def low_saving_sentences(found: FlexibilityResult, currency: str) -> list[str]:
    """One for each resource that saves little or nothing alone."""
    sentences = []
    for case in found.cases:
        if (low := case.low_saving) is None:
            continue
        if low.is_held_back and low.saving_without_limits > least_difference(case.outcome.costs.total):
            amount = _amount(found, low.saving_without_limits, currency)
            reason = f"the network's limits come before cost. If they could be violated, the saving would be {amount}"
        elif low.is_held_back:
            reason = "the network's limits come before cost, and working for them costs money"
        elif low.price_per_mwh is not None and low.price_per_mwh >= low.highest_price_per_mwh:
            reason = (
                f"the cost of {figure(low.price_per_mwh)} {currency}/MWh is never below the price of energy, "
                f"which reaches {figure(low.highest_price_per_mwh)} {currency}/MWh"
            )
        else:
            reason = "at these prices there is no more to save, even if the network's limits could be violated"
        sentence = f"{case.name} alone: a saving of {_amount(found, _saving(found, case), currency)}, because {reason}."
        if (added := _added(found, case)) and added > max(0.0, _saving(found, case)):
            sentence += f" Added to the other resources, the saving is {_amount(found, added, currency)}."
        sentences.append(sentence)
    return sentences


def value_note(network: Network, found: FlexibilityResult) -> str:
    whose = f"the resources of “{found.plan_name}”" if found.plan_name else "the study's own controls, and no plan's"
    note = (
        f"This compares {whose}. Costs are over the horizon, without capital. With nothing, taps and shunts stay as "
        "in the network file."
    )
    if any(case.saving_added is not None for case in found.cases):
        note += (
            f" “{_ADDED}” is what is lost if only that resource is left out; the limits may then be violated for "
            "longer."
        )
    if found.plan_name:
        scale = found.cases[0].outcome.horizon.year_scale
        yearly = "" if round(scale, 2) == 1 else f", and multiplies its saving by {figure(scale)} to make a year"
        note += f" Economics values the whole plan against the baseline, which has the study's own controls{yearly}."
    if curtailed := curtailment_sentence(units_of(network), found.cases[-1].outcome):
        note += f" With “{found.cases[-1].name}”, {curtailed}"
    if found.hosting_bus is None:
        return f"{note} Room for PV is left out: it is not asked for, or the horizon has no sun."
    note += f" Room for PV is at {network.bus_name(found.hosting_bus)}, never curtailed, rounded down by up to 2 %."
    if all(case.outcome.within_limits for case in found.cases):
        return note
    return (
        f"{note} A case that is outside limits may keep its violations, so its room can exceed that of one within them."
    )


def value_table(network: Network, found: FlexibilityResult, currency: str) -> pd.DataFrame:
    units = units_of(network)
    rows = [
        (
            case.name,
            units.energy(case.outcome.losses_mwh),
            _amount(found, case.outcome.costs.total, currency),
            _amount(found, _saving(found, case), currency),
            NOTHING if (added := _added(found, case)) is None else _amount(found, added, currency),
            balanced_time_outside(case.outcome),
            hours_or_nothing(case.outcome.hours_under_control),
            NOTHING if case.hosting_mw is None or math.isinf(case.hosting_mw) else units.capacity(case.hosting_mw),
        )
        for case in found.cases
    ]
    table = pd.DataFrame(
        rows, columns=["Resource", "Losses", "Cost", "Saving", _ADDED, "Outside limits", CONTROL_NEEDED, "Room for PV"]
    )
    table = table.drop(columns=[column for column in (_ADDED, CONTROL_NEEDED) if (table[column] == NOTHING).all()])
    return table.drop(columns="Room for PV") if found.hosting_bus is None else table


def value_charts(network: Network, found: FlexibilityResult, currency: str) -> list[Bars]:
    """Only for the measures in which the cases differ."""
    units, cases = units_of(network), found.cases
    measures = (
        ("Saving in operation", currency, [_saving(found, case) for case in cases]),
        ("Time outside limits", "hours", [case.outcome.hours_outside_limits for case in cases]),
        ("Room for PV", units.power_unit, [units.at_most(case.hosting_mw or 0.0) for case in cases]),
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
        return f"A new shunt was tried at {network.bus_name(found.shunt_bus)}, and no size of it lowers the losses."
    units, mvar = units_of(network), best.shunt.rating_mvar
    limits = _limits_in_words(best.hours_outside_limits, found.cases[0].outcome.calendar_year)
    return (
        f"At {network.bus_name(best.shunt.bus)}, a {'capacitor' if mvar > 0 else 'reactor'} of "
        f"{figure(abs(mvar) * units.factor)} {units.reactive_unit} gives the least losses. Alone and always on, it "
        f"saves {units.energy(best.losses_saved_mwh)}, and {limits}."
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
        columns=["Limit", "Tightest at", "Eased by", "Saves", "Resolves"],
    )
    both = (("The strongest controls", controls, CONTROLS_NOTE), ("The limits that bind", limits, LIMITS_NOTE))
    return [each for each in both if len(each[1])]


def flexibility_entry(found: FlexibilityResult, currency: str) -> dict[str, Any]:
    """For summary.json, without the cases."""
    best = found.best_shunt
    return {
        "headline": value_sentence(found, currency),
        "savings_added": {case.name: case.saving_added for case in found.cases if case.saving_added is not None},
        "notes": low_saving_sentences(found, currency),
        "hosting_bus": found.hosting_bus,
        "shunt_bus": found.shunt_bus,
        "best_shunt": best and vars(best) | {"shunt": best.shunt.model_dump()},
        "controls": [asdict(each) for each in found.controls],
        "limits": [asdict(each) for each in found.limits],
    }
