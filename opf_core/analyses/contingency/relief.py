"""The shares of load to shed, or of generation to curtail, while the resources keep their settings."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.contingency.least_shed import least_shares
from opf_core.analyses.contingency.shedding import Valuation, generation_by_bus, with_curtailed
from opf_core.devices.demand import DemandDevice
from opf_core.devices.discrete_control import Positions
from opf_core.devices.fleet import Fleet
from opf_core.feeder import Feeder
from opf_core.opf.discrete.evaluator import evaluator_under
from opf_core.opf.discrete.search import best_positions
from opf_core.opf.outcome import Outcome
from opf_core.opf.replay import flow_under
from opf_core.opf.solution import Solution
from opf_core.opf.working_feeder import with_tap_positions
from opf_core.powerflow.flow import PowerFlow, solve_power_flow

_LEAST_WEIGHT = 1e-4  # of the highest value; load that is worth nothing is still shed no more than is needed


class Dispatch(NamedTuple):
    """The resources' settings, and what the network does under them: None if it collapses."""

    fleet: Fleet
    solution: Solution
    outcome: Outcome | None


def violated_kinds(outcome: Outcome) -> set[str]:
    return {violation.limit for violation in outcome.violations}


def shed_weights(demand_mva: pd.Series) -> np.ndarray:
    """For the entries of `Valuation.demand_mva`: their MW, weighted by their value against the highest."""
    values = demand_mva.index.get_level_values("value_per_mwh").to_numpy(dtype=float)
    return demand_mva.to_numpy().real * np.maximum(values / (values.max(initial=0) or 1.0), _LEAST_WEIGHT)


def shares_to_shed(
    feeder: Feeder, valuation: Valuation, demand_mva: pd.Series, state: Dispatch, shed_in_state: pd.Series
) -> pd.Series | None:
    """At the least value. Flexible demand keeps its share of what is left of its loads."""
    if demand_mva.empty:
        return None
    nodes = feeder.grid.node_of_bus[demand_mva.index.get_level_values("bus")].to_numpy()
    load_mw = demand_mva.to_numpy().real
    turned_down_mva, others_mva = np.zeros((2, feeder.grid.nodes), dtype=complex)
    for device in state.fleet.devices:
        by_node = turned_down_mva if isinstance(device, DemandDevice) else others_mva
        by_node[device.node] += state.solution.schedule[device.name].power_mva[0]
    left_mw = np.bincount(nodes, load_mw * (1 - shed_in_state.to_numpy()))
    flexible_mva = turned_down_mva[nodes] * load_mw / left_mw[nodes]
    positions = _positions_below_highest_voltage(valuation.with_shed(feeder, shed_in_state), state)
    variants = positions.variants(feeder.grid)

    def flow_at(shares: np.ndarray) -> PowerFlow:
        power_mva = others_mva.copy()
        np.add.at(power_mva, nodes, flexible_mva * (1 - shares))
        feeding = np.flatnonzero(power_mva)
        own = valuation.with_shed(feeder, pd.Series(shares, demand_mva.index)).injections
        return solve_power_flow(feeder.grid, replace(own.plus(feeding, power_mva[feeding, None]), variants=variants))

    shares = least_shares(feeder, nodes, shed_weights(demand_mva), demand_mva.to_numpy() - flexible_mva, flow_at)
    return None if shares is None else pd.Series(shares, demand_mva.index)


def shares_to_curtail(feeder: Feeder, state: Dispatch) -> pd.Series | None:
    """By bus: the least of the network's own generation."""
    if (fed_mva := generation_by_bus(feeder)).empty:
        return None

    def flow_at(shares: np.ndarray) -> PowerFlow:
        curtailed = with_curtailed(feeder, pd.Series(shares, fed_mva.index))
        return flow_under(with_tap_positions(curtailed, state.solution.positions), state.fleet, state.solution.schedule)

    nodes, mva = feeder.grid.node_of_bus[fed_mva.index].to_numpy(), fed_mva.to_numpy()
    shares = least_shares(feeder, nodes, mva.real, -mva, flow_at, is_generation=True)
    return None if shares is None else pd.Series(shares, fed_mva.index)


def _positions_below_highest_voltage(feeder: Feeder, state: Dispatch) -> Positions:
    """Tap positions that avoid overvoltage, since shedding load can resolve only an undervoltage."""
    positions, fleet = state.solution.positions, state.fleet
    if not positions.discrete_controls or not state.outcome or "max_vm_pu" not in violated_kinds(state.outcome):
        return positions
    evaluator = evaluator_under(feeder, fleet, state.solution).with_room_for_less_load(positions)
    return best_positions(evaluator, positions, is_first=False)
