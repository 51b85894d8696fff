"""The method of the equivalent voltage source, for a three-phase fault at each bus in turn."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from opf_core.network.conversion.grid import build_grid
from opf_core.network.conversion.taps import TAP_CHANGERS
from opf_core.network.model import Network, numbers_in
from opf_core.network.perunit import Grid
from opf_core.powerflow.flow import chunks
from opf_core.short_circuit.models import (
    VOLTAGE_FACTOR,
    Inverter,
    Source,
    VoltageSource,
    transformer_factor,
    voltage_factor,
)
from opf_core.study.faults import Faults

_FREQUENCY_SHARE = 0.4  # of method C: 20 Hz for 50 Hz, and 24 Hz for 60 Hz


@dataclass(frozen=True, eq=False)
class _Impedances:
    """The impedance matrix Z of the branches and the voltage sources."""

    grid: Grid
    sources: tuple[VoltageSource, ...]

    @cached_property
    def factors(self) -> SuperLU:
        return self._factorised([each.impedance_pu for each in self.sources], 1.0)

    @cached_property
    def diagonal(self) -> np.ndarray:
        return self._diagonal_of(self.factors)

    @cached_property
    def peak_factor(self) -> np.ndarray:
        """κ = 1.02 + 0.98 exp(-3 R/X), with R/X by the equivalent frequency, which also holds in a meshed network."""
        slow = self._diagonal_of(self._factorised([each.peak_impedance_pu for each in self.sources], _FREQUENCY_SHARE))
        return 1.02 + 0.98 * np.exp(-3 * _FREQUENCY_SHARE * np.abs(slow.real / slow.imag))

    def _factorised(self, to_neutral_pu: list[complex], frequency_share: float) -> SuperLU:
        def slowed(impedance: np.ndarray) -> np.ndarray:
            return impedance.real + 1j * frequency_share * impedance.imag

        grid, branches = self.grid, self.grid.branches
        branches = replace(
            branches, impedance=slowed(branches.impedance), reverse_impedance=slowed(branches.reverse_impedance)
        )
        shunt = np.zeros(grid.nodes, dtype=complex)
        np.add.at(shunt, _nodes_of(grid, self.sources), 1 / slowed(np.array(to_neutral_pu)))
        return splu((branches.matrix(grid.nodes) + sparse.diags_array(shunt)).tocsc())

    def _diagonal_of(self, factors: SuperLU) -> np.ndarray:
        """In chunks, as all of Z would not fit into memory on a large network."""
        nodes, parts = self.grid.nodes, []
        for chunk in chunks(nodes, self.grid):
            unit = np.eye(nodes, chunk.stop - chunk.start, -chunk.start, dtype=complex, order="F")
            parts.append(factors.solve(unit)[chunk].diagonal().copy())
        return np.concatenate(parts)


def fault_currents(network: Network, sources: Sequence[Source], faults: Faults) -> pd.DataFrame:
    """By supplied bus: the greatest initial current `ikss_ka`, its peak `ip_ka`, and the power `skss_mva`.

    In p.u., a fault at k draws I_1 = c / |Z_kk| from the voltage sources and I_2 = |sum_j Z_kj I_j / Z_kk| from the
    inverters. I''_k = I_1 + I_2, and i_p = sqrt(2) (κ I_1 + I_2). After IEC 60909-0, as pandapower applies it.
    """
    machines = tuple(each for each in sources if isinstance(each, VoltageSource))
    impedances = _impedances(network, machines, faults.lv_voltage_factor)
    buses, nodes = impedances.grid.node_of_bus.index, impedances.grid.node_of_bus.to_numpy()
    vn_kv = network.net.bus.vn_kv[buses].to_numpy(dtype=float)
    machines_pu = voltage_factor(vn_kv, faults) / np.abs(impedances.diagonal[nodes])
    inverters_pu = _from_inverters(impedances, [each for each in sources if isinstance(each, Inverter)])[nodes]
    ka_per_pu = 1 / (np.sqrt(3) * vn_kv)
    columns = {
        "ikss_ka": (machines_pu + inverters_pu) * ka_per_pu,
        "ip_ka": np.sqrt(2) * (impedances.peak_factor[nodes] * machines_pu + inverters_pu) * ka_per_pu,
        "skss_mva": machines_pu + inverters_pu,
    }
    return pd.DataFrame(columns, index=buses.rename("bus"))


def _from_inverters(impedances: _Impedances, inverters: list[Inverter]) -> np.ndarray:
    nodes, current_pu = _nodes_of(impedances.grid, inverters), np.zeros(impedances.grid.nodes, dtype=complex)
    stated = np.deg2rad(np.array([each.angle_degree for each in inverters], dtype=float))
    angle = np.where(np.isnan(stated), -np.angle(impedances.diagonal[nodes]), stated)
    size_pu = np.array([each.generation_mva * each.current_ratio for each in inverters])
    np.add.at(current_pu, nodes, size_pu * np.exp(1j * angle))
    return np.abs(impedances.factors.solve(current_pu) / impedances.diagonal)


def _nodes_of(grid: Grid, sources: Sequence[Source]) -> np.ndarray:
    return grid.node_of_bus.loc[[each.bus for each in sources]].to_numpy(dtype=np.int64)


@lru_cache(maxsize=8)
def _impedances(network: Network, sources: tuple[VoltageSource, ...], lv_voltage_factor: float) -> _Impedances:
    """Inverters leave Z as it is, so all requests of a queue and all their sizes share it."""
    return _Impedances(_fault_grid(network, lv_voltage_factor), sources)


@lru_cache(maxsize=4)
def _fault_grid(network: Network, lv_voltage_factor: float) -> Grid:
    """The branches at 20 °C and their rated ratio, with corrected transformers and no charging or iron losses."""
    net = copy.copy(network.net)
    net["user_pf_options"] = {}
    net["xward"] = net.xward.iloc[:0]
    net["trafo"] = net.trafo.assign(shift_degree=0.0)
    net["trafo3w"] = net.trafo3w.assign(shift_mv_degree=0.0, shift_lv_degree=0.0)
    for table, tap in TAP_CHANGERS:
        if f"{tap}_pos" in net[table]:
            net[table][f"{tap}_pos"] = numbers_in(net[table], f"{tap}_neutral")
        net[table]["tap_dependency_table"] = False
    c_max = voltage_factor(net.trafo.lv_bus.map(net.bus.vn_kv).to_numpy(), Faults(lv_voltage_factor=lv_voltage_factor))
    _correct(net.trafo, "", c_max)
    for side in ("_hv", "_mv", "_lv"):
        _correct(net.trafo3w, side, VOLTAGE_FACTOR)
    grid = build_grid(replace(network, net=net))
    nothing = np.zeros_like(grid.branches.from_shunt)
    return replace(grid, branches=replace(grid.branches, from_shunt=nothing, to_shunt=nothing))


def _correct(rows: pd.DataFrame, side: str, c_max: np.ndarray | float) -> None:
    """Changes `rows` in place. Without magnetising, a transformer's T model is its series impedance alone."""
    columns = [f"vk{side}_percent", f"vkr{side}_percent"]
    vk_percent, vkr_percent = rows[columns].to_numpy(dtype=float).T
    rows[columns] = rows[columns].mul(transformer_factor(vk_percent, vkr_percent, c_max), axis=0)
    rows[["pfe_kw", "i0_percent"]] = 0.0
