"""What figures rest on: the horizon, the data and the solve."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report.numbers import count, day, figure, percent
from opf_core.report.outcomes import has_schedules, outcomes_of
from opf_core.report.wording.limits import differs_by_year
from opf_core.report.wording.words import METHOD_TITLES, listed, quoted
from opf_core.study.analyses import ANALYSES

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.feeder import Feeder
    from opf_core.opf.outcome import SolveReport
    from opf_core.series.horizon import Horizon
    from opf_core.study import Study

_FOLLOWED_IN_WORDS = {"pv": "PV output", "temperature": "temperature", "hot_water": "hot-water use"}
_MODELLED = ("prices", "temperature", "hot-water use")  # in the bundled year


def npv_note(result: StudyResult) -> str:
    economics = result.study.economics
    return (
        f"Against the baseline, over {count(economics.years, 'year')} at a discount rate of "
        f"{percent(economics.discount_rate)}. Plans that hold the limits come first; holding them has no money value "
        f"beyond any reinforcement that is deferred. Payback leaves out the residual value and the last "
        "year's tax write-off. "
        f"{scaling_caveat(result.baseline.horizon)}"
    ).strip()


def describe_horizon(horizon: Horizon) -> str:
    first, last = day(horizon.times[0]), day(horizon.times[-1])
    step = f"{figure(60 * horizon.step_hours)} minutes" if horizon.step_hours < 1 else count(horizon.step_hours, "hour")
    return f"{first if first == last else f'{first} to {last}'} in steps of {step}"


def scaling_caveat(horizon: Horizon) -> str:
    """Empty for a whole year."""
    if horizon.is_whole_year:
        return ""
    return f"Money is scaled from {count(horizon.total_hours, 'hour')} to a year of 8,760."


def describe_solve(solve: SolveReport) -> str:
    if not solve.solver:
        return "There was nothing to schedule, so this is a plain AC power flow."
    parts = [
        f"Scheduled by the method {quoted(METHOD_TITLES[solve.method])} with the solver {solve.solver}, "
        f"in {count(max(solve.rounds, 1), 'round')}."
    ]
    if solve.merged_nodes:
        merged = count(solve.merged_nodes, "passive node")
        parts.append(f"The optimiser saw the network with {merged} merged away; the AC power flow has them all.")
    if solve.relaxation_exact is not None:
        parts.append(f"The SOCP relaxation was {'exact' if solve.relaxation_exact else 'not exact'}.")
    if solve.model_vm_error_pu is not None:
        parts.append(f"Its voltages differ from the AC power flow by at most {solve.model_vm_error_pu:.5f} p.u.")
    return " ".join([*parts, *solve_warnings(solve)])


def solve_warnings(solve: SolveReport) -> tuple[str, ...]:
    """What the planner should know before relying on a schedule."""
    return solve.notes or (
        () if solve.settled else ("The sequential OPF did not settle, so a better schedule may exist.",)
    )


def _limits_caveat(result: StudyResult) -> str:
    """What a verdict on the plans takes for granted."""
    if not result.plans:
        return ""
    is_scheduled = any(map(has_schedules, outcomes_of(result)))
    unchecked = [quoted(plan.name) for plan in result.plans if not plan.outcome.security]
    checked = "without outages"
    if len(unchecked) < len(result.plans):
        checked = "after each listed outage too" + (f" (but for {listed(unchecked)})" if unchecked else "")
    return f"Plans are checked {checked}" + (", and scheduled with perfect foresight." if is_scheduled else ".")


def year_note(result: StudyResult) -> str:
    """Which year and scenario the network's figures are of; empty where there is only one."""
    if not differs_by_year(result):
        return ""
    year = result.calendar_year
    scenario = f" in the scenario {quoted(result.study.scenario_named().name)}" if result.study.scenario else ""
    note = f"The network's figures are those of {year}{scenario}"
    if any(plan.change_years for plan in result.study.plan):
        note += ", with only what is built by then"
    if result.first:
        aged = ", and sites have faded with age" if any(each.plan.sites for each in outcomes_of(result)) else ""
        return f"{note}. Its weather and weekdays repeat those of {result.first.calendar_year}{aged}."
    return f"{note}."


def with_its_year(study: Study, feeder: Feeder, sentence: str) -> str:
    """An answer that is of one year, led by that year and its scenario unless the study has only its first."""
    if feeder.year == 1 and not study.scenario:
        return sentence
    scenario = f", scenario {quoted(study.scenario_named().name)}" if study.scenario else ""
    return f"In {feeder.calendar_year}{scenario}: {sentence}"


def basis(result: StudyResult) -> str:
    """What the figures rest on: the horizon, its scaling to a year, whose data, and the solver."""
    from opf_core.devices import followed_series  # it loads pandapower, which most text does without

    horizon, series = result.baseline.horizon, result.study.series
    profiles = result.feeder.profiles
    given: dict[str, object] = {"load": series.feeder_head or profiles.is_own("load")}
    if len(result.feeder.network.net.sgen):
        given["generation"] = profiles.is_own("generation")
    followed = followed_series(result.study)
    given |= {words: getattr(series, role) for role, words in _FOLLOWED_IN_WORDS.items() if role in followed}
    if result.study.tariff.import_price_per_mwh is None:
        given["prices"] = series.price
    origins = {
        "own data": [name for name, source in given.items() if source],
        "the bundled year": [f"modelled {name}" if name in _MODELLED else name for name in given if not given[name]],
    }
    data = "; ".join(f"{listed(names)} from {origin}" for origin, names in origins.items() if names)
    solvers = sorted({plan.outcome.solve.solver for plan in result.plans} - {""})
    unscaled = not result.plans and any(
        getattr(result, each.name) for each in ANALYSES.values() if not each.is_annualised
    )
    sentences = (
        f"From an exact AC power flow of {describe_horizon(horizon)}.",
        year_note(result),
        "" if unscaled else scaling_caveat(horizon),
        f"{data[0].upper()}{data[1:]}.",
        _limits_caveat(result),
        "Their voltage steps and fault currents are not checked." if result.plans else "",
        f"Schedules solved with {listed(solvers)}." if solvers else "",
    )
    return " ".join(filter(None, sentences))
