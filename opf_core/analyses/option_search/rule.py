"""The rule "reinforce the worst branch when it breaks": one branch at a time, with no look ahead."""

from typing import NamedTuple

import numpy as np

from opf_core.analyses.measure_search.options import options_for, strength_of
from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.verdicts import operated, peak_step
from opf_core.economics.measures import measure_capital
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.catalogue import type_data
from opf_core.network.faults import NOT_RATED_KA
from opf_core.network.model import Element
from opf_core.opf.outcome import Outcome, Violation
from opf_core.opf.solve import operate_after
from opf_core.study import BASELINE, Measure, Plan
from opf_core.works.build import elements_with_own_type
from opf_core.works.routes import supply_of

RULE_LABEL = "Reinforce the worst branch"

_MOST_SIDE_BY_SIDE = 4  # one that stands, and the three more that the searches try
_LEAST_GAIN = 0.01  # of a rating or an impedance: a type that gains less is the same type
_MOST_STEPS_FOR_A_BRANCH = 4  # in one year, on average; it ends the work on a violation that no cable resolves


class Ruled(NamedTuple):
    plan: Plan  # what was given, with the dated measures
    breach_year: int | None  # the first, from 1, whose limits the rule cannot hold; it builds nothing from then on


class _Upgrade(NamedTuple):
    """A measure on a branch as it stands, with the factors by which it changes that branch."""

    measure: Measure
    capital: float
    rating_factor: float
    impedance_factor: float


def worst_branch_rule(days: CriticalDays, given: Plan = BASELINE, from_year: int = 1) -> Ruled:
    """Year by year, the worst violation gets one measure, until the limits hold on the whole horizon.

    An overloaded branch gets the cheapest measure that carries its current. For a voltage, of all measures on the way
    from the source, the one that resolves most for its price is taken. Nothing is built before `from_year`.
    """
    plan = given.replace(name=RULE_LABEL) if given == BASELINE else given
    for year in days.years:
        if year < from_year:
            held = None if days.exact_verdict(plan, year).severity else plan
        else:
            held = _holding_in(days, plan, year)
        if held is None:
            return Ruled(plan, year)
        plan = held
    return Ruled(plan, None)


def _holding_in(days: CriticalDays, plan: Plan, year: int) -> Plan | None:
    # A measure with no year would come before one of the plan's own that names the first.
    calendar_year = days.calendar_year(year)
    build_year = calendar_year if calendar_year in plan.build_years else days.build_year(year)
    for _ in range(_MOST_STEPS_FOR_A_BRANCH * len(days.feeder.grid.branches.elements) + 1):
        # Storage may hold a limit over the year that it cannot hold on single days.
        is_in_doubt = plan.equipment or not days.verdict(plan, year).severity
        if is_in_doubt and not days.exact_verdict(plan, year).severity:
            return plan
        feeder, outcome = _violating(days, plan, year)
        if (measure := _next_measure(days, feeder, outcome)) is None:
            return None
        plan = plan.extended([measure.replace(build_year=build_year)])
    return None


def _violating(days: CriticalDays, plan: Plan, year: int) -> tuple[Feeder, Outcome | None]:
    """On the critical days; or on the whole horizon, where only that shows the violation.

    Where only an outage leads to one, it is the network after that outage.
    """
    standing = days.in_service(plan, year)
    feeder, outcome = days.feeder_in(year), days.outcome(plan, year)
    if outcome and outcome.within_limits:
        feeder = days.whole_feeder(year)
        outcome = operated(days.study, feeder, standing)
    if outcome and outcome.violations and (outage := outcome.violations[0].outage):
        after = operate_after(feeder, standing, outage, outcome)
        return after.feeder, after.outcome
    return feeder_for(feeder, standing), outcome


def _next_measure(days: CriticalDays, feeder: Feeder, outcome: Outcome | None) -> Measure | None:
    """None if the worst violation is one that no cable or transformer resolves."""
    if outcome is None:  # the network collapses, so the way to its weakest bus is strengthened
        rise_pu = _rise_pu(feeder, peak_step(feeder))
        bus = max(rise_pu, key=lambda bus: abs(rise_pu[bus]))
        return _for_voltage(days, feeder, rise_pu, bus, -rise_pu[bus])
    worst = outcome.violations[0]
    if worst.element is None:
        return None
    if worst.limit == "max_loading_percent":
        return _for_overload(_upgrades(days, feeder, worst.element), worst)
    rise_pu = _rise_pu(feeder, int(np.argmax(outcome.horizon.times == worst.time)))
    return _for_voltage(days, feeder, rise_pu, worst.element.id, worst.bound - worst.value)


def _for_overload(upgrades: list[_Upgrade], overload: Violation) -> Measure | None:
    larger = [each for each in upgrades if each.rating_factor > 1 + _LEAST_GAIN]
    if enough := [each for each in larger if each.rating_factor * overload.bound >= overload.value]:
        return min(enough, key=lambda each: (each.capital, -each.rating_factor)).measure
    return max(larger, key=lambda each: each.rating_factor).measure if larger else None


def _for_voltage(
    days: CriticalDays, feeder: Feeder, rise_pu: dict[int, float], bus: int, wanted_pu: float
) -> Measure | None:
    """`wanted_pu` is the change that the bus's voltage needs. A branch's drop falls as its impedance does."""
    supply, sign = supply_of(feeder.network), float(np.sign(wanted_pu))
    scores = {}
    for far in supply.path(bus)[:-1]:
        drop_pu = sign * (rise_pu[supply.parent[far]] - rise_pu[far])
        for each in _upgrades(days, feeder, supply.fed_by[far]) if drop_pu > 0 else ():
            if each.impedance_factor < 1 - _LEAST_GAIN and each.rating_factor >= 1:
                relief_pu = drop_pu * (1 - each.impedance_factor)
                scores[each.measure] = (min(relief_pu, abs(wanted_pu)) / max(each.capital, 1.0), relief_pu)
    return max(scores, key=scores.__getitem__, default=None)


def _rise_pu(feeder: Feeder, step: int) -> dict[int, float]:
    """By bus, what that step's loads and generators add to the voltage, to first order: Re(Z conj(S / V) conj(V))."""
    grid = feeder.grid
    phase = np.exp(1j * np.angle(grid.start_voltage))
    current = (feeder.injections.at(np.array([step])).dense()[:, 0] / phase).conj()
    by_node = (grid.voltage_rise(current) / phase).real
    return dict(zip(grid.node_of_bus.index.tolist(), by_node[grid.node_of_bus.to_numpy()].tolist(), strict=True))


def _upgrades(days: CriticalDays, feeder: Feeder, element: Element) -> list[_Upgrade]:
    network, costs = feeder.network, days.study.economics.grid
    if element.table not in ("line", "trafo") or element in elements_with_own_type(network, feeder.works):
        return []
    row = network.net[element.table].loc[element.id]
    side_by_side, (rating, ohms) = int(row["parallel"]), strength_of(element.table, row)
    is_rated = element.table == "trafo" or 0 < rating < NOT_RATED_KA
    upgrades = []
    for measure in options_for(network, element, costs):
        data = type_data(network, element.table, measure.std_type) if measure.std_type else row
        count = measure.count + (0 if measure.std_type else side_by_side)
        new_rating, new_ohms = strength_of(element.table, data)
        if count <= _MOST_SIDE_BY_SIDE:
            more = count / side_by_side
            rating_factor = more * new_rating / rating if is_rated else more
            capital = measure_capital(network, measure, costs)
            upgrades.append(_Upgrade(measure, capital, rating_factor, new_ohms / ohms / more))
    return upgrades
