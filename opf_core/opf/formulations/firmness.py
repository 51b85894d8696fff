"""Limits as the optimiser sees them. Results are always judged by the true ones."""

from dataclasses import replace

import numpy as np

from opf_core.feeder import Feeder
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT

_OUT_OF_REACH_PU = 0.6
_OUT_OF_REACH_FACTOR = 1e3


def without_reported_limits(feeder: Feeder) -> Feeder:
    if feeder.controls.voltage_limits == "report":
        feeder = with_wider_band(feeder, _OUT_OF_REACH_PU)
    if feeder.controls.loading_limits == "report":
        loading_percent = _OUT_OF_REACH_FACTOR * feeder.limits.max_loading_percent
        feeder = replace(feeder, limits=replace(feeder.limits, max_loading_percent=loading_percent))
    return feeder


def with_wider_band(feeder: Feeder, by_pu: float) -> Feeder:
    lowest, highest = (feeder.limits.min_vm_pu - by_pu).clip(lower=0.1), feeder.limits.max_vm_pu + by_pu
    return replace(feeder, limits=replace(feeder.limits, min_vm_pu=lowest, max_vm_pu=highest))


def soft_prices_per_hour(feeder: Feeder) -> np.ndarray:
    """Of a unit of violation, for low voltage, high voltage and loading; zero where the limit is not soft."""
    controls = feeder.controls
    voltage = controls.voltage_price_per_hour * (controls.voltage_limits == "soft")
    loading = controls.loading_price_per_hour * LOADING_UNIT_PERCENT * (controls.loading_limits == "soft")
    return np.array([voltage, voltage, loading])
