"""What customers connect: further loads and generators, beside the network's own."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.scenarios.scenario import Change


@dataclass(frozen=True)
class CustomerPv(Change):
    """PV beside every load, in proportion to it. It follows the study's `pv` series and is never curtailed."""

    share_of_peak_load: float

    def apply(self, feeder: Feeder, year: int) -> Feeder:
        loads = _loads(feeder)
        if loads.empty:
            raise InputError("PV penetration is a share of the peak load, and this network has no load.")
        only_loads = replace(feeder, grid=replace(feeder.grid, elements=loads)).injections
        peak_mw = -(only_loads.weights.sum(axis=0).real @ only_loads.shapes).min()
        shares = np.real(loads.injection_mva) / np.real(loads.injection_mva).sum()
        rated_mw = self.share_of_peak_load * peak_mw * shares
        return with_injections(feeder, "Added PV", loads.node.to_numpy(), rated_mw, feeder.profiles.pv_pu)


def with_injections(feeder: Feeder, name: str, nodes: np.ndarray, power_mva: np.ndarray, shape: np.ndarray) -> Feeder:
    """The feeder with `power_mva` times `shape` fed in at each of the nodes. A load's power is negative."""
    elements, profiles = feeder.grid.elements, feeder.profiles
    column = profiles.shapes.shape[1]
    table = f"added_{column}"  # one for each addition, so that ids cannot clash
    added = pd.DataFrame({"table": table, "id": range(len(nodes)), "node": nodes, "injection_mva": power_mva + 0j})
    profiles = replace(
        profiles,
        shapes=np.column_stack([profiles.shapes, shape]),
        shape_names=(*profiles.shape_names, name),
        shape_of=profiles.shape_of | {table: pd.Series(column, index=added.id)},
    )
    grid = replace(feeder.grid, elements=pd.concat([elements, added], ignore_index=True))
    return replace(feeder, grid=grid, profiles=profiles)


def load_mw_by_bus(feeder: Feeder) -> pd.Series:
    loads = _loads(feeder)
    return pd.Series(-np.real(loads.injection_mva)).groupby(feeder.network.net.load.bus[loads.id].to_numpy()).sum()


def _loads(feeder: Feeder) -> pd.DataFrame:
    """The network's own, without those that a scenario adds."""
    elements, new = feeder.grid.elements, feeder.new_customers.rows
    is_own = (elements.table == "load") & ~elements.id.isin(new.id[new.table == "load"])
    return elements[is_own & (np.real(elements.injection_mva) < 0)]
