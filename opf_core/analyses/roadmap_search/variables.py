"""The programme's decisions, with what they cost and the rules that tie one year to the next."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from opf_core.analyses.roadmap_search.cuts import Choice, Cut, Option, Place, Size, Slot
from opf_core.analyses.roadmap_search.linear import LinearProgramme, Terms, combined
from opf_core.analyses.roadmap_search.offers import Given
from opf_core.analyses.roadmap_search.shortlist import greatest_needs, useful_years
from opf_core.analyses.roadmap_search.terms import capital_by_year
from opf_core.analyses.roadmap_search.trials import Trials
from opf_core.rounding import rounded_up

ONE = 0  # the variable that is always one

_LONGEST_HOURS = {True: 48.0, False: 8.0}  # of a battery at its greatest power, by whether it serves the network alone
_LEAST_SHARE = 1e-4  # of the greatest size: less is the solver's noise
_PADDING = 1.0002  # on a size, so that it lies within the last cut and not on it
_BATTERY_DIGITS, _CONTRACT_DIGITS, _DECIMALS = 4, 3, 4
_ROUNDING = 1.002  # the most that these add to a battery's price, for the budget
_STEERING_SHARE = 2e-4  # of the money unit: the least price of a battery or contract, so none is split for no gain


@dataclass(frozen=True, eq=False)
class Future:
    """A scenario in a question."""

    trials: Trials
    given: Given
    weight: float = 1.0
    best_cost: float = 0.0  # what its regret is counted from, in the terms of `estimate`

    def estimate(self, choice: Choice) -> float:
        """The programme's present cost of a choice, without what the given plan buys."""
        prices, years, given = self.trials.prices, self.trials.days.years, self.given.choice
        cost = sum(self.trials.running_cost(choice, year) for year in years)
        for year in years:
            cost += sum(
                prices.of_option(each).present[year] for each in choice.bought(year) if each not in given.bought(year)
            )
        for size in (each for each in choice.sizes if each not in given.sizes):
            counts = (1.0 if size.place.is_battery else self.trials.calls_in(size.year), size.power_mw, size.energy_mwh)
            cost += sum(
                n * price.present[size.year] for n, price in zip(counts, prices.of_sizes(size.place), strict=True)
            )
        return float(cost)


class Question(NamedTuple):
    futures: tuple[Future, ...]
    kinds: Collection[str]
    money_unit: float  # about what the answer costs
    given_until: int = 0
    shared_years: int = 0
    is_of_regret: bool = False

    @property
    def is_own_best(self) -> bool:
        """Whether it asks for one scenario's best plan, with nothing decided before."""
        return len(self.futures) == 1 and not self.given_until

    @property
    def is_large(self) -> bool:
        return self.futures[0].trials.offers.is_large


class _Sized(NamedTuple):
    """The variables of a battery's purchase, or of a contract's year. Sizes are shares of `most`."""

    is_bought: int
    power: int
    energy: int
    most: Size


class Variables:
    """Scenarios share a decision by sharing its variable."""

    def __init__(self, linear: LinearProgramme, question: Question, options: Sequence[Option]) -> None:
        self._linear, self._question, self.money_unit = linear, question, question.money_unit
        first = question.futures[0]
        self._offers, self._prices, self._years = first.trials.offers, first.trials.prices, first.trials.days.years
        self._settings = self._offers.study.roadmap
        self._free = set(options)
        self.options = self._free.union(*first.given.choice.states)
        linear.variable(1.0, 1.0)
        self._shared: dict[tuple[object, ...], int] = {}
        self.by_place: dict[Slot | Place, set[int]] = {}  # the integers of each
        self._stands: dict[tuple[Future, Option, int], Terms] = {}
        self._sized: dict[Future, list[_Sized]] = {future: [] for future in question.futures}
        self.purchases: dict[Future, Terms] = {future: {} for future in question.futures}  # their present cost
        self._capital: dict[tuple[Future, int], Terms] = {}
        self._steering: dict[int, float] = {}  # by year
        self._add_options()
        self._add_sizes()
        self._add_budget()
        self.places = {each.most.place for sized in self._sized.values() for each in sized}

    @property
    def most_steering(self) -> float:
        """What the programme adds to the true cost of a plan that buys one battery or contract in each year."""
        return sum(self._steering.values())

    def stands(self, future: Future, option: Option, year: int) -> Terms:
        """Empty where it cannot."""
        return self._stands.get((future, option, year), {})

    def runs(self, future: Future, contract: Place, year: int) -> Terms:
        if any(size.place == contract for size in future.given.choice.serving(year)):
            return {ONE: 1.0}
        return {each.is_bought: 1.0 for each in self._sized[future] if each.most[:2] == (year, contract)}

    def credited(self, future: Future, cut: Cut) -> Terms:
        terms: Terms = {}
        for _, power, energy, most in self._sized[future]:
            if most.place in cut.credits and most.serves_in(cut.year):
                credit, left = cut.credit(most.place, most.year), future.trials.capacity_share(cut.year - most.year)
                terms |= {power: credit.per_mw * most.power_mw, energy: credit.per_mwh * most.energy_mwh * left}
        return terms

    def _variable(self, future: Future, kind: str, year: int, what: object, *, is_integer: bool = False) -> int:
        is_shared = year <= self._question.shared_years + self._settings.lead_years.of(kind)
        if (key := (None if is_shared else future, year, what)) not in self._shared:
            self._shared[key] = self._linear.variable(0.0, 1.0, is_integer=is_integer)
        return self._shared[key]

    def _is_open(self, kind: str, year: int) -> bool:
        return kind in self._question.kinds and year > self._question.given_until + self._settings.lead_years.of(kind)

    def _pay(self, future: Future, year: int, terms: Terms, capital: float, present: float) -> None:
        for totals, amount in (
            (self.purchases[future], present),
            (self._capital.setdefault((future, year), {}), capital),
        ):
            for variable, factor in terms.items():
                totals[variable] = totals.get(variable, 0.0) + factor * amount / self.money_unit

    def _add_options(self) -> None:
        futures, longest_lead = self._question.futures, max(dict(self._settings.lead_years).values())
        useful = {future: useful_years(future.trials) for future in futures}
        for slot, group in groupby(sorted(self.options), key=lambda option: option.slot):
            options = list(group)
            anywhere = set().union(*(each.get(slot, ()) for each in useful.values()))
            shared = {year for year in anywhere if year <= self._question.shared_years + longest_lead}
            for future in futures:
                given = future.given.choice
                settled = max((y for y in self._years if any(each.slot == slot for each in given.bought(y))), default=0)
                years = self._years if self._settings.yearly_budget else shared | useful[future].get(slot, set())
                for year in self._years:
                    free = [
                        each
                        for each in options
                        if year > settled and year in years and self._is_open(self._offers.kind_of(each), year)
                    ]
                    self._add_slot(future, options, free, year, is_given=year <= settled)

    def _add_slot(self, future: Future, options: list[Option], free: list[Option], year: int, is_given: bool) -> None:
        offers, require = self._offers, self._linear.require
        before = {option: self.stands(future, option, year - 1) for option in options}
        now = dict(before)
        if is_given:
            now = {option: {ONE: 1.0} if option in future.given.choice.state(year) else {} for option in options}
        for option in free:
            now[option] = {self._variable(future, offers.kind_of(option), year, option, is_integer=True): 1.0}
            self.by_place.setdefault(option.slot, set()).update(now[option])
        self._stands |= {(future, option, year): terms for option, terms in now.items()}
        if not free:
            return
        if len(heads := [now[option] for option in options if option.rung == 1]) > 1:
            require(combined(*((1.0, each) for each in heads)), 1.0)
        for option in free:
            bought = combined((1.0, now[option]), (-1.0, before[option]))
            if option.rung > 1:
                require(combined((1.0, now[option]), (-1.0, now[option._replace(rung=option.rung - 1)])))
            successors = [now[other] for other in options if offers.may_replace(other, option)]
            if before[option]:
                require(combined((-1.0, bought), *((-1.0, each) for each in successors)))
            if before[option] and successors:  # nothing is paid back for what is replaced
                paid = {self._variable(future, offers.kind_of(option), year, (option, "paid")): 1.0}
                require(combined((1.0, bought), (-1.0, paid)))
                bought = paid
            price = self._prices.of_option(option)
            self._pay(future, year, bought, price.capital, price.present[year])

    def _add_sizes(self) -> None:
        needs = {future: greatest_needs(future.trials) for future in self._question.futures}
        trades = not self._settings.battery.network_only
        for place in self._offers.places:
            anywhere = [each[place] for each in needs.values() if place in each]
            most_mw = max((mw for by_year in anywhere for mw in by_year.values()), default=0.0)
            hours = _LONGEST_HOURS[not trades] if place.is_battery else 0.0
            last_shared = self._question.shared_years + self._settings.lead_years.of(place.option_kind)
            is_any_year = place.is_battery and (trades or self._settings.yearly_budget)
            for future in self._question.futures:
                for year in self._years if most_mw else ():
                    of_year = anywhere if year <= last_shared else [needs[future].get(place, {})]
                    if self._is_open(place.option_kind, year) and (
                        is_any_year or any(year in each for each in of_year)
                    ):
                        self._add_size(future, Size(year, place, most_mw, hours * most_mw))
                if place.is_battery and trades:  # or one that pays would be bought again in every year
                    self._linear.require(
                        {each.power: 1.0 for each in self._sized[future] if each.most.place == place}, 1.0
                    )

    def _add_size(self, future: Future, most: Size) -> None:
        year, place = most[:2]
        is_bought = self._variable(future, place.option_kind, year, place, is_integer=True)
        power, energy = (self._variable(future, place.option_kind, year, (place, each)) for each in ("MW", "MWh"))
        self.by_place.setdefault(place, set()).add(is_bought)
        self._sized[future].append(_Sized(is_bought, power, energy, most))
        self._linear.require({power: 1.0, is_bought: -1.0})
        self._linear.require({energy: 1.0, is_bought: -1.0})
        if place.is_battery and not self._settings.battery.network_only:  # its income is known for usual durations
            self._linear.require({energy: 1.0, power: -1.0})
            self._linear.require({energy: -most.energy_mwh / most.power_mw, power: 1.0})
        counts = (1.0 if place.is_battery else future.trials.calls_in(year), most.power_mw, most.energy_mwh)
        for variable, count, price in zip(
            (is_bought, power, energy), counts, self._prices.of_sizes(place), strict=True
        ):
            self._pay(future, year, {variable: count}, _ROUNDING * price.capital, price.present[year])
        steering = max(_STEERING_SHARE * self.money_unit - self._prices.of_sizes(place).each.present[year], 0.0)
        self._steering[year] = max(self._steering.get(year, 0.0), steering)
        self._pay(future, year, {is_bought: 1.0}, 0.0, steering)

    def _add_budget(self) -> None:
        if budget := self._settings.yearly_budget:
            spent = capital_by_year(self._offers.study, self._offers.feeder, self._question.futures[0].given.plan)
            for (_, year), capital in self._capital.items():
                self._linear.require(capital, max(budget - spent.get(year, 0.0), 0.0) / self.money_unit)

    def fix(self, future: Future, choice: Choice) -> None:
        """Leaves only the sizes to be chosen."""
        fixed = {
            each.is_bought: any(size[:2] == each.most[:2] for size in choice.sizes) for each in self._sized[future]
        }
        for (of, option, year), terms in self._stands.items():
            fixed |= {variable: option in choice.state(year) for variable in terms if of is future and variable != ONE}
        for variable, value in fixed.items():
            self._linear.lowest[variable] = self._linear.highest[variable] = float(value)

    def choice(self, future: Future, values: np.ndarray) -> Choice:
        states = (
            frozenset(each for each in self.options if sum(values[list(self.stands(future, each, year))]) > 0.5)
            for year in self._years
        )
        sizes = list(future.given.choice.sizes)
        for is_bought, power, energy, most in self._sized[future]:
            if values[is_bought] > 0.5 and max(values[power], values[energy]) > 0:
                digits = _BATTERY_DIGITS if most.place.is_battery else _CONTRACT_DIGITS
                shares = np.maximum(_PADDING * values[[power, energy]], _LEAST_SHARE)
                power_mw, energy_mwh = (rounded_up(float(each), digits, _DECIMALS) for each in shares * most[2:])
                sizes.append(Size(most.year, most.place, power_mw, energy_mwh))
        return Choice(tuple(states), tuple(sizes))
