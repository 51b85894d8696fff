"""The measures that a search tries on one cable or transformer."""

from typing import Any

from opf_core.economics.measures import measure_capital
from opf_core.network.catalogue import type_data
from opf_core.network.measures import fitting_types
from opf_core.network.model import Element, Network
from opf_core.study.measures import GridCosts, Measure

_MOST_SIDE_BY_SIDE = 3


def options_for(network: Network, element: Element, costs: GridCosts | None = None) -> list[Measure]:
    """What the search tries: more of the same, and the largest types, up to three side by side.

    At flat prices a smaller type saves nothing. With a catalogue, each type that is worth its price is tried alone.
    """
    types = fitting_types(network, element)
    largest = types[-1:] if element.table == "line" else types[-2:]
    has_catalogue = costs and (costs.cable if element.table == "line" else costs.transformer)
    smaller = _worth_their_price(network, element, types, costs) if costs and has_catalogue else []
    return [
        _measure(element, std_type, count)
        for count in range(1, _MOST_SIDE_BY_SIDE + 1)
        for std_type in dict.fromkeys((None, *(smaller if count == 1 else ()), *largest))
    ]


def _worth_their_price(network: Network, element: Element, types: list[str], costs: GridCosts) -> list[str]:
    """Those that beat what stands there in rating or impedance, and that no other beats in both for no more money."""
    row = network.net[element.table].loc[element.id]
    rating, ohms = strength_of(element.table, row)
    standing = (0.0, -rating * row["parallel"], ohms / row["parallel"])
    scores = {}  # less is better in each
    for name in types:
        rating, ohms = strength_of(element.table, type_data(network, element.table, name))
        scores[name] = (measure_capital(network, _measure(element, name, 1), costs), -rating, ohms)

    def is_beaten(own: tuple[float, ...]) -> bool:
        rivals = (standing, *(other for other in scores.values() if other != own))
        return any(all(theirs <= ours for theirs, ours in zip(rival, own, strict=True)) for rival in rivals)

    return [name for name in types if not is_beaten(scores[name])]


def strength_of(table: str, data: Any) -> tuple[float, float]:
    """The rating of one cable or transformer, and a measure of its impedance."""
    if table == "line":
        return data["max_i_ka"], abs(complex(data["r_ohm_per_km"], data["x_ohm_per_km"]))
    return data["sn_mva"], data["vk_percent"] / data["sn_mva"]


def _measure(element: Element, std_type: str | None, count: int) -> Measure:
    return Measure.model_validate({"table": element.table, "index": element.id, "std_type": std_type, "count": count})
