"""A network with larger or further cables and transformers. Every element keeps its index."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from math import isclose
from typing import Any

from pandapower.std_types import basic_line_std_types, basic_trafo_std_types

from opf_core.errors import InputError
from opf_core.network.model import Element, Network
from opf_core.study.measures import Measure

# A transformer keeps its ratio, taps and vector group, so that it fits where the old one stood.
_TAKEN_FROM_TYPE = {
    "line": ("r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "max_i_ka", "type"),
    "trafo": ("sn_mva", "vk_percent", "vkr_percent", "pfe_kw", "i0_percent"),
}
# The highest voltage of each class of cable, by the end of its types' names.
_CABLE_CLASS_KV = {" SE": 1.0, " 6/10 kV": 12.0, " 12/20 kV": 24.0, " 64/110 kV": 123.0}
_LOWEST_HV_CABLE_KV = 50.0
_SAME_VOLTAGE_SHARE = 0.15


def with_measures(network: Network, measures: Iterable[Measure]) -> Network:
    """The network as it is once the measures are built."""
    if not (measures := tuple(measures)):
        return network
    net = copy.copy(network.net)
    net["line"], net["trafo"] = net.line.copy(), net.trafo.copy()
    for measure in measures:
        _check_measure(network, measure)
        rows = net[measure.table]
        if measure.std_type is None:
            rows.at[measure.index, "parallel"] += measure.count
            continue
        data = standard_types(measure.table)[measure.std_type]
        new = {key: data[key] for key in _TAKEN_FROM_TYPE[measure.table]}
        for column, value in (new | {"std_type": measure.std_type, "parallel": measure.count}).items():
            if column not in rows or (rows[column].dtype != object and isinstance(value, str)):
                rows[column] = rows[column].astype(object) if column in rows else None
            rows.at[measure.index, column] = value
    return replace(network, net=net)


def _check_measure(network: Network, measure: Measure) -> None:
    element = Element(*measure.place)
    if measure.index not in network.net[measure.table].index:
        raise InputError(f"A measure is on {element}, which {network.source} does not have. Correct its index.")
    fitting = fitting_types(network, element)
    if measure.std_type is not None and measure.std_type not in fitting:
        choice = f"Choose one of: {'; '.join(fitting)}. Or leave" if fitting else "No standard type does. Leave"
        raise InputError(
            f'The type "{measure.std_type}" does not fit {network.name_of(element)}. '
            f"{choice} std_type out, to add more of the same in parallel."
        )


@cache
def standard_types(table: str) -> dict[str, dict[str, Any]]:
    return basic_line_std_types() if table == "line" else basic_trafo_std_types()


def fitting_types(network: Network, element: Element) -> list[str]:
    """The standard cables or transformers for the element's voltage, the smallest first."""
    types, rows = standard_types(element.table), network.net[element.table]
    if element.table == "line":
        kv = voltage_kv(network, element)
        ending = next((ending for ending, most_kv in _CABLE_CLASS_KV.items() if kv <= most_kv), None)
        if ending is None or _CABLE_CLASS_KV[" 12/20 kV"] < kv < _LOWEST_HV_CABLE_KV:
            return []
        return sorted((name for name in types if name.endswith(ending)), key=lambda name: types[name]["max_i_ka"])
    if "tap_dependency_table" in rows and rows["tap_dependency_table"].eq(True).fillna(False)[element.id]:
        return []  # its table would overrule the new type's impedance
    fitting = (
        name
        for name, data in types.items()
        if all(
            isclose(data[kv], rows.at[element.id, kv], rel_tol=_SAME_VOLTAGE_SHARE) for kv in ("vn_hv_kv", "vn_lv_kv")
        )
    )
    return sorted(fitting, key=lambda name: types[name]["sn_mva"])


def voltage_kv(network: Network, element: Element) -> float:
    """Of a line, or of a transformer's low-voltage side."""
    bus = network.net[element.table].at[element.id, "from_bus" if element.table == "line" else "lv_bus"]
    return float(network.net.bus.at[bus, "vn_kv"])
