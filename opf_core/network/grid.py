"""From a pandapower network to the per-unit grid. This is the one module that uses pandapower's internals."""

import copy
import warnings
from typing import Any

import numpy as np
import pandas as pd
from pandapower.auxiliary import _add_auxiliary_elements, _init_runpp_options, pandapowerNet
from pandapower.build_bus import _get_motor_pq, _get_symmetric_pq_of_unsymetric_element
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower import idx_brch, idx_bus, idx_gen

from opf_core.errors import InputError
from opf_core.network.faults import NOT_RATED_KA, elements_of, lines_without_impedance
from opf_core.network.model import Element, Finding, Network
from opf_core.network.ordering import minimum_degree_order
from opf_core.network.perunit import Branches, Grid

_NOT_MODELLED = ("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc", "load_dc", "source_dc")
_MODEL_OPTIONS = (
    "trafo_model",
    "trafo3w_losses",
    "switch_rx_ratio",
    "voltage_depend_loads",
    "calculate_voltage_angles",
)
_OPTIONS_NOT_MODELLED = ("enforce_q_lims", "enforce_p_lims", "distributed_slack", "tdpf")


def build_grid(network: Network) -> Grid:
    """The per-unit model, in which switches, taps and iron losses mean what they mean in pandapower."""
    net = copy.deepcopy(network.net)
    findings = _switch_off_what_is_not_modelled(net, network)
    if not (net.ext_grid.in_service.any() or (net.gen.slack & net.gen.in_service).any()):
        raise InputError(
            f"{network.source} has no external grid in service. Add one at the bus that supplies it, "
            'or add "add-external-grid" to repairs under [network].'
        )
    if lines := elements_of("line", lines_without_impedance(net)):
        raise InputError(
            f"{network.source}: {network.names_of(lines)} has no impedance. Give it a length and all its electrical "
            'data, or add "lengthen-lines" to repairs under [network].'
        )
    case, live = _run_conversion(net, network.source)
    bus, gen = live["bus"], live["gen"]
    is_source = bus[:, idx_bus.BUS_TYPE] == idx_bus.REF
    ends = live["branch"][:, [idx_brch.F_BUS, idx_brch.T_BUS]].real.astype(np.int64)
    free, pattern = minimum_degree_order(np.flatnonzero(~is_source), ends[:, 0], ends[:, 1])
    order = np.concatenate([free, np.flatnonzero(is_source)])
    node_of_row = np.argsort(order)
    bus, is_source = bus[order], is_source[order]

    rows = pd.Series(net._pd2ppc_lookups["bus"][net.bus.index], index=net.bus.index)
    rows = rows[(rows >= 0) & (rows < len(bus)) & net.bus.in_service]
    node_of_bus = pd.Series(node_of_row[rows], index=rows.index)

    gen_node = node_of_row[gen[:, idx_gen.GEN_BUS].astype(np.int64)]
    set_vm_pu, generator_mw = np.zeros(len(bus)), np.zeros(len(bus))
    set_vm_pu[gen_node] = gen[:, idx_gen.VG]
    is_reference = np.isin(np.arange(len(gen)), live["internal"]["ref_gens"])
    np.add.at(generator_mw, gen_node[~is_reference], gen[~is_reference, idx_gen.PG])
    dependence = bus[:, [idx_bus.CID_P, idx_bus.CID_Q, idx_bus.CZD_P, idx_bus.CZD_Q]].T * ~is_source

    branches = _branches(net, case, live, node_of_row)
    _require_finite(network, branches)
    return Grid(
        node_of_bus=node_of_bus,
        source_voltage=(set_vm_pu * np.exp(1j * np.deg2rad(bus[:, idx_bus.VA])))[is_source],
        branches=branches,
        shunt=bus[:, idx_bus.GS] + 1j * bus[:, idx_bus.BS],
        pattern=pattern,
        elements=_injecting_elements(net, network, node_of_bus),
        held_vm_pu=np.where(bus[:, idx_bus.BUS_TYPE] == idx_bus.PV, set_vm_pu, 0.0),
        generator_mw=generator_mw,
        voltage_dependence=np.ascontiguousarray(dependence),
        findings=findings,
    )


def _switch_off_what_is_not_modelled(net: pandapowerNet, network: Network) -> tuple[Finding, ...]:
    findings = []
    for table in _NOT_MODELLED:
        if table in net and len(net[table]) and net[table].in_service.any():
            elements = tuple(Element(table, int(index)) for index in net[table].index[net[table].in_service])
            names = ", ".join(network.name_of(element) for element in elements[:5])
            message = f"Elements of the table {table} are not modelled, and count as switched off: {names}."
            findings.append(Finding("not-modelled", "warning", message, elements))
        if table in net:
            net[table] = net[table].iloc[:0]
    for option in _OPTIONS_NOT_MODELLED:
        if net.user_pf_options.get(option):
            findings.append(
                Finding("not-modelled", "warning", f"The file's power flow option {option} is not applied.")
            )
    return tuple(findings)


def _run_conversion(net: pandapowerNet, source: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """pandapower's case with all elements, and the one with only those that are supplied."""
    net.user_pf_options = {key: value for key, value in net.user_pf_options.items() if key in _MODEL_OPTIONS}
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            _init_runpp_options(
                net,
                algorithm="nr",
                calculate_voltage_angles=True,
                init="flat",
                max_iteration="auto",
                tolerance_mva=1e-8,
                trafo_model="t",
                trafo_loading="current",
                enforce_p_lims=False,
                enforce_q_lims=False,
                check_connectivity=True,
                voltage_depend_loads=True,
                passed_parameters={},
                numba=False,  # compiling pandapower's kernels takes longer than they save
                lightsim2grid=False,
            )
            _add_auxiliary_elements(net)
            return _pd2ppc(net)
    except Exception as error:  # pandapower raises all kinds, also warnings, for bad data
        raise InputError(f"{source} cannot be turned into a power flow model: {error}") from error


def _branches(net: pandapowerNet, case: dict[str, Any], live: dict[str, Any], node_of_row: np.ndarray) -> Branches:
    elements: list[Element] = []
    ratings_ka = []
    for table in net._pd2ppc_lookups["branch"]:
        ids, rating_ka = _ids_and_ratings(net, table)
        elements += [Element(table, int(index)) for index in ids]
        ratings_ka.append(rating_ka)
    in_use = live["internal"]["branch_is"]
    rows, base_mva = live["branch"].real, case["baseMVA"]
    ends = rows[:, [idx_brch.F_BUS, idx_brch.T_BUS]].astype(np.int64)
    rating_ka = np.concatenate([np.empty((0, 2)), *ratings_ka])[in_use]
    rating = np.where(rating_ka > 0, rating_ka, np.inf) * np.sqrt(3) * live["bus"][ends, idx_bus.BASE_KV]

    def pair(real: int, imaginary: int) -> np.ndarray:
        return rows[:, real] + 1j * rows[:, imaginary]

    impedance, charging = pair(idx_brch.BR_R, idx_brch.BR_X), pair(idx_brch.BR_G, idx_brch.BR_B)
    tap = np.where(rows[:, idx_brch.TAP] == 0, 1.0, rows[:, idx_brch.TAP])
    used = tuple(element for element, is_used in zip(elements, in_use, strict=True) if is_used)
    return Branches(
        elements=used,
        from_node=node_of_row[ends[:, 0]],
        to_node=node_of_row[ends[:, 1]],
        ratio=tap * np.exp(1j * np.deg2rad(rows[:, idx_brch.SHIFT])),
        impedance=impedance / base_mva,
        reverse_impedance=(impedance + pair(idx_brch.BR_R_ASYM, idx_brch.BR_X_ASYM)) / base_mva,
        from_shunt=charging * base_mva / 2,
        to_shunt=(charging + pair(idx_brch.BR_G_ASYM, idx_brch.BR_B_ASYM)) * base_mva / 2,
        from_rating=rating[:, 0],
        to_rating=rating[:, 1],
        counts_as_loss=np.array([element.table not in ("xward", "switch") for element in used], dtype=bool),
    )


def _ids_and_ratings(net: pandapowerNet, table: str) -> tuple[np.ndarray, np.ndarray]:
    """For each of the table's branches: its element's index, and the rated current in kA at both ends."""
    rows = net[table]

    def winding_ka(power: str, voltage: str) -> np.ndarray:
        return (rows[power] / rows[voltage] / np.sqrt(3)).to_numpy(dtype=float)

    if table == "line":
        current_ka = (rows.max_i_ka.where(rows.max_i_ka < NOT_RATED_KA) * rows.df * rows.parallel).to_numpy(float)
        return rows.index.to_numpy(), np.column_stack([current_ka, current_ka])
    if table == "trafo":
        both = np.column_stack([winding_ka("sn_mva", "vn_hv_kv"), winding_ka("sn_mva", "vn_lv_kv")])
        return rows.index.to_numpy(), both * (rows.parallel * rows.df).to_numpy(dtype=float)[:, None]
    if table == "trafo3w":
        high, medium, low = (winding_ka(f"sn_{side}_mva", f"vn_{side}_kv") for side in ("hv", "mv", "lv"))
        star = np.zeros(len(rows))
        return np.tile(rows.index, 3), np.column_stack([np.r_[high, star, star], np.r_[star, medium, low]])
    ids = rows.index[net._impedance_bb_switches] if table == "switch" else rows.index
    return ids.to_numpy(), np.zeros((len(ids), 2))


def _require_finite(network: Network, branches: Branches) -> None:
    with np.errstate(all="ignore"):
        faulty = np.flatnonzero(~np.isfinite(branches.admittances).all(axis=0))
    if len(faulty):
        name = network.name_of(branches.elements[faulty[0]])
        raise InputError(f"{network.source}: {name} has no impedance. Give it a length and all its electrical data.")


def _injecting_elements(net: pandapowerNet, network: Network, node_of_bus: pd.Series) -> pd.DataFrame:
    parts = []
    for table in ("load", "sgen", "storage", "motor", "ward", "xward", "asymmetric_load", "asymmetric_sgen"):
        rows = net[table]
        if table == "motor":
            p_mw, q_mvar = _get_motor_pq(net) if len(rows) else (0, 0)
        elif table.startswith("asymmetric"):
            p_mw, q_mvar = _get_symmetric_pq_of_unsymetric_element(net, table) if len(rows) else (0, 0)
        elif table.endswith("ward"):
            p_mw, q_mvar = rows.ps_mw, rows.qs_mvar
        else:
            p_mw, q_mvar = rows.p_mw * rows.scaling, rows.q_mvar * rows.scaling
        sign = 1 if table.endswith("sgen") else -1
        injection = np.broadcast_to(sign * (np.asarray(p_mw, float) + 1j * np.asarray(q_mvar, float)), len(rows))
        used = (rows.in_service.astype(bool) & rows.bus.isin(node_of_bus.index)).to_numpy()
        for index in rows.index[used & ~np.isfinite(injection)][:1]:
            name = network.name_of(Element(table, int(index)))
            raise InputError(f"{network.source}: the power of {name} is not a number. Fill in its P, Q and scaling.")
        columns = {
            "table": table,
            "id": rows.index[used].to_numpy(np.int64),
            "node": node_of_bus.loc[rows.bus[used]].to_numpy(np.int64),
            "injection_mva": injection[used],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)
