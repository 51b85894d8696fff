"""What the canvas draws, as plain data."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from opf_core.entry.edits import Named, capital_cost
from opf_core.entry.inputs import (
    LOADING_TOLERANCE_PERCENT,
    VM_TOLERANCE_PU,
    Element,
    GridLimits,
    Network,
    kind_of,
    layout_of,
    works_kind_of,
)
from opf_core.report.colours import MORE_IS_BETTER, Stops, loading_stops, voltage_stops
from opf_core.report.numbers import KILO, Units, figure, money, units_of
from opf_core.report.reinforcement import measure_in_words
from opf_core.report.wording import LIMIT_IN_WORDS, site_size
from opf_core.study import Economics, Equipment, FlexContract, Measure, Plan, Works

ByBus: TypeAlias = pd.Series | pd.DataFrame  # one step, or a row for each step
ByBranch: TypeAlias = Mapping[Element, float] | pd.Series | pd.DataFrame  # by element, or by its text

_ONE_MORE = {"battery": "2-hour battery", "pv": "PV"}
_NARROWEST_VALUE_PER_KW = 1.0  # so that differences of no account are not painted as large


@lru_cache(maxsize=4)
def graph_of(network: Network) -> dict[str, Any]:
    layout = layout_of(network)
    buses = layout.xy.index
    graph = {
        "buses": buses.tolist(),
        "x": for_json(layout.xy["x"], 6),
        "y": for_json(layout.xy["y"], 6),
        "names": [network.bus_name(bus) for bus in buses],
        "kv": for_json(network.net.bus["vn_kv"].reindex(buses), 3),
        "supplied": buses.isin(layout.order).tolist(),
        "sources": [int(bus) for bus in layout.source_buses],
        "own_buses": len(buses),
        "geographic": bool(layout.geographic),
        "edges": [
            {
                "element": str(edge.element),
                "name": network.name_of(edge.element),
                "ends": [int(edge.from_bus), int(edge.to_bus)],
                "closed": bool(edge.closed),
                "transformer": edge.element.table.startswith("trafo"),
                "route": np.round(edge.route, 6).tolist(),
            }
            for edge in layout.edges
        ],
    }
    digest = hashlib.sha256(json.dumps(graph).encode()).hexdigest()[:16]
    return {**graph, "id": digest, "network_id": digest}


def values_of(
    network: Network,
    limits: GridLimits | None,
    vm_pu: ByBus | None = None,
    loading_percent: ByBranch | None = None,
    flow_mw: ByBranch | None = None,
    *,
    is_played: bool = False,
    graph: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """Voltages, loadings and flows in the graph's order. Of many steps, each element shows its worst.

    Where the steps are played, the worst give only the legend's keys, and the scales are named for a single step.
    `graph` is that of the network as a plan has changed it.
    """
    graph = graph or graph_of(network)
    elements = [edge["element"] for edge in graph["edges"]]
    values: dict[str, Any] = {"limit_in_words": LIMIT_IN_WORDS}
    if vm_pu is not None:
        values["voltage"] = _voltage(vm_pu, graph["buses"], limits, is_played)
    if loading_percent is not None:
        values["loading"] = _loading(loading_percent, elements, limits, is_played)
    if flow_mw is not None:
        units = units_of(network)
        values["flow"] = {"shown": for_json(_by_branch(flow_mw, elements) * units.factor, 5), "unit": units.power_unit}
    return values


def units_at(network: Network, bus: int) -> Units:
    """A low-voltage site reads in kW, however large the network above it."""
    return KILO if network.net.bus["vn_kv"].get(bus, np.inf) < 1 else units_of(network)


def sites_of(network: Network, sites: Iterable[Equipment]) -> list[dict[str, Any]]:
    """What the canvas does not offer is `fixed`: it is drawn, and edited on the Flexibility page."""
    drawn = []
    for site in sites:
        kind, size = kind_of(site), site_size(site, units_at(network, site.bus))
        look = {"fixed": kind.offered_in == "form", "icon": kind.icon, "year": site.build_year}
        look["last_year"] = getattr(site, "last_year", None)
        drawn.append({"name": site.name, "kind": kind.key, "bus": site.bus, "size": size, **look})
    return drawn


def works_of(network: Network, plan: Plan, economics: Economics | None) -> list[dict[str, Any]]:
    """A badge for each, as for a site, at the element that it is attached to, with its cost in the place of a size."""
    drawn = []
    for each in plan.works:
        at = drawn_for(network, Element(*each.places[0]))
        ends = (edge["ends"][0] for edge in graph_of(network)["edges"] if edge["element"] == str(at))
        cost = price_in_words(each, plan, network, economics) if economics else ""
        look = {"fixed": False, "icon": works_kind_of(each).icon, "year": each.build_year, "at": str(at)}
        drawn.append({"name": each.name, "kind": each.kind, "bus": next(ends, at.id), "size": cost, **look})
    return drawn


def price_in_words(item: Named, plan: Plan, network: Network, economics: Economics) -> str:
    """What it costs to build or, for a contract, to have. It is empty for a new load that costs nothing."""
    currency = economics.currency
    if isinstance(item, FlexContract):
        fee = money(item.availability_fee_per_kw_year * item.power_mw * KILO.factor, currency)
        return f"{fee} a year, {money(item.price_per_call, currency)} a call"
    capital = capital_cost(item, plan, network, economics)
    return money(capital, currency) if capital or isinstance(item, Works) or kind_of(item).fee else ""


def drawn_for(network: Network, element: Element) -> Element:
    """A load, a source, a switch or the like is drawn as its bus."""
    table = network.net.get(element.table)
    if table is not None and "bus" in table and element.id in table.index:
        return Element("bus", int(table.at[element.id, "bus"]))
    return element


def measures_of(graph: dict[str, Any], measures: Iterable[Measure], calendar_year: int) -> dict[str, list[Any]]:
    """For each of the graph's edges, in words: what is built there by that year, and what later."""
    built: dict[str, list[str]] = defaultdict(list)
    later: dict[str, list[Measure]] = defaultdict(list)
    for measure in sorted(measures, key=lambda each: each.build_year or 0):
        element = str(Element(*measure.place))
        if (measure.build_year or 0) > calendar_year:
            later[element].append(measure)
        else:
            built[element].append(_dated(measure))
    coming = {
        element: {"year": str(each[0].build_year), "words": "; ".join(map(_dated, each))}
        for element, each in later.items()
    }
    for edge in (edge for edge in graph["edges"] if edge.get("new") and not edge.get("later")):
        built[edge["element"]] = ["Built by this plan"]
    elements = [edge["element"] for edge in graph["edges"]]
    return {
        "measures": ["; ".join(built[element]) or None for element in elements],
        "later_measures": [coming.get(element) for element in elements],
    }


def _dated(measure: Measure) -> str:
    return measure_in_words(measure) + (f" in {measure.build_year}" if measure.build_year else "")


def value_map_of(network: Network, npv_per_mw: pd.DataFrame, currency: str) -> dict[str, Any]:
    """For each kind of site, the NPV of one more kW at each bus. The scale runs from the worst bus to the best."""
    maps = {}
    for kind, words in _ONE_MORE.items():
        per_kw = npv_per_mw[kind].reindex(graph_of(network)["buses"]) / 1000
        if per_kw.notna().any():
            low, high = float(per_kw.min()), float(max(per_kw.max(), per_kw.min() + _NARROWEST_VALUE_PER_KW))
            stops = tuple(zip(np.linspace(low, high, len(MORE_IS_BETTER)).tolist(), MORE_IS_BETTER, strict=True))
            maps[kind] = shade_of(network, per_kw, stops, f"NPV of more {words} here", "NPV", f"{currency}/kW")
    return maps


def shade_of(network: Network, by_bus: pd.Series, stops: Stops, title: str, label: str, unit: str) -> dict[str, Any]:
    """A figure that colours the buses in the place of their voltage. The label stands before it in a tooltip."""
    low, high = stops[0][0], stops[-1][0]
    ticks = [(low, figure(low, 4)), (high, f"≥ {figure(high, 4)}" if by_bus.max() > high else figure(high, 4))]
    scale = {"title": f"{title} ({unit})", "stops": stops, "ticks": ticks}
    return {
        "shown": for_json(by_bus.reindex(graph_of(network)["buses"]), 3),
        "label": label,
        "unit": unit,
        "scale": scale,
    }


def _voltage(vm_pu: ByBus, buses: list[int], limits: GridLimits | None, is_played: bool) -> dict[str, Any]:
    low, high = (vm_pu.min(), vm_pu.max()) if isinstance(vm_pu, pd.DataFrame) else (vm_pu, vm_pu)
    low, high = low.reindex(buses), high.reindex(buses)
    unlimited = pd.Series(np.nan, index=buses)
    floor = limits.min_vm_pu.reindex(buses) if limits else unlimited
    ceiling = limits.max_vm_pu.reindex(buses) if limits else unlimited
    under, over = floor - low, high - ceiling
    is_violated = np.maximum(under, over) > VM_TOLERANCE_PU
    stops = voltage_stops(floor.min(), ceiling.max()) if floor.notna().any() else voltage_stops()
    first, last = stops[0][0], stops[-1][0]
    # The worse side is the one that violates its limit, or else the one that lies farther along the scale.
    is_low = np.where(is_violated, under > over, (1 - low) / (1 - first) > (high - 1) / (last - 1))
    ticks = [first, 1.0, last] if 0.2 < (1 - first) / (last - first) < 0.8 else [first, last]
    title = "Worst voltage" if isinstance(vm_pu, pd.DataFrame) and not is_played else "Voltage"
    return {
        "shown": for_json(low.where(is_low, high), 4),
        "low": for_json(low, 4),
        "high": for_json(high, 4),
        "violated": np.where(is_violated, np.where(is_low, "min_vm_pu", "max_vm_pu"), "").tolist(),
        "scale": {"title": f"{title} (p.u.)", "stops": stops, "ticks": [(tick, f"{tick:.4g}") for tick in ticks]},
    }


def _loading(
    loading_percent: ByBranch, elements: list[str], limits: GridLimits | None, is_played: bool
) -> dict[str, Any]:
    name = "Highest loading" if isinstance(loading_percent, pd.DataFrame) and not is_played else "Loading"
    worst = _by_branch(loading_percent, elements)
    bound = _by_branch(limits.max_loading_percent if limits else {}, elements)
    top = float(bound.median()) if bound.notna().any() else 100.0
    ticks = [(tick, f"{tick:g}") for tick in (0, top / 2, top)]
    return {
        "name": name,
        "shown": for_json(worst, 1),
        "violated": np.where(worst > bound + LOADING_TOLERANCE_PERCENT, "max_loading_percent", "").tolist(),
        "scale": {"title": f"{name} (%)", "stops": loading_stops(top), "ticks": ticks} if worst.notna().any() else None,
    }


def _by_branch(values: ByBranch, elements: list[str]) -> pd.Series:
    worst = values.max() if isinstance(values, pd.DataFrame) else values
    return pd.Series({str(element): value for element, value in worst.items()}, dtype=float).reindex(elements)


def for_json(values: pd.Series | np.ndarray, decimals: int) -> list[float | None]:
    """JSON has no NaN."""
    rounded = np.asarray(values, dtype=float).round(decimals)
    return np.where(np.isfinite(rounded), rounded, np.array(None)).tolist()
