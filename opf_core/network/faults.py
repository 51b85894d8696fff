"""The usual faults of a network's data, found without a power flow."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from opf_core.network.model import Element, Finding, Network
from opf_core.network.topology import connected_buses, links_of, source_buses_of
from opf_core.study.inputs import RepairName

if TYPE_CHECKING:
    from pandapower import pandapowerNet

NOT_RATED_KA = 9999  # 99999 and similar placeholders mean "not rated", as does zero
# Beyond these, a wrong unit is likelier than a true value. All but the first are for the median element.
_MOST_KV, _MOST_LOAD_KA, _MOST_LV_LINE_KM, _MOST_MV_LINE_KM = 1200, 2.0, 5.0, 50.0
TOP_OF_LV_KV, _TOP_OF_MV_KV = 1, 60


def elements_of(table: str, index: pd.Index) -> tuple[Element, ...]:
    return tuple(Element(table, int(row)) for row in index)


def lines_without_impedance(net: "pandapowerNet") -> pd.Index:
    line = net.line
    return line.index[line.in_service & ((line.length_km == 0) | ((line.r_ohm_per_km == 0) & (line.x_ohm_per_km == 0)))]


def unrated_lines(net: "pandapowerNet") -> pd.Index:
    return net.line.index[net.line.in_service & ~net.line.max_i_ka.between(0, NOT_RATED_KA, inclusive="neither")]


def unsupplied_buses(network: Network) -> pd.Index:
    supplied = connected_buses(links_of(network), source_buses_of(network))
    return network.net.bus.index[network.net.bus.in_service].difference(pd.Index(sorted(supplied)))


def load_ratings_mw(net: "pandapowerNet") -> pd.Series:
    """For the loads that have one: max_p_mw, or else sn_mva."""
    ratings = net.load.reindex(columns=["max_p_mw", "sn_mva"]).map(lambda cell: pd.to_numeric(cell, errors="coerce"))
    ratings = ratings.astype(float).where(lambda mw: (mw > 0) & np.isfinite(mw))
    return ratings["max_p_mw"].fillna(ratings["sn_mva"]).dropna()


def doubtful_figures(net: "pandapowerNet") -> list[Finding]:
    """Values that the power flow accepts, but that are probably mistakes."""
    findings = []
    load, line, kv = net.load[net.load.in_service], net.line[net.line.in_service], net.bus.vn_kv
    drawing = load[load.p_mw * load.scaling != 0]
    if len(load) and drawing.empty:
        repair: RepairName | None = "loads-from-ratings" if len(load_ratings_mw(net)) and not load.p_mw.any() else None
        message = "All loads are zero, so a profile that scales them gives no demand."
        findings.append(Finding("loads-zero", "warning", message, elements_of("load", load.index), repair))
    if (kv > _MOST_KV).any():
        message = f"Rated voltages reach {kv.max():,.0f} kV. They seem to be in V."
        return [*findings, Finding("units", "warning", message, elements_of("bus", kv.index[kv > _MOST_KV]), "volts")]
    load_kv, line_kv = drawing.bus.map(kv), line.from_bus.map(kv)
    load_ka = ((drawing.p_mw * drawing.scaling).abs() / load_kv / np.sqrt(3))[load_kv < _TOP_OF_MV_KV]
    if len(load_ka) and load_ka.median() > _MOST_LOAD_KA:
        message = f"A typical load draws {load_ka.median():,.1f} kA. Powers seem to be in kW, not MW."
        findings.append(Finding("units", "warning", message, elements_of("load", load_ka.index), "kilowatts"))
    km = line.length_km[line_kv < _TOP_OF_MV_KV]
    too_long = km > np.where(line_kv[km.index] <= TOP_OF_LV_KV, _MOST_LV_LINE_KM, _MOST_MV_LINE_KM)
    if 2 * too_long.sum() > len(km):
        message = f"A typical line is {km.median():,.0f} km long. Lengths seem to be in m."
        findings.append(Finding("units", "warning", message, elements_of("line", km.index[too_long]), "metres"))
    return findings
