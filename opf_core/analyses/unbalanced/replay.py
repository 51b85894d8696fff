"""Runs a schedule through the three-phase power flow, a few steps at a time."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.analyses.unbalanced.findings import PHASES, Peaks, PhaseReplay, PhaseViolation
from opf_core.analyses.unbalanced.powers import phase_powers
from opf_core.devices.discrete_control import Positions
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.perunit import Grid
from opf_core.opf.outcome import Outcome, Violation
from opf_core.opf.violations import depth_of, find_violations
from opf_core.powerflow.phases.flow import PhaseFlow, solve_phases
from opf_core.powerflow.phases.grid import PhaseGrid, approximations, phase_grid
from opf_core.powerflow.phases.zero_sequence import with_zero_sequence_scaled
from opf_core.study.unbalanced import Unbalanced
from opf_core.works.build import with_works

_CHUNK_ENTRIES = 150_000  # nodes times steps; the working arrays hold some forty complex numbers for each


def replay_phases(
    feeder: Feeder, outcome: Outcome, settings: Unbalanced, progress: Callable[[float], None] | None = None
) -> PhaseReplay:
    """With the plan's measures, and with taps, shunts and devices as the outcome has them."""
    feeder = feeder_for(feeder, outcome.plan)
    grid, times, buses = feeder.grid, outcome.horizon.times, outcome.vm_pu.columns
    model = phase_grid_of(feeder, settings)
    powers = phase_powers(feeder, outcome)
    supplied, nodes = buses.get_indexer(grid.node_of_bus.index)[:, None], grid.node_of_bus.to_numpy()
    owner, names = pd.factorize(pd.Index([str(element) for element in grid.branches.elements], dtype=object))
    rated = names.get_indexer(outcome.loading_percent.columns)

    by_bus = np.full((4, len(buses), len(times)), np.nan, dtype=np.float32)  # three voltages and the unbalance
    loading = np.zeros((len(rated), len(times)), dtype=np.float32)
    branch_peaks, step_peaks = np.zeros((4, len(names))), np.zeros((4, len(times)))  # three loadings and the neutral
    losses_mw, done = np.zeros(len(times)), 0
    for variant, steps in batches(feeder, outcome):
        flow = solve_phases(
            replace(model, grid=variant), powers.at(steps), powers.in_delta_at(steps), powers.laws_at(steps)
        )
        _require_solution(flow, outcome, steps)
        by_bus[:3, supplied, steps] = np.abs(flow.voltage[:, nodes])
        by_bus[3, supplied, steps] = flow.unbalance_percent[nodes]
        by_branch = _by_element(np.concatenate([flow.loading_percent, flow.neutral_a[None]]), owner, len(names))
        loading[:, steps] = by_branch[:3, rated].max(axis=0)
        branch_peaks = np.maximum(branch_peaks, by_branch.max(axis=2))
        step_peaks[:, steps], losses_mw[steps] = by_branch.max(axis=1, initial=0), flow.losses_mw
        done += len(steps)
        if progress:
            progress(done / len(times))

    def peaks(row: int, branches: np.ndarray | slice) -> Peaks:
        return Peaks(pd.Series(branch_peaks[row, branches], names[branches]), pd.Series(step_peaks[row], times))

    *vm_pu, unbalance = (pd.DataFrame(table.T, times, buses, copy=False) for table in by_bus)
    violated, outside_limits = _violations(feeder, by_bus[:3], loading)
    balanced = {(each.limit, each.element) for each in outcome.violations if not each.outage}

    def on_phase(violation: Violation) -> PhaseViolation:
        assert violation.element
        if violation.limit == "max_loading_percent":
            phase = branch_peaks[:3, names.get_loc(str(violation.element))].argmax()
        else:
            values = by_bus[:3, buses.get_loc(violation.element.id)]
            phase = values.max(axis=1).argmax() if violation.limit == "max_vm_pu" else values.min(axis=1).argmin()
        held = (violation.limit, violation.element) not in balanced
        return PhaseViolation(**vars(violation), phase=PHASES[phase], held_when_balanced=held)

    return PhaseReplay(
        outcome=outcome,
        vm_pu=dict(zip(PHASES, vm_pu, strict=True)),
        unbalance_percent=unbalance,
        loading_percent=pd.DataFrame(loading.T, times, outcome.loading_percent.columns, copy=False),
        phase_loading_percent={phase: peaks(row, rated) for row, phase in enumerate(PHASES)},
        neutral_a=peaks(3, slice(None)),
        losses_mw=pd.Series(losses_mw, times),
        violations=tuple(map(on_phase, violated)),
        outside_limits=outside_limits,
        unbalance_limit_percent=settings.max_unbalance_percent,
        notes=(*approximations(model), *_plan_notes(outcome), *_works_notes(feeder), *_scenario_notes(feeder)),
    )


def phase_grid_of(feeder: Feeder, settings: Unbalanced) -> PhaseGrid:
    """Of a feeder as `feeder_for` gives it, with its measures and works."""
    network = feeder.network
    if feeder.unreinforced:
        network = with_zero_sequence_scaled(network, with_works(feeder.unreinforced.network, feeder.works))
    return phase_grid(network, feeder.grid, typical_values=settings.typical_values)


def batches(feeder: Feeder, outcome: Outcome) -> Iterator[tuple[Grid, np.ndarray]]:
    """Steps at which taps and shunts stand alike, with the grid that they then make."""
    discrete_controls = discrete_controls_of(outcome.plan, feeder)
    rows = (getattr(outcome, each.table)[each.columns[0]].to_numpy() - each.lowest for each in discrete_controls)
    variants = Positions(tuple(discrete_controls), tuple(rows)).variants(feeder.grid)
    width = max(24, _CHUNK_ENTRIES // feeder.grid.nodes)
    for grid, steps in variants.groups() if variants else [(feeder.grid, np.arange(len(outcome.horizon)))]:
        for first in range(0, len(steps), width):
            yield grid, steps[first : first + width]


def _by_element(values: np.ndarray, owner: np.ndarray, owners: int) -> np.ndarray:
    """The highest among each element's branches, of which a three-winding transformer has several."""
    if owners == len(owner):
        return values
    highest = np.zeros((len(values), owners, values.shape[2]))
    np.maximum.at(highest.swapaxes(0, 1), owner, values.swapaxes(0, 1))
    return highest


def _violations(feeder: Feeder, vm_pu: np.ndarray, loading: np.ndarray) -> tuple[list[Violation], np.ndarray]:
    """The lowest phase against the lower limits, and the highest against the upper ones."""
    limits, no_exchange = feeder.limits, np.zeros(vm_pu.shape[2])
    # Limits of NaN are never violated.
    lower = replace(
        limits, max_vm_pu=limits.max_vm_pu * np.nan, max_loading_percent=limits.max_loading_percent * np.nan
    )
    upper = replace(limits, min_vm_pu=limits.min_vm_pu * np.nan)
    low, outside_low = find_violations(replace(feeder, limits=lower), vm_pu.min(axis=0), loading, no_exchange)
    high, outside_high = find_violations(replace(feeder, limits=upper), vm_pu.max(axis=0), loading, no_exchange)
    return sorted((*low, *high), key=lambda each: -depth_of(feeder, each)), outside_low | outside_high


def _require_solution(flow: PhaseFlow, outcome: Outcome, steps: np.ndarray) -> None:
    for time in outcome.horizon.times[steps[~flow.solved]][:1]:
        raise InputError(
            f'The three-phase power flow of "{outcome.plan.name}" has no solution at {time:%Y-%m-%d %H:%M}: one phase '
            f"of {flow.model.network.source} cannot carry that much. Spread single-phase loads and sites over the "
            "phases, or check the zero-sequence data and the transformers' vector groups."
        )


def _plan_notes(outcome: Outcome) -> list[str]:
    notes = []
    if outcome.plan.shunt:
        notes.append("The plan's shunts count as earthed stars.")
    if any(measure.std_type for measure in outcome.plan.measure):
        notes.append("A new cable or transformer has the ratio of zero- to positive-sequence impedance of the old one.")
    if outcome.plan.inverter_curve:
        notes.append("Inverters follow their curves at the balanced voltage, and not at that of their own phase.")
    return notes


def _scenario_notes(feeder: Feeder) -> list[str]:
    if not feeder.new_customers.rows["count"].any():
        return []
    return ["What the scenario connects has a third on each phase. Single-phase units would add to the unbalance."]


def _works_notes(feeder: Feeder) -> list[str]:
    notes = []
    if feeder.network.added:
        notes.append(
            "What the plan's works add has zero-sequence data in proportion to a like element of the network, or else "
            "typical values."
        )
    if feeder.network.regulators:
        notes.append("Regulators move all three phases together, and follow the balanced voltage.")
    return notes
