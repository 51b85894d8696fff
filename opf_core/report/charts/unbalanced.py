"""Charts of the three-phase replay."""

from __future__ import annotations

from dataclasses import replace
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from opf_core.analyses.unbalanced.estimates import CLOSE_ENOUGH_PU, EstimateErrors, balanced_error_pu
from opf_core.network.layout.drawing import layout_of
from opf_core.report import colours
from opf_core.report.charts import thinning
from opf_core.report.charts.kinds import Bar, Bars, Line, Lines, shortened
from opf_core.report.charts.voltage import supplied_buses
from opf_core.report.numbers import distinct, moment, percent
from opf_core.report.outcomes import feeder_under
from opf_core.report.unbalanced import is_even
from opf_core.study.lengths import KM_PER_UNIT

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.analyses.unbalanced.findings import PhaseReplay

_PHASE_COLOURS = dict(zip("abc", colours.SERIES_COLOURS, strict=False))
_LOADING_COLOURS = ("#56b4e9", "#009e73", "#d55e00")
_MOST_DOTS = 250
_MOST_BRANCHES = 8


def phase_voltages(result: StudyResult, replay: PhaseReplay) -> tuple[Lines, Lines]:
    """The lowest and the highest voltage of each phase over time, of the buses that have limits."""
    limits = feeder_under(result, replay.outcome).limits

    def chart(side: str, bounds: pd.Series) -> Lines:
        lowest = side == "Lowest"
        limited = replay.outcome.vm_pu.columns.isin(bounds.dropna().index)
        pick, start = (np.fmin, np.inf) if lowest else (np.fmax, -np.inf)
        lines = (
            _extremes(name, pick.reduce(table.to_numpy(), 1, initial=start, where=limited), colour, replay, lowest)
            for name, table, colour in _voltage_tables(replay)
        )
        return Lines(
            title=f"{side} voltage of any bus, by phase",
            quantity="Voltage",
            unit="p.u.",
            note=_thinning_note(replay, side.lower()),
            lines=tuple(lines),
            limits=_shared(bounds),
        )

    return chart("Lowest", limits.min_vm_pu), chart("Highest", limits.max_vm_pu)


def phases_along_feeder(result: StudyResult, replay: PhaseReplay) -> Lines:
    """At the step at which the phases lie furthest from the balanced voltage."""
    feeder = feeder_under(result, replay.outcome)
    network, limits, step = feeder.network, feeder.limits, int(balanced_error_pu(replay).argmax())
    buses = supplied_buses(result, replay.outcome)
    extremes = (bus for table in replay.vm_pu.values() for bus in table.iloc[step].agg(["idxmin", "idxmax"]))
    shown = list(dict.fromkeys([*buses[:: ceil(len(buses) / _MOST_DOTS)], *extremes]))
    x, labels = (
        layout_of(network).distance_km[shown].to_numpy() / KM_PER_UNIT[network.length_unit],
        tuple(map(network.bus_name, shown)),
    )
    sample = f" Of {len(buses):,} buses, {len(shown)} are drawn, among them the extremes." * (len(shown) < len(buses))
    return Lines(
        title=f"The phases along the feeder on {moment(replay.outcome.horizon.times[step])}",
        quantity="Voltage",
        unit="p.u.",
        note=f"At this step the balanced model errs most.{sample}",
        lines=tuple(
            Line(name, x, table.iloc[step][shown].to_numpy(), colour, labels=labels, dots=True)
            for name, table, colour in _voltage_tables(replay)
        ),
        x_title=f"Distance from the source ({network.length_unit})",
        limits=(*_shared(limits.min_vm_pu), *_shared(limits.max_vm_pu)),
    )


def unbalance_factor(result: StudyResult, replay: PhaseReplay) -> Lines:
    place = feeder_under(result, replay.outcome).network.bus_name(replay.unbalance_percent.max().idxmax())
    where = "" if is_even(replay) else f"; it is highest at {place}"
    return Lines(
        title="Voltage unbalance at the worst bus",
        quantity="Unbalance",
        unit="%",
        note=f"Negative- over positive-sequence voltage{where}. {_thinning_note(replay)}".strip(),
        lines=tuple(
            _extremes(each.name, np.nanmax(each.unbalance_percent.to_numpy(), axis=1), colour, each)
            for each, colour in _against_baseline(result, replay)
        ),
        shows_zero=True,
        limits=(replay.unbalance_limit_percent,),
    )


def neutral_current(result: StudyResult, replay: PhaseReplay) -> Lines:
    return Lines(
        title="Highest neutral current of any branch",
        quantity="Current",
        unit="A",
        note=f"The sum of the phase currents, which returns by neutral and earth. {_thinning_note(replay)}".strip(),
        lines=tuple(
            _extremes(each.name, each.neutral_a.by_step.to_numpy().round(3), colour, each)
            for each, colour in _against_baseline(result, replay)
        ),
        shows_zero=True,
    )


def loading_by_phase(result: StudyResult, replay: PhaseReplay) -> Bars | None:
    peaks = pd.DataFrame({phase: each.by_branch for phase, each in replay.phase_loading_percent.items()})
    if peaks.empty:
        return None
    top = peaks[~peaks.round(1).duplicated()].max(axis=1).nlargest(_MOST_BRANCHES).index
    network = feeder_under(result, replay.outcome).network
    element_of = {str(element): element for element in replay.outcome.branches}
    bars = [Bar(f"Phase {phase}", peaks[phase][top].to_numpy(), colour) for phase, colour in _PHASE_COLOURS.items()]
    return Bars(
        title="The most loaded branches, by phase",
        quantity="Highest loading",
        unit="%",
        note="Of branches that are loaded alike, as along a chain of joints, one is shown.",
        categories=distinct(shortened(network.name_of(element_of[label])) for label in top),
        bars=(*bars, Bar("Balanced", replay.outcome.loading_percent[top].max().to_numpy(), colours.BASELINE_COLOUR)),
        limits=_shared(result.feeder.limits.max_loading_percent),
    )


def model_errors(errors: EstimateErrors) -> Lines:
    sweep = errors.sweep
    x = 100 * sweep.index.unique("imbalance").to_numpy()
    lines = [
        Line(f"{name}, {percent(loading)} load", x, sweep[column].loc[loading].to_numpy(), colour, name == "Per phase")
        for name, column in (("Balanced", "balanced_pu"), ("Per phase", "per_phase_pu"))
        for loading, colour in zip(sweep.index.unique("loading"), _LOADING_COLOURS, strict=True)
    ]
    return Lines(
        title="Error of the simpler models as imbalance and loading grow",
        quantity="Largest error",
        unit="p.u.",
        note=f"100 % load is all loads and generation on {moment(errors.time)}, the step with the highest losses. The "
        "imbalance is the share of each that is on phase a alone; the rest is spread evenly. The per-phase estimate "
        f"solves each phase by itself, without the neutral. The dotted limit is {CLOSE_ENOUGH_PU} p.u."
        + " A line ends where a power flow has no solution."
        * bool(sweep.isna().any(axis=None)),
        lines=tuple(lines),
        x_title="Imbalance (%)",
        shows_zero=True,
        limits=(CLOSE_ENOUGH_PU,),
    )


def _voltage_tables(replay: PhaseReplay) -> list[tuple[str, pd.DataFrame, str]]:
    phases = [(f"Phase {phase}", replay.vm_pu[phase], colour) for phase, colour in _PHASE_COLOURS.items()]
    return [*phases, ("Balanced", replay.outcome.vm_pu, colours.BASELINE_COLOUR)]


def _against_baseline(result: StudyResult, replay: PhaseReplay) -> list[tuple[PhaseReplay, str]]:
    assert result.unbalanced
    baseline = result.unbalanced.replays[0]
    return [(baseline, colours.BASELINE_COLOUR), *([] if replay is baseline else [(replay, colours.ACCENT)])]


def _extremes(name: str, values: np.ndarray, colour: str, replay: PhaseReplay, lowest: bool = False) -> Line:
    """Where steps are many, the edge of the band alone: four bands would hide each other."""
    line = thinning.over_time(name, np.where(np.isfinite(values), values, np.nan), colour, replay.outcome.horizon)
    return replace(line, y=line.band[0 if lowest else 1], band=None) if line.band else line


def _thinning_note(replay: PhaseReplay, side: str = "highest") -> str:
    horizon = replay.outcome.horizon
    size = thinning.steps_per_point(len(horizon), horizon.step_hours)
    return f"Each point is the {side} of its {thinning.span_in_words(size, horizon.step_hours)}." * (size > 1)


def _shared(bounds: pd.Series) -> tuple[float, ...]:
    """The limit, if it is the same everywhere."""
    values = bounds.dropna().unique()
    return (float(values[0]),) if len(values) == 1 else ()
