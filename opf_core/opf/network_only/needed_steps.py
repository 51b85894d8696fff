"""Batteries that serve the network alone stand still for most of the year. Only the other steps are solved."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from opf_core.devices.base import Device
from opf_core.devices.battery import BatteryDevice
from opf_core.devices.model import Operation
from opf_core.feeder import Feeder
from opf_core.opf.working_feeder import variants_of, working
from opf_core.series.horizon import Horizon

_RECHARGE_HOURS = 24  # before and after a violation, so that each side has a night and a noon in which to recharge
_MOST_SHARE = 0.7  # of the steps: above it little is saved, and a second solve would lose more
_LEAST_HOURS = 14 * 24  # a shorter horizon takes about as long to solve as any part of it


def needed_steps(horizon: Horizon, batteries: list[Device], is_violated: np.ndarray) -> np.ndarray | None:
    """The steps within a day of a violation. None where all must be solved."""
    is_one_period = (horizon.previous >= np.arange(len(horizon))).sum() == 1
    if len(horizon) * horizon.step_hours < _LEAST_HOURS or not is_one_period or not all(map(_can_pause, batteries)):
        return None
    width = 2 * round(_RECHARGE_HOURS / horizon.step_hours) + 1
    is_near = maximum_filter1d(is_violated, width, mode="wrap")
    return np.flatnonzero(is_near) if is_near.mean() <= _MOST_SHARE else None


def _can_pause(battery: Device) -> bool:
    """Whether it may stand still for any time at any state of charge, and then go on as it would have."""
    if not isinstance(battery, BatteryDevice) or battery.sizing or battery.ends or battery.kept:
        return False
    site = battery.site
    return not (site.self_discharge_per_day or site.same_charge_at_midnight) and site.ramp_mw_per_hour is None


def feeder_at(feeder: Feeder, steps: np.ndarray) -> Feeder:
    """The steps are one period, so that a battery carries its charge over those that are left out."""
    whole, variants = feeder.profiles.horizon, variants_of(feeder)
    horizon = Horizon(whole.times[steps], whole.step_hours, whole.hours[steps], np.roll(np.arange(len(steps)), 1))
    return working(
        feeder,
        profiles=feeder.profiles.at(steps, horizon),
        objective=feeder.terms.at(steps, horizon),
        variants=variants and variants.at(steps),
    )


def battery_at(battery: Device, steps: np.ndarray, horizon: Horizon) -> Device:
    assert isinstance(battery, BatteryDevice)
    solar_mw = battery.existing_solar_mw
    return replace(
        battery,
        horizon=horizon,
        has_negative_price=battery.has_negative_price[steps],
        direction=battery.direction[steps],
        existing_solar_mw=None if solar_mw is None else solar_mw[steps],
    )


def paused_between(operation: Operation, steps: np.ndarray, count: int) -> Operation:
    """A battery's operation at these steps, on all `count` steps of the horizon."""

    def spread(values: np.ndarray) -> np.ndarray:
        whole = np.zeros(count, dtype=values.dtype)
        whole[steps] = values
        return whole

    last_solved = np.searchsorted(steps, np.arange(count), side="right") - 1  # before the first: the period's last
    states = {name: spread(values) for name, values in operation.states.items()}
    states["soc_mwh"] = operation.states["soc_mwh"][last_solved]
    return Operation(spread(operation.power_mva), operation.costs, states)
