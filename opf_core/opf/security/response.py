"""How the sites, taps and shunts answer an outage at each step, with the least from the batteries."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from opf_core.devices import devices_of, kind_of
from opf_core.devices.base import Device
from opf_core.devices.battery import BatteryDevice
from opf_core.devices.discrete_control import DiscreteControl, Positions
from opf_core.devices.fleet import Fleet
from opf_core.devices.load import FixedLoad
from opf_core.devices.model import Operation
from opf_core.devices.standby import Standby
from opf_core.devices.tap_changer import TapChanger
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.opf.given_powers import with_given_powers
from opf_core.opf.inverters.response import with_curves_followed
from opf_core.opf.objectives import price_of_aim_per_mwh, with_objective
from opf_core.opf.outcome import SolveReport, Violation
from opf_core.opf.replay import branch_loadings, bus_voltages
from opf_core.opf.security.states import Restorations
from opf_core.opf.solution import Solution
from opf_core.opf.violations import depth_of, find_violations
from opf_core.opf.working_feeder import with_tap_positions
from opf_core.outage_screening.states import SwitchingState
from opf_core.outage_screening.switchboard import outages_of
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.injections import Injections
from opf_core.series.horizon import Horizon
from opf_core.study import Plan

Solve = Callable[[Feeder, Fleet, Sequence[DiscreteControl]], Solution]
Devices = Callable[[Plan, Feeder], list[Device]]

_BATTERY_PRICE = 3.0  # times that of losses: no network loses so much, so only a limit moves a battery
_IDLE_PU = 1e-4  # of a battery's rating; less is the solver's noise
_MOST_ANSWERED = 3  # ways to restore one outage for which an OPF is solved
_ANY_CALLS = 10**6  # outages are rare, so a contract's calls for them are not counted


class Judged(NamedTuple):
    violations: tuple[Violation, ...]  # the worst first
    outside_limits: np.ndarray  # for each step
    collapses: np.ndarray  # likewise


@dataclass(frozen=True, eq=False)
class Response:
    """The network after an outage and its restoration, as if that happened at each step of the horizon."""

    state: SwitchingState
    feeder: Feeder  # in that state, with the controls that are left
    plan: Plan  # with the equipment that is still supplied
    fleet: Fleet
    power_mva: dict[str, np.ndarray]  # by device
    positions: Positions
    needs_action: np.ndarray  # the steps with a violation while the sites are left to themselves
    judged: Judged

    @property
    def severity(self) -> float:
        return sum(depth_of(self.feeder, each) for each in self.judged.violations)

    def of_batteries(self) -> Iterator[tuple[Standby, np.ndarray]]:
        """Those that take part, each with its power."""
        for device in self.fleet.devices:
            if isinstance(device, Standby) and self.power_mva[device.name].any():
                yield device, self.power_mva[device.name]

    def with_powers(self, changed_mva: dict[str, np.ndarray], positions: Positions | None = None) -> "Response":
        """Judged anew by the exact power flow."""
        power_mva, positions = self.power_mva | changed_mva, positions or self.positions
        judged = _judged(self.state, self.feeder, self.fleet, power_mva, positions)
        return replace(self, power_mva=power_mva, positions=positions, judged=judged)


@dataclass(frozen=True, eq=False)
class Responder:
    """Answers the listed outages. `feeder` has the plan's measures, works and controls."""

    feeder: Feeder
    plan: Plan
    solve: Solve
    devices: Devices = devices_of

    def responses(self) -> list[Response]:
        return [self.response(outage) for outage in outages_of(self.feeder, self.feeder.contingencies)]

    def response(self, outage: Element) -> Response:
        """Of the ways that restore most load, the first that holds the limits; or else the one that comes nearest."""
        unanswered = []
        for state in self._restorations.of(outage):
            unanswered.append(self._unanswered(state))
            if not unanswered[-1].judged.violations:
                return unanswered[-1]
        answered = []
        for each in sorted(unanswered, key=lambda each: each.severity)[:_MOST_ANSWERED]:
            answered.append(self._answered(each))
            if not answered[-1].judged.violations:
                break
        return min(answered, key=lambda each: each.severity)

    def _unanswered(self, state: SwitchingState) -> Response:
        """PV at full output, batteries idle, and only the regulators at work."""
        feeder = self._restorations.feeder_in(state)
        plan = self._plan_on(feeder)
        fleet = self._fleet(plan, feeder)
        schedule = {each.name: each.idle() or Operation(each.unmanaged_mw() + 0j, {}, {}) for each in fleet.devices}
        controls = tuple(discrete_controls_of(plan, feeder))
        positions = Positions(controls, tuple(each.fixed for each in controls))
        with suppress(InputError):  # it collapses at some step, which is reported below
            if any(isinstance(each, TapChanger) and not each.is_free for each in controls):
                positions = self.solve(with_given_powers(feeder, fleet, schedule), Fleet(()), controls).positions
        power_mva = _powers(feeder, fleet, Solution(schedule, SolveReport("ac", ""), positions=positions))
        judged = _judged(state, feeder, fleet, power_mva, positions)
        return Response(state, feeder, plan, fleet, power_mva, positions, judged.outside_limits, judged)

    def _answered(self, before: Response) -> Response:
        """One OPF, over the steps that need it side by side."""
        steps = np.flatnonzero(before.needs_action & ~before.judged.collapses)
        controls = before.positions.discrete_controls
        can_act = any(not each.is_fixed for each in before.fleet.devices) or any(each.is_free for each in controls)
        if not (can_act and len(steps)):
            return before
        whole = before.feeder.profiles.horizon
        horizon = Horizon(whole.times[steps], whole.step_hours, whole.hours[steps], np.arange(len(steps)))
        part = replace(before.feeder, profiles=before.feeder.profiles.at(steps, horizon))
        fleet = self._fleet(before.plan, part)
        try:
            aimed = with_objective(part, "losses", self._price_per_mwh)
            solution = self.solve(aimed, fleet, discrete_controls_of(before.plan, part))
        except (InputError, SolveError):  # the violations then stand, and are reported
            return before

        def merged(values: np.ndarray, at_steps: np.ndarray) -> np.ndarray:
            values = values.copy()
            values[steps] = at_steps
            return values

        # A group of flexible loads has no device at a bus that draws nothing at these steps.
        found = _powers(part, fleet, solution)
        power_mva = {name: merged(each, found[name]) for name, each in before.power_mva.items() if name in found}
        rows = tuple(map(merged, before.positions.rows, solution.positions.rows))
        return before.with_powers(power_mva, replace(before.positions, rows=rows))

    def _plan_on(self, feeder: Feeder) -> Plan:
        """A call that ends before the outage does would only put off the violation, so such contracts stay out."""
        supplied, hours = feeder.grid.node_of_bus.index, self.feeder.controls.n_minus_1_hours
        there = (each for each in self.plan.equipment if each.bus in supplied or not each.is_local)
        plan = self.plan.with_equipment(each for each in there if kind_of(each).in_contingency != "left out")
        lasting = (each for each in plan.flex_contract if each.longest_call_hours >= hours)
        contracts = tuple(each.model_copy(update={"most_calls_per_year": _ANY_CALLS}) for each in lasting)
        return plan.model_copy(update={"flex_contract": contracts, "controls": feeder.controls})

    def _fleet(self, plan: Plan, feeder: Feeder) -> Fleet:
        unmanaged = {each.name for each in plan.equipment if kind_of(each).in_contingency == "unmanaged"}
        hours, duration_hours = feeder.profiles.horizon.hours, self.feeder.controls.n_minus_1_hours

        def in_outage(device: Device) -> Device:
            if isinstance(device, BatteryDevice):
                price_per_mw = _BATTERY_PRICE * self._price_per_mwh * hours
                return Standby(device.name, device.node, device.site, device.usable_share, price_per_mw, duration_hours)
            if device.name in unmanaged:
                return FixedLoad(device.name, device.node, device.unmanaged_mw() + 0j)
            return device

        return Fleet(tuple(map(in_outage, self.devices(plan, feeder))))

    @cached_property
    def _restorations(self) -> Restorations:
        return Restorations(self.feeder, self.plan, self.devices(self.plan, self.feeder))

    @cached_property
    def _price_per_mwh(self) -> float:
        """It dwarfs the costs of generators and demand: those fall due only in an outage, and kept charge always."""
        return price_of_aim_per_mwh(self.feeder)


def _powers(feeder: Feeder, fleet: Fleet, solution: Solution) -> dict[str, np.ndarray]:
    positioned = with_tap_positions(feeder, solution.positions)
    power_mva = {
        name: each.power_mva for name, each in with_curves_followed(positioned, fleet, solution.schedule).items()
    }
    for battery in (each for each in fleet.devices if isinstance(each, Standby)):
        own_mva, least_mva = power_mva[battery.name], _IDLE_PU * battery.site.power_mw
        p_mw, q_mvar = (np.where(np.abs(each) > least_mva, each, 0.0) for each in (own_mva.real, own_mva.imag))
        power_mva[battery.name] = np.clip(p_mw, *(bound.real for bound in battery.reach())) + 1j * q_mvar
    return power_mva


def _judged(
    state: SwitchingState, feeder: Feeder, fleet: Fleet, power_mva: dict[str, np.ndarray], positions: Positions
) -> Judged:
    injections = replace(feeder.injections, variants=positions.variants(feeder.grid))
    if fleet.devices:
        injections = injections.plus(fleet.nodes, fleet.by_node([power_mva[each.name] for each in fleet.devices]))
    flow = solve_power_flow(feeder.grid, injections)
    vm_pu, loading_percent, collapses = bus_voltages(feeder, flow), branch_loadings(feeder, flow), ~flow.solved
    # A step without a solution counts as a voltage of zero, at the weakest bus.
    lowest_pu = feeder.limits.min_vm_pu.to_numpy()
    if collapses.any():
        vm_pu[:, collapses] = (lowest_pu + feeder.limits.max_vm_pu.to_numpy())[:, None] / 2
        vm_pu[feeder.network.net.bus.index.get_loc(_weakest_bus(feeder, injections, collapses)), collapses] = 0.0
        loading_percent[:, collapses] = 0.0
    import_mw = np.nan_to_num(flow.import_mw) if feeder.exchange_limits else np.zeros(injections.steps)
    violations, outside_limits = find_violations(feeder, vm_pu, loading_percent, import_mw)
    after = f" after the outage of {feeder.network.name_of(state.outage)}"
    named = tuple(replace(each, name=each.name + after, outage=state.outage) for each in violations)
    return Judged(named, outside_limits, collapses)


def _weakest_bus(feeder: Feeder, injections: Injections, collapses: np.ndarray) -> int:
    """The bus with limits whose voltage moves most, to first order, at the first step without a solution."""
    grid, buses = feeder.grid, feeder.limits.min_vm_pu.dropna().index
    current = (injections.at(np.flatnonzero(collapses)[:1]).dense()[:, 0] / grid.start_voltage).conj()
    return int(buses[np.abs(grid.voltage_rise(current))[grid.node_of_bus[buses]].argmax()])
