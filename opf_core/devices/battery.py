"""A battery. Its convex model can charge and discharge at once, so `revised` fixes the direction of such steps."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import cvxpy as cp
import numpy as np
import pandas as pd

from opf_core.devices.base import Device, PowerBounds, inverter_circle
from opf_core.devices.kind import KW_PER_MW, DeviceKind, FaultRating, State, site_cost_items
from opf_core.devices.model import DeviceModel, Operation
from opf_core.devices.standby import SHORTFALL, KeptCharge
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.costs import CostItem, total_cost
from opf_core.powerflow.injections import injections_of
from opf_core.series.horizon import Horizon
from opf_core.study import Battery, Economics, Plan
from opf_core.tariffs.costs import CostPart

WEAR = CostPart("wear", "Battery wear", "arbitrage")
NO_TRADING = CostPart("no_trading", "Batteries for the network alone: gains handed back, and losses", "arbitrage")

_USUAL_HOURS = 2  # of a new battery, at full power
_IDLE_PU = 1e-4  # less power than this is the solver's noise
_NEIGHBOUR_HOURS = 2  # how far simultaneous charging and discharging tends to move once a step's direction is fixed
_CHARGE, _FREE, _DISCHARGE = -1, 0, 1


class Ends(NamedTuple):
    """The state of charge before and after a horizon that is a single period within a longer run."""

    start_soc: float
    end_soc: float
    before_mw: float | None = None  # none at midnight, where the other day's schedule is not known


class _Variables(NamedTuple):
    """Per unit of the battery's rated power and energy."""

    charge: cp.Expression
    discharge: cp.Expression
    soc: cp.Variable  # at the end of each step
    q: cp.Variable | None
    power_share: cp.Expression  # these two are 1, unless the size is to be chosen
    energy_share: cp.Expression

    @property
    def p(self) -> cp.Expression:
        return self.discharge - self.charge


@dataclass(frozen=True, eq=False)
class BatteryDevice(Device):
    site: Battery
    horizon: Horizon
    has_negative_price: np.ndarray  # steps at which energy has a negative price
    direction: np.ndarray  # for each step: charge only, free, or discharge only
    existing_solar_mw: np.ndarray | None  # if it charges from PV only: the network's own generation at its node
    ends: Ends | None = None  # none: each period is cyclic, and the optimiser chooses its first state of charge
    kept: KeptCharge | None = None  # for outages, where N-1 is required

    @property
    def usable_share(self) -> np.ndarray:
        """Of its usable range, at each step."""
        return np.ones(len(self.horizon))

    @property
    def is_network_only(self) -> bool:
        return self.site.network_only

    @property
    def kept_per_step(self) -> float:
        return (1 - self.site.self_discharge_per_day) ** (self.horizon.step_hours / 24)

    @property
    def soc_per_pu(self) -> tuple[float, float]:
        """What a step at full power adds to the state of charge, and what it takes."""
        lossless = self.site.power_mw * self.horizon.step_hours / self.site.energy_mwh
        return lossless * self.site.charge_efficiency, lossless / self.site.discharge_efficiency

    def model(self) -> DeviceModel:
        """A battery over the horizon, which ends each period at the state of charge where it began.

        E[t] = k E[t-1] + dt (eta_c c[t] - d[t] / eta_d), with min_soc <= E / energy_mwh <= max_soc, and P = d - c.
        E is in MWh, charging c and discharging d are in MW, dt is in hours, and k is what self-discharge leaves.
        A reserve for outages raises min_soc to `lowest_scheduled_soc`.
        Forbidding c and d at once is not convex; see `revised`. After Zidar et al., but dividing by eta_d: their
        equation 18 multiplies by it, which would create energy.
        """
        site, unit = self.site, self._variables()
        constraints = [
            *self._energy_balance(unit),
            *self._given_ends(unit),
            *self._chosen_size(unit),
            *self._same_soc_at_midnight(unit),
            *self._cuts_at_negative_prices(unit),
            *self._ramp_limits(unit),
            *self._converter_rating(unit),
        ]
        discharged_mwh = site.power_mw * (self.horizon.hours @ unit.discharge)
        model = DeviceModel(
            p_mw=site.power_mw * unit.p,
            q_mvar=None if unit.q is None else site.power_mw * unit.q,
            constraints=constraints,
            costs={"wear": site.wear_cost_per_mwh * discharged_mwh},
            states={"soc_mwh": site.energy_mwh * unit.soc, "charge_pu": unit.charge, "discharge_pu": unit.discharge},
            tie_break_mwh=discharged_mwh,
            needs_solar_mw=site.power_mw * unit.charge if site.charge_from_pv else None,
            existing_solar_mw=self.existing_solar_mw,
        )
        model = self._keeping_charge(model, unit)
        return self.sizing.applied(model, unit.power_share, unit.energy_share) if self.sizing else model

    def _keeping_charge(self, model: DeviceModel, unit: _Variables) -> DeviceModel:
        if self.kept is None:
            return model
        site = self.site
        above_mwh = site.energy_mwh * (unit.soc - site.min_soc * unit.energy_share)
        range_mwh = site.energy_mwh * (site.max_soc - site.min_soc) * self.usable_share * unit.energy_share
        cost, constraints = self.kept.shortfall(site, above_mwh, range_mwh - above_mwh, unit.power_share)
        return replace(model, constraints=model.constraints + constraints, costs=model.costs | {SHORTFALL: cost})

    def _variables(self) -> _Variables:
        site, steps = self.site, len(self.horizon)
        return _Variables(
            charge=cp.multiply(self.direction != _DISCHARGE, cp.Variable(steps, bounds=[0, 1])),
            discharge=cp.multiply(self.direction != _CHARGE, cp.Variable(steps, bounds=[0, 1])),
            power_share=cp.Variable() if self.sizing else cp.Constant(1.0),
            energy_share=cp.Variable() if self.sizing else cp.Constant(1.0),
            soc=cp.Variable(steps, bounds=None if self.sizing else [site.lowest_scheduled_soc, site.max_soc]),
            q=cp.Variable(steps) if site.reactive == "inverter" else None,
        )

    def _soc_before_discharge(self, unit: _Variables) -> cp.Expression:
        before = unit.soc[self.horizon.previous]
        if self.ends:
            # The first step follows the last, whose state of charge is fixed at `end_soc`.
            before = before + (np.arange(len(self.horizon)) == 0) * (self.ends.start_soc - self.ends.end_soc)
        return self.kept_per_step * before + self.soc_per_pu[0] * unit.charge

    def _energy_balance(self, unit: _Variables) -> list[cp.Constraint]:
        return [unit.soc == self._soc_before_discharge(unit) - self.soc_per_pu[1] * unit.discharge]

    def _given_ends(self, unit: _Variables) -> list[cp.Constraint]:
        """Each of two days may use half of the ramp across their midnight, so that any two schedules join."""
        if not self.ends:
            return []
        final_soc = unit.soc[-1] == self.ends.end_soc
        if self._ramp_pu is None:
            return [final_soc]
        before_mw = self.ends.before_mw
        first_pu = 2 * unit.p[0] if before_mw is None else unit.p[0] - before_mw / self.site.power_mw
        return [final_soc, cp.abs(first_pu) <= self._ramp_pu, cp.abs(2 * unit.p[-1]) <= self._ramp_pu]

    def _chosen_size(self, unit: _Variables) -> list[cp.Constraint]:
        """At a given size, the variables' bounds do this."""
        if not self.sizing:
            return []
        return [
            unit.charge + unit.discharge <= unit.power_share,
            unit.soc >= self.site.lowest_scheduled_soc * unit.energy_share,
            unit.soc <= self.site.max_soc * unit.energy_share,
        ]

    def _same_soc_at_midnight(self, unit: _Variables) -> list[cp.Constraint]:
        if not self.site.same_charge_at_midnight or len(day_ends := last_steps_of_days(self.horizon)) < 2:
            return []
        return [unit.soc[day_ends[1:]] == unit.soc[day_ends[0]]]

    def _cuts_at_negative_prices(self, unit: _Variables) -> list[cp.Constraint]:
        """Valid inequalities: they hold for any real schedule, and limit charging and discharging at once."""
        steps = np.flatnonzero(self.has_negative_price & (self.direction == _FREE))
        if not len(steps):
            return []
        return [
            (unit.charge + unit.discharge)[steps] <= 1,
            self._soc_before_discharge(unit)[steps] <= self.site.max_soc * unit.energy_share,
        ]

    def _ramp_limits(self, unit: _Variables) -> list[cp.Constraint]:
        later = np.flatnonzero(self.horizon.previous < np.arange(len(self.horizon)))
        if self._ramp_pu is None or not len(later):
            return []
        change = unit.p[later] - unit.p[later - 1]
        return [change <= self._ramp_pu, change >= -self._ramp_pu]

    def _converter_rating(self, unit: _Variables) -> list[cp.Constraint]:
        return [] if unit.q is None else [inverter_circle(unit.p, unit.q, unit.power_share)]

    @property
    def _ramp_pu(self) -> float | None:
        """The greatest change of power in one step."""
        ramp_mw_per_hour = self.site.ramp_mw_per_hour
        return None if ramp_mw_per_hour is None else ramp_mw_per_hour * self.horizon.step_hours / self.site.power_mw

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
        """It only puts back what self-discharge takes: at its minimum, or half full if it stands by for the network."""
        site, ones = self.site, np.ones(len(self.horizon))
        half_full = (site.lowest_scheduled_soc + site.max_soc) / 2
        soc = half_full if site.network_only and self.can_keep(half_full) else site.lowest_scheduled_soc
        if self.kept:  # it stands idle only at a charge that serves every outage
            least = site.min_soc + self.kept.charge_mwh.max() / site.energy_mwh
            most = site.max_soc - self.kept.headroom_mwh.max() / site.energy_mwh
            soc = max(min(soc, most), least, site.lowest_scheduled_soc)
            if soc > most or not self.can_keep(soc):
                return None
        charge_pu = (1 - self.kept_per_step) * soc / self.soc_per_pu[0]
        if self.sizing or self.ends or (charge_pu and site.charge_from_pv):
            return None
        soc_mwh = soc * site.energy_mwh
        states = {"soc_mwh": soc_mwh * ones, "charge_pu": charge_pu * ones, "discharge_pu": 0 * ones}
        return Operation(0j - site.power_mw * charge_pu * ones, {"wear": 0.0}, states)

    def is_possible(self, operation: Operation) -> bool:
        return not does_both_at(operation).any()

    def revised(self, operation: Operation, *, last_chance: bool) -> Self:
        charge, discharge = operation.states["charge_pu"], operation.states["discharge_pu"]
        is_idle, does_both = np.maximum(charge, discharge) < _IDLE_PU, does_both_at(operation)
        # A step that is idle in its fixed direction can only gain from the opposite one.
        direction = np.where(is_idle, -self.direction, self.direction)
        if does_both.any():
            # The simultaneous use would otherwise move to the neighbouring steps, so their direction is fixed too.
            nearby = with_neighbours(does_both, self.horizon)
            fills = self.site.charge_efficiency * charge >= discharge / self.site.discharge_efficiency
            to_fix = (direction == _FREE) & (nearby | self.has_negative_price | last_chance)
            direction = np.where(to_fix, np.where(fills | is_idle, _CHARGE, _DISCHARGE), direction)
        return replace(self, direction=direction)


def with_neighbours(chosen: np.ndarray, horizon: Horizon) -> np.ndarray:
    """The chosen steps, and those within two hours of one."""
    window = np.ones(2 * round(_NEIGHBOUR_HOURS / horizon.step_hours) + 1)
    return np.convolve(chosen, window)[len(window) // 2 :][: len(chosen)] > 0


def does_both_at(operation: Operation) -> np.ndarray:
    return np.minimum(operation.states["charge_pu"], operation.states["discharge_pu"]) > _IDLE_PU


def last_steps_of_days(horizon: Horizon) -> np.ndarray:
    ends = horizon.times + pd.Timedelta(hours=horizon.step_hours)
    return np.flatnonzero(ends.normalize() != horizon.times.normalize())


def batteries_of(plan: Plan, feeder: Feeder) -> list[Device]:
    horizon = feeder.profiles.horizon
    has_negative_price = (
        np.minimum(feeder.import_price_per_mwh, feeder.export_price_per_mwh) + feeder.terms.site_price_per_mwh < 0
    )
    free = np.full(len(horizon), _FREE)
    batteries = [
        BatteryDevice(
            site.name,
            feeder.node_of(site),
            site,
            horizon,
            has_negative_price & (not site.network_only),
            free,
            _existing_solar_mw(plan, feeder, site),
        )
        for site in plan.battery
    ]
    for each in batteries:
        if not each.can_keep(each.site.lowest_scheduled_soc):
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


def _cost_items(site: Battery, economics: Economics) -> list[CostItem]:
    is_own = site.cost_per_kw is not None
    per_kw = economics.battery_cost_per_kw if site.cost_per_kw is None else site.cost_per_kw
    kw, kwh = KW_PER_MW * site.power_mw, KW_PER_MW * site.energy_mwh
    return [
        CostItem("Battery converter", "", kw, "kW", per_kw, key="cost_per_kw" if is_own else "battery_cost_per_kw"),
        CostItem("Battery store", "", kwh, "kWh", economics.battery_cost_per_kwh, key="battery_cost_per_kwh"),
        *site_cost_items(economics),
    ]


KIND = DeviceKind(
    settings=Battery,
    factory=batteries_of,
    example=lambda name, bus, mw: Battery(name=name, bus=bus, power_mw=mw, energy_mwh=_USUAL_HOURS * mw),
    costs=(WEAR, NO_TRADING),
    states=(State("soc_mwh", "stored, MWh", minimum=0.0),),
    internal_states=("charge_pu", "discharge_pu", "power_share", "energy_share"),
    couples_steps=True,
    in_contingency="reserve",
    fault_source=lambda site: FaultRating(site.power_mw),
    capital=lambda site, economics: total_cost(_cost_items(site, economics)),
    cost_items=_cost_items,
    asset_class="battery",
    label="Battery",
    plural="Batteries",
    noun="battery",
    offered_in="palette",
    marker="s",
    summary_key="sites",
)
