"""Single days, and a handful of weighted ones, for methods that cannot afford all the typical days."""

from dataclasses import replace

import numpy as np

from opf_core.feeder import Feeder
from opf_core.series.horizon import Horizon

_DAYS_WITH_ROOM_FOR_SUN = 3


def steps_by_day(feeder: Feeder) -> np.ndarray:
    """(whole days, steps of a day). A horizon shorter than a day is one row."""
    horizon = feeder.profiles.horizon
    per_day = min(max(round(24 / horizon.step_hours), 1), len(horizon))
    return np.arange(len(horizon) // per_day * per_day).reshape(-1, per_day)


def on_days(feeder: Feeder, steps: np.ndarray, shares: np.ndarray) -> Feeder:
    """The feeder on some rows of `steps_by_day`, each closed in itself and standing for a share of the horizon."""
    whole, kept = feeder.profiles.horizon, steps.ravel()
    hours = np.repeat(shares, steps.shape[1]) * whole.total_hours / (shares.sum() * steps.shape[1])
    previous = np.roll(np.arange(len(kept)).reshape(steps.shape), 1, axis=1).ravel()
    horizon = Horizon(whole.times[kept], whole.step_hours, hours, previous)
    return replace(feeder, profiles=feeder.profiles.at(kept, horizon))


def few_days(feeder: Feeder, count: int) -> Feeder:
    """The day of highest load, of most generation if there is room, and those that the other days resemble most."""
    steps = steps_by_day(feeder)
    if len(steps) <= count:
        return feeder
    load, sun = -feeder.injections.dense().real.sum(axis=0)[steps], feeder.profiles.pv_pu[steps]
    weights = feeder.profiles.horizon.hours[steps].sum(axis=1)
    shapes = np.hstack([each / (each.std() or 1.0) for each in (load, sun, feeder.import_price_per_mwh[steps])])
    distance = np.linalg.norm(shapes[:, None] - shapes, axis=2)
    chosen = {int(load.max(axis=1).argmax())}
    if count >= _DAYS_WITH_ROOM_FOR_SUN:
        chosen.add(int((np.ptp(load) * sun - load).max(axis=1).argmax()))
    while len(chosen) < count:
        others = [day for day in range(len(steps)) if day not in chosen]
        chosen.add(min(others, key=lambda day: weights @ distance[:, [*chosen, day]].min(axis=1)))
    days = sorted(chosen)
    nearest = distance[:, days].argmin(axis=1)
    nearest[days] = np.arange(count)
    return on_days(feeder, steps[days], np.bincount(nearest, weights))
