"""Details of an outcome that are too large to keep, and are worked out again when someone asks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.devices.discrete_control import Positions
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.feeder import Feeder, feeder_for
from opf_core.opf.outcome import Outcome, Snapshot
from opf_core.powerflow.flow import PowerFlow, chunks, solve_power_flow
from opf_core.powerflow.injections import Injections


class NodalPrices(NamedTuple):
    """What more demand at each bus and step would cost. Both are laid out as `Outcome.vm_pu`."""

    per_mwh: pd.DataFrame
    per_mvarh: pd.DataFrame


def positions_of(feeder: Feeder, outcome: Outcome) -> Positions:
    """Of its taps and shunts. `feeder` has the plan's works and controls."""
    discrete_controls = discrete_controls_of(outcome.plan, feeder)
    rows = (getattr(outcome, each.table)[each.columns[0]].to_numpy() - each.lowest for each in discrete_controls)
    return Positions(tuple(discrete_controls), tuple(rows))


def flow_of(feeder: Feeder, outcome: Outcome, steps: slice = slice(None)) -> PowerFlow:
    feeder = feeder_for(feeder, outcome.plan)
    variants = positions_of(feeder, outcome).variants(feeder.grid, steps)
    return solve_power_flow(feeder.grid, replace(injections_under(feeder, outcome, steps), variants=variants))


def injections_under(feeder: Feeder, outcome: Outcome, steps: slice = slice(None)) -> Injections:
    """The network's own powers and the devices', without the positions of taps and shunts."""
    power_mva = outcome.p_mw.to_numpy()[steps].T + 1j * outcome.q_mvar.to_numpy()[steps].T
    nodes = np.array([outcome.nodes[name] for name in outcome.p_mw], dtype=np.int64)
    return feeder.injections.at(steps).plus(nodes, power_mva)


def snapshot(feeder: Feeder, outcome: Outcome, step: int) -> Snapshot:
    """The network at one step of an outcome, with the flow in every branch."""
    flow = flow_of(feeder, outcome, slice(step, step + 1))
    sent_mw = flow.sent_mva(0).real
    # In reverse, so that of a three-winding transformer the high-voltage side is the one that stays.
    flow_mw = dict(zip(flow.grid.branches.elements[::-1], sent_mw[::-1].tolist(), strict=True))
    loading_percent = dict(zip(outcome.branches, outcome.loading_percent.iloc[step].tolist(), strict=True))
    return Snapshot(outcome.horizon.times[step], outcome.vm_pu.iloc[step], loading_percent, flow_mw)


def nodal_prices(feeder: Feeder, outcome: Outcome) -> NodalPrices | None:
    """The price of import, plus what losses and binding limits add on the way to each bus. Penalties are left out.

    None for a schedule from another method than the default, which is no optimum of the true network.
    """
    if outcome.shadow_prices is None:
        return None
    feeder = feeder_for(feeder, outcome.plan)
    prices, node_of_bus, buses = (
        outcome.shadow_prices.without_penalties(),
        feeder.grid.node_of_bus,
        outcome.vm_pu.columns,
    )
    tables = np.full((2, len(buses), len(outcome.horizon)), np.nan, dtype=np.float32)
    for steps in chunks(len(outcome.horizon), feeder.grid):
        by_bus = prices.during(steps).at_nodes(flow_of(feeder, outcome, steps), node_of_bus.to_numpy())
        tables[:, buses.get_indexer(node_of_bus.index), steps] = by_bus.real, by_bus.imag
    return NodalPrices(*(pd.DataFrame(table.T, outcome.horizon.times, buses, copy=False) for table in tables))
