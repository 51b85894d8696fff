"""A feeder on typical days, for a quick estimate."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from opf_core.feeder import Feeder
from opf_core.series.typical import Drivers, typical_days
from opf_core.tariffs.demand_charge import DemandCharge

PREVIEW_DAYS = 16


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
    for charge in feeder.terms.demand_charges:
        include = [*include, *_peak_steps(charge, net_load_mw, round(24 / profiles.horizon.step_hours))]
    return replace(feeder, profiles=typical_days(profiles, drivers, count, include, outside_limits))


def _peak_steps(charge: DemandCharge, net_load_mw: np.ndarray, per_day: int) -> Iterator[int]:
    """The peaks of each billing period's highest days: once the first is shaved, one of the others sets the charge."""
    for falling in charge.ranked_steps(net_load_mw).values():
        _, first_of_day = np.unique(falling // per_day, return_index=True)
        yield from falling[np.sort(first_of_day)[: charge.peak_days]].tolist()
