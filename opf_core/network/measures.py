"""A network with larger or further cables and transformers. Every element keeps its index."""

import copy
from collections.abc import Iterable
from dataclasses import replace

from opf_core.errors import InputError
from opf_core.network.catalogue import cable_types_for, transformer_types_for, type_data
from opf_core.network.model import Element, Network
from opf_core.study.measures import Measure

# A transformer keeps its ratio, taps and vector group, so that it fits where the old one stood.
_TAKEN_FROM_TYPE = {
    "line": ("r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "max_i_ka", "type"),
    "trafo": ("sn_mva", "vk_percent", "vkr_percent", "pfe_kw", "i0_percent"),
}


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
        data = type_data(network, measure.table, measure.std_type)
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
    if measure.std_type is not None and measure.std_type not in (fitting := fitting_types(network, element)):
        type_data(network, measure.table, measure.std_type)  # refuses one that is missing altogether
        choice = f"Choose one of: {'; '.join(fitting)}. Or leave" if fitting else "No other type does. Leave"
        raise InputError(
            f'The type "{measure.std_type}" does not fit {network.name_of(element)}. '
            f"{choice} std_type out, to add more of the same in parallel."
        )


def fitting_types(network: Network, element: Element) -> list[str]:
    """The cables or transformers for the element's voltage, the smallest first."""
    rows = network.net[element.table]
    if element.table == "line":
        return cable_types_for(network, voltage_kv(network, element))
    if "tap_dependency_table" in rows and rows["tap_dependency_table"].eq(True).fillna(False)[element.id]:
        return []  # its table would overrule the new type's impedance
    return transformer_types_for(network, rows.at[element.id, "vn_hv_kv"], rows.at[element.id, "vn_lv_kv"])


def voltage_kv(network: Network, element: Element) -> float:
    """Of a line, or of a transformer's low-voltage side."""
    bus = network.net[element.table].at[element.id, "from_bus" if element.table == "line" else "lv_bus"]
    return float(network.net.bus.at[bus, "vn_kv"])
