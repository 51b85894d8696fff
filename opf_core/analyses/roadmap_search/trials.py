"""Tries choices in one scenario, and keeps a cut for each way in which one fails."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import combinations

import numpy as np

from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.verdicts import Verdict, operated
from opf_core.analyses.roadmap_search.cuts import Choice, Cut, Option, Place, Size, Slot, State
from opf_core.analyses.roadmap_search.effects import FEED_IN_ALLOWANCE, Effects, Term, is_of_feed_in, scaled
from opf_core.analyses.roadmap_search.limits import IMPORT, TOLERANCE, Limit, Readings, distinct
from opf_core.analyses.roadmap_search.offers import Offers
from opf_core.analyses.roadmap_search.outages import OutageTrials
from opf_core.analyses.roadmap_search.points import Point, point_within_reach
from opf_core.analyses.roadmap_search.prices import Prices, yearly_cost_per_mw
from opf_core.analyses.roadmap_search.storage import credits_of, heaviest_run, periods_of, shortfall_of
from opf_core.analyses.roadmap_search.terms import with_powers_times
from opf_core.economics.sites import asset_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.opf.outcome import Outcome
from opf_core.opf.security.requirement import intact_only, requires_n_minus_1, unsecured
from opf_core.study import BASELINE, Plan
from opf_core.works.routes import supply_of

_BYTES_KEPT = 300e6  # of outcomes on the critical days, in each scenario
_BYTES_FOR_A_NODE_AND_STEP = 10
_USUAL_STEPS = 200
_EXCLUDES = 1e-5  # units: a cut that a choice misses by less is the solver's noise
_DERATINGS = (0.005, 0.02, 0.06, 0.2, 0.5)  # tried in turn where batteries do less than their linear model
_BEARS = 0.2  # of the greatest credit: a contract with less is on another feeder


class Trials:
    """`rest` stands besides each choice. Cuts stay true for any later question on the same offers."""

    def __init__(self, days: CriticalDays, offers: Offers, prices: Prices, rest: Plan = BASELINE) -> None:
        self.days, self.offers, self.prices, self._rest = days, offers, prices, rest
        self.cuts: list[Cut] = []
        self.cost_cuts: list[Cut] = []
        self.used: set[Slot | Place] = set()  # by any choice so far
        self._calls: dict[int, float] = {}
        new = asset_of("battery", 0.0, 0.0, days.study.economics, days.days_outside)
        self._capacity_shares: list[float] = new.capacity_share(np.array(days.years)).tolist()
        self._effects = Effects(offers, self._readings)
        self._plan_in = cache(lambda state: offers.plan_in(state, rest))
        self._outages = None
        if requires_n_minus_1(days.study, rest):
            self._outages = OutageTrials(days, offers, self._plan_in, self.capacity_share)
        kept = _BYTES_KEPT / _BYTES_FOR_A_NODE_AND_STEP / _USUAL_STEPS / days.feeder.grid.nodes
        self._operated = lru_cache(maxsize=max(int(kept), 16))(self._operate)
        self._points: dict[tuple[State, int], Point | None] = {}
        self._seen: set[tuple[State, int, int]] = set()
        self._sufficient: set[tuple[State, int, tuple[Size, ...]]] = set()
        self._weights: dict[int, np.ndarray] = {}
        self._steps = self._critical_steps()
        for option in offers.proposals:  # all years of one option in a row, while its grid is at hand
            for year in days.years:
                if prices.counts_running_costs or days.baseline[year].severity:
                    self._operated(frozenset([option]), year, 1.0)
        nothing = Choice((frozenset(),) * len(days.years))
        self.learn(nothing)
        self.learn_costs(nothing, -np.inf)

    def capacity_share(self, age: int) -> float:
        return self._capacity_shares[age]

    def calls_in(self, year: int) -> float:
        """Of a contract: as in the latest year up to then that was operated, or else one in each horizon."""
        known = [each for each in self._calls if each <= year]
        return self._calls[max(known)] if known else self.days.feeder.profiles.horizon.year_scale

    def learn(self, choice: Choice, conceded: Iterable[int] = ()) -> bool:
        """Whether the critical days show a failure that the cuts did not. In `conceded` years some is known to stay."""
        if self._steps != self._critical_steps():
            self._steps = self._critical_steps()
            for known in (self._sufficient, self._weights):
                known.clear()
            self._operated.cache_clear()
            if self._outages:
                self._outages.forget_days()
        self._points.clear()
        self._effects.chosen |= {option for state in choice.states for option in state}
        self.used |= {*(option.slot for option in self._effects.chosen), *(size.place for size in choice.sizes)}
        new = [cut for year in self.days.years for cut in self._cuts_in(choice, year, year in conceded)]
        if self._outages:
            new += [cut for year in self.days.years for cut in self._outages.cuts_in(choice, year)]
        self.cuts += new
        return self._excludes(new, choice)

    def learn_costs(self, choice: Choice, tolerance: float) -> bool:
        """Whether the losses in some year cost more than the cuts said, by over `tolerance`."""
        before = len(self.cost_cuts)
        for year in self.days.years if self.prices.counts_running_costs else ():
            point, baseline = self._point(choice.state(year), year), self._readings(frozenset(), year, 1.0)
            if point and baseline and point.power_share == 1:
                if year not in self._weights:
                    per_mw = yearly_cost_per_mw(self.days.whole_feeder(year), self.days.feeder_in(year))
                    self._weights[year] = (
                        self.prices.of_expense[year] * per_mw / (1 + self.days.study.roadmap.margin) ** 2
                    )
                weights = self._weights[year]
                cost = float(weights @ (point.outcome.totals["import_mw"].to_numpy() - baseline.import_mw))
                if cost - self.running_cost(choice, year) > tolerance:
                    term = Term(point.gradient(IMPORT, np.arange(len(weights))), weights)
                    self.cost_cuts.append(self._effects.on_cost(point, term, cost))
        return len(self.cost_cuts) > before

    def running_cost(self, choice: Choice, year: int) -> float:
        """Of the losses against the baseline's, as far as it is known."""
        return max((cut.value(choice, self.capacity_share) for cut in self.cost_cuts if cut.year == year), default=0.0)

    def learn_from_whole(self, choice: Choice, verdicts: dict[int, Verdict]) -> bool:
        """From whole years, whose worst days are critical by now. Whether the choice is excluded."""
        for year, verdict in verdicts.items():
            if contracts := sum(not size.place.is_battery for size in choice.serving(year)):
                self._calls[year] = verdict.calls / contracts
        if not (failed := [year for year, verdict in verdicts.items() if verdict.severity]):
            return False
        before = len(self.cuts)
        self.learn(choice, conceded=set(self.days.years) - set(failed))
        for year in failed:
            if not self._excludes([cut for cut in self.cuts[before:] if cut.year == year], choice):
                self.cuts += [replace(cut, is_sound=False) for cut in self._unexplained(choice, year, verdicts[year])]
        return self._excludes(self.cuts[before:], choice)

    def _cuts_in(self, choice: Choice, year: int, is_conceded: bool) -> list[Cut]:
        state, sizes = choice.state(year), choice.serving(year)
        is_new = (state, year, self._steps) not in self._seen
        self._seen.add((state, year, self._steps))
        if (point := self._point(state, year)) is None:
            clash = self._clash_in(state) if is_new else ()
            return [Cut(each, 1.0, needs=clash, is_clash=True) for each in self.days.years] if clash else []
        if point.outcome.within_limits or (state, year, tuple(sizes)) in self._sufficient:
            return []
        cuts = [cut for limit in point.violated for cut in self._while_idle(point, limit)] if is_new else []
        if is_conceded or self._excludes(cuts, choice):
            return cuts
        if point.power_share < 1:  # a network that only its batteries keep from collapsing is no plan
            return cuts + [
                replace(cut, credits={}, is_sound=False) for cut in self._while_idle(point, point.violated[0])
            ]
        short = self._of_sizes(point, sizes, 0.0) if sizes else []
        if not short:
            self._sufficient.add((state, year, tuple(sizes)))
        return cuts + short

    def _while_idle(self, point: Point, limit: Limit) -> list[Cut]:
        """For its worst step, and where there may be batteries for its heaviest run of steps."""
        excess = point.readings.excess(limit) - TOLERANCE
        runs = [np.array([excess.argmax()])]
        if any(place.is_battery for place in self.offers.places):
            runs += [run for run in [heaviest_run(excess, point.outcome.horizon)] if len(run) > 1]
        return [cut for steps in runs for cut in self._at_steps(point, limit, steps, float(excess[steps].mean()))]

    def _at_steps(self, point: Point, limit: Limit, steps: np.ndarray, value: float) -> list[Cut]:
        terms = [Term(point.gradient(limit, steps), np.full(len(steps), 1 / len(steps)))]
        credits = scaled(credits_of(self.offers, point, terms), 1 + FEED_IN_ALLOWANCE * is_of_feed_in(terms))
        return self._effects.on_limits(point, terms, value, credits)

    def _of_sizes(self, point: Point, sizes: Sequence[Size], derating: float) -> list[Cut]:
        kept, cuts = 1 - derating, []
        faded = [
            Size(year, place, kept * power_mw, kept * energy_mwh * self.capacity_share(point.year - year))
            for year, place, power_mw, energy_mwh in sizes
        ]
        is_whole = self._steps == len(self.days.feeder.profiles.horizon)
        for period in periods_of(point.outcome.horizon):
            if short := shortfall_of(self.offers, point, faded, period):
                # A battery that cannot recharge within a few days may do so over the year.
                binding = np.sum([term.weights for term in short.terms], axis=0) > 0
                is_sound = is_whole or bool(point.outcome.outside_limits[period][binding].all())
                is_sound &= not self.days.study.roadmap.battery.ramp_mw_per_hour  # a further battery has its own
                made = self._effects.on_limits(point, short.terms, short.value, scaled(short.credits, kept), short.flow)
                cuts += [replace(cut, is_sound=cut.is_sound and is_sound) for cut in made]
        return cuts

    def _unexplained(self, choice: Choice, year: int, verdict: Verdict) -> list[Cut]:
        """For a failure that the critical days do not show, as where a contract has too few calls.

        What is left of each violation must be resolved by other options, for as long as that contract runs.
        """
        if self._outages and verdict.worst and verdict.worst.outage:  # the intact network holds
            return self._outages.cuts_from_whole(choice, year, verdict)
        sizes = choice.serving(year)
        if (point := self._point(choice.state(year), year)) is None:
            return []
        batteries = {size.place for size in sizes if size.place.is_battery}
        for derating in _DERATINGS if sizes and all(size.place.is_battery for size in sizes) else ():
            if cuts := self._of_sizes(point, sizes, derating):
                return cuts
        cuts, times = [], point.outcome.horizon.times
        for violation in distinct(
            point.feeder, [each for each in verdict.violations if each.time in times and not each.outage]
        ):
            limit = Limit.of(point.feeder, violation)
            value = abs(limit.slope * (violation.value - violation.bound)) - TOLERANCE
            for cut in self._at_steps(point, limit, np.flatnonzero(times == violation.time), value):
                most = max((cut.credit(place, year).per_mw for place in cut.credits), default=0.0)
                used = [size.place for size in sizes if not size.place.is_battery]
                bearing = [place for place in used if cut.credit(place, year).per_mw > _BEARS * most] or used
                others = {place: each for place, each in cut.credits.items() if place.is_battery and not batteries}
                cuts += [replace(cut, credits=others, contract=place) for place in bearing]
                cuts += [] if bearing else [replace(cut, credits={}) if batteries else cut]
        return cuts

    def _excludes(self, cuts: Iterable[Cut], choice: Choice) -> bool:
        return any(cut.value(choice, self.capacity_share) > _EXCLUDES for cut in cuts)

    def _point(self, state: State, year: int) -> Point | None:
        """None where the options clash. Where the network collapses, it is at a power that violates a limit."""
        if (state, year) not in self._points:
            self._points[state, year] = self._new_point(state, year) if self._fits(state, year) else None
        return self._points[state, year]

    def _new_point(self, state: State, year: int) -> Point | None:
        def at_share(share: float) -> Point | None:
            outcome = self._operated(state, year, share)
            return Point(year, state, share, self._feeder(year, share), outcome) if outcome else None

        return point_within_reach(at_share)

    def _fits(self, state: State, year: int) -> bool:
        """Whether the options can be built together, and close no loop."""
        if all(map(self.offers.is_unit, state)):
            return True
        feeder, works = self.days.feeder_in(year), frozenset(state & self.offers.proposals.keys())
        try:
            before, after = (feeder_for(feeder, self._plan_in(each)).network for each in (frozenset(), works))
        except InputError:
            return False
        return supply_of(after).loops <= supply_of(before).loops

    def _clash_in(self, state: State) -> tuple[Option, ...]:
        """One or two of its options if those suffice, or else all."""
        works, last = sorted(state & self.offers.proposals.keys()), self.days.years[-1]
        few = (each for count in (1, 2) for each in combinations(works, count))
        return next((each for each in few if not self._fits(frozenset(each), last)), tuple(works))

    def _readings(self, state: State, year: int, share: float) -> Readings | None:
        outcome = self._operated(state, year, share)
        return Readings.of_outcome(outcome) if outcome else None

    def _operate(self, state: State, year: int, share: float) -> Outcome | None:
        plan = unsecured(self.days.in_service(self._plan_in(state), year))
        return operated(self.days.study, self._feeder(year, share), plan)

    def _feeder(self, year: int, share: float) -> Feeder:
        return with_powers_times(intact_only(self.days.feeder_in(year)), share)

    def _critical_steps(self) -> int:
        return len(self.days.feeder_in(1).profiles.horizon)
