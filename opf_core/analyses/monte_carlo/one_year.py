"""Operates and values every plan in one Monte Carlo year."""

from dataclasses import asdict, dataclass, replace

from opf_core.analyses.later_years.operated import tightest_steps
from opf_core.analyses.later_years.samples import turning_years
from opf_core.analyses.monte_carlo.draws import Draw, draw_of, drawn_scenario, scenario_of
from opf_core.analyses.preview import is_worth_previewing, on_typical_days
from opf_core.analyses.run import StudyResult, in_scenario, revalue, value_outcomes, with_later_years
from opf_core.analyses.sensitivity import at_battery_price, with_prices_times
from opf_core.economics.deferral import still_to_spend
from opf_core.economics.outlook import first_under_control
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.opf.causes.explain import explained
from opf_core.opf.solve import operate
from opf_core.scenarios.calendar import feeder_in
from opf_core.study import BASELINE, Controls, Study


@dataclass(frozen=True)
class YearFigures:
    """All that is kept of a Monte Carlo year. Each tuple has the baseline first, then the plans."""

    drawn: dict[str, float]
    npv: tuple[float, ...]
    first_breach_year: tuple[int | None, ...]
    hours_outside_limits: tuple[float, ...]
    hours_under_control: tuple[float | None, ...]  # in the first year
    needs_control: tuple[bool, ...]  # in that or in a later sample year
    curtailed_mwh_by_cause: tuple[dict[str, float], ...]
    # Where reinforcement counts in the regret. Both are None where no cables or transformers hold the limits.
    still_to_spend: tuple[float | None, ...] = ()
    npv_reinforced: tuple[float | None, ...] = ()  # the NPV without deferral, less that


def uses_typical_days(feeder: Feeder, study: Study) -> bool:
    return study.other_years.days == "typical" and is_worth_previewing(feeder)


def year_figures(feeder: Feeder, study: Study, number: int) -> YearFigures:
    """The appraisal that `run` makes, later years included, of a study whose inputs are those drawn."""
    is_reinforced, counts_deferral = study.counts_reinforcement_in_regret, study.economics.count_deferral
    study = in_scenario(study, scenario_of(study, number))
    draw = draw_of(study, number)
    feeder = drawn_scenario(study, number).apply(feeder_in(study, feeder, 1))
    horizon = feeder.profiles.horizon
    pv_kwh_per_kw = float(horizon.year_scale * horizon.hours @ feeder.profiles.pv_pu)
    study = study.with_growth(draw.growth).replace(method=study.method.replace(bound="never"))
    if is_reinforced:  # so that the later years are searched for what holds their limits
        study = study.replace(economics=study.economics.replace(count_deferral=True))
    if uses_typical_days(feeder, study):
        feeder = on_typical_days(feeder, include=_hardest_steps(feeder, study))
    baseline, *outcomes = (explained(feeder, operate(feeder, plan, study.method)) for plan in (BASELINE, *study.plan))
    result = _at_drawn_costs(with_later_years(value_outcomes(study, feeder, baseline, outcomes)), draw)
    spending = _spending(result) if is_reinforced else ((), ())
    result = _with_deferral(result, counts_deferral)
    options = (baseline, *outcomes)
    needs = (first_under_control(each, result.outlooks.get(each.whole_plan), study.economics) for each in options)
    return YearFigures(
        drawn=asdict(draw) | {"pv_kwh_per_kw": pv_kwh_per_kw},
        npv=(0.0, *(plan.appraisal.npv for plan in result.plans)),
        first_breach_year=(
            result.baseline_first_breach_year,
            *(plan.appraisal.first_breach_year for plan in result.plans),
        ),
        hours_outside_limits=tuple(outcome.hours_outside_limits for outcome in options),
        hours_under_control=tuple(outcome.hours_under_control for outcome in options),
        needs_control=tuple(need is not None for need in needs),
        curtailed_mwh_by_cause=tuple(outcome.curtailed_mwh_by_cause for outcome in options),
        still_to_spend=spending[0],
        npv_reinforced=spending[1],
    )


def _spending(result: StudyResult) -> tuple[tuple[float | None, ...], tuple[float | None, ...]]:
    """What each option must still spend, and its NPV after that."""
    plans = (BASELINE, *(each.plan for each in result.plans))
    costs = tuple(
        still_to_spend(result.feeder.network, result.outlooks[plan], result.study.economics) for plan in plans
    )
    npvs = (0.0, *(each.appraisal.npv for each in _with_deferral(result, False).plans))
    return costs, tuple(None if cost is None else npv - cost for npv, cost in zip(npvs, costs, strict=True))


def _with_deferral(result: StudyResult, is_counted: bool) -> StudyResult:
    economics = result.study.economics
    return (
        result
        if economics.count_deferral == is_counted
        else revalue(result, economics.replace(count_deferral=is_counted))
    )


def _hardest_steps(feeder: Feeder, study: Study) -> list[int]:
    """Where the network, left alone, comes nearest to its limits: now, and as the scenario goes on."""
    feeder, steps = replace(feeder, controls=Controls()), []
    for year in (1, *turning_years(study, feeder.first_year)):
        try:
            steps += tightest_steps(operate(feeder_in(study, feeder, year), BASELINE, study.method))
        except InputError:
            continue  # the network cannot carry that year's power, which the extreme days show as well
    return steps


def _at_drawn_costs(result: StudyResult, draw: Draw) -> StudyResult:
    economics = result.study.economics
    economics = economics.replace(
        pv_cost_per_kw=draw.pv_cost_factor * economics.pv_cost_per_kw,
        grid=with_prices_times(economics.grid, draw.grid_cost_factor),
    )
    return at_battery_price(revalue(result, economics), draw.battery_cost_factor)
