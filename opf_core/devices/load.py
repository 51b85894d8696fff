"""A new customer's load, which follows its profile whatever the network does."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from opf_core.devices.base import Device
from opf_core.devices.kind import KW_PER_MW, DeviceKind
from opf_core.devices.model import Operation
from opf_core.devices.separable import Held
from opf_core.feeder import Feeder
from opf_core.series.bundled import bundled_series
from opf_core.series.customers.days import clock_start
from opf_core.series.horizon import Profiles
from opf_core.series.kinds import CONSTANT
from opf_core.series.resample import resample
from opf_core.study import Economics, Plan
from opf_core.study.new_loads import Load, NewLoad


@dataclass(frozen=True, eq=False)
class FixedLoad(Held):
    is_fixed: ClassVar[bool] = True

    def idle(self) -> Operation:
        return Operation(self.power_mva, {}, {})


def loads_of(plan: Plan, feeder: Feeder) -> list[Device]:
    return [FixedLoad(site.name, feeder.node_of(site), -_drawn_mva(site, feeder.profiles)) for site in plan.load]


def _drawn_mva(site: Load, profiles: Profiles) -> np.ndarray:
    """S[t] = power_mw shape[t] (1 + j tan φ), in MVA, with a shape whose yearly peak is one."""
    shape = np.ones(len(profiles.horizon))
    if site.profile != CONSTANT:
        origin = profiles.origin
        start, step = clock_start(origin), pd.Timedelta(hours=origin.step_hours).round("s")
        year = bundled_series(site.profile, start, start + len(origin) * step)
        shape = profiles.from_origin(resample(year, start, step, len(origin)))
    return site.power_mw * shape * complex(1, np.tan(np.arccos(site.power_factor)))


def connection_cost(site: NewLoad, _economics: Economics) -> float:
    return KW_PER_MW * site.power_mw * site.cost_per_kw


KIND = DeviceKind(
    settings=Load,
    factory=loads_of,
    example=lambda name, bus, mw: Load(name=name, bus=bus, power_mw=mw),
    couples_steps=False,
    in_contingency="dispatched",  # it has no range to be dispatched in, and so keeps its reactive power too
    capital=connection_cost,
    label="Load",
    plural="New loads",
    noun="load",
    marker="<",
    icon="M3 20V11l6 3v-3l6 3V4h5v16z",
    offered_in="palette",
)
