"""What waiting is worth: the most that a contract or a battery may cost for a year, to beat the cable."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from opf_core.analyses.option_search.problems import Problem, problems_of
from opf_core.analyses.roadmap.actions import without
from opf_core.analyses.roadmap.findings import Action, Waiting
from opf_core.analyses.roadmap.needs import Stage, direction_of
from opf_core.analyses.roadmap.years import PlanYears
from opf_core.economics.appraisal import appraise_assets
from opf_core.economics.cash_flows import discount_factors
from opf_core.economics.measures import grid_assets
from opf_core.economics.streams import ITEMS, yields_of
from opf_core.feeder import feeder_for
from opf_core.study import Economics, Measure
from opf_core.study.works import Works
from opf_core.works import works_kind_of

_MOST_IN_A_YEAR = 3  # the dearest groups of a build year; each takes a power flow of the whole year


def is_grid_asset(action: Action) -> bool:
    """Cables, transformers, stations and regulators: what a contract or a battery is meant to put off."""
    item = action.item
    return isinstance(item, Measure) or (isinstance(item, Works) and works_kind_of(item).is_asset)


def saved_by_waiting(capital: float, year: int, economics: Economics) -> float:
    """What building for year y + 1 in place of y saves, as a cost before tax at the end of year y, counted from 1.

    saving = (PC[y] - PC[y + 1]) (1 + r)^y / (1 - tax rate), with PC the present cost of owning it, in the study's
    currency. Without tax and residual value, that is capital * (r + O&M rate).
    """
    (asset,) = grid_assets([capital], economics)
    now, later = (appraise_assets([replace(asset, bought_year=each)], {}, economics).npv for each in (year - 1, year))
    return float((later - now) / discount_factors(economics)[year] / (1 - economics.tax_rate))


def waiting_of(years: PlanYears, stage: Stage, *, is_of_answer: bool) -> Iterator[Waiting]:
    """For the grid assets of a stage, in groups that answer one violation. `years` has the losses, with no margin."""
    economics, year = years.study.economics, years.years.index(stage.year) + 1
    if year == economics.years and not economics.residual_value:
        return  # a year later they would seem to be free
    groups = [group for need in stage.needs if (group := tuple(filter(is_grid_asset, need.actions)))]
    if not groups or (built := years.outcome(stage.year)) is None:
        return
    feeder, planned_for = years.feeder_in(stage.year), stage.years.feeder_in(stage.year)
    for group in sorted(groups, key=_capital, reverse=True)[:_MOST_IN_A_YEAR]:
        put_off = without(years.plan, group)
        lacking = stage.lacking if group == stage.actions else stage.years.outcome(stage.year, put_off)
        expected = lacking if stage.years is years else years.outcome(stage.year, put_off)
        if lacking is None or expected is None or lacking.within_limits:
            continue
        saved_losses = yields_of(feeder, expected, built).total[ITEMS.index("losses")]
        reliefs = [(each, *_relief(each)) for each in problems_of(feeder_for(planned_for, lacking.plan), lacking)]
        problem, bus, need_mw = max(reliefs, key=lambda relief: relief[2].max())
        horizon = lacking.horizon
        day = np.unique(horizon.times.date, return_inverse=True)[1]
        yield Waiting(
            scenario=feeder.scenario,
            actions=group,
            is_of_answer=is_of_answer,
            worth_per_year=saved_by_waiting(_capital(group), year, economics) - float(saved_losses),
            direction=direction_of(problem),
            bus=bus,
            need_mw=float(need_mw.max()),
            need_mwh=float(np.bincount(day, need_mw * horizon.step_hours).max()),
            hours=lacking.hours_outside_limits * horizon.year_scale,
        )


def _capital(actions: tuple[Action, ...]) -> float:
    return sum(action.capital for action in actions)


def _relief(problem: Problem) -> tuple[int | None, np.ndarray]:
    """The bus at the far end of the way to the violation, where power helps most, and the MW needed at each step."""
    network = problem.feeder.network
    buses = [hop.bus for hop in problem.path if ("bus", hop.bus) not in network.added]
    if not buses:
        return None, np.zeros(len(problem.outcome.horizon))
    return buses[-1], problem.need_at(buses[-1])
