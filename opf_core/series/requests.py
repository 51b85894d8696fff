"""What a connection request feeds in and draws at its meter, in MW at each step."""

import numpy as np
import pandas as pd

from opf_core.series.customers.hubs import hub_queues
from opf_core.series.horizon import Origin, Profiles
from opf_core.study.new_loads import ChargingHub
from opf_core.study.requests import Request, RequestPart


def pv_mw(request: Request, profiles: Profiles) -> np.ndarray:
    """What the sun gives its PV."""
    return request.rating_mw("pv") * np.clip(profiles.pv_pu, 0, 1)


def most_export_mw(request: Request, profiles: Profiles) -> np.ndarray:
    """With its batteries at full power and its loads off."""
    return np.minimum(pv_mw(request, profiles) + request.rating_mw("battery"), request.export_mw)


def most_import_mw(request: Request, profiles: Profiles) -> np.ndarray:
    """With all that can draw at full power and its PV off."""
    return np.full(len(profiles.horizon), float(request.import_mw))


def usual_mw(request: Request, profiles: Profiles) -> np.ndarray:
    """Left to itself, with feeding in positive: a hub charges on arrival, and a battery follows prices."""
    others_mw = sum(part.power_mw * _usual_pu(part, profiles) for part in request.parts if part.kind != "pv")
    return np.clip(pv_mw(request, profiles) + others_mw, -request.import_mw, request.export_mw)


def _usual_pu(part: RequestPart, profiles: Profiles) -> np.ndarray:
    if part.kind == "battery":
        return profiles.from_origin(_daily_cycle_pu(profiles.origin, part.storage_hours))
    if part.kind == "charging_hub":
        hub = ChargingHub(name="Hub", bus=0, power_mw=part.power_mw, use=part.use)
        return -profiles.from_origin(hub_queues(profiles.origin, hub).drawn_pu.sum(axis=0))
    return -np.ones(len(profiles.horizon))


def _daily_cycle_pu(origin: Origin, storage_hours: float) -> np.ndarray:
    """One cycle a day without losses: it charges in the cheapest hours, and discharges in the dearest."""
    hours = origin.start.hour + origin.step_hours * np.arange(len(origin))
    by_day = pd.Series(origin.price_per_mwh).groupby(hours // 24)
    cheaper_steps = by_day.rank(method="first").to_numpy() - 1
    day_steps = by_day.transform("size").to_numpy()
    full_steps = np.minimum(storage_hours / origin.step_hours, day_steps / 2)
    charging = np.clip(full_steps - cheaper_steps, 0, 1)
    discharging = np.clip(full_steps - (day_steps - 1 - cheaper_steps), 0, 1)
    has_spread = (by_day.transform("max") > by_day.transform("min")).to_numpy()
    return (discharging - charging) * has_spread
