"""From a pandapower network to the per-unit grid. This is the one module that uses pandapower's internals."""

import copy
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandapower.auxiliary import _add_auxiliary_elements, _init_runpp_options, pandapowerNet
from pandapower.build_bus import _get_motor_pq, _get_symmetric_pq_of_unsymetric_element
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower import idx_brch, idx_bus, idx_gen

from opf_core.errors import InputError
from opf_core.network.conversion.explicit import NOT_MODELLED_TABLES, make_explicit
from opf_core.network.conversion.switch_ratings import with_switch_ratings
from opf_core.network.faults import NOT_RATED_KA, elements_of, lines_without_impedance
from opf_core.network.model import Element, Network
from opf_core.network.ordering import minimum_degree_order
from opf_core.network.perunit import Branches, Grid

_NO_LIMIT_MVAR = 1e8  # pandapower writes 1e9 where the file states none


def build_grid(network: Network) -> Grid:
    """The per-unit model, in which switches, taps and iron losses mean what they mean in pandapower."""
    net = _working_copy(network.net)
    findings = make_explicit(replace(network, net=net))
    for table in NOT_MODELLED_TABLES:
        if len(net[table]):
            net[table] = net[table].iloc[:0]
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
    _require_short_circuit_voltages(network)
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
    limits_mvar = np.array([np.bincount(gen_node, gen[:, side], len(bus)) for side in (idx_gen.QMIN, idx_gen.QMAX)])
    limits_mvar = np.where(np.abs(limits_mvar) < _NO_LIMIT_MVAR, limits_mvar, [[-np.inf], [np.inf]])

    branches = _branches(net, case, live, node_of_row)
    _require_finite(network, branches)
    grid = Grid(
        node_of_bus=node_of_bus,
        source_voltage=(set_vm_pu * np.exp(1j * np.deg2rad(bus[:, idx_bus.VA])))[is_source],
        branches=branches,
        shunt=bus[:, idx_bus.GS] + 1j * bus[:, idx_bus.BS],
        pattern=pattern,
        elements=_injecting_elements(net, network, node_of_bus),
        held_vm_pu=np.where(bus[:, idx_bus.BUS_TYPE] == idx_bus.PV, set_vm_pu, 0.0),
        generator_mw=generator_mw,
        generator_mvar_limits=limits_mvar,
        voltage_laws=_voltage_laws(net, node_of_bus),
        findings=tuple(findings),
    )
    return with_switch_ratings(network, _with_iron_losses_at_stars(net, grid, node_of_row))


def _working_copy(original: pandapowerNet) -> pandapowerNet:
    """A deep copy, but for results, standard types and the objects in cells, which the conversion does not change."""
    net = copy.copy(original)
    for key, value in original.items():
        if isinstance(value, pd.DataFrame):
            if not key.startswith(("res_", "_")):
                net[key] = value.copy(deep=len(value) > 0)
        elif key != "std_types":
            net[key] = copy.deepcopy(value)
    return net


def _voltage_laws(net: pandapowerNet, node_of_bus: pd.Series) -> pd.DataFrame:
    columns = {f"const_{law}_{power}_percent": f"{law}_{power}" for law in "iz" for power in "pq"}
    shares = np.nan_to_num(np.column_stack([net.load[column].astype(float) for column in columns])) / 100
    is_used = _is_supplied(net.load, node_of_bus) & shares.any(axis=1)
    is_used &= bool(net.user_pf_options.get("voltage_depend_loads", True))
    return pd.DataFrame(shares[is_used], net.load.index[is_used], list(columns.values()))


def _is_supplied(rows: pd.DataFrame, node_of_bus: pd.Series) -> np.ndarray:
    return rows.in_service.to_numpy(dtype=bool) & np.isin(rows.bus.to_numpy(), node_of_bus.index)


def _with_iron_losses_at_stars(net: pandapowerNet, grid: Grid, node_of_row: np.ndarray) -> Grid:
    """pandapower puts them in a shunt at the star point, where they would not count as the transformer's losses."""
    if net.user_pf_options.get("trafo3w_losses") != "star" or net.trafo3w.empty:
        return grid
    branches, shunt = grid.branches, grid.shunt.copy()
    from_shunt, to_shunt = branches.from_shunt.copy(), branches.to_shunt.copy()
    rows = net._pd2ppc_lookups["bus"][net._pd2ppc_lookups["aux"]["trafo3w"]]
    for star in node_of_row[rows[rows < grid.nodes]]:
        if len(arriving := np.flatnonzero(branches.to_node == star)):
            to_shunt[arriving[0]] += shunt[star]
        else:
            leaving = np.flatnonzero(branches.from_node == star)[0]
            from_shunt[leaving] += shunt[star] * abs(branches.ratio[leaving]) ** 2
        shunt[star] = 0
    return replace(grid, shunt=shunt, branches=replace(branches, from_shunt=from_shunt, to_shunt=to_shunt))


def _run_conversion(net: pandapowerNet, source: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """pandapower's case with all elements, and the one with only those that are supplied."""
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
                voltage_depend_loads=False,  # its mean law for each bus is not used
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
        counts_as_loss=np.array([element.table != "xward" for element in used], dtype=bool),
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


def _require_short_circuit_voltages(network: Network) -> None:
    """pandapower's own error names neither the transformer nor the column."""
    for table, side in (("trafo", ""), ("trafo3w", "_hv"), ("trafo3w", "_mv"), ("trafo3w", "_lv")):
        rows, size, real = network.net[table], f"vk{side}_percent", f"vkr{side}_percent"
        if rows.empty:
            continue
        faults = {
            f"the {size} of {{}} is zero": rows[size] == 0,
            f"the {real} of {{}} is above its {size}": rows[real].abs() > rows[size].abs(),
        }
        for fault, is_faulty in faults.items():
            if elements := elements_of(table, rows.index[is_faulty & rows.in_service]):
                raise InputError(f"{network.source}: {fault.format(network.names_of(elements))}. Correct it.")


def _require_finite(network: Network, branches: Branches) -> None:
    with np.errstate(all="ignore"):
        faulty = np.flatnonzero(~np.isfinite(branches.admittances).all(axis=0))
    if len(faulty):
        name = network.name_of(branches.elements[faulty[0]])
        raise InputError(f"{network.source}: {name} has no impedance. Give it a length and all its electrical data.")


def _injecting_elements(net: pandapowerNet, network: Network, node_of_bus: pd.Series) -> pd.DataFrame:
    parts: list[pd.DataFrame] = []
    for table in ("load", "sgen", "storage", "motor", "ward", "xward", "asymmetric_load", "asymmetric_sgen"):
        rows = net[table]
        if rows.empty and parts:  # the first gives the columns their types
            continue
        if table == "motor":
            p_mw, q_mvar = _get_motor_pq(net)
        elif table.startswith("asymmetric"):
            p_mw, q_mvar = _get_symmetric_pq_of_unsymetric_element(net, table)
        elif table.endswith("ward"):
            p_mw, q_mvar = rows.ps_mw, rows.qs_mvar
        else:
            p_mw, q_mvar = rows.p_mw * rows.scaling, rows.q_mvar * rows.scaling
        sign = 1 if table.endswith("sgen") else -1
        injection = np.broadcast_to(sign * (np.asarray(p_mw, float) + 1j * np.asarray(q_mvar, float)), len(rows))
        used = _is_supplied(rows, node_of_bus)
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
