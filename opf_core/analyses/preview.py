"""A feeder on typical days, for a quick estimate."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from opf_core.feeder import Feeder
from opf_core.series.typical import Drivers, typical_days

PREVIEW_DAYS = 16
_PEAK_DAYS = 4


def is_worth_previewing(feeder: Feeder) -> bool:
    return feeder.profiles.horizon.total_hours > 2 * 24 * PREVIEW_DAYS


def on_typical_days(
    feeder: Feeder, count: int = PREVIEW_DAYS, include: Iterable[int] = (), outside_limits: np.ndarray | None = None
) -> Feeder:
    """The feeder on about `count` days, with those of the steps in `include`. They depend on no plan.

    With the steps at which the baseline is `outside_limits`, the days are also weighted to give its hours of violation.
    """
    profiles, injections = feeder.profiles, feeder.injections
    net_load_mw = -injections.weights.sum(axis=0).real @ injections.shapes
    drivers = Drivers(
        net_load_mw, np.clip(profiles.pv_pu, 0, 1), feeder.import_price_per_mwh, feeder.export_price_per_mwh
    )
    if feeder.peak_charge_per_mw:
        include = [*include, *_peak_steps(net_load_mw, round(24 / profiles.horizon.step_hours))]
    return replace(feeder, profiles=typical_days(profiles, drivers, count, include, outside_limits))


def _peak_steps(net_load_mw: np.ndarray, per_day: int) -> list[int]:
    """The peaks of the highest days: once the first is shaved, one of the others sets the charge."""
    falling = np.argsort(-net_load_mw)
    _, first_of_day = np.unique(falling // per_day, return_index=True)
    return falling[np.sort(first_of_day)[:_PEAK_DAYS]].tolist()
