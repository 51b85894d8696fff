"""Which of a plan's years are operated."""

from itertools import pairwise
from math import ceil

import numpy as np

from opf_core.scenarios.calendar import changes_by_year
from opf_core.study import Economics, Plan, Study

_MOST_YEARS_APART = 7
_MOST_YEARS_APART_UNDER_GROWTH = 4


def differs_by_year(study: Study, plan: Plan) -> bool:
    """Whether the plan's later years may be unlike its first."""
    is_repriced = study.economics.price_escalation_rate and not plan.is_empty
    return bool(changes_by_year(study) or is_repriced or plan.change_years or _fading_kinds(study.economics, plan))


def sample_years(study: Study, plan: Plan, first_year: int) -> list[int]:
    """From 1: the first and the last, the scenario's rows, those on either side of a jump, and enough between them.

    Nothing is built, replaced or connected between two of them, so the years between can be interpolated.
    """
    if not differs_by_year(study, plan):
        return [1]
    last, scenario = study.economics.years, study.scenario_named()
    jumps = [*plan.change_years, *_connection_years(study), *_renewal_years(study, plan, first_year)]
    named = {*jumps, *(year - 1 for year in jumps), *(row.year for row in scenario.uptake)}
    corners = {1, last} | {year - first_year + 1 for year in named if first_year <= year < first_year + last}
    apart = _MOST_YEARS_APART_UNDER_GROWTH if changes_by_year(study) else _MOST_YEARS_APART
    spans = (np.linspace(start, end, ceil((end - start) / apart) + 1) for start, end in pairwise(sorted(corners)))
    return sorted(corners.union(round(year) for span in spans for year in span.tolist()))


def turning_years(study: Study, first_year: int) -> list[int]:
    """The later years, from 1, in which the scenario can be at its hardest: those that it names, and the last."""
    if not changes_by_year(study):
        return []
    scenario, last = study.scenario_named(), study.economics.years
    connected = _connection_years(study)
    named = [*(row.year for row in scenario.uptake), *(year - ago for year in connected for ago in (0, 1))]
    return sorted(year for year in {last, *(year - first_year + 1 for year in named)} if 1 < year <= last)


def _connection_years(study: Study) -> list[int]:
    return [*(spot.year for spot in study.scenario_named().spot), *study.request_years]


def _renewal_years(study: Study, plan: Plan, first_year: int) -> list[int]:
    """The calendar years in which a site that fades is new again."""
    years: list[int] = []
    for kind in _fading_kinds(study.economics, plan):
        life = getattr(study.economics, f"{kind}_life_years")
        for site in getattr(plan, kind):
            years += range((site.build_year or first_year) + life, first_year + study.economics.years, life)
    return years


def _fading_kinds(economics: Economics, plan: Plan) -> list[str]:
    fades = {"pv": economics.pv_fade_rate, "battery": economics.battery_fade_rate or economics.battery_cycle_fade_rate}
    return [kind for kind, rate in fades.items() if rate and getattr(plan, kind)]
