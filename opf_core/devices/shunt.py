"""Capacitors and reactors: admittances, whose power goes with the square of the voltage."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from opf_core.devices.discrete_control import MOVES, DiscreteControl
from opf_core.devices.kind import KW_PER_MW, DeviceKind
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.costs import CostItem, priced, total_cost
from opf_core.network.model import Element
from opf_core.network.perunit import Grid
from opf_core.study import Economics, Plan, Shunt


@dataclass(frozen=True, eq=False, kw_only=True)
class SwitchedShunt(DiscreteControl):
    table: ClassVar[str] = "shunt_steps"

    admittance_per_step: complex
    steps_in_grid: float  # those that the grid holds already
    fixed_steps: int  # those that are on where it is not switched

    @property
    def fixed(self) -> np.ndarray:
        return np.full(len(self.start), self.fixed_steps)

    def applied(self, grid: Grid, position: int) -> Grid:
        """Y = n Y_step at its node with n steps on, so Q = n Q_step |V|², in Mvar and p.u. After Noreña 2021."""
        shunt = grid.shunt.copy()
        shunt[self.node] += (position - self.steps_in_grid) * self.admittance_per_step
        return replace(grid, shunt=shunt)


def shunts_of(plan: Plan, feeder: Feeder) -> list[DiscreteControl]:
    """Those that the plan builds, and the network's own if they are switched."""
    network, node_of_bus = feeder.network, feeder.grid.node_of_bus
    shunts = [
        _switched(feeder, each.name, feeder.node_of(each), 1j * each.rating_mvar / each.steps, each.steps, None)
        for each in plan.shunt
    ]
    if feeder.controls.shunts == "fixed":
        return shunts
    own = network.net.shunt[network.net.shunt.in_service & network.net.shunt.bus.isin(node_of_bus.index)]
    for index, row in own.iterrows():
        name, bus_kv = network.name_of(Element("shunt", int(index))), network.net.bus.vn_kv[row["bus"]]
        if pd.notna(has_table := row.get("step_dependency_table")) and has_table:
            raise InputError(
                f"{name} takes its power from a table by step, and cannot be switched. Give it equal steps."
            )
        if any(name in shunt.columns for shunt in shunts):
            name += f" (#{index})"
        per_step = complex(row["p_mw"], -row["q_mvar"]) * np.nan_to_num(bus_kv / row["vn_kv"], nan=1.0) ** 2
        steps = int(np.nanmax([row.get("max_step", 1), row["step"], 1]))
        shunts.append(_switched(feeder, name, int(node_of_bus[row["bus"]]), per_step, steps, row["step"]))
    return shunts


def _switched(
    feeder: Feeder, name: str, node: int, per_step: complex, steps: int, in_grid: float | None
) -> DiscreteControl:
    """`in_grid` is None for one that a plan builds."""
    controls, hour = feeder.controls, feeder.profiles.horizon.times.hour
    is_on = hour.isin(controls.shunt_hours) if controls.shunts == "schedule" else controls.shunts == "fixed"
    return SwitchedShunt(
        columns=(name,),
        count=steps + 1,
        start=np.broadcast_to(steps * is_on, len(hour)),
        is_free=controls.shunts == "optimal",
        cost_per_move=controls.shunt_cost_per_move,
        moves_per_day=controls.shunt_moves_per_day,
        node=node,
        admittance_per_step=per_step,
        steps_in_grid=in_grid or 0,
        fixed_steps=steps if in_grid is None else round(in_grid),
    )


def _cost_items(shunt: Shunt, economics: Economics) -> list[CostItem]:
    what, kvar = "Capacitor" if shunt.rating_mvar >= 0 else "Reactor", KW_PER_MW * abs(shunt.rating_mvar)
    if shunt.cost_per_kvar is None:
        return [priced(economics.grid, "capacitor_cost_per_kvar", what, kvar, "kvar")]
    return [CostItem(what, "", kvar, "kvar", shunt.cost_per_kvar, key="cost_per_kvar")]


KIND = DeviceKind(
    settings=Shunt,
    factory=None,
    example=lambda name, bus, mw: Shunt(name=name, bus=bus, rating_mvar=mw),
    costs=(MOVES,),
    couples_steps=False,
    in_contingency="dispatched",
    capital=lambda shunt, economics: total_cost(_cost_items(shunt, economics)),
    cost_items=_cost_items,
    label="Shunt",
    plural="Shunts",
    noun="shunt",
    offered_in="menu",
    offered_as="Capacitor",
    marker="v",
    icon="M12 3v6.5M5 9.5h14M5 14.5h14M12 14.5v6.5",
    summary_key="shunts",
)
