"""Operates a plan in sample years: with grown load and generation, faded sites and escalated prices."""

from dataclasses import replace
from itertools import pairwise
from math import ceil

import numpy as np
import pandas as pd

from opf_core.analyses.preview import is_worth_previewing, on_typical_days
from opf_core.analyses.reinforcement import cheapest_measures
from opf_core.dispatch.feeder import Feeder
from opf_core.dispatch.operate import operate
from opf_core.dispatch.outcome import Outcome
from opf_core.dispatch.violations import depth_of
from opf_core.economics.cash_flows import price_level
from opf_core.economics.measures import measure_capital
from opf_core.economics.outlook import Outlook, price_levels, scaled
from opf_core.economics.sites import asset_of, site_assets
from opf_core.economics.streams import ITEMS, yields_of
from opf_core.errors import InputError
from opf_core.network.model import GENERATION_TABLES, LOAD_TABLES
from opf_core.study import BASELINE, Economics, Measure, Plan, Study
from opf_core.study.growth import Growth

_MOST_YEARS_APART = 7
_MOST_YEARS_APART_UNDER_GROWTH = 4
_TARIFF_PRICES = (
    "import_price_per_mwh",
    "export_price_per_mwh",
    "import_surcharge_per_mwh",
    "loss_price_per_mwh",
    "peak_charge_per_kw_year",
)


def needs_outlook(study: Study, plan: Plan) -> bool:
    """Whether there is more to know about a plan than its first year shows."""
    return _changes(study, plan) or study.economics.count_deferral or _may_avoid_curtailment(plan)


def bearing_on_outlook(economics: Economics) -> Economics:
    """The economics with every figure at its default that cannot change an outlook."""
    names = ["years", "price_escalation_rate", "battery_cycle_fade_rate", "count_deferral"]
    names += [f"{kind}_{key}" for kind in ("battery", "pv") for key in ("life_years", "fade_rate")]
    names += ["grid"] if economics.count_deferral else []
    return Economics(**{name: getattr(economics, name) for name in names})


def outlook_of(study: Study, feeder: Feeder, first: Outcome) -> Outlook:
    """`first` is the plan's first year on the whole of `feeder`."""
    study = study.replace(economics=bearing_on_outlook(study.economics))
    plan, economics, whole = first.plan, study.economics, _Years(study, feeder, first)
    operated = _on_few_days(whole)
    samples = sample_years(study, plan)
    years, items = [], []
    for year in samples:
        if (total := operated.items(year)) is None:
            break
        years.append(year)
        items.append(total)
    baseline, anchor = operated.outcome(1, BASELINE), operated.outcome(1, plan)
    assert baseline  # the first year is known to have a solution
    assert anchor
    first_year = yields_of(operated.feeder, baseline, anchor)
    assets = site_assets(plan, first_year, economics)
    departures = items / price_levels(economics, np.array(years)) - scaled(first_year, assets, np.array(years))
    broken = [year for year in samples if (operated.breaks(year) if year > 1 else not first.within_limits)]
    breach_year = _first_breach(operated, samples, broken[0]) if broken else None
    needed = whole.reinforcement(broken, _worst(operated, broken)) if broken and economics.count_deferral else None
    return Outlook(
        years=tuple(years),
        departures=departures,
        faded_by=assets if study.growth == Growth() else None,
        on_typical_days=_is_thinned(operated.feeder),
        first_breach_year=breach_year,
        reinforcement=_staged(operated, samples, needed, breach_year) if needed is not None and breach_year else None,
        unsolved_year=samples[len(years)] if len(years) < len(samples) else None,
    )


def sample_years(study: Study, plan: Plan) -> list[int]:
    """The first and the last, those on either side of a replacement, and enough between them."""
    if not _changes(study, plan):
        return [1]
    last = study.economics.years
    corners = {1, last}
    for kind in _fading_kinds(study.economics, plan):
        life = getattr(study.economics, f"{kind}_life_years")
        corners.update(year + after for year in range(life, last, life) for after in (0, 1))
    apart = _MOST_YEARS_APART if study.growth == Growth() else _MOST_YEARS_APART_UNDER_GROWTH
    spans = (np.linspace(start, end, ceil((end - start) / apart) + 1) for start, end in pairwise(sorted(corners)))
    return sorted(corners.union(round(year) for span in spans for year in span.tolist()))


def feeder_in_year(feeder: Feeder, study: Study, year: int) -> Feeder:
    """The feeder with that year's load, generation and prices."""
    load, generation = ((1 + rate) ** (year - 1) for rate in (study.growth.load_rate, study.growth.generation_rate))
    return scaled_feeder(feeder, load, generation, float(price_level(study.economics, np.array(year))))


def scaled_feeder(feeder: Feeder, load: float = 1.0, generation: float = 1.0, price: float = 1.0) -> Feeder:
    """The feeder with its own loads, its own generators and all prices multiplied."""
    profiles = feeder.profiles
    shapes, names, shape_of = [profiles.shapes], list(profiles.shape_names), dict(profiles.shape_of)
    or_constant = np.column_stack([profiles.shapes, np.ones(len(profiles.horizon))])
    known_names, elements = (*names, "constant"), feeder.grid.elements
    for table, factor in (dict.fromkeys(LOAD_TABLES, load) | dict.fromkeys(GENERATION_TABLES, generation)).items():
        # A shape may serve loads and generators alike, so those that grow get copies.
        if factor != 1 and (elements.table == table).any():
            ids = feeder.network.net[table].index
            old = shape_of.get(table, pd.Series(dtype=float)).reindex(ids).fillna(len(known_names) - 1)
            used, position = np.unique(old.to_numpy(dtype=int), return_inverse=True)
            shape_of[table] = pd.Series(len(names) + position, ids)
            shapes.append(or_constant[:, used] * factor)
            names += [f"{known_names[column]} ({table} × {factor:g})" for column in used]
    export_price = profiles.export_price_per_mwh
    profiles = replace(
        profiles,
        shapes=np.hstack(shapes),
        shape_names=tuple(names),
        shape_of=shape_of,
        price_per_mwh=price * profiles.price_per_mwh,
        export_price_per_mwh=None if export_price is None else price * export_price,
    )
    prices = {name: price * given for name in _TARIFF_PRICES if (given := getattr(feeder.tariff, name))}
    return replace(feeder, profiles=profiles, tariff=feeder.tariff.replace(**prices))


class _Years:
    """One plan on one feeder, operated in whichever years are asked for, each once."""

    def __init__(self, study: Study, feeder: Feeder, first: Outcome) -> None:
        self.study, self.feeder, self.first, self.plan = study, feeder, first, first.plan
        is_whole = len(feeder.profiles.horizon) == len(first.horizon)
        self._outcomes: dict[tuple[int, Plan], Outcome | None] = {(1, self.plan): first} if is_whole else {}

    def outcome(self, year: int, plan: Plan) -> Outcome | None:
        """None where the network cannot carry that year's power."""
        if (year, plan) not in self._outcomes:
            feeder, method = feeder_in_year(self.feeder, self.study, year), self.study.method.replace(bound="never")
            try:
                self._outcomes[year, plan] = operate(feeder, self._faded(plan, year), method)
            except InputError:
                self._outcomes[year, plan] = None
        return self._outcomes[year, plan]

    def breaks(self, year: int, built: tuple[Measure, ...] = ()) -> bool:
        outcome = self.outcome(year, self.plan.reinforced(built) if built else self.plan)
        return outcome is None or not outcome.within_limits

    def items(self, year: int) -> np.ndarray | None:
        plan = self.plan
        baseline, outcome = self.outcome(year, BASELINE), self.outcome(year, plan)
        if baseline is None or outcome is None:
            return None
        if outcome is baseline:
            return np.zeros(len(ITEMS))
        alone = self.outcome(year, plan.replace(battery=(), measure=())) if _may_avoid_curtailment(plan) else None
        return yields_of(feeder_in_year(self.feeder, self.study, year), baseline, outcome, alone).total

    def reinforcement(self, broken: list[int], worst: int) -> tuple[Measure, ...] | None:
        """What must be built on top of the plan to hold the limits in the sample years that break them."""
        plan, study = self.plan, self.study
        # The search knows one size of the sites, so a plan that has some is mended for its worst year.
        years = [worst] if plan.sites else list(dict.fromkeys([worst, broken[0], broken[-1]]))
        feeder, *others = (feeder_in_year(self.feeder, study, year) for year in years)
        try:
            return cheapest_measures(feeder, study.economics, self._faded(plan, worst), also=others)
        except InputError:
            return None

    def _faded(self, plan: Plan, year: int) -> Plan:
        """A battery loses energy and keeps its converter; each goes on cycling as often as in the first year."""
        horizon = self.first.horizon

        def left(kind: str, cycles_per_year: float = 0.0) -> float:
            asset = asset_of(kind, 0.0, 0.0, self.study.economics, cycles_per_year)
            return max(float(asset.capacity_share(np.array(year))), 1e-6)  # a site must have a size

        batteries = []
        for site in plan.battery:
            discharged_mwh = horizon.year_scale * (horizon.hours @ self.first.p_mw[site.name].clip(lower=0).to_numpy())
            share = left("battery", discharged_mwh / site.energy_mwh)
            batteries.append(site.replace(energy_mwh=share * site.energy_mwh))
        pv = tuple(site.replace(power_mw=left("pv") * site.power_mw) for site in plan.pv)
        return plan.replace(battery=tuple(batteries), pv=pv)


def _on_few_days(whole: _Years) -> _Years:
    """On typical days where they save time and tell the same about the first year's limits."""
    study, feeder, first = whole.study, whole.feeder, whole.first
    if not (first.nodes or len(first.tap_pos.columns)) or _is_thinned(feeder) or not is_worth_previewing(feeder):
        return whole
    steps = tightest_steps(first)
    if study.growth != Growth() and (last := whole.outcome(study.economics.years, BASELINE)):
        steps += tightest_steps(last)  # growth can move the worst day, say from a winter evening to a summer noon
    few = _Years(study, on_typical_days(feeder, include=steps), first)
    is_solved = few.outcome(1, first.plan) and few.outcome(1, BASELINE)
    # A battery that holds a limit by carrying energy from day to day cannot do so on single days.
    return few if is_solved and not (first.within_limits and few.breaks(1)) else whole


def _is_thinned(feeder: Feeder) -> bool:
    return bool(feeder.profiles.horizon.hours.max() > feeder.profiles.horizon.step_hours)


def tightest_steps(outcome: Outcome) -> list[int]:
    vm_pu, loading = outcome.vm_pu.to_numpy(), outcome.loading_percent.to_numpy()
    tightness = (-np.nanmin(vm_pu, axis=1), np.nanmax(vm_pu, axis=1), loading.max(axis=1, initial=0.0))
    return [int(series.argmax()) for series in tightness]


def _first_breach(operated: _Years, samples: list[int], broken: int, built: tuple[Measure, ...] = ()) -> int:
    """By bisection: between two sample years nothing is replaced, so things only move one way."""
    held = max((year for year in samples if year < broken), default=0)
    while broken - held > 1:
        middle = (held + broken) // 2
        held, broken = (held, middle) if operated.breaks(middle, built) else (middle, broken)
    return broken


def _staged(
    operated: _Years, samples: list[int], measures: tuple[Measure, ...], year: int
) -> tuple[tuple[int, Measure], ...]:
    """Each measure with the first year that cannot do without it, from the `year` of the first breach."""
    network, costs = operated.feeder.network, operated.study.economics.grid
    waiting = sorted(measures, key=lambda measure: -measure_capital(network, measure, costs))
    needed_in: dict[Measure, int] = {}
    while waiting:
        now = list(waiting)
        for measure in waiting:  # the dearest is put off first
            others = [other for other in now if other != measure]
            if others and not operated.breaks(year, (*needed_in, *others)):
                now = others
        needed_in |= dict.fromkeys(now, year)
        waiting, built = [measure for measure in waiting if measure not in now], tuple(needed_in)
        later = (each for each in samples if waiting and each > year and operated.breaks(each, built))
        if broken := next(later, None):
            year = max(_first_breach(operated, samples, broken, built), year + 1)
    # One that takes the place of the plan's own counts those of its kind that are built, and paid for, already.
    own = {(measure.place, measure.std_type): measure.count for measure in operated.plan.measure}
    further = {measure: measure.count - own.get((measure.place, measure.std_type), 0) for measure in needed_in}
    return tuple((needed_in[measure], measure.replace(count=count)) for measure, count in further.items() if count > 0)


def _worst(operated: _Years, broken: list[int]) -> int:
    """The year with the deepest breach; of equals, the last."""

    def depth(year: int) -> float:
        outcome = operated.outcome(year, operated.plan)
        if outcome is None:
            return np.inf
        return depth_of(operated.feeder, outcome.violations[0]) if outcome.violations else 0.0

    return max(reversed(broken), key=depth)


def _changes(study: Study, plan: Plan) -> bool:
    is_repriced = study.economics.price_escalation_rate and not plan.is_empty
    return bool(study.growth != Growth() or is_repriced or _fading_kinds(study.economics, plan))


def _fading_kinds(economics: Economics, plan: Plan) -> list[str]:
    fades = {"pv": economics.pv_fade_rate, "battery": economics.battery_fade_rate or economics.battery_cycle_fade_rate}
    return [kind for kind, rate in fades.items() if rate and getattr(plan, kind)]


def _may_avoid_curtailment(plan: Plan) -> bool:
    return any(site.curtailable for site in plan.pv) and bool(plan.battery or plan.measure)
