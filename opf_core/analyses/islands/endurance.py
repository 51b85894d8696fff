"""How long an island lasts, for an outage that starts at each step."""

from dataclasses import dataclass, field
from math import ceil
from typing import NamedTuple

import numpy as np

from opf_core.analyses.islands.balance import Balance, End
from opf_core.analyses.islands.layout import Island
from opf_core.opf.outcome import Outcome

_EMPTY_SHARE = 1e-6  # of a battery's energy; less is the solver's noise
_NO_TIME_HOURS = 1e-9


class Endurance(NamedTuple):
    """Each has a value for every step."""

    hours: np.ndarray  # that the island lasts, if the outage starts then
    end: np.ndarray  # why it then goes dark, as an `End`
    served_hours: np.ndarray  # the time that it is up within this step, as the mean over all starts


@dataclass(frozen=True, eq=False)
class Islanding:
    """An island with its power flows, which hold for any schedule of its batteries and so are kept."""

    island: Island
    _balances: dict[int, Balance] = field(default_factory=dict)  # by the batteries that take part, as bits

    def endurance(self, outcome: Outcome, longest_hours: float, delay_hours: float = 0.0) -> Endurance:
        """Follow each outage from the schedule's state of charge, until the island first fails to supply its loads.

        E[t+1] = k E[t] - dt (d[t] / eta_d - eta_c c[t]) for each battery, in MWh, between min_soc and max_soc. The
        discharging d and charging c, in MW, come from `Balance`. The island forms `delay_hours` after the outage.
        """
        horizon, batteries = outcome.horizon, self.island.batteries
        following = np.argsort(horizon.previous)  # each period is a cycle, as it is for the schedule
        starts = steps = np.arange(len(horizon))
        for _ in range(round(delay_hours / horizon.step_hours)):
            steps = following[steps]
        floor_mwh = np.array([[each.min_soc * each.energy_mwh] for each in batteries])
        kept = np.array([[(1 - each.self_discharge_per_day) ** (horizon.step_hours / 24)] for each in batteries])
        usable_mwh = outcome.soc_mwh[[each.name for each in batteries]].to_numpy()[horizon.previous].T - floor_mwh
        found = Endurance(np.zeros(len(starts)), np.zeros(len(starts), dtype=np.int8), np.zeros(len(starts)))
        for done in range(ceil(longest_hours / horizon.step_hours - _NO_TIME_HOURS)):
            span_hours = min(horizon.step_hours, longest_hours - done * horizon.step_hours)
            usable_mwh, up_hours, end = self._through_step(steps, usable_mwh, span_hours)
            found.hours[starts] += up_hours
            found.end[starts] = end
            found.served_hours[steps] += up_hours * horizon.hours[starts] / horizon.total_hours
            goes_on = end == End.NONE
            if not goes_on.any():
                break
            starts, steps = starts[goes_on], following[steps[goes_on]]
            usable_mwh = kept * (usable_mwh[:, goes_on] + floor_mwh) - floor_mwh
        return found

    def _through_step(
        self, steps: np.ndarray, usable_mwh: np.ndarray, span_hours: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The energy left, the time up, and the `End`. Whenever a battery runs empty, the others take over."""
        batteries = self.island.batteries
        most_mwh = np.array([[(each.max_soc - each.min_soc) * each.energy_mwh] for each in batteries])
        per_mwh_out = np.array([[1 / each.discharge_efficiency] for each in batteries])
        per_mwh_in = np.array([[each.charge_efficiency] for each in batteries])
        left_hours, end = np.full(len(steps), span_hours), np.zeros(len(steps), dtype=np.int8)
        rows, usable_mwh = np.arange(len(steps)), usable_mwh.copy()
        while len(rows):
            held_mwh = np.where(usable_mwh[:, rows] > _EMPTY_SHARE * most_mwh, usable_mwh[:, rows], 0.0)
            power_mw, end[rows] = self._power_mw(steps[rows], held_mwh > 0)
            drain_mw = power_mw * np.where(power_mw > 0, per_mwh_out, per_mwh_in)
            to_empty_hours = np.divide(held_mwh, drain_mw, out=np.full(drain_mw.shape, np.inf), where=drain_mw > 0)
            up_hours = np.minimum(left_hours[rows], to_empty_hours.min(axis=0)) * (end[rows] == End.NONE)
            usable_mwh[:, rows] = np.minimum(held_mwh - drain_mw * up_hours, most_mwh)
            left_hours[rows] -= up_hours
            rows = rows[(end[rows] == End.NONE) & (left_hours[rows] > _NO_TIME_HOURS)]
        return usable_mwh, span_hours - left_hours, end

    def _power_mw(self, steps: np.ndarray, has_charge: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(batteries, steps), and the `End`. All of them take a surplus, and those with charge meet a deficit."""
        bits = 1 << np.arange(len(has_charge))
        everyone = int(bits.sum())
        of_all = self._balance(everyone).duty
        is_settled = (of_all.power_mw[steps] <= 0) | (of_all.end[steps] != End.NONE)
        taking_part = np.where(is_settled, everyone, bits @ has_charge)
        power_mw, end = np.zeros(has_charge.shape), np.full(len(steps), End.EMPTY, dtype=np.int8)
        for group in np.flatnonzero(np.bincount(taking_part)[1:]) + 1:
            rows, balance = taking_part == group, self._balance(int(group))
            power_mw[:, rows] = np.outer(balance.shares, balance.duty.power_mw[steps[rows]])
            own_end = balance.duty.end[steps[rows]]
            end[rows] = own_end if group == everyone else np.where(own_end == End.NONE, End.NONE, End.EMPTY)
        return power_mw, end

    def _balance(self, group: int) -> Balance:
        if group not in self._balances:
            takes_part = (group >> np.arange(len(self.island.batteries))) & 1
            self._balances[group] = Balance(self.island, takes_part.astype(bool))
        return self._balances[group]
