"""A feeder's loads, and PV that its customers add beside them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.feeder import Feeder

_ADDED_PV = "added_pv"


def with_customers_pv(feeder: Feeder, share_of_peak_load: float) -> Feeder:
    """With PV beside every load, in proportion to it. It follows the study's `pv` series and is never curtailed."""
    elements, profiles = feeder.grid.elements, feeder.profiles
    loads = _loads(feeder)
    if loads.empty:
        raise InputError("PV penetration is a share of the peak load, and this network has no load.")
    only_loads = replace(feeder, grid=replace(feeder.grid, elements=loads)).injections
    peak_mw = -(only_loads.weights.sum(axis=0).real @ only_loads.shapes).min()
    shares = np.real(loads.injection_mva) / np.real(loads.injection_mva).sum()
    added = loads.assign(table=_ADDED_PV, injection_mva=share_of_peak_load * peak_mw * shares + 0j)
    return replace(
        feeder,
        grid=replace(feeder.grid, elements=pd.concat([elements, added], ignore_index=True)),
        profiles=replace(
            profiles,
            shapes=np.column_stack([profiles.shapes, profiles.pv_pu]),
            shape_names=(*profiles.shape_names, "Added PV"),
            shape_of=profiles.shape_of | {_ADDED_PV: pd.Series(profiles.shapes.shape[1], index=added.id)},
        ),
    )


def load_mw_by_bus(feeder: Feeder) -> pd.Series:
    loads = _loads(feeder)
    return pd.Series(-np.real(loads.injection_mva)).groupby(feeder.network.net.load.bus[loads.id].to_numpy()).sum()


def _loads(feeder: Feeder) -> pd.DataFrame:
    elements = feeder.grid.elements
    return elements[(elements.table == "load") & (np.real(elements.injection_mva) < 0)]
