"""A few days that stand for a long horizon: its extremes, and days weighted to give its sums of money and energy."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
from scipy.optimize import nnls

from opf_core.series.arbitrage import arbitrage_value
from opf_core.series.horizon import Horizon, Profiles

_STORAGE_HOURS = (1, 2, 4, 8)
_PV_CAPS = (0.15, 0.3, 0.5, 0.75)  # of the highest output: where curtailment might begin
_LOAD_QUANTILES = (0.1, 0.5, 0.75, 0.9, 0.97)
_DAYS_AHEAD = 3
_EVENNESS = 0.03  # the penalty on large weights, since they amplify the peculiarities of one day
_MARKED_WEIGHT = 0.5  # as much as a sum of energy
_PASSES = 3
_TRIALS = 30


@dataclass(frozen=True, eq=False)
class Drivers:
    """What decides the value of a site, at each step."""

    net_load_mw: np.ndarray  # the network's own load less its own generation
    pv_pu: np.ndarray
    import_price_per_mwh: np.ndarray
    export_price_per_mwh: np.ndarray


def typical_days(
    profiles: Profiles, drivers: Drivers, count: int, include: Iterable[int] = (), marked: np.ndarray | None = None
) -> Profiles:
    """The series on `count` days of a continuous horizon, in each of which storage ends where it began.

    Among them are the extreme days and the days of the steps in `include`; if those leave less than half of `count`
    to choose freely, there are more. The hours sum to the horizon's. A horizon that is short enough is returned whole.
    If some steps are `marked`, the days are also chosen to give the time that those take.
    """
    horizon = profiles.horizon
    per_day = round(24 / horizon.step_hours)
    days = len(horizon) // per_day
    steps = np.arange(days * per_day).reshape(days, per_day)
    if days <= count:
        return profiles
    by_day = Drivers(*(getattr(drivers, field.name)[steps] for field in fields(drivers)))
    required = sorted({*_extreme_days(by_day), *(min(step // per_day, days - 1) for step in include)})
    count = max(count, len(required) + (count + 1) // 2)
    if days <= count:
        return profiles
    measures, target = _measures(by_day, horizon.step_hours)
    if marked is not None and marked[steps].any():
        marked_by_day = marked[steps].sum(axis=1)
        measures = np.vstack([measures, _MARKED_WEIGHT * marked_by_day / marked_by_day.mean()])
        target = np.append(target, _MARKED_WEIGHT)
    chosen, weights = _choose(measures, target, required, count)
    order = np.argsort(chosen)
    kept = steps[np.array(chosen)[order]].ravel()
    hours = np.repeat(weights[order], per_day)
    hours *= horizon.total_hours / hours.sum()
    previous = np.roll(np.arange(len(kept)).reshape(-1, per_day), 1, axis=1).ravel()
    return profiles.at(kept, Horizon(horizon.times[kept], horizon.step_hours, hours, previous))


def _extreme_days(by_day: Drivers) -> list[int]:
    """The highest load and generation, with and without much new PV, and the highest and lowest price."""
    load, sun = by_day.net_load_mw, by_day.pv_pu
    with_pv = load - 2 * (np.ptp(load) or 1.0) * sun
    peaks = (load, -load, with_pv, -with_pv, by_day.import_price_per_mwh, -by_day.export_price_per_mwh)
    return [int(peak.max(axis=1).argmax()) for peak in peaks]


def _measures(by_day: Drivers, step_hours: float) -> tuple[np.ndarray, np.ndarray]:
    """(measures, days) and (measures): what each day gives on its own, and the mean that the days should give.

    The two differ for storage, which in truth carries energy from day to day. Both are scaled by how much they matter.
    """
    load, sun = by_day.net_load_mw, by_day.pv_pu / (by_day.pv_pu.max() or 1.0)
    buying, selling = by_day.import_price_per_mwh, by_day.export_price_per_mwh
    paid = np.maximum(selling, 0)
    level = (load - load.min()) / (np.ptp(load) or 1.0)
    sums = [(3.0, np.ones_like(load)), (0.5, sun), (0.5, level), (0.5, load**2), (0.3, buying * load**2)]
    sums += [(1.0, sun * price) for price in (buying, selling, paid, paid * level, np.where(load > 0, buying, paid))]
    sums += [(0.7, paid * np.minimum(sun, cap * room)) for cap in _PV_CAPS for room in (1.0, 0.5 + level)]
    sums += [(0.1, level > bound) for bound in np.quantile(level, _LOAD_QUANTILES)]
    measures = [(weight, series.sum(axis=1), series.sum(axis=1)) for weight, series in sums]

    # Storage sees the tariff, or charges for less where PV is exported, or for nothing where it is curtailed.
    prices = [(1.0, buying), (0.5, np.where(load > 0, buying, selling)), (0.4, np.where(sun > 0.3, selling, buying))]
    prices += [(0.4, np.where(sun > cap, np.minimum(selling, 0), buying)) for cap in _PV_CAPS[:3]]
    for weight, price in prices:
        repeated = np.tile(price, _DAYS_AHEAD)
        following = np.hstack([np.roll(price, -day, axis=0) for day in range(1, _DAYS_AHEAD + 1)])
        for hours in _STORAGE_HOURS:
            steps_to_fill = max(round(hours / step_hours), 1)
            alone, in_turn = (arbitrage_value(price, ahead, steps_to_fill) for ahead in (repeated, following))
            measures.append((weight * min(4 / hours, 1) ** 2, alone, in_turn))

    weights, alone, in_turn = (np.array(column, dtype=float) for column in zip(*measures, strict=True))
    size = np.abs(in_turn).mean(axis=1)
    scale = np.divide(weights, size, out=np.zeros_like(size), where=size > 1e-9)
    return scale[:, None] * alone, scale * in_turn.mean(axis=1)


def _choose(measures: np.ndarray, target: np.ndarray, required: list[int], count: int) -> tuple[list[int], np.ndarray]:
    """Add the day that helps most until there are enough, then try to better each. Every day stands for itself."""
    days = measures.shape[1]

    def fit(chosen: list[int]) -> tuple[np.ndarray, float]:
        matrix = np.vstack([measures[:, chosen], _EVENNESS * np.eye(len(chosen))])
        wanted = np.concatenate([target, np.zeros(len(chosen))])
        shares, misfit = nnls(matrix, wanted - matrix.sum(axis=1) / days)
        return shares + 1 / days, misfit

    def with_best_day(chosen: list[int]) -> list[int]:
        # Only those are tried that point most nearly along what the chosen days leave unexplained.
        gap = target - measures[:, chosen] @ fit(chosen)[0]
        basis = np.linalg.qr(measures[:, chosen])[0]
        # einsum, since at this size BLAS would spend more on its threads than on the product.
        novelty = (measures**2).sum(axis=0) - (np.einsum("mb,md->bd", basis, measures) ** 2).sum(axis=0)
        promise = np.einsum("m,md->d", gap, measures) / np.sqrt(novelty + _EVENNESS**2)
        trials = [[*chosen, day] for day in np.argsort(-promise, kind="stable").tolist() if day not in chosen]
        return min(trials[:_TRIALS], key=lambda trial: fit(trial)[1])

    chosen = required
    while len(chosen) < count:
        chosen = with_best_day(chosen)
    for _ in range(_PASSES * (count - len(required))):
        chosen = with_best_day(required + chosen[len(required) + 1 :])
    return chosen, fit(chosen)[0]
