"""The three-phase replay in sentences, tables and result files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import floor, isnan
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from opf_core.analyses.unbalanced.estimates import CLOSE_ENOUGH_PU, MOST_STEPS, EstimateErrors, Model, estimate_errors
from opf_core.report import tables, wording
from opf_core.report.numbers import NOTHING, count, figure, money, percent, units_of

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.analyses.unbalanced.findings import PhaseReplay, Tightening
    from opf_core.powerflow.phases.zero_sequence import Missing

VOLTAGE_FILES = {phase: f"vm_{phase}_pu.csv" for phase in "abc"}
_UNBALANCE, _LOADING, _TOTALS = "unbalance_percent.csv", "phase_loading_percent.csv", "phase_totals.csv"
_PEAKS, _ERRORS = "phase_peaks.csv", "estimate_errors.csv"
FURTHER_FILES = (_UNBALANCE, _LOADING, _TOTALS, _PEAKS, _ERRORS)
REPLAYS_NOTE = "Voltages are from phase to neutral; loading is that of the most loaded phase."
EVEN_NOTE = (
    "The study puts the same power on all three phases, so the replay only repeats the balanced model. To see what "
    "single-phase customers do, give them as asymmetric loads in the network file, or connect a site to one phase."
)
_EVEN_PERCENT = 1e-4
TYPICAL_NOTE = "They are rules of thumb, so phase voltages that rest on them are estimates."


def leading_replay(result: StudyResult) -> PhaseReplay | None:
    """That of the plan which the report leads with; if that was not replayed, of the first plan or the baseline."""
    if (found := result.unbalanced) is None:
        return None
    plan = wording.leading_plan(result)
    return (plan and found.of(plan.outcome)) or found.replays[:2][-1]


def errors_of(result: StudyResult, replay: PhaseReplay) -> EstimateErrors:
    return estimate_errors(result.feeder, replay, result.study.unbalanced)


def is_even(replay: PhaseReplay) -> bool:
    """Whether the phases carry the same, as in a network file that says nothing of them."""
    return replay.max_unbalance_percent < _EVEN_PERCENT


def phases_sentence(result: StudyResult, replay: PhaseReplay) -> str:
    subject = "In the baseline" if replay.outcome.plan == result.baseline.plan else f"With “{replay.name}”"
    if replay.within_limits:
        year = "that year" if result.first else "the first year"
        tightened = " and tightened limits" if replay.tightening else ""
        state = f"{subject}{tightened}, all three phases hold their voltage and loading limits in {year}"
        state += wording.control_clause(result, replay.outcome, in_year_alone=True)
    else:
        state = (
            f"{subject}, a phase is outside limits for {count(replay.hours_outside_limits, 'hour')} "
            f"(balanced model: {tables.balanced_time_outside(replay.outcome).lower()})"
        )
    limit, hours = f"the limit of {figure(replay.unbalance_limit_percent)} %", replay.hours_above_unbalance_limit
    verdict = f"above {limit} for {count(hours, 'hour')}" if hours else f"within {limit}"
    return f"{state}; voltage unbalance reaches {replay.max_unbalance_percent:.2f} %, {verdict}."


def worst_sentence(replay: PhaseReplay) -> str:
    """Empty where all phases hold."""
    return "".join(f"Phase {worst.phase}: {wording.describe_violation(worst)}" for worst in replay.violations[:1])


def simpler_model_sentences(replay: PhaseReplay, errors: EstimateErrors) -> str:
    """Whether the balanced model will do for this schedule, and up to which imbalance each simpler model does."""
    violated = replay.tightening.violations_before if replay.tightening else replay.violations
    off = f"its voltages are up to {errors.balanced_pu:.4f} p.u. off"
    if missed := sum(violation.held_when_balanced for violation in violated):
        misses = f"it misses {count(missed, 'violation')}, and {off}"
        if replay.tightening and replay.tightening.limits:
            misses = (
                f"in the first schedule, before any limit was tightened, it missed {count(missed, 'violation')}. "
                f"In the tightened schedule shown here, {off}"
            )
        verdict = f"The balanced model alone will not do here: {misses}."
    elif errors.balanced_pu > CLOSE_ENOUGH_PU:
        verdict = f"The balanced model misses no violation here, but {off}: use it only with that margin."
    else:
        verdict = f"The balanced model will do here: it misses no violation, and {off}."
    where = f" in the {MOST_STEPS} most uneven steps" if len(replay.outcome.horizon) > MOST_STEPS else ""
    per_phase = "finds no solution" if isnan(errors.per_phase_pu) else f"is up to {errors.per_phase_pu:.4f} p.u. off"

    def reach(model: Model) -> str:
        share, most = errors.tolerated_imbalance(model), errors.sweep.index[-1][1]
        return f"{'at least ' if share == most else ''}{percent(floor(1000 * share + 1e-9) / 1000)}"

    return (
        f"{verdict} The per-phase estimate {per_phase}{where}. At the heaviest step, the balanced model stays within "
        f"{CLOSE_ENOUGH_PU} p.u. up to an imbalance of {reach('balanced')}, and the per-phase estimate up to "
        f"{reach('per_phase')}."
    )


def tightening_sentences(result: StudyResult, tightening: Tightening) -> str:
    if not tightening.limits:
        return tightening.reason
    cost, curtailed_mwh = tightening.extra_cost, tightening.extra_curtailed_mwh
    amount = money(abs(cost), result.study.economics.currency) if abs(cost) >= 1 else "almost nothing"
    energy = units_of(result.feeder.network).energy(curtailed_mwh)
    curtailed = f", and {energy} more is curtailed" if curtailed_mwh > 1e-6 else ""
    return (
        f"{tightening.reason} With {count(len(tightening.limits), 'limit')} tightened, operation over the horizon "
        f"costs {amount} {'more' if cost > -1 else 'less'}{curtailed}."
    )


def assumed_sentences(assumed: Sequence[Missing]) -> list[str]:
    return [f"{missing.what} Typical values stand in: {missing.typical}" for missing in assumed]


def missing_table(missing: Sequence[Missing]) -> pd.DataFrame:
    return pd.DataFrame([(each.what, each.typical) for each in missing], columns=["What is missing", "Typical values"])


def replays_table(result: StudyResult) -> pd.DataFrame:
    assert result.unbalanced
    rows = [
        {
            "Plan": replay.name,
            "Lowest (p.u.)": f"{replay.min_vm_pu:.3f}",
            "Highest (p.u.)": f"{replay.max_vm_pu:.3f}",
            "Loading": _loading(replay.loading_percent.to_numpy().max(initial=0)),
            "Outside limits": "Never"
            if replay.within_limits and not replay.outcome.hours_under_control
            else count(replay.hours_outside_limits, "hour"),
            "When balanced": tables.balanced_time_outside(replay.outcome),
            "Unbalance": f"{replay.max_unbalance_percent:.2f} %",
            "Neutral (A)": figure(round(replay.neutral_a.highest, 1)),
        }
        for replay in result.unbalanced.replays
    ]
    return tables.without_empty_columns(pd.DataFrame(rows))


def _loading(loading_percent: float) -> str:
    return f"{loading_percent:.1f} %" if loading_percent else NOTHING


def losses_sentence(result: StudyResult, replay: PhaseReplay) -> str:
    units = units_of(result.feeder.network)
    return (
        f"In three phases the losses are {units.energy(replay.losses_mwh)}; money rests on the balanced model's "
        f"{units.energy(replay.outcome.losses_mwh)}."
    )


def violation_table(replay: PhaseReplay) -> pd.DataFrame:
    table = tables.violation_table(replace(replay.outcome, violations=replay.violations)).drop(columns="Beyond by")
    table.insert(1, "Phase", [violation.phase for violation in replay.violations])
    table["When balanced"] = ["Held" if violation.held_when_balanced else "Violated" for violation in replay.violations]
    return table


def tightened_table(tightening: Tightening) -> pd.DataFrame:
    """The deepest cuts first."""
    kinds = {
        "min_vm_pu": ("Lowest voltage", "{:.4f} p.u."),
        "max_vm_pu": ("Highest voltage", "{:.4f} p.u."),
        "max_loading_percent": ("Loading", "{:.1f} %"),
    }
    rows = []
    for each in sorted(tightening.limits, key=lambda each: -abs(each.tightened / each.original - 1)):
        title, layout = kinds[each.limit]
        rows.append((each.name, title, layout.format(each.original), layout.format(each.tightened)))
    return pd.DataFrame(rows, columns=["Where", "Limit", "The study's", "Tightened to"])


def tables_by_step(replay: PhaseReplay) -> dict[str, pd.DataFrame]:
    """By the name of their file."""
    totals = {f"loading_{phase}_percent": peaks.by_step for phase, peaks in replay.phase_loading_percent.items()}
    return {VOLTAGE_FILES[phase]: table for phase, table in replay.vm_pu.items()} | {
        _UNBALANCE: replay.unbalance_percent,
        _LOADING: replay.loading_percent,
        _TOTALS: pd.DataFrame(totals | {"neutral_a": replay.neutral_a.by_step, "losses_mw": replay.losses_mw}),
    }


def small_tables(result: StudyResult, replay: PhaseReplay) -> dict[str, pd.DataFrame]:
    peaks = {f"loading_{phase}_percent": peaks.by_branch for phase, peaks in replay.phase_loading_percent.items()}
    return {
        _PEAKS: pd.DataFrame(peaks | {"neutral_a": replay.neutral_a.by_branch}).rename_axis("branch"),
        _ERRORS: errors_of(result, replay).sweep.reset_index(),
    }


def replay_entry(result: StudyResult, replay: PhaseReplay) -> dict[str, Any]:
    """For summary.json."""

    def entries(findings: Sequence[Any]) -> list[dict[str, Any]]:
        return [vars(each) | {"element": str(each.element)} for each in findings]

    errors, tightening = errors_of(result, replay), replay.tightening
    listed = {name: entries(getattr(tightening, name, ())) for name in ("limits", "violations_before")}
    return {
        "within_limits": replay.within_limits,
        "hours_outside_limits": replay.hours_outside_limits,
        "min_vm_pu": {phase: np.nanmin(table.to_numpy()) for phase, table in replay.vm_pu.items()},
        "max_vm_pu": {phase: np.nanmax(table.to_numpy()) for phase, table in replay.vm_pu.items()},
        "max_loading_percent": {phase: peaks.highest for phase, peaks in replay.phase_loading_percent.items()},
        "max_unbalance_percent": replay.max_unbalance_percent,
        "hours_above_unbalance_limit": replay.hours_above_unbalance_limit,
        "max_neutral_a": replay.neutral_a.highest,
        "losses_mwh": replay.losses_mwh,
        "balanced_error_pu": errors.balanced_pu,
        "per_phase_error_pu": errors.per_phase_pu,
        "notes": replay.notes,
        "violations": entries(replay.violations),
        "tightening": tightening and vars(tightening) | listed,
    }
