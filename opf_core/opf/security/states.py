"""The network after an outage, in each of the ways that restore most load."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opf_core.devices.base import Device
from opf_core.devices.tap_changer import tap_changers_of
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.outage_screening.flows import Given
from opf_core.outage_screening.grids import feeder_in_state
from opf_core.outage_screening.screening import Screener
from opf_core.outage_screening.states import SwitchingState
from opf_core.study import Controls, Plan


@dataclass(frozen=True, eq=False)
class Restorations:
    """`feeder` has the plan's measures, works and controls, and `devices` are the plan's on it."""

    feeder: Feeder
    plan: Plan
    devices: list[Device]

    def of(self, outage: Element) -> tuple[SwitchingState, ...]:
        """The best first. To restore less would be to shed load, which a secure plan does not."""
        restoration = self._screener.restore(outage)
        return (restoration.most_supplied.state, *restoration.rivals)

    def feeder_in(self, state: SwitchingState) -> Feeder:
        feeder = feeder_in_state(self.feeder, self.feeder.contingencies, state)
        return replace(feeder, controls=self._controls_on(feeder), unreinforced=None)

    def _controls_on(self, after: Feeder) -> Controls:
        """No limit has a price in an outage, no move is counted, and only the taps that are left can move."""
        controls, left = self.feeder.controls, set(after.grid.branches.elements)
        firmness = {key: "hard" for key in ("voltage_limits", "loading_limits") if getattr(controls, key) == "soft"}
        return controls.replace(
            n_minus_1=False,
            taps=controls.taps and not left.isdisjoint(self._tapped),
            tap_transformers=tuple(index for index in controls.tap_transformers if Element("trafo", index) in left),
            tap_moves_per_day=None,
            shunt_moves_per_day=None,
            tap_cost_per_move=0.0,
            shunt_cost_per_move=0.0,
            **firmness,
        )

    @cached_property
    def _tapped(self) -> set[Element]:
        """The transformers whose taps the controls move. A result's column for a plain one is its index alone."""
        columns = (column.rpartition(" ") for each in tap_changers_of(self.feeder) for column in each.columns)
        return {Element(table or "trafo", int(index)) for table, _, index in columns} - {
            *self.feeder.network.regulators
        }

    @cached_property
    def _screener(self) -> Screener:
        """It ranks the ways with the plan's sites left to themselves."""
        bus_of = {each.name: each.bus for each in self.plan.equipment if each.is_local}
        powers_mw = {
            each.name: mw for each in self.devices if each.name in bus_of and (mw := each.unmanaged_mw()).any()
        }
        new_loads = {each.name for each in self.plan.new_loads}
        loads = tuple(row for row, name in enumerate(powers_mw) if name in new_loads)
        given = Given(tuple(bus_of[name] for name in powers_mw), np.array(list(powers_mw.values())) + 0j, loads)
        return Screener(self.feeder, self.feeder.contingencies, given)
