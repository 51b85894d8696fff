"""Chooses the sample years of a plan, and sums up what it does in them."""

import numpy as np

from opf_core.analyses.later_years.operated import OperatedYears, is_thinned, may_avoid_curtailment, on_few_days
from opf_core.analyses.later_years.outage_costs import avoided_outage_costs
from opf_core.analyses.later_years.samples import differs_by_year, sample_years
from opf_core.analyses.later_years.staging import ways_to_hold
from opf_core.analyses.later_years.violations import violated_years, violation_year_of
from opf_core.economics.outlook import Outlook, UnderControl, price_levels, scaled
from opf_core.economics.sites import site_assets
from opf_core.economics.streams import ITEMS, yields_of
from opf_core.feeder import Feeder
from opf_core.opf.causes.explain import hours_under_control
from opf_core.opf.outcome import Outcome
from opf_core.scenarios.calendar import changes_by_year
from opf_core.study import BASELINE, Economics, Plan, Study


def needs_outlook(study: Study, plan: Plan) -> bool:
    """Whether there is more to know about a plan than its first year shows."""
    is_asked = study.economics.count_deferral or study.economics.count_outages
    return differs_by_year(study, plan) or is_asked or may_avoid_curtailment(plan)


def bearing_on_outlook(economics: Economics) -> Economics:
    """The economics with every figure at its default that cannot change an outlook."""
    operating = economics.without_appraisal_figures()
    return operating if economics.count_deferral else operating.replace(grid=economics.grid.without_prices())


def outlook_of(study: Study, feeder: Feeder, first: Outcome) -> Outlook:
    """`first` is the plan's first year on the whole of `feeder`."""
    study = study.replace(economics=bearing_on_outlook(study.economics))
    return outlook_from(on_few_days(OperatedYears(study, feeder, first)))


def outlook_from(operated: OperatedYears) -> Outlook:
    """The same from years of which some are operated already."""
    study, feeder, first = operated.study, operated.whole.feeder, operated.first
    plan, economics = first.whole_plan, study.economics
    samples = sample_years(study, plan, feeder.first_year)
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
    assets = site_assets(first.plan, first_year, economics)
    departures = items / price_levels(economics, np.array(years)) - scaled(first_year, assets, np.array(years))
    violated = violated_years(operated, samples)
    ways = ways_to_hold(operated, samples, violated) if violated and economics.count_deferral else []
    return Outlook(
        first_year=feeder.first_year,
        years=tuple(years),
        departures=departures + _missed_on_few_days(operated, years),
        faded_by=None if changes_by_year(study) or plan.change_years else assets,
        on_typical_days=is_thinned(operated.feeder),
        first_breach_year=violation_year_of(operated, samples, violated[0]) if violated else None,
        reinforcements=tuple(way.stages for way in ways),
        avoided_outage_costs=avoided_outage_costs(operated, years) if economics.count_outages else None,
        unsolved_year=samples[len(years)] if len(years) < len(samples) else None,
        under_control=None if first.hours_under_control else _first_under_control(operated, years[1:]),
    )


def _first_under_control(operated: OperatedYears, years: list[int]) -> UnderControl | None:
    """Among the years before the first violation."""
    for year in years:
        outcome = operated.outcome(year, operated.plan)
        if outcome is None or not outcome.within_limits:
            break
        if outcome.is_scheduled and (hours := hours_under_control(operated.feeder_in(year), outcome)):
            return UnderControl(operated.calendar_year(year), hours, is_thinned(operated.feeder))
    return None


def _missed_on_few_days(operated: OperatedYears, years: list[int]) -> np.ndarray:
    """(years, ITEMS) at first-year prices: what the whole horizon shows of later equipment beyond the typical days.

    It is measured in each year that adds equipment, and holds until the next. The first year's own is left out, as
    the appraisal starts from the whole first year.
    """
    missed = np.zeros((len(years), len(ITEMS)))
    anchors = [year for year in operated.anchor_years if year in years]
    if operated.whole is operated or not anchors:
        return missed

    def gap(year: int) -> np.ndarray | None:
        whole, few = (each.items(year, splits_curtailment=False) for each in (operated.whole, operated))
        if whole is None or few is None:
            return None
        return (whole - few) / price_levels(operated.study.economics, np.array([year]))[0]

    in_first_year = gap(1)
    for year in anchors:
        if (then := gap(year)) is not None:
            missed[years.index(year) :] = then - in_first_year
    return missed
