"""Voltage heatmaps, and voltage along the feeder."""

from __future__ import annotations

from itertools import pairwise
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from opf_core.network.layout.drawing import layout_of
from opf_core.network.limits import VM_TOLERANCE_PU
from opf_core.network.parts import substations_of
from opf_core.report import colours
from opf_core.report.charts import thinning
from opf_core.report.charts.kinds import Heatmap, Line, Lines, Mark, Section, shortened
from opf_core.report.numbers import distinct
from opf_core.report.outcomes import against_baseline, feeder_under, outcomes_of
from opf_core.report.wording import in_its_year
from opf_core.study.lengths import KM_PER_UNIT

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.network.model import Network
    from opf_core.opf.outcome import Outcome

MOST_ROWS = 200
_MOST_SECTIONS = 24
_MOST_BUSES_IN_BOLD = 500
FEWEST_HOURS_BY_DAY = 72  # a shorter horizon shows no pattern by day and hour
_WORST = "the voltage that is outside limits, or else furthest from 1 p.u."


def shared_scale(result: StudyResult) -> colours.Stops:
    """One scale for the baseline and all plans. It reaches as far as their voltages do, but not past the limits."""
    reach = max(max(1 - outcome.min_vm_pu, outcome.max_vm_pu - 1) for outcome in outcomes_of(result))
    reach = ceil(100 * reach) / 100
    limits = result.feeder.limits
    return colours.voltage_stops(np.fmax(1 - reach, limits.min_vm_pu.min()), np.fmin(1 + reach, limits.max_vm_pu.max()))


def bus_by_time(result: StudyResult, outcome: Outcome, steps: slice = thinning.EVERY_STEP) -> Heatmap:
    network, horizon = feeder_under(result, outcome).network, outcome.horizon
    buses = supplied_buses(result, outcome)
    columns = outcome.vm_pu.columns.get_indexer(buses)
    vm_pu = outcome.vm_pu.to_numpy()[steps]
    size, group = thinning.steps_per_point(len(vm_pu), horizon.step_hours), ceil(len(buses) / MOST_ROWS)
    starts, sections = _rows(result.feeder.network, buses, group)
    rows = distinct(shortened(network.bus_name(buses[start])) for start in starts)
    low, high = thinning.lowest(vm_pu, size)[:, columns], thinning.highest(vm_pu, size)[:, columns]
    floor, ceiling = _bounds(result, outcome, buses)
    values, marks = _worst_cells(
        np.fmin.reduceat(low.T, starts),
        np.fmax.reduceat(high.T, starts),
        np.fmax.reduceat((low < floor).T, starts),
        np.fmax.reduceat((high > ceiling).T, starts),
    )
    covered = [f"up to {group} buses{'' if sections else ', named after the first'}"] if group > 1 else []
    if size > 1:
        covered.insert(0, f"each {thinning.span_in_words(size, horizon.step_hours)}")
    return Heatmap(
        title=f"Voltage by bus and time{in_its_year(result)}: {outcome.plan.name}",
        quantity="Voltage",
        unit="p.u.",
        note="Buses follow the feeder, from its source down."
        + (f" For {' and '.join(covered)}, a cell shows {_WORST}" if covered else ""),
        values=values,
        rows=rows,
        row_title="Substation" if sections else "Bus",
        sections=sections,
        times=thinning.clock(horizon.times[steps])[::size],
        stops=shared_scale(result),
        marks=marks,
    )


def _rows(network: Network, buses: list[int], group: int) -> tuple[list[int], tuple[Section, ...]]:
    """The position of each row's first bus. Where rows hold several buses, substations divide them."""
    substations = substations_of(network) if group > 1 else []
    supplier = {bus: part for part in sorted(substations, key=lambda part: -len(part.buses)) for bus in part.buses}
    # A bus above all substations, such as a transformer's high-voltage side, goes with the one that follows it.
    owners = pd.Series([supplier[bus].first_bus if bus in supplier else np.nan for bus in buses]).bfill().ffill()
    firsts = np.flatnonzero(owners.ne(owners.shift())).tolist()
    starts, sections = list(range(0, len(buses), group)), []
    if substations and 1 < len(firsts) <= _MOST_SECTIONS:
        starts = []
        for first, end in pairwise([*firsts, len(buses)]):
            own = range(first, end, group)
            name = shortened(supplier[int(owners[first])].name)
            sections.append(Section(name, range(len(starts), len(starts) + len(own))))
            starts += own
    return starts, tuple(sections)


def day_by_hour(result: StudyResult, outcome: Outcome, bus: int | None = None) -> Heatmap:
    """At one bus, or at whichever is worst in each step."""
    buses = supplied_buses(result, outcome) if bus is None else [bus]
    vm_pu = outcome.vm_pu[buses].to_numpy()
    floor, ceiling = _bounds(result, outcome, buses)
    times = pd.DatetimeIndex(thinning.clock(outcome.horizon.times))
    steps = pd.DataFrame(
        {
            "low": vm_pu.min(axis=1),
            "high": vm_pu.max(axis=1),
            "under": (vm_pu < floor).any(axis=1),
            "over": (vm_pu > ceiling).any(axis=1),
        }
    )
    # Rows are whole steps from midnight, so a change of clocks adds none; the hour that repeats shares a cell.
    step = pd.Timedelta(hours=outcome.horizon.step_hours)
    cells = steps.groupby([(times - times.normalize()) // step, times.normalize()])
    low, high = cells["low"].min().unstack(), cells["high"].max().unstack()
    under, over = (cells[side].any().unstack(fill_value=False).to_numpy(bool) for side in ("under", "over"))
    values, marks = _worst_cells(low.to_numpy(), high.to_numpy(), under, over)
    place = "" if bus is None else f" at {result.feeder.network.bus_name(bus)}"
    return Heatmap(
        title=f"Voltage by day and hour{place}{in_its_year(result)}: {outcome.plan.name}",
        quantity="Voltage",
        unit="p.u.",
        note=f"Of all buses, a cell shows {_WORST}" if bus is None else "",
        values=values,
        rows=tuple(f"{times.normalize()[0] + row * step:%H:%M}" for row in low.index),
        row_title="Time of day",
        times=low.columns.to_numpy(),
        stops=shared_scale(result),
        marks=marks,
    )


def along_feeder(result: StudyResult, outcome: Outcome) -> Lines:
    """Each bus's lowest and highest voltage, joined to those of the next bus towards the source."""
    network, limits = result.feeder.network, result.feeder.limits
    lines = tuple(
        line for shown, colour in against_baseline(result, outcome) for line in _along_feeder(result, shown, colour)
    )
    bounds = (limits.min_vm_pu.dropna().unique(), limits.max_vm_pu.dropna().unique())
    return Lines(
        title="Voltage along the feeder",
        quantity="Voltage",
        unit="p.u.",
        note="Each bus's lowest and highest voltage over the horizon."
        + (" Limits that differ from bus to bus are not drawn." if any(len(bound) > 1 for bound in bounds) else ""),
        lines=lines,
        x_title=f"Distance from the source ({network.length_unit})",
        limits=tuple(float(bound[0]) for bound in bounds if len(bound) == 1),
    )


def _along_feeder(result: StudyResult, outcome: Outcome, colour: str) -> list[Line]:
    """Along the way by which each bus is supplied under this plan."""
    network = feeder_under(result, outcome).network
    layout, supplied = layout_of(network), set(outcome.vm_pu.iloc[0].dropna().index)
    path: list[int] = []  # buses in drawing order; -1 starts a new line
    for bus in (int(bus) for bus in layout.order if bus in supplied):
        parent = int(layout.parent[bus])
        path += [bus] if path and path[-1] == parent else [-1, parent, bus]
    x = layout.distance_km.reindex(path).to_numpy() / KM_PER_UNIT[network.length_unit]
    labels = tuple(network.bus_name(bus) if bus >= 0 else "" for bus in path)
    look: dict[str, Any] = {"labels": labels, "fine": len(layout.order) > _MOST_BUSES_IN_BOLD}
    return [
        Line(f"{outcome.plan.name}, {side}", x, vm_pu.reindex(path).to_numpy(), colour, side == "highest", **look)
        for side, vm_pu in (("lowest", outcome.vm_pu.min()), ("highest", outcome.vm_pu.max()))
    ]


def worst_by_bus(result: StudyResult, outcome: Outcome) -> tuple[list[int], np.ndarray, tuple[Mark, ...]]:
    """The supplied buses, the worst voltage of each over the horizon, and which are outside limits."""
    buses = [bus for bus in supplied_buses(result, outcome) if bus in result.feeder.network.net.bus.index]
    low, high = outcome.vm_pu.min()[buses].to_numpy(), outcome.vm_pu.max()[buses].to_numpy()
    floor, ceiling = _bounds(result, outcome, buses)
    return buses, *_worst_cells(low, high, low < floor, high > ceiling)


def supplied_buses(result: StudyResult, outcome: Outcome) -> list[int]:
    """In the baseline's order, so that rows of plans can be compared. A bus of works stands before the one it feeds."""
    supplied = set(outcome.vm_pu.iloc[0].dropna().index)
    buses = [int(bus) for bus in layout_of(result.feeder.network).order if bus in supplied]
    if others := supplied - set(buses):
        order = layout_of(feeder_under(result, outcome).network).order
        for bus, following in reversed(list(pairwise([*order, -1]))):
            if bus in others:
                buses.insert(buses.index(following) if following in buses else len(buses), int(bus))
    return buses


def _bounds(result: StudyResult, outcome: Outcome, buses: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The voltages past which the engine counts a limit as violated."""
    limits = feeder_under(result, outcome).limits
    floor, ceiling = (bound.reindex(buses).to_numpy() for bound in (limits.min_vm_pu, limits.max_vm_pu))
    return floor - VM_TOLERANCE_PU, ceiling + VM_TOLERANCE_PU


def _worst_cells(
    low: np.ndarray, high: np.ndarray, under: np.ndarray, over: np.ndarray
) -> tuple[np.ndarray, tuple[Mark, ...]]:
    shows_low = np.where(under != over, under, 1 - low > high - 1)
    marks = (
        Mark("Below the limit", under & ~over, colours.UNDER_VOLTAGE),
        Mark("Above the limit", over & ~under, colours.OVER_VOLTAGE),
        Mark("Both below and above", under & over, "#000000"),
    )
    return np.where(shows_low, low, high), tuple(mark for mark in marks if mark.cells.any())
