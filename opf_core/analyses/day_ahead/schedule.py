"""One day's schedule for batteries and thermal loads, at the least expected cost, with the limits in every scenario.

PV sites, generators, flexible demand and taps answer to each scenario, as they can on the day itself.
The tree forms are those of Grover-Silva 2017, section 4.3.1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from opf_core.analyses.day_ahead.heat import HeatAccount, ThermalBranch, devices_of_day
from opf_core.analyses.day_ahead.tree import Branched
from opf_core.devices import coupling_steps, devices_of, kind_of
from opf_core.devices.base import Device
from opf_core.devices.battery import BatteryDevice, Ends
from opf_core.devices.separable import Held
from opf_core.devices.thermal import ThermalDevice
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.scenarios.forecast import Forecast
from opf_core.scenarios.stack import stack
from opf_core.series.horizon import Horizon
from opf_core.study import Equipment, Method, Plan
from opf_core.study.day_ahead import DayAhead


@dataclass(frozen=True, eq=False)
class SetPoints:
    """What is fixed before the day. Each table has a row for each step."""

    p_mw: pd.DataFrame  # a column for each device that couples steps and is no thermal load
    q_mvar: pd.DataFrame
    soc_mwh: pd.DataFrame  # for each battery
    drawn_mw: pd.DataFrame  # for each thermal load
    notes: tuple[str, ...]
    other_cost: float = 0.0  # the own costs of the devices that are neither batteries nor thermal loads


def schedule_day(
    feeder: Feeder, plan: Plan, scenarios: Sequence[Forecast], settings: DayAhead, method: Method
) -> SetPoints:
    """Solves the tree, keeps its trunk, and goes on from the trunk's end until the day is over."""
    day = _Day(feeder, plan, scenarios, settings)
    windows: list[Outcome] = []
    for first in range(0, len(day.horizon), day.trunk):
        rest = stack(feeder, [each.from_step(first) for each in scenarios])
        devices = partial(day.devices, first, windows[-1] if windows else None)
        windows.append(operate(rest, plan, method, devices))
    batteries, loads = ([each.name for each in sites] for sites in (plan.battery, plan.thermal_loads))

    def trunks(table: str, names: list[str]) -> pd.DataFrame:
        kept = (getattr(each, table)[names].iloc[: len(each.horizon) // len(scenarios)] for each in windows)
        return pd.concat([each.iloc[: day.trunk] for each in kept])

    notes = tuple(dict.fromkeys(note for each in windows for note in each.solve.notes))
    p_mw, q_mvar = (trunks(table, [*batteries, *day.unbranched]) for table in ("p_mw", "q_mvar"))
    other_cost = windows[0].costs.of({part for each in day.others for part in kind_of(each).costs})
    return SetPoints(p_mw, q_mvar, trunks("soc_mwh", batteries), trunks("drawn_mw", loads), notes, other_cost)


@dataclass(frozen=True, eq=False)
class _Day:
    feeder: Feeder
    plan: Plan
    scenarios: Sequence[Forecast]
    settings: DayAhead

    @property
    def horizon(self) -> Horizon:
        return self.scenarios[0].profiles.horizon

    @property
    def trunk(self) -> int:
        """In steps."""
        if self.settings.tree == "single" or len(self.scenarios) == 1:
            return len(self.horizon)
        if self.settings.tree == "first-step":
            return 1
        return max(1, round(self.settings.trunk_hours / self.horizon.step_hours))

    @cached_property
    def accounts(self) -> list[dict[str, HeatAccount]]:
        """For each scenario, by the load's name."""
        loads_alone = Plan(name=self.plan.name).with_equipment(self.plan.thermal_loads)
        feeders = (each.apply(self.feeder) for each in self.scenarios)
        return [
            {
                load.name: HeatAccount(load, feeder)
                for load in devices_of_day(loads_alone, feeder)
                if isinstance(load, ThermalDevice)
            }
            for feeder in feeders
        ]

    @cached_property
    def others(self) -> list[Equipment]:
        """What couples steps, and has no state from which a later window could go on."""
        return [
            each for each in coupling_steps(self.plan) if each not in (*self.plan.battery, *self.plan.thermal_loads)
        ]

    @cached_property
    def unbranched(self) -> dict[str, Device]:
        """The devices of `others` on the likeliest day, by name. The first window fixes their whole schedule."""
        if not (names := {each.name for each in self.others}):
            return {}
        likeliest = max(self.scenarios, key=lambda each: each.weight).apply(self.feeder)
        devices = devices_of(self.plan.with_equipment(self.others), likeliest)
        return {device.name: device for device in devices if device.name in names}

    def _unbranched(self, device: Device, before: Outcome | None) -> Device:
        count = len(self.scenarios)
        if before is None:
            return Branched(device.name, device.node, (device,), count, self.trunk, set_points=())
        power_mva = (before.p_mw[device.name] + 1j * before.q_mvar[device.name]).to_numpy()
        return Held(device.name, device.node, power_mva.reshape(count, -1)[:, self.trunk :].ravel())

    def devices(self, first: int, before: Outcome | None, plan: Plan, feeder: Feeder) -> list[Device]:
        """For the scenarios from step `first` on, which begin where the trunk of the window `before` ends."""
        horizon = Horizon.continuous(self.horizon.times[first:], self.horizon.step_hours)

        def shared(device: Device) -> Device:
            if isinstance(device, BatteryDevice):
                return self._battery(device, horizon, before)
            if device.name in self.unbranched:
                return self._unbranched(self.unbranched[device.name], before)
            return self._thermal(device, horizon, before) if isinstance(device, ThermalDevice) else device

        return list(map(shared, devices_of_day(plan, feeder)))

    def _battery(self, battery: BatteryDevice, horizon: Horizon, before: Outcome | None) -> Branched:
        site, steps = battery.site, len(horizon)
        midnight_soc = site.lowest_scheduled_soc + self.settings.midnight_charge * (
            site.max_soc - site.lowest_scheduled_soc
        )
        if not battery.can_keep(midnight_soc):
            raise InputError(
                f'"{site.name}" loses more by self-discharge at its charge at midnight than its power can put back. '
                "Lower midnight_charge, or raise power_mw."
            )
        ends = Ends(midnight_soc, midnight_soc)
        if before is not None:
            stored_mwh, power_mw = (table[site.name].iloc[self.trunk - 1] for table in (before.soc_mwh, before.p_mw))
            ends = Ends(stored_mwh / site.energy_mwh, midnight_soc, power_mw)
        # A trunk that relies on one branch's sun could make the final state of charge unreachable in the others.
        branches_off = self.trunk < steps and not site.charge_from_pv
        branches = tuple(
            replace(
                battery,
                horizon=replace(horizon, hours=probability * horizon.hours),
                has_negative_price=battery.has_negative_price[:steps],
                direction=battery.direction[:steps],
                ends=ends,
            )
            for probability in ([each.weight for each in self.scenarios] if branches_off else [1.0])
        )
        set_points = ("charge_pu", "discharge_pu")
        return Branched(
            site.name, battery.node, branches, len(self.scenarios), self.trunk, set_points, battery.existing_solar_mw
        )

    def _thermal(self, load: ThermalDevice, horizon: Horizon, before: Outcome | None) -> Branched:
        count = len(self.scenarios)
        starts_c = np.full(count, load.site.target_c)
        if before is not None:
            starts_c = before.temperature_c[load.name].to_numpy().reshape(count, -1)[:, self.trunk - 1]
        is_hard = any(each.name == load.name and each.comfort == "hard" for each in self.plan.thermal_loads)
        branches = tuple(
            ThermalBranch.of(accounts[load.name], horizon, float(start_c), scenario.weight, is_hard=is_hard)
            for scenario, accounts, start_c in zip(self.scenarios, self.accounts, starts_c, strict=True)
        )
        return Branched(load.name, load.node, branches, count, self.trunk, ("drawn_mw",))
