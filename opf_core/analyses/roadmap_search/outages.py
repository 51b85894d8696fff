"""Cuts for the limits that are violated after an outage, where N-1 is required."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.verdicts import Verdict, operated
from opf_core.analyses.roadmap_search.cables import SAME
from opf_core.analyses.roadmap_search.cuts import Choice, Credit, Credits, Cut, Option, Place, State
from opf_core.analyses.roadmap_search.effects import Effects, Term, scaled
from opf_core.analyses.roadmap_search.limits import TOLERANCE, Limit, Readings
from opf_core.analyses.roadmap_search.offers import Offers
from opf_core.analyses.roadmap_search.points import Point, point_within_reach
from opf_core.analyses.roadmap_search.terms import with_powers_times
from opf_core.errors import InputError
from opf_core.network.model import Element
from opf_core.opf.security.check import AfterOutage
from opf_core.opf.solve import operate_after
from opf_core.study import FlexContract, Plan
from opf_core.works.build import elements_with_own_type

_MOST_OUTAGES = 4  # in one year and round, the worst first; what resolves them resolves most others
_MOST_LIMITS = 12  # of one outage
_STATES_KEPT = 64
_FIRST_DERATING = 0.98  # a battery does a little less than its tangent says
_FURTHER_DERATING = 0.99  # on top of what it was seen to do


class _Need(NamedTuple):
    """One limit at its worst step after one outage, with batteries and contracts idle."""

    outage: Element
    point: Point
    term: Term
    excess: float


class OutageTrials:
    """A battery gives at most the lesser of its power and of what its energy keeps up for the outage's duration.

    Each makes a cut. The cuts rest on one restoration, where another may suit a choice better, so they give no bound.
    """

    def __init__(
        self,
        days: CriticalDays,
        offers: Offers,
        plan_in: Callable[[State], Plan],
        capacity_share: Callable[[int], float],
    ) -> None:
        self._days, self._offers, self._plan_in, self._capacity_share = days, offers, plan_in, capacity_share
        self._hours = (plan_in(frozenset()).controls or days.feeder.controls).n_minus_1_hours
        self._after = lru_cache(maxsize=_STATES_KEPT)(self._operate_after)
        self._effects = cache(lambda outage: Effects(offers, partial(self._readings, outage)))
        self._needs = lru_cache(maxsize=len(days.years))(self._needs_in)
        self._seen: set[tuple[State, int, frozenset[Place]]] = set()

    def forget_days(self) -> None:
        self._after.cache_clear()
        self._needs.cache_clear()
        self._seen.clear()

    def cuts_in(self, choice: Choice, year: int) -> list[Cut]:
        """Those that are new for what stands in that year, and for the batteries that energy limits."""
        state, batteries = choice.state(year), frozenset(each for each in self._offers.places if each.is_battery)
        cuts = []
        for by_energy in dict.fromkeys((frozenset[Place](), batteries, self._limited_by_energy(choice, year))):
            if (key := (state, year, by_energy)) not in self._seen:
                self._seen.add(key)
                for need in self._needs(state, year):
                    cuts += self._cuts(need, scaled(self._credits(need, by_energy), _FIRST_DERATING))
        return cuts

    def cuts_from_whole(self, choice: Choice, year: int, verdict: Verdict) -> list[Cut]:
        """For the violations that a whole year still has: sizes are credited with what they were seen to do."""
        cuts, by_energy = [], self._limited_by_energy(choice, year)
        times = self._days.feeder_in(year).profiles.horizon.times
        for violation in [each for each in verdict.violations if each.time in times][:_MOST_LIMITS]:
            if violation.outage and (point := self._point(violation.outage, choice.state(year), year)):
                limit = Limit.of(point.feeder, violation)
                need = self._need(violation.outage, point, limit, int(np.argmax(times == violation.time)))
                credits = self._credits(need, by_energy)
                credited = Cut(year, 0.0, credits=credits).credited(choice.sizes, self._capacity_share)
                done = max(need.excess + TOLERANCE - abs(limit.slope * (violation.value - violation.bound)), 0.0)
                kept = _FURTHER_DERATING * min(done / credited, 1.0) if credited else _FIRST_DERATING
                cuts += self._cuts(need, scaled(credits, kept)) if need.excess > 0 else []
        return cuts

    def _needs_in(self, state: State, year: int) -> list[_Need]:
        days = self._days
        outcome = operated(days.study, days.feeder_in(year), days.in_service(self._plan_in(state), year))
        checks = outcome.security.outages if outcome and outcome.security else ()
        failing = [each.outage for each in checks if each.worst][:_MOST_OUTAGES]
        return [need for outage in failing for need in self._needs_after(outage, state, year)]

    def _needs_after(self, outage: Element, state: State, year: int) -> Iterator[_Need]:
        if point := self._point(outage, state, year):
            for limit in point.violated[:_MOST_LIMITS]:
                yield self._need(outage, point, limit, int(point.readings.excess(limit).argmax()))

    def _need(self, outage: Element, point: Point, limit: Limit, step: int) -> _Need:
        term = Term(point.gradient(limit, np.array([step])), np.ones(1))
        return _Need(outage, point, term, float(point.readings.excess(limit)[step]) - TOLERANCE)

    def _cuts(self, need: _Need, credits: Credits) -> list[Cut]:
        """A second unit beside the one that fails makes that another outage, so the cut then gives way."""
        outage, point, cables = need.outage, need.point, self._offers.cables
        cuts = self._effects(outage).on_limits(point, [need.term], need.excess, credits)
        own = sorted(option for option in point.state if option.slot == outage)
        is_fixed = outage in elements_with_own_type(point.feeder.network, point.feeder.works)
        if is_fixed or not cables.may_change(outage) or not all(map(self._offers.is_unit, own)):
            return [replace(cut, is_sound=False) for cut in cuts]
        further = own[-1]._replace(rung=own[-1].rung + 1) if own else Option(outage, SAME)
        is_offered = cables.offers(further)
        return [
            replace(
                cut,
                effects={**cut.effects, further: -max(cut.constant, need.excess)} if is_offered else cut.effects,
                needs=(*cut.needs, *own),
                is_sound=False,
            )
            for cut in cuts
        ]

    def _credits(self, need: _Need, by_energy: frozenset[Place]) -> Credits:
        """None where the network collapses after the outage, as no schedule is sought then."""
        study, node_of_bus = self._offers.study, need.point.feeder.grid.node_of_bus
        battery, credits = study.roadmap.battery, {}
        call_hours = (
            study.options.contract.longest_call_hours or FlexContract.model_fields["longest_call_hours"].default
        )
        for place in self._offers.places if need.point.power_share == 1 else ():
            if place.bus not in node_of_bus.index:
                continue
            relief = -complex(need.term.gradient.by_node[node_of_bus[place.bus], 0])
            by_mw, by_mvar = relief.real, abs(relief.imag) * (battery.reactive == "inverter")
            if not place.is_battery:
                credit = Credit(max(by_mw if place.kind == "load" else -by_mw, 0.0) * (call_hours >= self._hours))
            elif place in by_energy:
                efficiency = battery.discharge_efficiency if by_mw > 0 else 1 / battery.charge_efficiency
                credit = Credit(by_mvar, abs(by_mw) * efficiency * self._mw_per_mwh)
            else:
                credit = Credit(float(np.hypot(by_mw, by_mvar)))
            if max(credit) > 0:
                credits[place] = {0: credit}
        return credits

    @property
    def _mw_per_mwh(self) -> float:
        battery = self._offers.study.roadmap.battery
        return (battery.max_soc - battery.min_soc) / self._hours

    def _limited_by_energy(self, choice: Choice, year: int) -> frozenset[Place]:
        spare_mw: dict[Place, float] = {}
        efficiency = self._offers.study.roadmap.battery.discharge_efficiency
        for size in (each for each in choice.serving(year) if each.place.is_battery):
            lasting_mw = size.energy_mwh * self._capacity_share(year - size.year) * efficiency * self._mw_per_mwh
            spare_mw[size.place] = spare_mw.get(size.place, 0.0) + size.power_mw - lasting_mw
        return frozenset(place for place, spare in spare_mw.items() if spare > 0)

    def _point(self, outage: Element, state: State, year: int) -> Point | None:
        def at_share(share: float) -> Point | None:
            after = self._after(outage, state, year, share)
            return Point(year, state, share, after.feeder, after.outcome) if after and after.outcome else None

        return point_within_reach(at_share)

    def _readings(self, outage: Element, state: State, year: int, share: float) -> Readings | None:
        after = self._after(outage, state, year, share)
        return Readings.of_outcome(after.outcome) if after and after.outcome else None

    def _operate_after(self, outage: Element, state: State, year: int, share: float) -> AfterOutage | None:
        """None where the options clash, or take the element out of service."""
        feeder = with_powers_times(self._days.feeder_in(year), share)
        try:
            return operate_after(feeder, self._days.in_service(self._plan_in(state), year), outage)
        except InputError:
            return None
