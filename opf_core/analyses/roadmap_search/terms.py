"""The terms on which a roadmap is made: lead times, the planning margin and the yearly budget."""

from dataclasses import replace
from typing import Any

from opf_core.economics.purchases import purchases_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.study import Measure, Plan, Study
from opf_core.study.plan import dated_keys

_KIND_OF_FIELD = {
    "source_setpoint": "setpoint",
    "off_load_tap": "taps",
    "open_points": "open-points",
    "shunt": "capacitors",
    "regulating_transformer": "regulating-transformer",
    "line_regulator": "line-regulator",
    "inverter_curve": "inverter-curves",
    "new_line": "new-line",
    "new_station": "new-station",
    "flex_contract": "flexibility",
    "battery": "batteries",
}


def check_terms(study: Study, feeder: Feeder) -> None:
    for bus in study.roadmap.candidates:
        if bus not in feeder.grid.node_of_bus.index:
            why = "is not supplied" if bus in feeder.network.net.bus.index else f"{feeder.network.source} does not have"
            raise InputError(f"The roadmap's buses for batteries include bus {bus}, which {why}.")


def option_kind(item: Any) -> str:
    """An item of a plan as `[roadmap] options` names it; empty for what a roadmap never builds."""
    if isinstance(item, Measure):
        return "cables" if item.table == "line" else "transformers"
    return _KIND_OF_FIELD.get(item.kind, "")


def lead_years(study: Study, item: Any) -> int:
    """The years from the decision on an item of a plan until it serves."""
    return study.roadmap.lead_years.of(option_kind(item))


def decided_by(study: Study, feeder: Feeder, plan: Plan, year: int) -> Plan:
    """The part of a plan that is decided by a year, from 1: all that serves by then plus its lead time.

    A contract is signed year by year, so it is cut off there.
    """

    def last_year(item: Any) -> int:
        return feeder.first_year + year - 1 + lead_years(study, item)

    items = {
        key: [each for each in getattr(plan, key) if (each.build_year or feeder.first_year) <= last_year(each)]
        for key in dated_keys()
    }
    end = feeder.first_year + study.economics.years - 1
    items["flex_contract"] = [
        each.replace(last_year=last_year(each)) if (each.last_year or end) > last_year(each) else each
        for each in items["flex_contract"]
    ]
    return plan.replace(**items)


def with_margin(study: Study, feeder: Feeder) -> Feeder:
    """The feeder as the roadmap plans for it, in all its years and scenarios."""
    return with_powers_times(feeder, 1 + study.roadmap.margin)


def with_powers_times(feeder: Feeder, factor: float) -> Feeder:
    """With all loads and generators scaled, also those that a scenario connects later."""
    if factor == 1:
        return feeder
    elements = feeder.grid.elements
    return replace(
        feeder, grid=replace(feeder.grid, elements=elements.assign(injection_mva=factor * elements.injection_mva))
    )


def capital_by_year(study: Study, feeder: Feeder, plan: Plan) -> dict[int, float]:
    """By the year, from 1, from which it serves."""
    purchases = purchases_of(feeder, plan, study.economics)
    return {each.bought_year + 1: sum(asset.capital for asset in each.assets) for each in purchases}
