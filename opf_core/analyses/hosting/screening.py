"""Ranks all steps for each bus, where an exact power flow of every bus at every step would take too long.

One exact trial at a bus gives the bus's Thevenin impedance, the limits that it pushes hardest, and how each of them
moves with the added current. Those are then applied to the baseline of every step. The ranking only chooses the steps
for exact trials; no figure comes from it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from opf_core.analyses.hosting.headroom import room_at
from opf_core.analyses.hosting.trials import Block, Trials
from opf_core.powerflow.flow import PowerFlow, chunks, solve_power_flow
from opf_core.powerflow.lanes import in_threads, kernel
from opf_core.powerflow.monitored import MonitoredQuantities

_WATCHED_LIMITS = 6  # for each bus; no two of them are tightest at the same step, as neighbouring lines would be


class _Tightest(NamedTuple):
    """Each limit at the step with the least room for each MW added. A current has a row for either direction."""

    quantity: np.ndarray
    phasor: np.ndarray  # the baseline's, against the voltage of the monitored quantity's own node
    unit_mva: np.ndarray  # the magnitude of what one MW feeds in
    per_room: np.ndarray  # the usage of a reading that rises by one
    group: np.ndarray  # the same for rows that share their step


class _Response(NamedTuple):
    """The network's response to each addition."""

    impedance: np.ndarray
    quantity: np.ndarray  # (watched limits, additions)
    per_current: np.ndarray  # the same shape: how the quantity's phasor moves with the current that is fed in
    exchange_per_mva: np.ndarray  # (limits on exchange, additions)


class Screen:
    """For additions at single nodes, over the given steps."""

    def __init__(self, trials: Trials, steps: np.ndarray) -> None:
        self._trials = trials
        self._headroom = trials.headroom
        self._steps = steps
        self._tightest = self._find_tightest()

    def hardest(
        self, which: np.ndarray, size_mw: np.ndarray, step: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """(additions, count) twice: the hardest steps, and their estimated usage. Each size must hold at its `step`."""
        response = self._response(which, size_mw, step)
        kept_steps, kept_usage = np.empty((len(which), 0), dtype=np.int64), np.empty((len(which), 0))
        for steps, baseline in self._baselines():
            fed_mva = np.outer(size_mw, self._trials.unit_mva[steps])
            usage = np.hstack([kept_usage, self._estimated(which, fed_mva, response, baseline)])
            candidates = np.hstack([kept_steps, np.broadcast_to(steps, fed_mva.shape)])
            highest = np.argpartition(-usage, min(count, usage.shape[1]) - 1, axis=1)[:, :count]
            kept_steps = np.take_along_axis(candidates, highest, axis=1)
            kept_usage = np.take_along_axis(usage, highest, axis=1)
        return kept_steps, kept_usage

    def _baselines(self) -> Iterator[tuple[np.ndarray, PowerFlow]]:
        feeder = self._headroom.feeder
        for steps in (self._steps[chunk] for chunk in chunks(len(self._steps), feeder.grid)):
            yield steps, solve_power_flow(feeder.grid, feeder.injections.at(steps))

    def _find_tightest(self) -> _Tightest:
        headroom, unit_mva = self._headroom, self._trials.unit_mva
        currents = np.flatnonzero(headroom.monitored.end >= 0)
        quantity = np.r_[np.arange(len(headroom.slope)), currents]
        sign = np.r_[np.ones(len(headroom.slope)), -np.ones(len(currents))]
        least, step = np.full(len(quantity), np.inf), np.full(len(quantity), self._steps[0])
        phasor, room = np.zeros(len(quantity), dtype=complex), np.ones(len(quantity))
        for steps, baseline in self._baselines():
            rooms = headroom.margins(baseline).room
            turn = baseline.voltage.conj() / np.abs(baseline.voltage)
            reach, at, at_phasor = _least_reach(
                headroom.monitored,
                headroom.own_node,
                headroom.slope,
                quantity,
                sign,
                baseline.voltage,
                turn,
                rooms,
                unit_mva[steps],
            )
            tighter = np.flatnonzero(reach < least)
            least[tighter] = reach[tighter]
            step[tighter] = steps[at[tighter]]
            phasor[tighter] = at_phasor[tighter]
            room[tighter] = rooms[quantity[tighter], at[tighter]]
        group = np.unique(step, return_inverse=True)[1]
        return _Tightest(quantity, phasor, np.abs(unit_mva[step]), headroom.slope[quantity] / room, group)

    def _response(self, which: np.ndarray, size_mw: np.ndarray, step: np.ndarray) -> _Response:
        headroom, count = self._headroom, len(which)
        watched = min(_WATCHED_LIMITS, len(np.unique(self._tightest.group)))
        response = _Response(
            np.empty(count, dtype=complex),
            np.empty((watched, count), dtype=np.int64),
            np.empty((watched, count), dtype=complex),
            np.empty((len(headroom.feeder.exchange_limits), count)),
        )
        for block in self._trials.blocks(which, size_mw, step):
            columns, own = block.columns, np.arange(len(block.columns))
            node, unit_mva = self._trials.nodes[which[columns], 0], self._trials.unit_mva[step[columns]]
            fed_mva = size_mw[columns] * unit_mva
            rise = block.flow.voltage - np.take(block.baseline.voltage, block.step, axis=1)
            current = (fed_mva / block.flow.voltage[node, own]).conj()
            quantity = self._pushed_hardest(block, rise, np.abs(unit_mva))[:watched]
            exchange = headroom.exchange_excess(block.flow) - block.margins.excess[len(headroom.slope) :, block.step]
            response.impedance[columns] = rise[node, own] / current
            response.quantity[:, columns] = quantity
            response.per_current[:, columns] = headroom.monitored.take(quantity).phasors(rise, own) / current
            response.exchange_per_mva[:, columns] = exchange / np.abs(fed_mva)
        return response

    def _pushed_hardest(self, block: Block, rise: np.ndarray, unit_mva: np.ndarray) -> np.ndarray:
        """(groups, trials): the monitored quantity of each group that a trial uses most, the most used first."""
        headroom, voltage = self._headroom, block.baseline.voltage
        turn = voltage.conj() / np.abs(voltage)
        usage = np.full((self._tightest.group.max(initial=-1) + 1, len(unit_mva)), -np.inf)
        quantity = np.zeros(usage.shape, dtype=np.int64)

        def work(first: int, stop: int) -> None:
            _most_used_by_group(
                headroom.monitored,
                headroom.own_node,
                self._tightest,
                rise,
                turn,
                block.step,
                unit_mva,
                first,
                stop,
                usage,
                quantity,
            )

        in_threads(work, len(unit_mva), len(self._tightest.quantity))
        return np.take_along_axis(quantity, np.argsort(-usage, axis=0), axis=0)

    def _estimated(
        self, which: np.ndarray, fed_mva: np.ndarray, response: _Response, baseline: PowerFlow
    ) -> np.ndarray:
        """(additions, steps): the usage, which is infinite where the voltage would collapse."""
        headroom = self._headroom
        current = _current(baseline.voltage[self._trials.nodes[which, 0]], response.impedance[:, None], fed_mva)
        monitored, place = np.unique(response.quantity, return_inverse=True)
        phasors, slope = headroom.monitored.take(monitored).combine(baseline.voltage), headroom.slope[monitored, None]
        readings = np.abs(phasors)
        per_room = slope / room_at(slope * readings - headroom.offset[monitored, None])
        usage = np.zeros(fed_mva.shape)
        for rows, per_current in zip(place, response.per_current, strict=True):
            rise = np.abs(phasors[rows] + per_current[:, None] * current) - readings[rows]
            usage = np.maximum(usage, rise * per_room[rows])
        for excess, per_mva in zip(headroom.exchange_excess(baseline), response.exchange_per_mva, strict=True):
            usage = np.maximum(usage, per_mva[:, None] * np.abs(fed_mva) / room_at(excess))
        return np.where(np.isnan(usage), np.inf, usage)


def _current(open_voltage: np.ndarray, impedance: np.ndarray, fed_mva: np.ndarray) -> np.ndarray:
    """The current conj(S / V) that solves the Thevenin equation V = V0 + Z conj(S / V); NaN where there is none."""
    drop = impedance * fed_mva.conj()
    half = drop.real + np.abs(open_voltage) ** 2 / 2
    with np.errstate(invalid="ignore"):
        vm_squared = half + np.sqrt(half**2 - np.abs(drop) ** 2)
        return fed_mva.conj() * open_voltage / (vm_squared - drop)


@kernel
def _least_reach(
    monitored: MonitoredQuantities,
    own_node: np.ndarray,
    slope: np.ndarray,
    quantity_of_row: np.ndarray,
    sign: np.ndarray,
    voltage: np.ndarray,
    turn: np.ndarray,
    room: np.ndarray,
    unit_mva: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each row: how far its phasor can move for each MW at its tightest step, that step, and the phasor there."""
    least = np.full(len(sign), np.inf)
    at = np.zeros(len(sign), dtype=np.int64)
    at_phasor = np.zeros(len(sign), dtype=np.complex128)
    magnitude = np.abs(unit_mva)
    direction = unit_mva[0] / magnitude[0]
    for row, quantity in enumerate(quantity_of_row):
        near, far = voltage[monitored.near[quantity]], voltage[monitored.far[quantity]]
        for step in range(len(unit_mva)):
            phasor = monitored.near_weight[quantity] * near[step] + monitored.far_weight[quantity] * far[step]
            phasor *= turn[own_node[quantity], step]
            reach = room[quantity, step]
            if monitored.end[quantity] >= 0:  # a current moves along the added power, or against it
                along = slope[quantity] * phasor * direction
                radius = np.sqrt(along.real**2 + along.imag**2) + reach
                reach = np.sqrt(radius**2 - along.imag**2) - sign[row] * along.real
            if reach < least[row] * magnitude[step]:
                least[row] = reach / magnitude[step]
                at[row] = step
                at_phasor[row] = phasor
    return least, at, at_phasor


@kernel
def _most_used_by_group(
    monitored: MonitoredQuantities,
    own_node: np.ndarray,
    tightest: _Tightest,
    rise: np.ndarray,
    turn: np.ndarray,
    step: np.ndarray,
    unit_mva: np.ndarray,
    first: int,
    stop: int,
    usage: np.ndarray,
    most_used: np.ndarray,
) -> None:
    """Each trial's move of a quantity is scaled to its tightest step, and added to the baseline there."""
    for row, quantity in enumerate(tightest.quantity):
        near, far, own_turn = rise[monitored.near[quantity]], rise[monitored.far[quantity]], turn[own_node[quantity]]
        before, group = tightest.phasor[row], tightest.group[row]
        reading = abs(before)
        for column in range(first, stop):
            move = monitored.near_weight[quantity] * near[column] + monitored.far_weight[quantity] * far[column]
            after = before + move * own_turn[step[column]] * (tightest.unit_mva[row] / unit_mva[column])
            used = (np.sqrt(after.real**2 + after.imag**2) - reading) * tightest.per_room[row]
            if used > usage[group, column]:
                usage[group, column] = used
                most_used[group, column] = quantity
