"""The per-unit grid with its zero sequence, in which pandapower's columns mean what they mean in `runpp_3ph`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from opf_core.errors import InputError
from opf_core.network.conversion.explicit import warming_of
from opf_core.network.model import Element, Network, numbers_in
from opf_core.network.perunit import Grid
from opf_core.powerflow.phases.zero_sequence import completed_tables, require_zero_sequence, windings_of

_VOLTAGE_FACTOR = 1.1  # IEC 60909's c, with which short-circuit power is stated
_ZIGZAG_FACTOR = 1.1547  # pandapower's, for Yzn
_STIFF = 1e7  # an admittance across which no voltage is left


@dataclass(frozen=True, eq=False)
class PhaseGrid:
    """A `Grid`, which is the positive and negative sequence, and what the zero sequence adds.

    Replace `grid` by one of its variants to move taps and shunts.
    """

    network: Network
    grid: Grid
    # (3, branches): the series, from-side and to-side admittance. Of a transformer as shares of its positive-sequence
    # series admittance, so that they follow its tap.
    zero: np.ndarray
    is_transformer: np.ndarray
    source_impedance: np.ndarray  # (2, sources): zero and negative sequence. The positive one is held at the bus.
    base_a: np.ndarray  # (2, branches): amperes per unit at the from- and to-end; zero at an element's inner point

    @cached_property
    def zero_sections(self) -> np.ndarray:
        """`zero` in per unit."""
        return self.zero / np.where(self.is_transformer, self.grid.branches.impedance, 1)

    @cached_property
    def clock(self) -> np.ndarray:
        """Each branch's phase shift, in steps of 30 degrees."""
        hours = np.angle(self.grid.branches.ratio, deg=True) / 30
        clock = np.rint(hours).astype(int) % 12
        for faulty, fault in (
            (np.abs(hours - np.rint(hours)) > 1e-4, "shifts the phase by no multiple of 30 degrees"),
            ((clock % 2 == 1) & (self.zero[0] != 0), "joins two earthed stars, which cannot give its phase shift"),
        ):
            for at in np.flatnonzero(faulty)[:1]:
                raise InputError(
                    f"{self.network.name_of(self.grid.branches.elements[at])} {fault}, so it cannot be replayed in "
                    "three phases. Check its vector_group, shift_degree and tap_step_degree."
                )
        return clock

    @cached_property
    def admittances(self) -> np.ndarray:
        """(4, branches, 3): as `Branches.admittances`, for the zero, positive and negative sequence."""
        branches, (series, at_from, at_to) = self.grid.branches, self.zero_sections
        ratio = np.abs(branches.ratio) * np.where(self.clock % 4 == 2, -1, 1)  # such a clock reverses a winding
        zero = np.array([(series + at_from) / ratio**2, -series / ratio, -series / ratio, series + at_to])
        turn = (branches.ratio / np.abs(branches.ratio)) ** 2  # the negative sequence is shifted the other way
        negative = branches.admittances * np.array([turn**0, turn.conj(), turn, turn**0])
        return np.stack([zero, branches.admittances, negative], axis=-1)

    @cached_property
    def unearthed(self) -> np.ndarray:
        """For each node, whether no star point or external grid earths its part of the network."""
        grid, branches, (series, at_from, at_to) = self.grid, self.grid.branches, self.zero != 0
        joins = (np.ones(series.sum()), (branches.from_node[series], branches.to_node[series]))
        _, part = connected_components(sparse.coo_array(joins, shape=(grid.nodes, grid.nodes)), directed=False)
        earthed = np.r_[
            branches.from_node[at_from & self.is_transformer],
            branches.to_node[at_to & self.is_transformer],
            np.arange(grid.free_nodes, grid.nodes),
        ]
        return ~np.isin(part, part[earthed])

    @cached_property
    def shunts(self) -> np.ndarray:
        """(2, nodes): all admittance to earth, in the zero and the positive sequence, but for the sources'."""
        branches, (_, at_from, at_to) = self.grid.branches, self.zero_sections
        # Without an earth, what is connected draws no zero-sequence current: it is returned on the spot.
        shunts = np.array([self.grid.shunt + _STIFF * self.unearthed, self.grid.shunt], dtype=complex)
        for row, (near, far) in zip(shunts, ((at_from, at_to), (branches.from_shunt, branches.to_shunt)), strict=True):
            np.add.at(row, branches.from_node, near / np.abs(branches.ratio) ** 2)
            np.add.at(row, branches.to_node, far)
        return shunts


def phase_grid(network: Network, grid: Grid, *, typical_values: bool = False) -> PhaseGrid:
    """Missing zero-sequence data is an InputError that lists it, unless typical values are asked for."""
    if not typical_values:
        require_zero_sequence(network)
    net, tables, branches = network.net, completed_tables(network), grid.branches
    table_of = np.array([element.table for element in branches.elements], dtype=object)
    ids = np.array([element.id for element in branches.elements], dtype=np.int64)
    kv = np.full(grid.nodes, np.inf)
    kv[grid.node_of_bus] = net.bus.vn_kv[grid.node_of_bus.index]

    zero = np.zeros((3, len(ids)), dtype=complex)
    zero[0] = 1 / branches.impedance  # switches and the branch inside an extended ward
    lines = tables["line"].loc[ids[table_of == "line"]]
    base_ohm = net.bus.vn_kv[lines.from_bus].to_numpy() ** 2
    ohm = (
        (lines.r0_ohm_per_km * warming_of(net)[lines.index] + 1j * lines.x0_ohm_per_km)
        * lines.length_km
        / lines.parallel
    )
    siemens_per_km = (
        1e-6 * numbers_in(lines, "g0_us_per_km").fillna(0) + 2j * np.pi * net.f_hz * 1e-9 * lines.c0_nf_per_km
    )
    half_siemens = siemens_per_km * lines.length_km * lines.parallel / 2
    zero[:, table_of == "line"] = np.array([1 / ohm, half_siemens, half_siemens]) * base_ohm
    links = tables["impedance"].loc[ids[table_of == "impedance"]]
    zero[0, table_of == "impedance"] = links.sn_mva.to_numpy() / (links.rft0_pu + 1j * links.xft0_pu).to_numpy()
    for at in np.flatnonzero(table_of == "trafo").tolist():
        regulator = network.regulators.get(branches.elements[at])
        # A line regulator is an autotransformer: it passes the zero sequence on, and earths nothing.
        zero[:, at] = (1, 0, 0) if regulator and regulator.is_in_line else _two_windings(tables["trafo"].loc[ids[at]])
    for at in np.flatnonzero(table_of == "trafo3w").tolist():
        row = tables["trafo3w"].loc[ids[at]]
        zero[:, at] = _one_of_three_windings(row, grid, at)
    for at in np.flatnonzero(~np.isfinite(zero).all(axis=0))[:1].tolist():
        raise InputError(
            f"{network.source}: the zero-sequence data of {network.name_of(branches.elements[at])} gives no "
            "impedance. It must not be zero, and vkr0_percent must not exceed vk0_percent."
        )
    base_a = 1000 / (np.sqrt(3) * kv[np.array([branches.from_node, branches.to_node])])
    is_transformer = (table_of == "trafo") | (table_of == "trafo3w")
    return PhaseGrid(network, grid, zero, is_transformer, _sources(tables["ext_grid"], grid), base_a)


def approximations(model: PhaseGrid) -> tuple[str, ...]:
    """What the replay does not model in full, in plain words."""
    grid, network, notes = model.grid, model.network, []
    branches = grid.branches
    if buses := tuple(Element("bus", int(bus)) for bus in grid.node_of_bus.index[model.unearthed[grid.node_of_bus]]):
        notes.append(
            f"No star point earths {network.names_of(buses)}. No neutral current flows there, and phase voltages are "
            "those against the centre of the three."
        )
    if grid.held_vm_pu.any() or grid.has_voltage_laws:
        notes.append(
            "Generators that hold a voltage, and the part of a load that depends on voltage, keep the power that they "
            "have in the balanced power flow, a third on each phase."
        )
    if any(element.table == "trafo3w" for element in branches.elements):
        notes.append("Three-winding transformers have their positive-sequence impedances in the zero sequence too.")
    if not np.allclose(branches.impedance, branches.reverse_impedance):
        notes.append("Impedances that differ by direction have their forward value in both.")
    if grid.shunt.any():
        notes.append("The network's shunts count as earthed stars.")
    earthed = grid.node_of_bus.reindex(network.net.ext_grid.bus[network.net.ext_grid.in_service]).nunique()
    if earthed < len(grid.source_voltage):
        notes.append("A slack generator holds a balanced voltage, whatever its phases carry.")
    return tuple(notes)


def _two_windings(row: pd.Series) -> np.ndarray:
    """A T of two leakage impedances and the magnetising one, whose ends the windings connect, short or leave open."""
    high, low = windings_of(row.vector_group, "trafo") or ()
    if "n" not in high + low:
        return np.zeros(3)

    def percent(size: float, real: float) -> complex:
        return complex(real, np.sqrt(size**2 - real**2) if size >= real else np.nan)

    earthing_ohm = complex(*np.nan_to_num(row.reindex(["rn_ohm", "xn_ohm"]).to_numpy(dtype=float)))
    earthed_kv = row.vn_hv_kv if "n" in high else row.vn_lv_kv
    earthing = 300 * earthing_ohm * row.sn_mva * row.parallel / earthed_kv**2
    leakage = percent(row.vk0_percent, row.vkr0_percent or row.vkr_percent)
    core = row.vk0_percent * row.mag0_percent / 100 * complex(row.mag0_rx, 1) / np.hypot(row.mag0_rx, 1)
    near, far = (share * (leakage + earthing) for share in (row.si0_hv_partial, 1 - row.si0_hv_partial))
    products = near * far + (near + far) * core

    def seen(winding: str, own: complex, other: complex, other_winding: str) -> complex:
        if "n" not in winding:
            return 0
        return (other + core) / products if other_winding == "d" else 1 / (own + core)

    if (high, low) == ("yn", "yn"):
        sections = np.array([core, far, near]) / products
    else:
        sections = np.array([0, seen(high, near, far, low), seen(low, far, near, high)])
    # A zigzag winding cancels the zero-sequence flux by itself.
    if high == "zn":
        sections[1] = 1 / (row.si0_hv_partial * leakage + earthing)
    if low == "zn":
        sections[2] = _ZIGZAG_FACTOR / (far + core) if high == "y" else 1 / (leakage + earthing)
    return sections * percent(row.vk_percent, row.vkr_percent)


def _one_of_three_windings(row: pd.Series, grid: Grid, at: int) -> tuple[int, int, int]:
    """The high side runs to the inner point, and the other two from it."""
    elements = grid.branches.elements
    rows = [each for each, element in enumerate(elements) if element == elements[at]]
    side = rows.index(at)
    if len(rows) < 3:  # a winding is out of use, so the others are known by their buses
        ends = (grid.branches.from_node[at], grid.branches.to_node[at])
        nodes = grid.node_of_bus.reindex([row.hv_bus, row.mv_bus, row.lv_bus])
        side = next((each for each, node in enumerate(nodes) if node in ends), side)
    winding = (windings_of(row.vector_group, "trafo3w") or ())[side]
    inner, outer = int(winding == "d"), int(winding == "zn")
    return (int(winding == "yn"), outer, inner) if side == 0 else (int(winding == "yn"), inner, outer)


def _sources(ext_grid: pd.DataFrame, grid: Grid) -> np.ndarray:
    rows = ext_grid[ext_grid.in_service.astype(bool) & ext_grid.bus.isin(grid.node_of_bus.index)]
    reactance = _VOLTAGE_FACTOR / rows.s_sc_max_mva / np.hypot(rows.rx_max, 1)
    impedances = (reactance * rows.x0x_max * (rows.r0x0_max + 1j), reactance * (rows.rx_max + 1j))
    admittance = np.zeros((2, len(grid.source_voltage)), dtype=complex)
    for total, impedance in zip(admittance, impedances, strict=True):
        np.add.at(total, grid.node_of_bus[rows.bus].to_numpy() - grid.free_nodes, 1 / impedance.to_numpy(complex))
    return 1 / np.where(admittance == 0, -1j * _STIFF, admittance)
