"""The usual repairs. Each changes the network as it was read, never its file, and says what it did."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.network import faults
from opf_core.network.conversion.taps import TAP_CHANGERS, lacks_only_a_type
from opf_core.network.model import Element, Finding, Network
from opf_core.network.topology import source_buses_of
from opf_core.study.inputs import RepairName

_SHORTEST_KM, _LEAST_OHM_PER_KM = 0.001, 0.1
_DIVERSITY_OF_MANY = 0.07  # the share of their ratings that very many households draw at once
_POWER_COLUMNS = ("p_mw", "q_mvar", "sn_mva", "min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar")
_RATED_VOLTAGES = (
    ("shunt", "vn_kv", "bus"),
    *(("trafo", f"vn_{side}_kv", f"{side}_bus") for side in ("hv", "lv")),
    *(("trafo3w", f"vn_{side}_kv", f"{side}_bus") for side in ("hv", "mv", "lv")),
)
_Done = tuple[str, tuple[Element, ...]]  # in words, and to which elements: none where there was nothing to do


class Repair(NamedTuple):
    label: str
    apply: Callable[[Network], _Done]


def apply_repairs(network: Network, names: tuple[RepairName, ...]) -> list[Finding]:
    """Changes `network` in place. The findings are warnings, so that every report lists them."""
    done = [REPAIRS[name].apply(network) for name in dict.fromkeys(names)]
    return [Finding("repaired", "warning", f"Repaired: {words}.", elements) for words, elements in done if elements]


def _add_external_grid(network: Network) -> _Done:
    from pandapower import create_ext_grid

    net = network.net
    kv = net.bus.vn_kv[net.bus.in_service]
    if kv.empty or source_buses_of(network):
        return "", ()
    idle = net.ext_grid.index[net.ext_grid.bus.isin(kv.index) & (net.ext_grid.vm_pu > 0)]
    if len(idle):
        net.ext_grid.loc[idle[0], "in_service"] = True
        bus = int(net.ext_grid.bus[idle[0]])
        return f"the external grid at {network.bus_name(bus)} is put in service", (Element("bus", bus),)
    highest = kv.index[kv == kv.max()]
    bus = int([*highest.intersection(net.trafo.hv_bus), *highest][0])
    create_ext_grid(net, bus, vm_pu=1.0)
    return f"an external grid at 1.0 p.u. is added at {network.bus_name(bus)}", (Element("bus", bus),)


def _drop_islands(network: Network) -> _Done:
    net = network.net
    buses = faults.unsupplied_buses(network) if source_buses_of(network) else pd.Index([])
    loads = net.load[net.load.in_service & net.load.bus.isin(buses)]
    net.bus.loc[buses, "in_service"] = False
    net.load.loc[loads.index, "in_service"] = False
    elements, mw = faults.elements_of("bus", buses), (loads.p_mw * loads.scaling).sum()
    return f"taken out of service, with {mw:.4g} MW of load: {network.names_of(elements)}", elements


def _lengthen_lines(network: Network) -> _Done:
    line, rows = network.net.line, faults.lines_without_impedance(network.net)
    line.loc[rows, "length_km"] = _SHORTEST_KM
    ideal = rows[(line.r_ohm_per_km[rows] == 0) & (line.x_ohm_per_km[rows] == 0)]
    line.loc[ideal, ["r_ohm_per_km", "x_ohm_per_km"]] = _LEAST_OHM_PER_KM
    elements = faults.elements_of("line", rows)
    return f"lines without impedance count as 1 m of conductor: {network.names_of(elements)}", elements


def _estimate_ratings(network: Network) -> _Done:
    net, rows = network.net, faults.unrated_lines(network.net)
    types = pd.DataFrame(net.std_types["line"]).reindex(["r_ohm_per_km", "max_i_ka"]).T
    types = types.apply(pd.to_numeric, errors="coerce").dropna()
    for row in rows:
        own = net.line.std_type[row]
        nearest = own if own in types.index else np.abs(types.r_ohm_per_km - net.line.r_ohm_per_km[row]).idxmin()
        net.line.loc[row, "max_i_ka"] = types.max_i_ka[nearest]
    elements = faults.elements_of("line", rows)
    words = "rated currents are estimates, from the line's standard type or else the one nearest in resistance"
    return f"{words}: {network.names_of(elements)}", elements


def _loads_from_ratings(network: Network) -> _Done:
    load, ratings_mw = network.net.load, faults.load_ratings_mw(network.net)
    ratings_mw = ratings_mw[load.p_mw[ratings_mw.index] == 0]
    low = load.bus[ratings_mw.index].map(network.net.bus.vn_kv) <= faults.TOP_OF_LV_KV
    share = _DIVERSITY_OF_MANY + (1 - _DIVERSITY_OF_MANY) * max(low.sum(), 1) ** -0.75
    load.loc[ratings_mw.index, "p_mw"] = drawn_mw = ratings_mw.mask(low, ratings_mw * share)
    diversity = f" (at low voltage {share:.1%} of it, for the diversity of households)" if low.any() else ""
    words = f"loads that were zero draw their rating{diversity}, which makes {drawn_mw.sum():.4g} MW"
    return words, faults.elements_of("load", ratings_mw.index)


def _ratio_taps(network: Network) -> _Done:
    elements: tuple[Element, ...] = ()
    for table, tap in TAP_CHANGERS:
        rows = network.net[table]
        if (untyped := lacks_only_a_type(rows, table, tap)).any():
            rows.loc[untyped, f"{tap}_changer_type"] = "Ratio"
            elements += faults.elements_of(table, rows.index[untyped])
    return f"tap changers without a type change the ratio: {network.names_of(elements)}", elements


def _volts(network: Network) -> _Done:
    """A transformer or shunt may be in kV already, as one from a standard type is, so its bus's voltage decides."""
    net = network.net
    net.bus["vn_kv"] /= 1000
    elements = faults.elements_of("bus", net.bus.index)
    for table, column, bus in _RATED_VOLTAGES:
        rows = net[table]
        is_in_volts = rows[column] > np.sqrt(1000) * rows[bus].map(net.bus.vn_kv)
        rows.loc[is_in_volts, column] /= 1000
        elements += faults.elements_of(table, rows.index[is_in_volts])
    return "rated voltages are read as V", tuple(dict.fromkeys(elements))


def _in_thousandths(words: str, columns_by_table: Mapping[str, tuple[str, ...]]) -> Callable[[Network], _Done]:
    def apply(network: Network) -> _Done:
        elements: tuple[Element, ...] = ()
        for name, columns in columns_by_table.items():
            table = network.net[name]
            for column in table.columns.intersection(columns):
                table[column] = pd.to_numeric(table[column], errors="coerce") / 1000
            elements += faults.elements_of(name, table.index)
        return words, elements

    return apply


_BY_PHASE = ("sn_mva", *(column for phase in "abc" for column in (f"p_{phase}_mw", f"q_{phase}_mvar")))
_POWERS: dict[str, tuple[str, ...]] = dict.fromkeys(("load", "sgen", "gen", "storage"), _POWER_COLUMNS)
_POWERS |= {"asymmetric_load": _BY_PHASE, "asymmetric_sgen": _BY_PHASE, "motor": ("pn_mech_mw",)}
REPAIRS: dict[RepairName, Repair] = {
    "add-external-grid": Repair("Add an external grid", _add_external_grid),
    "drop-islands": Repair("Take them out of service", _drop_islands),
    "lengthen-lines": Repair("Make them 1 m long", _lengthen_lines),
    "estimate-ratings": Repair("Estimate the ratings", _estimate_ratings),
    "loads-from-ratings": Repair("Use the loads' ratings", _loads_from_ratings),
    "kilowatts": Repair("Read powers as kW", _in_thousandths("loads, generators and storage are read as kW", _POWERS)),
    "metres": Repair("Read lengths as m", _in_thousandths("line lengths are read as m", {"line": ("length_km",)})),
    "volts": Repair("Read voltages as V", _volts),
    "ratio-taps": Repair("Apply the taps", _ratio_taps),
}
