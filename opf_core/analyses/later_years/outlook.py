"""Chooses the sample years of a plan, and sums up what it does in them."""

from itertools import pairwise
from math import ceil

import numpy as np

from opf_core.analyses.later_years.operated import OperatedYears, is_thinned, may_avoid_curtailment, on_few_days
from opf_core.analyses.later_years.violations import staged, step_by_step, violation_year_of, worst_year
from opf_core.economics.outlook import Outlook, price_levels, scaled
from opf_core.economics.sites import site_assets
from opf_core.economics.streams import yields_of
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.study import BASELINE, Economics, Plan, Study
from opf_core.study.growth import Growth

_MOST_YEARS_APART = 7
_MOST_YEARS_APART_UNDER_GROWTH = 4


def needs_outlook(study: Study, plan: Plan) -> bool:
    """Whether there is more to know about a plan than its first year shows."""
    return _changes(study, plan) or study.economics.count_deferral or may_avoid_curtailment(plan)


def bearing_on_outlook(economics: Economics) -> Economics:
    """The economics with every figure at its default that cannot change an outlook."""
    operating = economics.without_appraisal_figures()
    return operating if economics.count_deferral else operating.replace(grid=economics.grid.without_prices())


def outlook_of(study: Study, feeder: Feeder, first: Outcome) -> Outlook:
    """`first` is the plan's first year on the whole of `feeder`."""
    study = study.replace(economics=bearing_on_outlook(study.economics))
    plan, economics, whole = first.plan, study.economics, OperatedYears(study, feeder, first)
    operated = on_few_days(whole)
    samples = _sample_years(study, plan)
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
    violated = [year for year in samples if (operated.breaks(year) if year > 1 else not first.within_limits)]
    violation_year = violation_year_of(operated, samples, violated[0]) if violated else None
    ways = []
    if violation_year and economics.count_deferral:
        if (needed := whole.reinforcement(violated, worst_year(operated, violated))) is not None:
            ways.append(staged(operated, samples, needed, violation_year))
        if study.growth != Growth() and (steps := step_by_step(operated, whole, samples, violation_year)):
            ways.append(steps)
    return Outlook(
        years=tuple(years),
        departures=departures,
        faded_by=assets if study.growth == Growth() else None,
        on_typical_days=is_thinned(operated.feeder),
        first_breach_year=violation_year,
        reinforcements=tuple(ways),
        unsolved_year=samples[len(years)] if len(years) < len(samples) else None,
    )


def _sample_years(study: Study, plan: Plan) -> list[int]:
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


def _changes(study: Study, plan: Plan) -> bool:
    is_repriced = study.economics.price_escalation_rate and not plan.is_empty
    return bool(study.growth != Growth() or is_repriced or _fading_kinds(study.economics, plan))


def _fading_kinds(economics: Economics, plan: Plan) -> list[str]:
    fades = {"pv": economics.pv_fade_rate, "battery": economics.battery_fade_rate or economics.battery_cycle_fade_rate}
    return [kind for kind, rate in fades.items() if rate and getattr(plan, kind)]
