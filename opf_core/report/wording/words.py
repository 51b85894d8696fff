"""The names of things, and lists of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from opf_core.report.numbers import Units, figure, units_of

if TYPE_CHECKING:
    from opf_core.network.model import Network
    from opf_core.study import Equipment

LIMIT_IN_WORDS = {
    "min_vm_pu": "Voltage too low",
    "max_vm_pu": "Voltage too high",
    "max_loading_percent": "Overloaded",
    "max_import_mw": "Import too high",
    "max_export_mw": "Export too high",
}
METHOD_TITLES = {
    "ac": "Sequential convex AC OPF (default)",
    "cone": "SOCP relaxation",
    "cone-cuts": "SOCP relaxation with linear cuts",
    "cone-bisection": "SOCP relaxation with bisection on cost",
    "distflow": "LinDistFlow",
    "dc": "DC power flow",
}
AIM_IN_WORDS = {
    "cost": "the least cost",
    "losses": "the least losses",
    "exchange": "the least exchange with the upstream grid",
    "profit": "its sites' own profit",
}


def describe_site(site: Equipment, network: Network) -> str:
    from opf_core.devices import kind_of  # it loads pandapower, which most text does without

    return f"a {kind_of(site).noun} of {site_size(site, units_of(network))} at {network.bus_name(site.bus)}"


def quoted(name: str) -> str:
    return f"“{name}”"


def site_size(site: Equipment, units: Units) -> str:
    """`1 MW / 2 MWh`."""

    def reactive(mvar: float) -> str:
        return f"{figure(mvar * units.factor)} {units.reactive_unit}"

    in_words = zip(site.size, (units.power, units.energy, reactive), strict=True)
    return " / ".join(words(rating) for rating, words in in_words if rating is not None) or site.size_in_words


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
