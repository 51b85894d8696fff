"""The fault level of every bus, beside the rating of its switchgear."""

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.short_circuit.currents import fault_currents
from opf_core.short_circuit.sources import fault_sources
from opf_core.study import Plan
from opf_core.study.faults import Faults, Switchgear

_SAME_LEVEL_SHARE = 0.05  # 0.4 kV names a network of 0.416 kV too, and 10 kV does not name one of 11 kV


def fault_levels(feeder: Feeder, faults: Faults, plan: Plan | None = None) -> pd.DataFrame:
    """By supplied bus: `ikss_ka`, `ip_ka` and `skss_mva`, and the switchgear's `rated_ka` and `peak_ka` where given."""
    feeder = feeder_for(feeder, plan) if plan else feeder
    found = fault_sources(feeder, faults, plan)
    if found.missing:
        raise InputError(f"{found.missing[0].sentence} Give it, or use typical values.")
    return fault_currents(feeder.network, found.sources, faults).join(switchgear_ratings(feeder, faults))


def switchgear_ratings(feeder: Feeder, faults: Faults) -> pd.DataFrame:
    """By supplied bus, with NaN where none is given. One that fits no bus is refused, as it would check nothing."""
    whole = feeder.network.whole or feeder.network
    vn_kv = whole.net.bus.vn_kv.combine_first(feeder.network.net.bus.vn_kv)
    ratings = pd.DataFrame(np.nan, vn_kv.index, ["rated_ka", "peak_ka"])
    for each in sorted(faults.switchgear, key=lambda each: each.bus is not None):  # that of a bus is written last
        is_there = buses_of(each, vn_kv)
        if not is_there.any():
            raise InputError(
                f"A switchgear rating is given for {each.place}, which {whole.source} does not have. "
                "Correct it, or remove it."
            )
        ratings.loc[is_there] = [each.rated_ka, each.peak_ka or np.nan]
    return ratings.loc[feeder.grid.node_of_bus.index]


def buses_of(switchgear: Switchgear, vn_kv: pd.Series) -> np.ndarray:
    """For each bus of `vn_kv`, whether the rating is for it."""
    if switchgear.vn_kv is None:
        return np.asarray(vn_kv.index == switchgear.bus)
    return np.isclose(vn_kv, switchgear.vn_kv, rtol=_SAME_LEVEL_SHARE)
