"""What a resource adds to the others, and why it may save little alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from opf_core.analyses.flexibility.findings import Case, LowSaving
from opf_core.devices.describe import resources_of
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder
from opf_core.opf.solve import operate
from opf_core.study import Method, Plan

_NOISE_SHARE = 1e-6  # of the cost of operation
_LOW_SHARE = 0.5  # a saving alone below this share of what the resource adds to the others asks for a reason


def with_reasons(feeder: Feeder, cases: Sequence[Case], all_but: Mapping[str, Plan], method: Method) -> list[Case]:
    """The first case uses nothing, and the last everything."""
    costs = {case.outcome.plan: case.outcome.costs.total for case in cases}
    nothing, everything = (case.outcome.costs.total for case in (cases[0], cases[-1]))
    noise, explained = _NOISE_SHARE * abs(nothing), list(cases)
    for position, case in enumerate(cases[1 : -1 if all_but else None], start=1):
        added = None
        if others := all_but.get(case.name):
            without = costs[others] if others in costs else _cost(feeder, others, method)
            added = None if without is None else without - everything
        is_low = nothing - case.outcome.costs.total <= max(noise, _LOW_SHARE * (added or 0.0))
        low_saving = _low_saving(feeder, case, nothing, method) if is_low else None
        explained[position] = replace(case, saving_added=added, low_saving=low_saving)
    return explained


def _low_saving(feeder: Feeder, case: Case, cost_of_nothing: float, method: Method) -> LowSaving | None:
    plan = case.outcome.plan
    controls = (plan.controls or feeder.controls).replace(voltage_limits="report", loading_limits="report")
    unlimited = replace(feeder, tariff=feeder.tariff.replace(max_import_mw=None, max_export_mw=None))
    if (cost := _cost(unlimited, plan.replace(controls=controls), method)) is None:
        return None
    prices = [each.price_per_mwh for each in resources_of(feeder, plan).values() if each.kind != "reactive"]
    return LowSaving(
        saving_without_limits=cost_of_nothing - cost,
        is_held_back=case.outcome.costs.total - cost > _NOISE_SHARE * abs(cost_of_nothing),
        price_per_mwh=min(prices, default=None),
        highest_price_per_mwh=float(feeder.price_per_mwh(case.outcome.totals["import_mw"].to_numpy()).max()),
    )


def _cost(feeder: Feeder, plan: Plan, method: Method) -> float | None:
    """None where the network cannot be operated so."""
    try:
        return operate(feeder, plan, method).costs.total
    except (SolveError, InputError):
        return None
