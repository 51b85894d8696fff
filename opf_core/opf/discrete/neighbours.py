"""Tries neighbouring positions where a limit binds, since only a new solve shows their value there.

Solves are slow, so each tries a move at every such step at once: the one that the shadow prices rate highest.
"""

import numpy as np

from opf_core.devices.discrete_control import Positions
from opf_core.opf.discrete.trials import Trial, best_of, trial_of
from opf_core.opf.prices import ShadowPrices
from opf_core.opf.some_steps import Dispatch, cost_per_hour, ties_steps
from opf_core.powerflow.flow import PowerFlow

_MOST_PROBES = 3
_LEAST_GAIN = 1e-4  # of what the whole load costs over the horizon: about what one tap step does to the losses

_Move = tuple[int, int]  # which control, and by how many steps


def best_neighbour(dispatch: Dispatch, start: Trial) -> Trial:
    feeder, discrete_controls = start.feeder, start.positions.discrete_controls
    moves = [
        (which, by)
        for which, each in enumerate(discrete_controls)
        if each.is_free and each.moves_per_day is None
        for by in (1, -1)
    ]
    if not moves or (prices := start.solution.shadow_prices) is None or not len(prices.limits.step):
        return start
    hours = feeder.profiles.horizon.hours
    least_gain = _LEAST_GAIN * start.evaluator.scale_per_hour * hours.sum()
    value_per_mwh = prices.without_penalties().at_nodes(start.evaluator.flow(start.positions), start.fleet.nodes).real
    best, positions, scores = start, start.positions, _scores(start, value_per_mwh)
    gains = _gains(start, moves)
    for _ in range(_MOST_PROBES):
        chosen, is_moved = gains.argmax(axis=0), gains.max(axis=0) > 0
        if gains.max(axis=0).clip(min=0).sum() <= least_gain:
            break
        probe = trial_of(dispatch, feeder, start.fleet, _moved(positions, moves, chosen, is_moved))
        best, probe_scores = best_of(best, probe), _scores(probe, value_per_mwh)
        pays = is_moved & (probe_scores < scores)
        positions, scores = _moved(positions, moves, chosen, pays), np.where(pays, probe_scores, scores)
        if pays.any():
            gains = np.where(pays, _gains(probe, moves), gains)
        # Neither the way back nor a move that failed is tried again.
        steps = np.flatnonzero(is_moved)
        gains[chosen[steps] ^ pays[steps], steps] = -np.inf
    if positions.same_as(best.positions) or scores.sum() > _scores(best, value_per_mwh).sum() - least_gain:
        return best
    return best_of(best, trial_of(dispatch, feeder, start.fleet, positions))


def may_gain_at(trial: Trial, positions: Positions) -> bool:
    """Whether a new solve under these positions may cost less. The Lagrangian at the trial's prices bounds its cost."""
    prices, evaluator, horizon = trial.solution.shadow_prices, trial.evaluator, trial.feeder.profiles.horizon
    if positions.same_as(trial.positions):
        return False
    if prices is None or not trial.solution.report.settled or trial.regulated() is not trial:
        return True
    if not evaluator.holds(trial.positions):
        return True  # a violation that the devices cannot touch has no price
    rise = horizon.hours @ (
        _lagrangian(evaluator.flow(positions), prices) - _lagrangian(evaluator.flow(trial.positions), prices)
    )
    return not rise - trial.positions.cost(horizon) > _LEAST_GAIN * evaluator.scale_per_hour * horizon.hours.sum()


def _moved(positions: Positions, moves: list[_Move], chosen: np.ndarray, is_moved: np.ndarray) -> Positions:
    for number, (which, by) in enumerate(moves):
        positions = positions.moved({which: positions.rows[which] + by * (is_moved & (chosen == number))})
    return positions


def _scores(trial: Trial, value_per_mwh: np.ndarray) -> np.ndarray:
    """By step. What a battery gives is charged at its node's price, so that shifting it is no gain or loss."""
    feeder, fleet, schedule = trial.feeder, trial.fleet, trial.solution.schedule
    per_hour = np.zeros(len(trial.by_step))
    for device in fleet.devices:
        if ties_steps(device):
            price = value_per_mwh[np.searchsorted(fleet.nodes, device.node)] + feeder.terms.site_price_per_mwh
            per_hour += price * schedule[device.name].power_mva.real
        else:
            per_hour += cost_per_hour(device, schedule)
    return trial.by_step + feeder.profiles.horizon.hours * per_hour


def _gains(trial: Trial, moves: list[_Move]) -> np.ndarray:
    """(moves, steps): the most that each can save where a limit binds, since the Lagrangian bounds the new cost."""
    prices, positions, hours = trial.solution.shadow_prices, trial.positions, trial.feeder.profiles.horizon.hours
    gains = np.full((len(moves), len(hours)), -np.inf)
    if prices is None or not len(steps := np.unique(prices.limits.step)):
        return gains
    prices, evaluator = prices.during(steps), trial.evaluator.with_room(trial.fleet, positions, where_violated=False)
    now, beyond_reach = _lagrangian(evaluator.flow(positions, steps), prices), evaluator.beyond_room(positions, steps)
    for number, (which, by) in enumerate(moves):
        row = np.clip(positions.rows[which] + by, 0, positions.discrete_controls[which].count - 1)
        moved = positions.moved({which: row})
        gain = hours[steps] * (now - _lagrangian(evaluator.flow(moved, steps), prices))
        is_open = (row != positions.rows[which])[steps] & (evaluator.beyond_room(moved, steps) <= beyond_reach)
        gains[number, steps] = np.where(is_open & np.isfinite(gain), gain, -np.inf)
    return gains


def _lagrangian(flow: PowerFlow, prices: ShadowPrices) -> np.ndarray:
    """In money per hour at each step, but for a constant, with the multipliers of `prices`.

    L = import price · import + price on losses · losses + sum Re(conj(dual value) · phasor of a binding limit)
    """
    monitored, step, price, *_ = prices.limits
    value = (prices.import_per_mwh + prices.import_penalty_per_mwh) * flow.import_mw
    if prices.losses_per_mwh:
        value += prices.losses_per_mwh * flow.losses_mw
    np.add.at(value, step, (price.conj() * monitored.as_set(flow, step).phasors(flow.voltage, step)).real)
    return value
