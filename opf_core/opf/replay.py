"""Runs a schedule through the exact AC power flow. Every figure that a user sees starts here."""

from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.devices import DEVICE_COSTS, INTERNAL_STATES, STATES
from opf_core.devices.discrete_control import MOVES
from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.inverter_curve import InverterDevice
from opf_core.devices.standby import SHORTFALL
from opf_core.devices.thermal import missing_load_notes
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.opf.inverters.response import with_curves_followed
from opf_core.opf.network_only.settlement import with_gains_handed_back
from opf_core.opf.outcome import Outcome
from opf_core.opf.prices import ShadowPrices
from opf_core.opf.solution import Solution
from opf_core.opf.violations import find_violations
from opf_core.opf.working_feeder import with_tap_positions
from opf_core.powerflow.flow import PowerFlow, solve_power_flow
from opf_core.powerflow.monitored import highest_readings, monitored_loadings, monitored_voltages
from opf_core.study import Plan
from opf_core.tariffs.costs import CostPart, Costs

# These shape a schedule and are no cost of operation: a size's capital, the value of heat left at midnight, and the
# penalty on charge that is not kept for outages.
_STEERING_COSTS = ("capital", "heat", SHORTFALL)


def flow_under(feeder: Feeder, fleet: Fleet, schedule: Schedule) -> PowerFlow:
    injections = feeder.injections.plus(fleet.nodes, fleet.power_mva(schedule)) if schedule else feeder.injections
    return solve_power_flow(feeder.grid, injections)


def replay(feeder: Feeder, plan: Plan, fleet: Fleet, solution: Solution) -> Outcome:
    """The exact AC power flow under the solution's schedule and positions, judged by the feeder's limits and tariff."""
    feeder = with_tap_positions(feeder, solution.positions)
    schedule = with_curves_followed(feeder, fleet, solution.schedule)
    flow = flow_under(feeder, fleet, schedule)
    require_solution(feeder, flow, plan if schedule else None)
    schedule = with_gains_handed_back(feeder, fleet, schedule, flow.import_mw)
    notes = [note for device in fleet.devices for note in device.notes(schedule[device.name])]
    movable = (each for each in fleet.devices if not each.is_fixed)
    follows_prices = any(not (each.is_network_only or isinstance(each, InverterDevice)) for each in movable)
    horizon, limits = feeder.profiles.horizon, feeder.limits
    vm_pu, loading_percent = bus_voltages(feeder, flow), branch_loadings(feeder, flow)
    violations, outside_limits = find_violations(feeder, vm_pu, loading_percent, flow.import_mw)
    empty = pd.DataFrame({}, index=horizon.times, dtype=float)  # most tables are, and pandas is slow to make one

    def table(columns: dict[str, np.ndarray], dtype: type = float) -> pd.DataFrame:
        return pd.DataFrame(columns, index=horizon.times, dtype=dtype) if columns else empty

    return Outcome(
        plan=plan,
        calendar_year=feeder.calendar_year,
        horizon=horizon,
        vm_pu=pd.DataFrame(vm_pu.T, horizon.times, feeder.network.net.bus.index, copy=False),
        loading_percent=pd.DataFrame(loading_percent.T, horizon.times, limits.max_loading_percent.index, copy=False),
        branches=limits.branches,
        totals=table({"import_mw": flow.import_mw, "losses_mw": flow.losses_mw}),
        p_mw=table({name: operation.power_mva.real for name, operation in schedule.items()}),
        q_mvar=table({name: operation.power_mva.imag for name, operation in schedule.items()}),
        states={name: table(columns) for name, columns in _device_states(schedule).items()},
        tap_pos=table(solution.positions.columns("tap_pos"), int),
        shunt_steps=table(solution.positions.columns("shunt_steps"), int),
        nodes={device.name: device.node for device in fleet.devices},
        costs=costs_of(feeder, flow, schedule, solution.positions.cost(horizon)),
        violations=violations,
        outside_limits=outside_limits,
        solve=replace(
            solution.report, notes=(*solution.report.notes, *notes, *missing_load_notes(feeder, fleet.devices))
        ),
        shadow_prices=solution.shadow_prices or (None if follows_prices else tariff_prices(feeder, flow)),
    )


def costs_of(feeder: Feeder, flow: PowerFlow, schedule: Schedule, cost_of_moves: float = 0.0) -> Costs:
    return Costs(feeder.terms.costs(flow) | _device_costs(schedule) | {MOVES: cost_of_moves})


def _device_costs(schedule: Schedule) -> dict[CostPart, float]:
    declared = {part.name: part for part in DEVICE_COSTS}
    totals = dict.fromkeys(DEVICE_COSTS, 0.0)
    for device, operation in schedule.items():
        for name, cost in operation.costs.items():
            if name in declared:
                totals[declared[name]] += cost
            elif name not in _STEERING_COSTS:
                raise ValueError(f'"{device}" has the cost "{name}", which no kind declares in its `costs`.')
    return totals


def _device_states(schedule: Schedule) -> dict[str, dict[str, np.ndarray]]:
    """Each state that is reported, by device."""
    minimum_of = {state.name: state.minimum for state in STATES}
    states: dict[str, dict[str, np.ndarray]] = {name: {} for name in minimum_of}
    for device, operation in schedule.items():
        for name, values in operation.states.items():
            if name in states:
                states[name][device] = np.maximum(values, minimum_of[name])
            elif name not in INTERNAL_STATES:
                raise ValueError(f'"{device}" has the state "{name}", which no kind declares in its `states`.')
    return states


def bus_voltages(feeder: Feeder, flow: PowerFlow) -> np.ndarray:
    """(buses, steps), in the order of the bus table; NaN where a bus is not supplied."""
    buses, node_of_bus = feeder.network.net.bus.index, feeder.grid.node_of_bus
    vm_pu = highest_readings(
        flow, monitored_voltages(node_of_bus.to_numpy()), buses.get_indexer(node_of_bus.index), len(buses)
    )
    vm_pu[~buses.isin(node_of_bus.index)] = np.nan
    return vm_pu


def branch_loadings(feeder: Feeder, flow: PowerFlow) -> np.ndarray:
    """(rated branches, steps), in percent."""
    rated = feeder.limits.branches
    return highest_readings(flow, *monitored_loadings(feeder.grid, rated), len(rated))


def require_solution(feeder: Feeder, flow: PowerFlow, plan: Plan | None = None) -> None:
    times = feeder.profiles.horizon.times[~flow.solved]
    if len(times):
        named = ", ".join(f"{time:%Y-%m-%d %H:%M}" for time in times[:3]) + (", ..." if len(times) > 3 else "")
        advice = (
            "Check the units of the loads and of their series, which multiplies them."
            if plan is None
            else f'Make the sites of "{plan.name}" smaller, let them be curtailed, or use the default method.'
        )
        raise InputError(
            f"The power flow has no solution at {len(times)} of {len(flow.solved)} steps ({named}): "
            f"{feeder.network.source} cannot carry that much power. {advice}"
        )


def tariff_prices(feeder: Feeder, flow: PowerFlow) -> ShadowPrices:
    """Where nothing is controlled no limit has a price, and a demand charge falls on its period's highest step."""
    price = feeder.terms.marginal_price_per_mwh(flow.import_mw)
    return ShadowPrices(price, np.zeros(len(price)), feeder.terms.loss_price_per_mwh)
