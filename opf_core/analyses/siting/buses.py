"""The buses at which siting may build."""

import numpy as np

from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.study import Siting


def candidate_buses(siting: Siting, feeder: Feeder) -> np.ndarray:
    """One for each node."""
    net, grid = feeder.network.net, feeder.grid
    for bus in siting.candidates:
        if bus not in grid.node_of_bus.index:
            cause = "is not supplied" if bus in net.bus.index else f"is no bus of {feeder.network.source}"
            raise InputError(f"[siting]: the candidate {bus} {cause}. Take it out of candidates.")
    node = grid.node_of_bus.loc[list(siting.candidates)] if siting.candidates else grid.node_of_bus
    if siting.candidate_rule == "ends":
        branches, is_bus = grid.branches, np.isin(np.arange(grid.nodes), grid.node_of_bus)
        degree = np.bincount(np.r_[branches.from_node, branches.to_node], minlength=grid.nodes)
        leads_on = is_bus | (degree > 1)  # a line that is open at its far end leads nowhere
        live = leads_on[branches.from_node] & leads_on[branches.to_node]
        degree = np.bincount(np.r_[branches.from_node[live], branches.to_node[live]], minlength=grid.nodes)
        node = node[(degree[node] == 1) & (node < grid.free_nodes)]
    elif siting.candidate_rule != "all":
        table = "load" if siting.candidate_rule == "loads" else "sgen"
        node = node[node.isin(grid.elements.node[grid.elements.table.str.endswith(table)])]
    if siting.candidate_kv is not None:
        node = node[np.isclose(net.bus.vn_kv.loc[node.index], siting.candidate_kv, rtol=0.02)]
    if node.empty:
        levels = ", ".join(f"{kv:g}" for kv in sorted(net.bus.vn_kv.unique()))
        raise InputError(
            f"[siting]: no bus meets candidates, candidate_rule and candidate_kv together. The network has {levels} kV."
        )
    return node.drop_duplicates().index.to_numpy()
