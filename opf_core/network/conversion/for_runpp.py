"""A network restated so that pandapower's `runpp` solves what is modelled here."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd

from opf_core.network.conversion.explicit import make_explicit
from opf_core.network.conversion.grid import build_grid
from opf_core.network.model import Network
from opf_core.network.perunit import Grid

_LINK_PU = 1e-6  # on 1 MVA: too small to move a voltage, and large enough for runpp's tolerance
_TRANSFORMERS = ("trafo", "trafo3w")

_OWN_BUS = (
    "pandapower applies the mean voltage law of a bus's loads to all power at that bus, a generator's or a site's too. "
    "Here a law applies to its own load alone, so the exported network has such loads on buses of their own."
)
_LIMITS = (
    "Generators keep their limits of reactive power, so the exported network sets enforce_q_lims. pandapower never "
    "lets one return from its limit, and can differ where several reach theirs."
)
_TABLES = "pandapower mixes up transformers that share a tap table, so each has its own in the exported network."


def restate_for_runpp(network: Network, net: pp.pandapowerNet) -> None:
    """Changes `net` in place, which is a copy of the network with any sites added. Elements keep their indices."""
    restated = replace(network, net=net)
    make_explicit(restated)
    if not (net.gen.in_service.any() or net.dcline.in_service.any() or net.load.filter(like="const_").any(axis=None)):
        return
    grid = build_grid(restated)
    if grid.has_reactive_limits:
        net.user_pf_options["enforce_q_lims"] = True
        net.sgen[["min_q_mvar", "max_q_mvar"]] = np.nan  # or that option would clip their set points too
    for index in _loads_with_company(grid):
        bus = net.load.bus[index]
        kv = net.bus.vn_kv[bus]
        own = pp.create_bus(net, kv, name=f"{network.bus_name(bus)}, load {index}")
        net.bus.at[own, "geo"] = net.bus.geo[bus]
        pp.create_switch(net, bus, own, "b", z_ohm=_LINK_PU * kv**2)
        net.load.at[index, "bus"] = own


def runpp_differences(network: Network, grid: Grid) -> list[str]:
    """Why `runpp` on the planner's own file can give other figures than the exported network does."""
    tabled = any(network.net[table].get("tap_dependency_table", pd.Series()).eq(True).any() for table in _TRANSFORMERS)
    applies = {_OWN_BUS: grid.has_voltage_laws, _LIMITS: grid.has_reactive_limits, _TABLES: tabled}
    return [sentence for sentence, does in applies.items() if does]


def _loads_with_company(grid: Grid) -> list[int]:
    """The voltage-dependent loads that share their node with another injection, or with a source."""
    elements = grid.elements
    has_law = (elements.table == "load") & elements.id.isin(grid.voltage_laws.index)
    is_shared = elements.node.duplicated(keep=False) | elements.node.isin(grid.held_nodes)
    return elements.id[has_law & (is_shared | (elements.node >= grid.free_nodes))].tolist()
