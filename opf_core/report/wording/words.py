"""The names of things, and lists of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from opf_core.report.numbers import Units, units_of
from opf_core.study import Battery

if TYPE_CHECKING:
    from opf_core.network.model import Network
    from opf_core.study import Site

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
KIND_IN_WORDS = {"battery": "Battery", "pv": "PV"}
AIM_IN_WORDS = {
    "cost": "the least cost",
    "losses": "the least losses",
    "exchange": "the least exchange with the upstream grid",
    "profit": "its sites' own profit",
}


def describe_site(site: Site, network: Network) -> str:
    kind = "battery" if isinstance(site, Battery) else "PV site"
    return f"a {kind} of {site_size(site, units_of(network))} at {network.bus_name(site.bus)}"


def quoted(name: str) -> str:
    return f"“{name}”"


def site_size(site: Site, units: Units) -> str:
    power = units.power(site.power_mw)
    return f"{power} / {units.energy(site.energy_mwh)}" if isinstance(site, Battery) else power


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
