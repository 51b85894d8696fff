"""The three-phase power flow for a batch of steps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from power_grid_model import CalculationMethod, LoadGenType, PowerGridModel, WindingType, initialize_array

from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.injections import injections_from_dense
from opf_core.powerflow.phases.grid import PhaseGrid

_TURN = np.exp(2j * np.pi / 3)
_TO_PHASES = np.array([[1, 1, 1], [1, _TURN**2, _TURN], [1, _TURN, _TURN**2]])  # symmetric, as is its inverse
_TO_SEQUENCES = _TO_PHASES.conj() / 3
# With every node at 1 kV, an ohm is one per unit on the grid's base of 1 MVA.
_VOLTS, _VOLT_AMPERES = 1e3, 1e6
_TOLERANCE_PU = 1e-8
_SOURCE_TOLERANCE_PU = 2e-6
_DELTA_TOLERANCE = 1e-5  # of the largest power in delta
_MOST_ROUNDS = 30
_MOST_ITERATIONS = {CalculationMethod.iterative_current: 200, CalculationMethod.newton_raphson: 50}
_NEWTON_BAND_PU = 0.25  # around the nominal voltage


@dataclass(frozen=True, eq=False)
class PhaseFlow:
    """A solved network. Steps that have no solution hold NaN."""

    model: PhaseGrid
    voltage: np.ndarray  # (3 phases, nodes, steps), complex, in p.u. of the phase voltage

    @property
    def solved(self) -> np.ndarray:
        return ~np.isnan(self.voltage[0, 0])

    @cached_property
    def sequences(self) -> np.ndarray:
        """(3, nodes, steps): the zero, positive and negative sequence."""
        return np.tensordot(_TO_SEQUENCES, self.voltage, 1)

    @property
    def unbalance_percent(self) -> np.ndarray:
        """(nodes, steps): the voltage unbalance factor, 100 |V_negative| / |V_positive|."""
        return 100 * np.abs(self.sequences[2]) / np.abs(self.sequences[1])

    @cached_property
    def currents(self) -> np.ndarray:
        """(2 ends, 3 phases, branches, steps): what enters each branch, in p.u."""
        branches, y = self.model.grid.branches, self.model.admittances.transpose(0, 2, 1)[..., None]
        near, far = self.sequences[:, branches.from_node], self.sequences[:, branches.to_node]
        return np.array([np.tensordot(_TO_PHASES, y[end] * near + y[end + 1] * far, 1) for end in (0, 2)])

    @property
    def loading_percent(self) -> np.ndarray:
        """(3 phases, branches, steps), at the more loaded end."""
        branches = self.model.grid.branches
        per_rating = 100 / np.array([branches.from_rating, branches.to_rating])
        return (np.abs(self.currents) * per_rating[:, None, :, None]).max(axis=0)

    @property
    def neutral_a(self) -> np.ndarray:
        """(branches, steps), at the end with more."""
        return (np.abs(self.currents.sum(axis=1)) * self.model.base_a[..., None]).max(axis=0)

    @property
    def losses_mw(self) -> np.ndarray:
        branches = self.model.grid.branches
        ends = zip((branches.from_node, branches.to_node), self.currents, strict=True)
        lost = sum((self.voltage[:, nodes] * current.conj()).real.sum(axis=0) for nodes, current in ends)
        return branches.counts_as_loss @ lost / 3


def star_equivalent(delta_mva: np.ndarray, voltage: np.ndarray | None = None) -> np.ndarray:
    """Powers between a and b, b and c, c and a, as powers by phase: at these voltages, or else at balanced ones.

    S_a = S_ab V_a / (V_a - V_b) - S_ca V_a / (V_c - V_a),  in MVA, and likewise for b and c
    """
    share = 1 / (1 - (_TURN**2 if voltage is None else np.roll(voltage, -1, axis=0) / voltage))
    return share * delta_mva + np.roll((1 - share) * delta_mva, 1, axis=0)


def solve_phases(
    model: PhaseGrid, power_mva: np.ndarray, delta_mva: np.ndarray | None = None, laws_mva: np.ndarray | None = None
) -> PhaseFlow:
    """`power_mva` is (3 phases, nodes, steps): what is fed in on each phase.

    `delta_mva`, laid out alike, is what of it stands between two phases; `power_mva` includes its `star_equivalent`.
    `laws_mva` is what of it depends on voltage, over all phases, as `Injections.dense_laws` gives it.
    """
    grid, steps = model.grid, power_mva.shape[2]
    power_mva, behind = _from_balanced_flow(model, power_mva, laws_mva)
    fed = np.flatnonzero(power_mva.any(axis=(0, 2)))
    fed_mva = power_mva[:, fed].astype(complex)
    in_delta = np.zeros_like(fed_mva) if delta_mva is None else delta_mva[:, fed]
    in_star = fed_mva - star_equivalent(in_delta)
    parts = _components(model, fed)
    solver, voltage = PowerGridModel(parts), np.full((3, grid.nodes, steps), np.nan, dtype=complex)
    # The library's source stands behind its impedance. Here, as in the balanced model, the positive sequence is held
    # at the bus itself, so the voltage behind is corrected until it is. It knows no delta either, whose shares
    # of each phase are corrected in the same rounds.
    left = np.arange(steps)
    for _ in range(_MOST_ROUNDS):
        voltage[..., left] = _solve(solver, parts, fed_mva[..., left], behind[:, left])
        at_source = np.tensordot(_TO_SEQUENCES[1], voltage[:, grid.free_nodes :][..., left], 1)
        error = grid.source_voltage[:, None] - at_source
        behind[:, left] += error
        is_off = np.abs(error).max(axis=0) > _SOURCE_TOLERANCE_PU
        if in_delta.any():
            shared = in_star[..., left] + star_equivalent(in_delta[..., left], voltage[:, fed][..., left])
            is_off |= np.abs(shared - fed_mva[..., left]).max(axis=(0, 1)) > _DELTA_TOLERANCE * np.abs(in_delta).max()
            fed_mva[..., left] = shared
        left = left[is_off]
        if not len(left):
            break
    voltage[..., left] = np.nan
    return PhaseFlow(model, voltage)


def _from_balanced_flow(
    model: PhaseGrid, power_mva: np.ndarray, laws_mva: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The powers with those that depend on voltage added, and a first guess of the voltage behind each source."""
    grid, total = model.grid, power_mva.sum(axis=0)
    injections = injections_from_dense(total, laws_mva)
    voltage = solve_power_flow(grid, injections).voltage
    voltage = np.where(np.isnan(voltage), grid.start_voltage[:, None], voltage)
    sources = slice(grid.free_nodes, None)
    if len(held := grid.held_nodes) or injections.law_weights is not None:
        true_mva = injections.at_voltage(voltage)
        true_mva[held] = voltage[held] * (grid.admittance[held] @ voltage).conj()
        power_mva = power_mva + (true_mva - total) / 3
        total = true_mva
    current = grid.admittance[sources] @ voltage - (total[sources] / voltage[sources]).conj()
    return power_mva, voltage[sources] + model.source_impedance[1][:, None] * current


def _solve(solver: PowerGridModel, parts: dict[Any, Any], power_mva: np.ndarray, behind: np.ndarray) -> np.ndarray:
    """By current injection on one factorisation, and by Newton-Raphson where that does not converge.

    Current injection finds only stable solutions, but fails where the neutral is barely earthed. Past voltage collapse,
    Newton-Raphson wanders and can end on a root that no network reaches, so it counts only near nominal voltage.
    """
    voltage = np.full((3, len(parts["node"]), behind.shape[1]), np.nan, dtype=complex)
    left = np.arange(behind.shape[1])
    for method, iterations in _MOST_ITERATIONS.items():
        sources = initialize_array("update", "source", (len(left), len(behind)))
        sources["id"] = parts["source"]["id"]
        sources["u_ref"], sources["u_ref_angle"] = np.abs(behind[:, left].T), np.angle(behind[:, left].T)
        update: dict[Any, Any] = {"source": sources}
        if power_mva.size:
            fed = update["asym_gen"] = initialize_array("update", "asym_gen", (len(left), power_mva.shape[1]))
            power_va = _VOLT_AMPERES * power_mva[..., left].T
            fed["id"], fed["p_specified"], fed["q_specified"] = parts["asym_gen"]["id"], power_va.real, power_va.imag
        wanted: Any = {"node": ["u_pu", "u_angle"]}
        nodes = solver.calculate_power_flow(
            symmetric=False,
            error_tolerance=_TOLERANCE_PU,
            max_iterations=iterations,
            calculation_method=method,
            update_data=update,
            threading=0,
            output_component_types=wanted,
            continue_on_batch_error=True,
        )["node"]
        with np.errstate(all="ignore"):  # the rows of failed steps hold anything
            voltage[..., left] = (nodes["u_pu"] * np.exp(1j * nodes["u_angle"])).T
        has_failed = np.zeros(len(left), dtype=bool)
        if method == CalculationMethod.newton_raphson:
            has_failed = (np.abs(nodes["u_pu"] - 1) > _NEWTON_BAND_PU).any(axis=(1, 2))
        if solver.batch_error is not None:
            has_failed[solver.batch_error.failed_scenarios] = True
        left = left[has_failed]
        if not len(left):
            break
        voltage[..., left] = np.nan
    return voltage


def _components(model: PhaseGrid, fed: np.ndarray) -> dict[Any, Any]:
    """Branches are series impedances alone; all that goes to earth is gathered in one shunt at each node."""
    grid, branches = model.grid, model.grid.branches
    parts: dict[Any, Any] = {}

    def add(kind: str, count: int, **columns: Any) -> None:
        rows = initialize_array("input", kind, count)
        rows["id"] = sum(map(len, parts.values())) + np.arange(count)
        for name, values in columns.items():
            rows[name] = values
        parts[kind] = rows

    def ends(rows: np.ndarray) -> dict[str, Any]:
        return {
            "from_node": branches.from_node[rows],
            "to_node": branches.to_node[rows],
            "from_status": 1,
            "to_status": 1,
        }

    add("node", grid.nodes, u_rated=_VOLTS)
    series = model.zero_sections[0]
    z1, z0 = branches.impedance, 1 / np.where(series == 0, 1 / branches.impedance, series)
    in_use = branches.from_node != branches.to_node
    rows = np.flatnonzero(~model.is_transformer & in_use)
    impedances = {"r1": z1[rows].real, "x1": z1[rows].imag, "r0": z0[rows].real, "x0": z0[rows].imag}
    add("line", len(rows), **ends(rows), **impedances, **dict.fromkeys(("c1", "tan1", "c0", "tan0"), 0))

    rows = np.flatnonzero(model.is_transformer & in_use)
    passes, earthing = series[rows] != 0, (z0 - z1)[rows] / 3
    blocking = np.where(model.clock[rows] % 2, WindingType.wye, WindingType.delta)
    add(
        "transformer",
        len(rows),
        **ends(rows),
        u1=_VOLTS * np.abs(branches.ratio[rows]),
        u2=_VOLTS,
        sn=_VOLT_AMPERES,
        uk=np.copysign(np.abs(z1[rows]), z1[rows].imag),
        pk=_VOLT_AMPERES * z1[rows].real,
        winding_from=np.where(passes, WindingType.wye_n, WindingType.delta),
        winding_to=np.where(passes, WindingType.wye_n, blocking),
        clock=model.clock[rows],
        r_grounding_to=earthing.real,
        x_grounding_to=earthing.imag,
        **dict.fromkeys(("i0", "p0", "tap_side", "tap_pos", "tap_min", "tap_max", "tap_nom", "tap_size"), 0),
    )

    sources, (zero, negative) = np.arange(grid.free_nodes, grid.nodes), model.source_impedance
    strength = {"sk": _VOLT_AMPERES / np.abs(negative), "rx_ratio": negative.real / negative.imag, "z01_ratio": 1}
    add("source", len(sources), node=sources, status=1, u_ref=1, u_ref_angle=0, **strength)
    shunts = model.shunts.copy()
    shunts[0, sources] += 1 / zero - 1 / negative
    rows = np.flatnonzero(shunts.any(axis=0))
    y0, y1 = shunts[:, rows]
    add("shunt", len(rows), node=rows, status=1, g0=y0.real, b0=y0.imag, g1=y1.real, b1=y1.imag)
    add("asym_gen", len(fed), node=fed, status=1, type=LoadGenType.const_power, p_specified=0, q_specified=0)
    return parts
