"""The voltage and loading limits of each bus and branch."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.model import Element, Network
from opf_core.network.perunit import Grid
from opf_core.study import Limits

# A limit counts as held within these, which lie far below what a meter could tell.
VM_TOLERANCE_PU = 1e-4
LOADING_TOLERANCE_PERCENT = 0.1


@dataclass(frozen=True, eq=False)
class GridLimits:
    """Limits from the study, or else from the network file, or else the usual ones."""

    min_vm_pu: pd.Series  # by bus; NaN at external grids, which are exempt, and where a bus is not supplied
    max_vm_pu: pd.Series
    max_loading_percent: pd.Series  # by rated branch, such as "line 3"
    branches: tuple[Element, ...]  # the rated branches, in the same order


def resolve_limits(network: Network, grid: Grid, limits: Limits) -> GridLimits:
    net = network.net
    checked = net.bus.index.isin(grid.node_of_bus.index[grid.node_of_bus < grid.free_nodes])
    checked &= ~net.bus.index.isin(_supplies_of_new_stations(network))
    # pandapower fills in 0 and 2 p.u. to mean "no limit".
    lowest = _column(net.bus, "min_vm_pu", limits.min_vm_pu, usual=0.9, below=2.0).where(checked)
    highest = _column(net.bus, "max_vm_pu", limits.max_vm_pu, usual=1.1, below=2.0).where(checked)
    for bus in net.bus.index[lowest > highest][:1]:
        raise InputError(
            f"{network.bus_name(bus)} must stay above {lowest[bus]:g} and below {highest[bus]:g} p.u., which "
            "cannot both hold. Set both min_vm_pu and max_vm_pu under [limits]."
        )
    is_rated = np.isfinite(grid.branches.from_rating) | np.isfinite(grid.branches.to_rating)
    rated = tuple(dict.fromkeys(e for e, has in zip(grid.branches.elements, is_rated, strict=True) if has))
    by_table = {
        table: _column(net[table], "max_loading_percent", limits.max_loading_percent, usual=100.0).to_dict()
        for table in {element.table for element in rated}
    }
    loading = pd.Series({str(element): by_table[element.table][element.id] for element in rated}, dtype=float)
    return GridLimits(lowest, highest, loading, rated)


def _supplies_of_new_stations(network: Network) -> list[int]:
    """They have no customer, and may stand at an external grid's voltage. A regulator's inlet is part of its feeder."""
    inlets = {network.net.trafo.hv_bus[each.id] for each in network.regulators}
    return [each.id for each in network.added if each.table == "bus" and each.id not in inlets]


def _column(table: pd.DataFrame, name: str, chosen: float | None, usual: float, below: float = np.inf) -> pd.Series:
    if chosen is not None or name not in table:
        return pd.Series(usual if chosen is None else chosen, index=table.index, dtype=float)
    values = pd.to_numeric(table[name], errors="coerce").astype(float)
    return values.where((values > 0) & (values < below), usual)
