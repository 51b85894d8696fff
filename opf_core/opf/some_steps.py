"""The OPF at chosen steps alone, and what each step of a schedule costs."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from opf_core.devices.base import Device
from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.pv import PvDevice
from opf_core.devices.separable import Held, Separable
from opf_core.feeder import Feeder
from opf_core.opf.formulations.firmness import soft_prices_per_hour
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.formulations.zones import zones_of
from opf_core.opf.operating_points import OperatingPoints
from opf_core.opf.solution import Solution
from opf_core.opf.working_feeder import variants_of, working
from opf_core.powerflow.flow import PowerFlow
from opf_core.series.horizon import Horizon

Dispatch = Callable[[Feeder, Fleet], Solution]

TOLERATED_EXCESS = 0.006  # units; a limit counts as violated from 0.01


class StepCosts(NamedTuple):
    """From the exact power flow, in money, with the penalty on violations."""

    by_step: np.ndarray  # without what ties steps together: demand charges, wear and capital
    total: float
    violates_limits: np.ndarray  # hard or soft
    flow: PowerFlow


def ties_steps(device: Device) -> bool:
    return device.sizing is not None or not isinstance(device, Separable | PvDevice)


def at_steps(feeder: Feeder, fleet: Fleet, schedule: Schedule, steps: np.ndarray) -> tuple[Feeder, Fleet]:
    """Steps may repeat. Devices that tie steps together keep their schedule; demand charges keep their price."""
    whole = feeder.profiles.horizon
    horizon = Horizon(whole.times[steps], whole.step_hours, whole.hours[steps], np.arange(len(steps)))

    def part_of(device: Device) -> Device:
        if isinstance(device, Separable):
            return device.at(steps)
        if isinstance(device, PvDevice) and not ties_steps(device):
            rating_pu = None if device.rating_pu is None else device.rating_pu[steps]
            return replace(device, sun_pu=device.sun_pu[steps], hours=horizon.hours, rating_pu=rating_pu)
        return Held(device.name, device.node, schedule[device.name].power_mva[steps])

    variants = variants_of(feeder)
    part = working(
        feeder,
        profiles=feeder.profiles.at(steps, horizon),
        objective=feeder.terms.at(steps, horizon),
        variants=variants.at(steps) if variants else None,
    )
    return part, Fleet(tuple(map(part_of, fleet.devices)))


def cost_per_hour(device: Device, schedule: Schedule) -> np.ndarray:
    """The device's own cost at each step, where it does not tie steps together."""
    operation = schedule[device.name]
    if isinstance(device, PvDevice):
        return device.site.curtailment_cost_per_mwh * operation.states["curtailed_mw"]
    return operation.states.get("cost_per_hour", np.zeros(len(operation.power_mva)))


def step_costs(feeder: Feeder, fleet: Fleet, schedule: Schedule) -> StepCosts:
    objective, zones = Objective(feeder, fleet.size_mw, fleet.capital_cost), zones_of(feeder, fleet)
    hours, power_mva = feeder.profiles.horizon.hours, fleet.power_mva(schedule)
    point = OperatingPoints(feeder, fleet, zones).at(power_mva)
    flow, soft_prices = point.flow, soft_prices_per_hour(feeder)
    of_exchange = objective.exchange_excess(flow.import_mw)
    hard = np.vstack([point.excess[soft_prices[zones.kind_of_zone] == 0], of_exchange])
    violation = np.maximum(hard - TOLERATED_EXCESS, 0)
    penalty = objective.penalty_per_unit * (violation + 0.5 * violation**2).sum(axis=0)
    money = feeder.terms.network_cost_by_step(flow) + feeder.terms.site_cost_by_step(power_mva.real.sum(axis=0))
    money += objective.money_unit * penalty
    for kind, price in enumerate(soft_prices):
        money += hours * price * point.excess[zones.kind_of_zone == kind].max(axis=0, initial=0)
    money = np.where(flow.solved, money, np.inf)
    own = sum(sum(operation.costs.values()) for operation in schedule.values())
    return StepCosts(
        by_step=money + hours * sum(cost_per_hour(device, schedule) for device in fleet.devices),
        total=float(money.sum()) + own + feeder.terms.demand_cost(flow.import_mw),
        violates_limits=np.vstack([point.excess, of_exchange]).max(axis=0, initial=0) > TOLERATED_EXCESS,
        flow=flow,
    )
