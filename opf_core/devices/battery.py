"""A battery. Its convex model can charge and discharge at once, so such steps are given one direction."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import cvxpy as cp
import numpy as np
import pandas as pd

from opf_core.devices.base import Device, PowerBounds, inverter_circle
from opf_core.devices.kind import KW_PER_MW, DeviceKind, State
from opf_core.devices.model import DeviceModel, Operation
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.powerflow.injections import injections_of
from opf_core.series.horizon import Horizon
from opf_core.study import Battery, Economics, Plan
from opf_core.tariffs.costs import CostPart

WEAR = CostPart("wear", "Battery wear", "arbitrage")

_USUAL_HOURS = 2  # of a new battery, at full power
_IDLE_PU = 1e-4
_CHARGE, _FREE, _DISCHARGE = -1, 0, 1


class Ends(NamedTuple):
    """Where a battery stands before and after a horizon that is one period, and part of a longer run."""

    start_soc: float
    end_soc: float
    before_mw: float | None = None  # none at midnight, where the other day's schedule is not known


@dataclass(frozen=True, eq=False)
class BatteryDevice(Device):
    site: Battery
    horizon: Horizon
    paid_to_waste: np.ndarray  # steps at which energy has a negative price
    direction: np.ndarray  # for each step: charge only, free, or discharge only
    existing_solar_mw: np.ndarray | None  # if it charges from PV only: the network's own generation at its node
    ends: Ends | None = None  # none: each period ends where it began, wherever that is best

    @property
    def kept_per_step(self) -> float:
        return (1 - self.site.self_discharge_per_day) ** (self.horizon.step_hours / 24)

    @property
    def soc_per_pu(self) -> tuple[float, float]:
        """What a step at full power adds to the state of charge, and what it takes."""
        lossless = self.site.power_mw * self.horizon.step_hours / self.site.energy_mwh
        return lossless * self.site.charge_efficiency, lossless / self.site.discharge_efficiency

    def model(self) -> DeviceModel:
        site, horizon, steps = self.site, self.horizon, len(self.horizon)
        charge = cp.multiply(self.direction != _DISCHARGE, cp.Variable(steps, bounds=[0, 1]))
        discharge = cp.multiply(self.direction != _CHARGE, cp.Variable(steps, bounds=[0, 1]))
        power, energy = (cp.Variable() if self.sizing else cp.Constant(1.0) for _ in range(2))
        soc = cp.Variable(steps, bounds=None if self.sizing else [site.min_soc, site.max_soc])
        before = soc[horizon.previous]
        if self.ends:
            before = before + (np.arange(steps) == 0) * (self.ends.start_soc - self.ends.end_soc)
        kept = self.kept_per_step * before
        stored = self.soc_per_pu[0] * charge
        drawn = self.soc_per_pu[1] * discharge
        p_pu = discharge - charge
        constraints = [soc == kept + stored - drawn]
        if self.ends:
            constraints += [soc[-1] == self.ends.end_soc, *self._ramps_at_ends(p_pu, self.ends.before_mw)]
        if self.sizing:
            constraints += [charge + discharge <= power, soc >= site.min_soc * energy, soc <= site.max_soc * energy]
        if site.same_charge_at_midnight and len(day_ends := last_steps_of_days(horizon)) > 1:
            constraints.append(soc[day_ends[1:]] == soc[day_ends[0]])
        if len(open_steps := np.flatnonzero(self.paid_to_waste & (self.direction == _FREE))):
            # True of any real schedule; they leave the convex model less room to waste energy.
            constraints += [(charge + discharge)[open_steps] <= 1, (kept + stored)[open_steps] <= site.max_soc * energy]
        if site.ramp_mw_per_hour is not None and len(later := np.flatnonzero(horizon.previous < np.arange(steps))):
            change, ramp_pu = p_pu[later] - p_pu[later - 1], site.ramp_mw_per_hour * horizon.step_hours / site.power_mw
            constraints += [change <= ramp_pu, change >= -ramp_pu]
        q_pu = cp.Variable(steps) if site.reactive == "inverter" else None
        discharged_mwh = site.power_mw * (horizon.hours @ discharge)
        model = DeviceModel(
            p_mw=site.power_mw * p_pu,
            q_mvar=None if q_pu is None else site.power_mw * q_pu,
            constraints=constraints if q_pu is None else [*constraints, inverter_circle(p_pu, q_pu, power)],
            costs={"wear": site.wear_cost_per_mwh * discharged_mwh},
            states={"soc_mwh": site.energy_mwh * soc, "charge_pu": charge, "discharge_pu": discharge},
            needless_mwh=discharged_mwh,
            needs_solar_mw=site.power_mw * charge if site.charge_from_pv else None,
            existing_solar_mw=self.existing_solar_mw,
        )
        return self.sizing.applied(model, power, energy) if self.sizing else model

    def _ramps_at_ends(self, p_pu: cp.Expression, before_mw: float | None) -> list[cp.Constraint]:
        """Two days share the ramp across their midnight, half each, so that any two schedules join."""
        if self.site.ramp_mw_per_hour is None:
            return []
        ramp_pu = self.site.ramp_mw_per_hour * self.horizon.step_hours / self.site.power_mw
        first_pu = 2 * p_pu[0] if before_mw is None else p_pu[0] - before_mw / self.site.power_mw
        return [cp.abs(first_pu) <= ramp_pu, cp.abs(2 * p_pu[-1]) <= ramp_pu]

    def can_keep(self, soc: float) -> bool:
        """Whether its power can put back what self-discharge takes at this state of charge."""
        site = self.site
        leak_mwh = (1 - self.kept_per_step) * soc * site.energy_mwh
        return leak_mwh <= site.power_mw * site.charge_efficiency * self.horizon.step_hours

    def reach(self) -> PowerBounds:
        most_mva = np.full(len(self.horizon), self.site.power_mw * (1 + 1j * (self.site.reactive == "inverter")))
        return PowerBounds(-most_mva, most_mva)

    def unmanaged_mw(self) -> np.ndarray:
        return np.zeros(len(self.horizon))

    def idle(self) -> Operation | None:
        """At its minimum state of charge, where it only puts back what self-discharge takes."""
        site, ones = self.site, np.ones(len(self.horizon))
        charge_pu = (1 - self.kept_per_step) * site.min_soc / self.soc_per_pu[0]
        if self.sizing or self.ends or (charge_pu and site.charge_from_pv):
            return None
        soc_mwh = site.min_soc * site.energy_mwh
        states = {"soc_mwh": soc_mwh * ones, "charge_pu": charge_pu * ones, "discharge_pu": 0 * ones}
        return Operation(0j - site.power_mw * charge_pu * ones, {"wear": 0.0}, states)

    def is_possible(self, operation: Operation) -> bool:
        return not does_both_at(operation).any()

    def revised(self, operation: Operation, *, last_chance: bool) -> Self:
        charge, discharge = operation.states["charge_pu"], operation.states["discharge_pu"]
        is_idle, does_both = np.maximum(charge, discharge) < _IDLE_PU, does_both_at(operation)
        # A step that stood idle in its direction loses nothing by trying the other.
        direction = np.where(is_idle, -self.direction, self.direction)
        if does_both.any():
            # Waste would only move to the next steps, so those get a direction too.
            nearby = with_neighbours(does_both, self.horizon)
            fills = self.site.charge_efficiency * charge >= discharge / self.site.discharge_efficiency
            to_fix = (direction == _FREE) & (nearby | self.paid_to_waste | last_chance)
            direction = np.where(to_fix, np.where(fills | is_idle, _CHARGE, _DISCHARGE), direction)
        return replace(self, direction=direction)


def with_neighbours(chosen: np.ndarray, horizon: Horizon) -> np.ndarray:
    """The chosen steps, and those within two hours of one."""
    window = np.ones(2 * round(2 / horizon.step_hours) + 1)
    return np.convolve(chosen, window)[len(window) // 2 :][: len(chosen)] > 0


def does_both_at(operation: Operation) -> np.ndarray:
    return np.minimum(operation.states["charge_pu"], operation.states["discharge_pu"]) > _IDLE_PU


def last_steps_of_days(horizon: Horizon) -> np.ndarray:
    ends = horizon.times + pd.Timedelta(hours=horizon.step_hours)
    return np.flatnonzero(ends.normalize() != horizon.times.normalize())


def batteries_of(plan: Plan, feeder: Feeder) -> list[Device]:
    horizon = feeder.profiles.horizon
    paid_to_waste = (
        np.minimum(feeder.import_price_per_mwh, feeder.export_price_per_mwh) + feeder.terms.site_price_per_mwh < 0
    )
    free = np.full(len(horizon), _FREE)
    batteries = [
        BatteryDevice(
            site.name, feeder.node_of(site), site, horizon, paid_to_waste, free, _existing_solar_mw(plan, feeder, site)
        )
        for site in plan.battery
    ]
    for each in batteries:
        if not each.can_keep(each.site.min_soc):
            raise InputError(
                f'"{each.name}" loses more by self-discharge than its power can put back. Raise its power.'
            )
    return list(batteries)


def _existing_solar_mw(plan: Plan, feeder: Feeder, site: Battery) -> np.ndarray | None:
    if not site.charge_from_pv:
        return None
    node, elements = feeder.node_of(site), feeder.grid.elements
    generators = elements[(elements.table == "sgen") & (elements.node == node)]
    if generators.empty and all(feeder.node_of(other) != node for other in plan.pv):
        raise InputError(f'"{site.name}" charges from PV only, and its bus has none. Add PV there, or switch that off.')
    injections = injections_of(replace(feeder.grid, elements=generators), feeder.profiles)
    return np.maximum(injections.dense(np.array([node]))[0].real, 0)


def _capital(site: Battery, economics: Economics) -> float:
    per_kw = economics.battery_cost_per_kw if site.cost_per_kw is None else site.cost_per_kw
    by_size = site.power_mw * per_kw + site.energy_mwh * economics.battery_cost_per_kwh
    return economics.fixed_cost_per_site + KW_PER_MW * by_size


KIND = DeviceKind(
    settings=Battery,
    factory=batteries_of,
    example=lambda name, bus, mw: Battery(name=name, bus=bus, power_mw=mw, energy_mwh=_USUAL_HOURS * mw),
    costs=(WEAR,),
    states=(State("soc_mwh", "stored, MWh", minimum=0.0),),
    internal_states=("charge_pu", "discharge_pu", "power_share", "energy_share"),
    couples_steps=True,
    in_contingency="reserve",
    capital=_capital,
    asset_class="battery",
    label="Battery",
    plural="Batteries",
    noun="battery",
    marker="s",
    summary_key="sites",
)
