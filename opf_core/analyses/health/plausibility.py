"""Findings on a solved network: whether its power adds up, and whether any real network could be in that state."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.network.model import Element, Finding, Network, finding_on, numbers_in
from opf_core.network.perunit import Grid
from opf_core.powerflow.flow import PowerFlow
from opf_core.powerflow.reactive_limits import generator_mvar

# Protection would trip long before these, so they point to wrong data and not to a weak network.
_PLAUSIBLE_VM_PU = (0.7, 1.3)
_MOST_LOADING_PERCENT = 500
_MOST_LOSS_SHARE = 0.25
_BALANCE_TOLERANCE = 1e-5  # of the power that passes through; the solvers' own error is a hundred times smaller
_LEAST_MW = 1e-6
_SET_POINT_TOLERANCE_PU = 1e-6  # above the error of voltages in single precision
_ADVICE = "Check the units of powers (MW, not kW), lengths (km, not m) and impedances."


class Balance(NamedTuple):
    """The active power balance at one step: import plus generation, less all consumption and losses, is zero."""

    import_mw: float
    generation_mw: float
    load_mw: float  # at the solved voltages
    other_mw: float  # what shunts, the impedances of wards, and DC lines consume
    losses_mw: float

    @property
    def residual_mw(self) -> float:
        return self.import_mw + self.generation_mw - self.load_mw - self.other_mw - self.losses_mw


def balance_of(network: Network, flow: PowerFlow) -> Balance:
    """Of the network as it is saved, summed over its elements and not over the nodes that the solver balances."""
    grid, voltage = flow.grid, flow.voltage[:, 0]
    elements, branches, vm = grid.elements, grid.branches, np.abs(voltage)
    laws = grid.voltage_laws.reindex(elements.id.where(elements.table == "load"), fill_value=0.0)
    at_element = vm[elements.node.to_numpy(dtype=np.int64)]
    factor = 1 + laws.i_p.to_numpy() * (at_element - 1) + laws.z_p.to_numpy() * (at_element**2 - 1)
    fed_mw = elements.injection_mva.to_numpy(dtype=complex).real * factor
    generates = elements.table.str.endswith("sgen").to_numpy(dtype=bool)

    at_buses = np.unique(grid.node_of_bus)
    shunts_mw = (grid.shunt.real * vm**2)[at_buses].sum()
    in_wards = branches.matrix(grid.nodes, np.array([each.table == "xward" for each in branches.elements]))
    wards_mw = (voltage.conj() @ (in_wards @ voltage)).real
    links = network.net.dcline
    links = links[links.in_service & links[["from_bus", "to_bus"]].isin(grid.node_of_bus.index.tolist()).all(axis=1)]
    links_mw = (links.p_mw.abs() * links.loss_percent / 100 + links.loss_mw).sum()
    return Balance(
        import_mw=float(flow.import_mw[0]),
        generation_mw=float(fed_mw[generates].sum() + grid.generator_mw.sum() + links_mw),
        load_mw=float(-fed_mw[~generates].sum()),
        other_mw=float(shunts_mw + wards_mw + links_mw),
        losses_mw=float(flow.losses_mw[0]),
    )


def balance_findings(balance: Balance) -> list[Finding]:
    findings = []
    tolerance_mw = max(_BALANCE_TOLERANCE * max(map(abs, balance)), _LEAST_MW)
    if not abs(balance.residual_mw) <= tolerance_mw:
        message = (
            f"The power does not add up: import and generation less loads differ from the losses by "
            f"{_power(balance.residual_mw)}. Do not rely on the losses and costs of this network."
        )
        findings.append(Finding("balance", "warning", message))
    if abs(balance.other_mw) > tolerance_mw:
        message = (
            f"Shunts, wards and DC lines consume {_power(balance.other_mw)} as saved. That counts in the import, "
            "but not as losses."
        )
        findings.append(Finding("consumed-elsewhere", "note", message))
    return findings


def absurd_losses(losses_mw: float, carried_mw: float, no_load_mw: float, when: str) -> list[Finding]:
    """`carried_mw` is the larger of load and generation. Iron losses alone make no share absurd, only a total."""
    if losses_mw < -_LEAST_MW:
        message = f"{when}, the losses are negative ({_power(losses_mw)}). Check the signs of the resistances."
    elif _LEAST_MW < carried_mw < losses_mw:
        message = f"{when}, the losses of {_power(losses_mw)} are above the load of {_power(carried_mw)}. {_ADVICE}"
    elif carried_mw > _LEAST_MW and losses_mw - no_load_mw > _MOST_LOSS_SHARE * carried_mw:
        message = f"{when}, the losses are as much as {losses_mw / carried_mw:.0%} of the power carried. {_ADVICE}"
    else:
        return []
    return [Finding("absurd-losses", "warning", message)]


def iron_losses_mw(grid: Grid) -> float:
    """At nominal voltage."""
    return float((grid.branches.from_shunt + grid.branches.to_shunt).real.sum())


def absurd_voltages(network: Network, vm_pu: pd.DataFrame, when: str) -> list[Finding]:
    """`vm_pu` has a column for each bus."""
    # pandas would copy a year's voltages to skip the blanks.
    lowest, highest = (pd.Series(pick.reduce(vm_pu.to_numpy()), vm_pu.columns) for pick in (np.fmin, np.fmax))
    is_low, is_high = lowest < _PLAUSIBLE_VM_PU[0], highest > _PLAUSIBLE_VM_PU[1]
    low = f"{when}, the voltage falls to {lowest.min():.2f} p.u., at which no network runs: {{}}. {_ADVICE}"
    high = (
        f"{when}, the voltage rises to {highest.max():.2f} p.u., at which no network runs: {{}}. Check rated "
        "voltages, taps, set points (p.u., not kV) and the units of generation."
    )
    return [
        *finding_on(network, "absurd-voltage", "bus", lowest[is_low].sort_values().index, low),
        *finding_on(network, "absurd-voltage", "bus", highest[is_high].sort_values(ascending=False).index, high),
    ]


def absurd_loadings(network: Network, loading_percent: dict[Element, float], when: str) -> list[Finding]:
    worst = sorted(loading_percent, key=loading_percent.__getitem__, reverse=True)
    if not (elements := tuple(each for each in worst if loading_percent[each] > _MOST_LOADING_PERCENT)):
        return []
    message = (
        f"{when}, the loading reaches {loading_percent[elements[0]]:,.0f} %, which no equipment survives: "
        f"{network.names_of(elements)}. Check the ratings, and that powers are in MW, not kW."
    )
    return [Finding("absurd-loading", "warning", message, elements)]


def generators_at_limit(network: Network, grid: Grid, vm_pu: pd.DataFrame, when: str) -> list[Finding]:
    findings = []
    for table, column in (("gen", "bus"), ("dcline", "from_bus"), ("dcline", "to_bus")):
        rows = network.net[table]
        buses = rows[column][rows.in_service & rows[column].isin(grid.node_of_bus.index)]
        set_pu = grid.held_vm_pu[grid.node_of_bus[buses].to_numpy(dtype=np.int64)]
        is_off = (np.abs(vm_pu[buses].to_numpy() - set_pu) > _SET_POINT_TOLERANCE_PU).any(axis=0) & (set_pu > 0)
        message = f"{when}, the limit of reactive power keeps {{}} from holding the set voltage."
        findings += finding_on(network, "reactive-limit", table, buses.index[is_off], message)
    return findings


def sources_beyond_ratings(network: Network, flow: PowerFlow) -> list[Finding]:
    """The ratings that the power flow does not keep: a generator's sn_mva, and the limits of a source."""
    grid, net = flow.grid, network.net
    fed_mva = np.zeros(grid.nodes, dtype=complex)
    voltage, sources = flow.voltage[:, 0], slice(grid.free_nodes, None)
    fed_mva[sources] = voltage[sources] * (grid.admittance[sources] @ voltage).conj()
    fed_mva[sources] -= flow.injections.at_voltage(flow.voltage, sources)[:, 0] + grid.generator_mw[sources]
    held = grid.held_nodes
    fed_mva[held] = grid.generator_mw[held] + 1j * generator_mvar(grid, flow.injections, flow.voltage)[:, 0]
    findings = []
    for table in ("gen", "ext_grid"):
        rows = net[table][net[table].in_service & net[table].bus.isin(grid.node_of_bus.index)]
        node = grid.node_of_bus[rows.bus].to_numpy(dtype=np.int64)
        columns = ("sn_mva", "min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar")
        size, least_mw, most_mw, least_mvar, most_mvar = (
            numbers_in(rows, column).groupby(node).transform(_sum_or_nan) for column in columns
        )
        mva = fed_mva[node]
        is_beyond = (mva.real < least_mw - _LEAST_MW) | (mva.real > most_mw + _LEAST_MW)
        is_beyond |= (mva.imag < least_mvar - _LEAST_MW) | (mva.imag > most_mvar + _LEAST_MW)
        # A generator at a source's bus has no power of its own that the flow could tell.
        is_beyond &= (table == "ext_grid") | (node < grid.free_nodes) | (numbers_in(rows, "slack") == 1)
        is_beyond |= (size > 0) & (np.abs(mva) > size + _LEAST_MW) & (node < grid.free_nodes)
        message = "As saved, the power of {} lies beyond its sn_mva or its limits in the file, which are not enforced."
        findings += finding_on(network, "beyond-rating", table, is_beyond, message)
    return findings


def _sum_or_nan(values: pd.Series) -> float:
    return float(values.sum(skipna=False))


def _power(mw: float) -> str:
    return f"{mw:,.2f} MW" if abs(mw) >= 1 else f"{1000 * mw:.3g} kW"
