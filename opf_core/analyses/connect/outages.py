"""The firm size of a request after any single outage, once switching has restored as much supply as it can."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from opf_core.analyses.connect.findings import Bottleneck
from opf_core.analyses.connect.firmness import Firm, firm_within
from opf_core.analyses.connect.limit_checks import closest_steps
from opf_core.analyses.connect.room import Case, Direction, room_of
from opf_core.analyses.connect.situation import Situation, power_of
from opf_core.connection_rules.checks import Check
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.outage_screening.flows import Given
from opf_core.outage_screening.grids import feeder_in_state
from opf_core.outage_screening.screening import Screener
from opf_core.outage_screening.states import SwitchingState
from opf_core.outage_screening.switchboard import outages_of

CUT_OFF = "cut_off"

_MOST_STEPS_UNSCREENED = 96  # so few cost no more than a choice among them
_CHECKED_WHOLE = 5  # the outages that come closest are solved at every step
_TOKEN_LOAD_MW = 1e-9  # restoration seeks load, and would pass over a bus that only feeds in
_STOPS = {
    CUT_OFF: "its bus is cut off, and no switching restores it",
    "no_solution": "the voltage collapses",
    "min_vm_pu": "the voltage is too low at {}",
    "max_vm_pu": "the voltage is too high at {}",
    "max_loading_percent": "{} is overloaded",
}


class Shortfall(NamedTuple):
    """An outage after which a request is not firm in full."""

    direction: Direction
    firm: Firm
    state: SwitchingState


def firm_after_outages(situation: Situation) -> dict[Direction, Firm]:
    """Empty unless N-1 is required."""
    if not situation.requires_n_minus_1:
        return {}
    sizes = {}
    for case in situation.cases:
        sizes[case.direction] = Firm(situation.asked_mw(case.direction))
        for each in _shortfalls(situation, case, _outages(situation)):
            if each.firm.mw < sizes[case.direction].mw:
                sizes[case.direction] = each.firm
                situation.suspect(each.state.outage)
            if each.firm.mw == 0:
                break
    return sizes


def shortfalls(situation: Situation, outages: Sequence[Element] | None = None) -> Iterator[Shortfall]:
    """Of these outages, or else of all, with those first that have stopped the request before."""
    for case in situation.cases if situation.requires_n_minus_1 else ():
        yield from _shortfalls(situation, case, _outages(situation) if outages is None else outages)


def holds_after_outages(situation: Situation, outages: Sequence[Element] | None = None) -> bool:
    if first := next(shortfalls(situation, outages), None):
        situation.suspect(first.state.outage)
    return first is None


def outage_check(situation: Situation, direction: Direction, firm: Firm) -> Check:
    """What it asks for, beside what the worst outage leaves of that."""
    check = Check(
        key=f"n_minus_1_{direction}",
        name=f"{direction.capitalize()} after an outage (N-1)",
        value=situation.asked_mw(direction),
        limit=firm.mw,
        unit="MW",
        passes=firm.bottleneck is None,
        source="The study's limits after an outage",
        acts_on=direction,
        note="All of it fits after each outage.",
    )
    if not (stop := firm.bottleneck):
        return check
    why = _STOPS.get(stop.limit, "the limit on exchange with the upstream grid is violated").format(stop.place)
    already = ", also without the request" if stop.already_violated else ""
    return replace(check, place=stop.outage, note=f"Without {stop.outage}, {why}{already}.")


def in_state(situation: Situation, feeder: Feeder) -> Situation:
    """On the feeder of a switching state, with the earlier requests that it supplies."""
    supplied = feeder.grid.node_of_bus.index
    return replace(situation, feeder=feeder, earlier=tuple(each for each in situation.earlier if each.bus in supplied))


def _outages(situation: Situation) -> list[Element]:
    every = outages_of(situation.feeder, situation.contingencies)
    return list(dict.fromkeys([*(each for each in situation.suspects if each in every), *every]))


def _shortfalls(situation: Situation, case: Case, outages: Sequence[Element]) -> Iterator[Shortfall]:
    """Each outage at the steps at which any limit of the intact network is nearest, and the closest at all steps."""
    if not outages:
        return
    is_short = len(case.wanted_mw) <= _MOST_STEPS_UNSCREENED
    few = situation if is_short else situation.at(closest_steps(case))
    screener = Screener(few.feeder, situation.contingencies, _given(few, case.direction))
    closeness: list[tuple[tuple[float, float], list[SwitchingState]]] = []
    for outage in outages:
        restoration = screener.restore(outage)
        screening = restoration.most_supplied
        states, size_mw = [screening.state, *restoration.rivals], np.inf
        may_fail = not screening.holds or situation.plant.bus in screening.state.buses_off
        if may_fail and (found := _shortfall(few, case.direction, states)):
            size_mw = found.firm.mw
            yield found
        if may_fail and size_mw == np.inf:
            continue  # its violations are not the request's, and would crowd out the outages that bear on it
        closeness.append(((size_mw, -float(screening.excess.max())), states))
    for _, states in [] if is_short else sorted(closeness, key=lambda each: each[0])[:_CHECKED_WHOLE]:
        if found := _shortfall(situation, case.direction, states):
            yield found


def _shortfall(situation: Situation, direction: Direction, states: Sequence[SwitchingState]) -> Shortfall | None:
    """In the best of the states that restore supply equally."""
    found = []
    for state in states:
        firm = Firm(0.0, Bottleneck(CUT_OFF))
        if situation.plant.bus not in state.buses_off:
            then = in_state(situation, feeder_in_state(situation.feeder, situation.contingencies, state))
            case = then.cases[then.directions.index(direction)]
            firm = firm_within(then, case, room_of(case))
        if firm.bottleneck is None:
            return None
        bottleneck = replace(firm.bottleneck, outage=situation.feeder.network.name_of(state.outage))
        found.append(Shortfall(direction, Firm(firm.mw, bottleneck), state))
    return max(found, key=lambda each: each.firm.mw)


def _given(situation: Situation, direction: Direction) -> Given:
    plants = (*situation.earlier, situation.plant)
    power_mva = [np.multiply(*power_of(each, direction)) for each in plants]
    power_mva.append(np.full(len(power_mva[0]), -_TOKEN_LOAD_MW))
    buses = (*(each.bus for each in plants), situation.plant.bus)
    return Given(buses, np.array(power_mva), loads=tuple(range(len(buses))))
