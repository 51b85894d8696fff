"""A plan's network over the horizon, as an outage may find it at any step."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.contingency.control_room import ControlRoom
from opf_core.analyses.contingency.reserve import sustained_mw
from opf_core.analyses.contingency.shedding import Valuation, moment_of, new_loads_mva
from opf_core.devices import devices_of, kind_of
from opf_core.devices.discrete_control import Positions
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.feeder import Feeder, feeder_for
from opf_core.opf.solve import operate
from opf_core.outage_screening.flows import Given
from opf_core.powerflow.variants import Variants
from opf_core.study import Method, NewLoad, Plan, Study
from opf_core.tariffs import without_demand_charges


class _Schedule(NamedTuple):
    """What is kept of an outcome, whose voltages are large."""

    power_mva: pd.DataFrame
    nodes: dict[str, int]
    soc_mwh: pd.DataFrame
    positions: dict[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Moments:
    study: Study
    unplanned: Feeder  # in the year asked for
    plan: Plan  # as it stands in that year
    _rooms: dict[int, ControlRoom] = field(default_factory=dict)

    @cached_property
    def feeder(self) -> Feeder:
        """With the plan's measures, works and controls. All limits are hard, and nothing ties the steps."""
        feeder = feeder_for(self.unplanned, self.plan)
        controls = feeder.controls.replace(
            voltage_limits="hard", loading_limits="hard", tap_moves_per_day=None, shunt_moves_per_day=None
        )
        return replace(feeder, controls=controls, tariff=without_demand_charges(feeder.tariff))

    def room_at(self, step: int) -> ControlRoom:
        if step not in self._rooms:
            study, intact = self.study, moment_of(self.feeder, step)
            stored_mwh = self._stored_mwh.iloc[step].to_dict() if self.plan.battery else {}
            new_mva = tuple((site.bus, complex(drawn[step])) for site, drawn in self._new_loads_mva.items())
            valuation = Valuation(study.priority, study.emergency.lost_load_price_per_mwh, new_mva)
            self._rooms[step] = ControlRoom(
                intact,
                self.plan,
                stored_mwh,
                study.emergency,
                valuation,
                may_shed=study.contingencies.shed_by_bus,
                may_curtail=study.has_full_n_minus_1,
            )
        return self._rooms[step]

    @property
    def rooms(self) -> list[ControlRoom]:
        """Those that have been asked for."""
        return list(self._rooms.values())

    @cached_property
    def net_demand_mw(self) -> np.ndarray:
        """Of the network's own elements and the plan's new loads."""
        injections = self.unplanned.injections
        own_mw = -injections.weights.sum(axis=0).real @ injections.shapes
        return np.asarray(own_mw + sum(drawn.real for drawn in self._new_loads_mva.values()))

    def given(self, battery_sign: int = 0) -> Given:
        """The plan's schedule. Batteries stand by, or give (1) or take (-1) all that they can keep up."""
        rows = [(site.bus, -drawn) for site, drawn in self._new_loads_mva.items()]
        loads = tuple(range(len(rows)))
        rows += self._dispatched
        for site in self.plan.battery if battery_sign else ():
            stored_mwh = self._stored_mwh[site.name].to_numpy()
            in_mw, out_mw = sustained_mw(site, stored_mwh, self.study.emergency.duration_hours)
            rows.append((site.bus, (out_mw if battery_sign > 0 else -in_mw) + 0j))
        return Given(tuple(bus for bus, _ in rows), np.array([mva for _, mva in rows]), loads, self._variants)

    @cached_property
    def _new_loads_mva(self) -> dict[NewLoad, np.ndarray]:
        return new_loads_mva(self.plan, self.feeder)

    @cached_property
    def _dispatched(self) -> list[tuple[int, np.ndarray]]:
        """The bus and the scheduled power of each device that runs on after an outage."""
        sites = {each.name: each for each in self.plan.equipment}
        others = {name for name, each in sites.items() if kind_of(each).in_contingency != "dispatched"}
        others |= {each.name for each in self.plan.new_loads}
        names = [device.name for device in devices_of(self.plan, self.feeder) if device.name not in others]
        bus_of = {node: bus for bus, node in self.feeder.grid.node_of_bus.items()}
        rows = []
        for name in names:
            bus = sites[name].bus if name in sites and sites[name].is_local else bus_of[self._schedule.nodes[name]]
            rows.append((bus, self._schedule.power_mva[name].to_numpy()))
        return rows

    @cached_property
    def _variants(self) -> Variants | None:
        controls = tuple(discrete_controls_of(self.plan, self.feeder))
        rows = (self._schedule.positions[each.table][each.columns[0]].to_numpy() - each.lowest for each in controls)
        return Positions(controls, tuple(rows)).variants(self.feeder.grid)

    @cached_property
    def _stored_mwh(self) -> pd.DataFrame:
        """At the start of each step."""
        return self._schedule.soc_mwh.iloc[self.feeder.profiles.horizon.previous]

    @property
    def _schedule(self) -> _Schedule:
        return _schedule_of(self.unplanned, self.plan, self.study.method)


@lru_cache(maxsize=2)  # users try several switching states in a row, and a year's schedule takes seconds
def _schedule_of(feeder: Feeder, plan: Plan, method: Method) -> _Schedule:
    outcome = operate(feeder, plan, method.replace(bound="never"))
    positions = {"tap_pos": outcome.tap_pos, "shunt_steps": outcome.shunt_steps}
    return _Schedule(outcome.p_mw + 1j * outcome.q_mvar, outcome.nodes, outcome.soc_mwh, positions)
