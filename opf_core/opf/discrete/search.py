"""The search for the positions of OLTCs and switched shunts, under a given schedule."""

from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from opf_core.devices.discrete_control import DiscreteControl, Positions, move_weights
from opf_core.devices.tap_changer import TapChanger
from opf_core.feeder import Feeder
from opf_core.opf.discrete.evaluator import PositionEvaluator
from opf_core.series.horizon import Horizon

_SAMPLE_STEPS = 48
_LEAST_GAIN = 1e-9  # of the cost of the whole load: below it lies the power flow's rounding
_MOST_CONTROLS_IN_PAIRS = 4
_MOST_SWEEPS_OVER_TIME = 3


def best_positions(evaluator: PositionEvaluator, positions: Positions, *, is_first: bool) -> Positions:
    """Positions n that minimise sum_t score[t](n[t]) + cost per move · |n[t] - n[t-1]|, in money, locally.

    Each step first descends for itself. Controls whose moves cost money or are limited per day then get their cheapest
    path over time, one after the other.
    """
    free = [which for which, control in enumerate(positions.discrete_controls) if control.is_free]
    if not free:
        return positions
    steps = np.arange(evaluator.injections.steps)
    if is_first and len(steps) > 4 * _SAMPLE_STEPS:
        sample = np.random.default_rng(0).choice(steps, _SAMPLE_STEPS, replace=False)
        found = descended(evaluator, positions, free, np.sort(sample))
        positions = positions.moved({w: np.full(len(steps), int(np.median(found.rows[w][sample]))) for w in free})
    best = descended(evaluator, positions, free, steps)
    slow = [which for which in free if positions.discrete_controls[which].ties_steps]
    spans = {which: range(best.rows[which].min(), best.rows[which].max() + 1) for which in slow}
    for _ in range(_MOST_SWEEPS_OVER_TIME if len(free) > 1 else 1):
        before = best
        for which, span in spans.items():
            table = np.array([evaluator.scores(best.moved({which: np.full(len(steps), at)}), steps) for at in span]).T
            # Of positions that cost the same, as at a price of zero, the one that it has stays.
            table += _LEAST_GAIN * evaluator.scale_per_hour * np.abs(np.array(span) - best.rows[which][:, None])
            path = _cheapest_path(table, best.discrete_controls[which], evaluator.feeder.profiles.horizon)
            best = best.moved({which: span.start + path})
        if best.same_as(before):
            break
        if quick := [which for which in free if which not in slow]:
            best = descended(evaluator, best, quick, steps)
    return best


def descended(evaluator: PositionEvaluator, positions: Positions, free: list[int], steps: np.ndarray) -> Positions:
    """Local search: at each of these steps, take a move by one position for as long as one lowers the score."""
    hours, areas = evaluator.feeder.profiles.horizon.hours, _areas(evaluator.feeder, positions.discrete_controls)
    moves = _moves(positions.discrete_controls, free, areas)
    area_of_move = areas[[next(iter(move)) for move in moves]]
    scores = np.zeros(len(hours))
    scores[steps] = evaluator.scores(positions, steps)
    untried = np.zeros((len(moves), len(hours)), dtype=bool)
    untried[:, steps] = True
    while untried.any():
        number = int(untried.any(axis=1).argmax())  # single moves come first, so that pairs are tried only at the end
        rows = {which: positions.rows[which] + by for which, by in moves[number].items()}
        in_range = [(row >= 0) & (row < positions.discrete_controls[which].count) for which, row in rows.items()]
        tried = np.flatnonzero(untried[number] & np.all(in_range, axis=0))
        untried[number] = False
        trial = evaluator.scores(positions.moved(rows), tried)
        pays = trial < scores[tried] - _LEAST_GAIN * evaluator.scale_per_hour * hours[tried]
        scores[tried[pays]] = trial[pays]
        is_taken = np.zeros(len(hours), dtype=bool)
        is_taken[tried[pays]] = True
        positions = positions.moved({w: np.where(is_taken, row, positions.rows[w]) for w, row in rows.items()})
        untried[np.ix_(area_of_move == area_of_move[number], is_taken)] = True
        untried[number ^ 1, is_taken] = False  # that is the way back
    return positions


def _areas(feeder: Feeder, discrete_controls: tuple[DiscreteControl, ...]) -> np.ndarray:
    """Each control's area. Areas meet only at the upstream grid, so controls in different ones do not interact."""
    if feeder.exchange_limits:
        return np.zeros(len(discrete_controls), dtype=int)
    free = feeder.grid.free_nodes
    _, area = connected_components(abs(feeder.grid.admittance[:free, :free]), directed=False)
    return np.array([area[each.node] if each.node < free else -1 for each in discrete_controls])


def _moves(discrete_controls: tuple[DiscreteControl, ...], free: list[int], areas: np.ndarray) -> list[dict[int, int]]:
    """Each is followed by its reverse. Some pay only together: taps in a mesh, or a shunt that needs a lower tap."""
    moves = [{which: 1} for which in free]
    for area in np.unique(areas[free]):
        near = [which for which in free if areas[which] == area]
        if len(taps := [which for which in near if isinstance(discrete_controls[which], TapChanger)]) > 1:
            moves.append(dict.fromkeys(taps, 1))
        if len(near) <= _MOST_CONTROLS_IN_PAIRS:
            pairs = [(first, second) for first, second in combinations(near, 2) if second not in taps]
            moves += [{first: 1, second: by} for first, second in pairs for by in (1, -1)]
    return [{which: sign * by for which, by in move.items()} for move in moves for sign in (1, -1)]


def _cheapest_path(scores: np.ndarray, control: DiscreteControl, horizon: Horizon) -> np.ndarray:
    """The positions of least total cost, for scores (steps, positions) in money, by dynamic programming.

        total[t, n, m] = score[t, n] + min_k (total[t-1, k, m - |n - k|] + cost per move · |n - k|)

    m is the most moves made so far that day, and counts only where they are limited.
    """
    steps, count = scores.shape
    scores = scores - scores.min(axis=1, keepdims=True)
    distance = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))  # (from, to)
    most = control.moves_per_day
    made = np.arange((most or 0) + 1) - distance[:, :, None] * (most is not None)  # (from, to, moves made after)
    origin, barred = np.arange(count)[:, None, None], np.where(made < 0, np.inf, 0)
    weights, day = move_weights(horizon), horizon.times.normalize().to_numpy()
    is_new_day = np.r_[True, day[1:] != day[:-1]]
    total = np.zeros((count, made.shape[2]))  # the least cost with at most so many moves
    came_from = np.zeros((steps, *total.shape), dtype=np.int8)
    for step in range(steps):
        if not weights[step]:
            came_from[step], total = total[:, -1].argmin(), np.full(total.shape, total[:, -1].min())
        else:
            before = total[:, -1, None, None] if is_new_day[step] else total[origin, made.clip(min=0)]
            cost_per_move = weights[step] * control.cost_per_move * len(control.columns)
            options = before + barred + cost_per_move * distance[:, :, None]
            came_from[step], total = options.argmin(axis=0), options.min(axis=0)
        total = total + scores[step][:, None]
    path, at, left = np.zeros(steps, dtype=np.int64), int(total[:, -1].argmin()), most or 0
    for step in reversed(range(steps)):
        path[step], at = at, int(came_from[step, at, left])
        left = (most or 0) if is_new_day[step] or not weights[step] else int(made[at, path[step], left])
    return path
