"""Devices that serve the network alone act after all others, on the violations that those leave."""

from dataclasses import dataclass, replace
from typing import Self

import cvxpy as cp
import numpy as np

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.flex_contract import ContractDevice
from opf_core.devices.model import DeviceModel, Operation
from opf_core.feeder import Feeder
from opf_core.opf.given_powers import with_given_powers
from opf_core.opf.network_only.calls import called
from opf_core.opf.network_only.needed_steps import battery_at, feeder_at, needed_steps, paused_between
from opf_core.opf.objectives import mean_price_per_mwh, with_objective, with_unshifted_prices
from opf_core.opf.outcome import SolveReport
from opf_core.opf.solution import Solution
from opf_core.opf.some_steps import Dispatch, step_costs
from opf_core.series.horizon import Horizon

# Of the price of losses, for each Mvarh. No network loses half a MW on a further Mvar, so saving losses never pays.
_REACTIVE_RELUCTANCE = 0.5


def with_last_resorts(dispatch: Dispatch, feeder: Feeder, fleet: Fleet) -> Solution:
    """First the devices that follow the objective, then the batteries for the network, then each contract in turn."""
    if not any(each.is_network_only for each in fleet.devices):
        return dispatch(feeder, fleet)
    contracts = [each for each in fleet.devices if isinstance(each, ContractDevice)]
    batteries = [each for each in fleet.devices if each.is_network_only and each not in contracts]
    done = [each for each in fleet.devices if not each.is_network_only]
    solution = Solution({}, SolveReport("ac", ""))
    if done:
        solution = dispatch(feeder, Fleet(tuple(done), _budget_left(fleet.budget, batteries, {})))
    if batteries:
        solution = _with_batteries(dispatch, feeder, Fleet(tuple(done), fleet.budget), batteries, solution)
        done += batteries
    schedule = dict(solution.schedule)
    for contract in sorted(contracts, key=_price_of_full_call_per_mwh):
        given = with_given_powers(feeder, Fleet(tuple(done)), schedule)
        schedule[contract.name] = called(given, contract, _available_mw(contract, done, schedule))
        done.append(contract)
    schedule = {each.name: schedule[each.name] for each in fleet.devices}
    return replace(solution, schedule=schedule, report=replace(solution.report, model_cost_error=None))


def _with_batteries(
    dispatch: Dispatch, feeder: Feeder, others: Fleet, batteries: list[Device], first: Solution
) -> Solution:
    """The least discharge that holds the limits. The prices are gone, and least losses choose when to recharge."""
    given = with_given_powers(feeder, others, first.schedule)
    idle = {each.name: operation for each in batteries if (operation := each.idle())}
    steps = None
    if len(idle) == len(batteries):
        if not (is_violated := step_costs(given, Fleet(tuple(batteries)), idle).violates_limits).any():
            return replace(first, schedule=first.schedule | idle)
        steps = needed_steps(feeder.profiles.horizon, batteries, is_violated)
    price_per_mwh, hours = mean_price_per_mwh(with_unshifted_prices(feeder)), feeder.profiles.horizon.hours
    reluctant = tuple(
        _Reluctant(each.name, each.node, each, price_per_mwh, hours, _solar_mw(each, others, first), sizing=each.sizing)
        for each in batteries
    )
    aimed = with_objective(given, "losses", price_per_mwh)
    second = None if steps is None else _solved_at(dispatch, aimed, reluctant, steps)
    if second is None:
        second = dispatch(aimed, Fleet(reluctant, _budget_left(others.budget, list(others.devices), first.schedule)))
    schedule = {
        name: replace(each, costs={key: cost for key, cost in each.costs.items() if key != "reluctance"})
        for name, each in second.schedule.items()
    }
    notes = tuple(dict.fromkeys((*first.report.notes, *second.report.notes)))
    report = replace(second.report, settled=first.report.settled and second.report.settled, notes=notes)
    # Siting looks for better places by the prices of the limits that its sites are built for.
    prices = second.shadow_prices if any(each.sizing for each in batteries) else first.shadow_prices
    return Solution(first.schedule | schedule, report, prices)


def _solved_at(
    dispatch: Dispatch, feeder: Feeder, batteries: tuple["_Reluctant", ...], steps: np.ndarray
) -> Solution | None:
    """With the batteries at rest at all other steps. None if that leaves a violation, which more time might resolve."""
    part = feeder_at(feeder, steps)
    fleet = Fleet(tuple(each.at(steps, part.profiles.horizon) for each in batteries))
    solution = dispatch(part, fleet)
    if step_costs(part, fleet, solution.schedule).violates_limits.any():
        return None
    count = len(feeder.profiles.horizon)
    schedule = {name: paused_between(operation, steps, count) for name, operation in solution.schedule.items()}
    return Solution(schedule, solution.report)


@dataclass(frozen=True, eq=False)
class _Reluctant(Device):
    """A battery that pays for each MWh that it gives as for a MWh of losses, so that only a limit moves it."""

    battery: Device
    price_per_mwh: float
    hours: np.ndarray
    solar_mw: np.ndarray  # of the plan's PV at its node

    def model(self) -> DeviceModel:
        model = self.battery.model()
        used_mwh = cp.Constant(0) + model.tie_break_mwh
        if model.q_mvar is not None:
            used_mwh += _REACTIVE_RELUCTANCE * self.hours @ cp.abs(model.q_mvar)
        solar_mw = None if model.existing_solar_mw is None else model.existing_solar_mw + self.solar_mw
        costs = model.costs | {"reluctance": self.price_per_mwh * used_mwh}
        return replace(model, costs=costs, existing_solar_mw=solar_mw)

    def at(self, steps: np.ndarray, horizon: Horizon) -> Self:
        battery = battery_at(self.battery, steps, horizon)
        return replace(self, battery=battery, hours=horizon.hours, solar_mw=self.solar_mw[steps])

    def reach(self) -> PowerBounds:
        return self.battery.reach()

    def unmanaged_mw(self) -> np.ndarray:
        return self.battery.unmanaged_mw()

    def idle(self) -> Operation | None:
        return self.battery.idle()

    def is_possible(self, operation: Operation) -> bool:
        return self.battery.is_possible(operation)

    def revised(self, operation: Operation, *, last_chance: bool) -> Self:
        return replace(self, battery=self.battery.revised(operation, last_chance=last_chance))


def _solar_mw(battery: Device, others: Fleet, solution: Solution) -> np.ndarray:
    there = (solution.schedule[each.name] for each in others.devices if each.node == battery.node)
    return sum((each.power_mva.real for each in there if "curtailed_mw" in each.states), 0 * battery.unmanaged_mw())


def _budget_left(budget: float | None, devices: list[Device], schedule: Schedule) -> float | None:
    """Less the capital of these devices: at the sizes in the schedule, or else at their least."""
    if budget is None:
        return None
    spent = 0.0
    for device in devices:
        if (sizing := device.sizing) and (device.name in schedule or not sizing.optional):
            states = schedule[device.name].states if device.name in schedule else {}
            names = ("power_share", "energy_share")
            shares = [float(states.get(name, least)) for name, least in zip(names, sizing.least_shares, strict=True)]
            spent += sizing.fixed_capital + float(np.dot(shares, sizing.capital_at_most))
    return max(budget - spent, 1e-6 * budget)  # the budget's constraint divides by it


def _price_of_full_call_per_mwh(contract: ContractDevice) -> float:
    site = contract.site
    return site.price_per_mwh + site.price_per_call / (site.power_mw * site.longest_call_hours)


def _available_mw(contract: ContractDevice, others: list[Device], schedule: Schedule) -> np.ndarray:
    """What its customers draw or feed in, with the plan's own but for batteries, less what other contracts took."""
    available_mw = contract.customers_mw.copy()
    for device in others:
        operation, is_among = schedule[device.name], device.node in contract.customer_nodes
        if isinstance(device, ContractDevice):
            if device.sign == contract.sign and (is_among or contract.node in device.customer_nodes):
                available_mw -= operation.states["called_mw"]
        elif is_among and "soc_mwh" not in operation.states:
            available_mw += np.maximum(-contract.sign * operation.power_mva.real, 0)
    return available_mw
