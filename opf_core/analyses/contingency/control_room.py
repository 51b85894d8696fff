"""Corrective action at one time step, in any switching state."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.contingency.findings import Action, Correction
from opf_core.analyses.contingency.least_shed import CURTAILED_LIMITS, RELIEVED_LIMITS
from opf_core.analyses.contingency.relief import (
    Dispatch,
    shares_to_curtail,
    shares_to_shed,
    shed_weights,
    violated_kinds,
)
from opf_core.analyses.contingency.reserve import reserve_of
from opf_core.analyses.contingency.shedding import Valuation, generation_by_bus, is_controllable, with_curtailed
from opf_core.devices import devices_of, kind_of
from opf_core.devices.discrete_control import DiscreteControl, Positions
from opf_core.devices.fleet import Fleet
from opf_core.devices.separable import Held
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.opf.outcome import Outcome
from opf_core.opf.replay import replay, require_solution
from opf_core.opf.solution import Solution
from opf_core.opf.solve import solve_opf
from opf_core.powerflow.flow import solve_power_flow
from opf_core.study import Plan
from opf_core.study.emergency import Emergency

_MOST_TURNS = 4  # alternations between dispatching the resources and shedding load
_SHORT_BY = 0.1  # the resources are set for this share less shed than is needed, so that they give all they can
_MOST_SHARE = 0.999  # some load must be left to show how flexible demand is used
_LEAST_GAIN = 0.002  # share of the load shed; a smaller gain ends the alternation
_LEAST_ACTION_SHARE = 1e-4  # of the network's load; less is the solver's noise


class Response(NamedTuple):
    before: Outcome | None
    after: Outcome | None
    correction: Correction


class _Shedding(NamedTuple):
    shed_mva: pd.Series  # indexed as `Valuation.demand_mva`
    weight: float  # its MW, weighted by value
    feeder: Feeder  # without that load
    state: Dispatch


@dataclass(frozen=True, eq=False)
class ControlRoom:
    """It dispatches as `operate` does by default, but with the batteries as reserves."""

    intact: Feeder  # at the one step, with the plan's measures and controls
    plan: Plan
    stored_mwh: dict[str, float]  # by battery
    settings: Emergency
    valuation: Valuation
    may_shed: bool = True
    may_curtail: bool = False  # the network's own generators, as the last resort

    @cached_property
    def _normal_solution(self) -> Solution:
        feeder = self.intact
        require_solution(feeder, solve_power_flow(feeder.grid, feeder.injections))
        return solve_opf(*self._equipped(feeder, with_batteries=False))

    @cached_property
    def normal(self) -> Outcome:
        """The intact network at least cost, with the batteries standing by."""
        feeder, fleet, _ = self._equipped(self.intact, with_batteries=False)
        return replay(feeder, self.plan, fleet, self._normal_solution)

    def unchanged(self, feeder: Feeder) -> Outcome | None:
        """The switched feeder with everything set as in normal operation; None if it collapses."""
        return self._replayed(feeder, *self._as_in_normal_operation(feeder)).outcome

    def _as_in_normal_operation(self, feeder: Feeder) -> tuple[Fleet, Solution]:
        normal = self._normal_solution
        feeder, fleet, discrete_controls = self._equipped(feeder, with_batteries=False)
        fleet = Fleet(tuple(device for device in fleet.devices if device.name in normal.schedule))
        schedule = {device.name: normal.schedule[device.name] for device in fleet.devices}
        pairs = zip(normal.positions.discrete_controls, normal.positions.rows, strict=True)
        stood = {column: row for each, row in pairs for column in each.columns}
        positions = Positions(
            tuple(discrete_controls), tuple(stood.get(each.columns[0], each.start) for each in discrete_controls)
        )
        return fleet, Solution(schedule, normal.report, positions=positions)

    def respond(self, feeder: Feeder, before: Outcome | None, *, with_batteries: bool = True) -> Response:
        """`before` is what `unchanged` gives. Load is shed only where the resources cannot hold the limits."""
        after, shed_mva, curtailed = before, self.demand_mva.iloc[:0], list[Action]()
        if before is None or not before.within_limits:
            relieved, state = feeder, self._dispatched(feeder, with_batteries)
            must_shed = self.may_shed and _violates(state, RELIEVED_LIMITS)
            if must_shed and (least := self._least_shedding(feeder, state, with_batteries)):
                shed_mva, _, relieved, state = least
            if self.may_curtail:
                state, curtailed = self._least_curtailment(relieved, state, with_batteries)
            after = state.outcome or before
        is_off = ~self.demand_mva.index.get_level_values("bus").isin(feeder.grid.node_of_bus.index)
        cut_off, shed = self._by_bus(self.demand_mva[is_off], "cut off"), self._by_bus(shed_mva, "shed")
        cut_off_mw, shed_mw = (sum((each.p_mw for each in loads), 0.0) for loads in (cut_off, shed))
        reference, least_mva = before or self.normal, _LEAST_ACTION_SHARE * self.demand_mva.to_numpy().real.sum()
        actions = _actions(reference, after, self.intact, least_mva) if after else []
        lost = (*self.demand_mva[is_off].items(), *shed_mva.items())
        cost_per_hour = lost_per_hour = sum((value * mva.real for (_, value, _), mva in lost), 0.0)
        if after:
            # Load that is not served is no saving, so its energy is counted as if it were bought.
            unbought_mw = shed_mw if before else shed_mw + cut_off_mw
            unbought = unbought_mw * float(feeder.price_per_mwh(after.totals.import_mw.to_numpy())[0])
            cost_per_hour += after.costs.total + unbought - reference.costs.total
        correction = Correction(
            collapses=before is None,
            violations=before.violations if before else (),
            actions=(*actions, *curtailed, *shed),
            cleared=bool(after and after.within_limits),
            cut_off_mw=cut_off_mw,
            shed_mw=shed_mw,
            cost_per_hour=cost_per_hour,
            cut_off=tuple(cut_off),
            lost_per_hour=lost_per_hour,
        )
        return Response(before, after, correction)

    @cached_property
    def demand_mva(self) -> pd.Series:
        """By bus and priority, in the intact network."""
        return self.valuation.demand_mva(self.intact)

    def _by_bus(self, lost_mva: pd.Series, kind: Literal["shed", "cut off"]) -> list[Action]:
        """The largest first."""
        name_of = self.intact.network.bus_name
        actions = (
            Action(name_of(bus), kind, mva.real, mva.imag, bus=int(bus), priority=priority)
            for (bus, _, priority), mva in lost_mva.items()
            if mva
        )
        return sorted(actions, key=lambda action: -action.p_mw)

    def _dispatched(self, feeder: Feeder, with_batteries: bool) -> Dispatch:
        """The least-cost dispatch; or the normal one, where the power flow has no solution without the resources."""
        if solve_power_flow(feeder.grid, feeder.injections).solved.all():
            equipped, fleet, discrete_controls = self._equipped(feeder, with_batteries)
            with suppress(InputError):  # it collapses at the taps' first position
                return self._replayed(equipped, fleet, solve_opf(equipped, fleet, discrete_controls))
        return self._replayed(feeder, *self._as_in_normal_operation(feeder))

    def _replayed(self, feeder: Feeder, fleet: Fleet, solution: Solution) -> Dispatch:
        try:
            return Dispatch(fleet, solution, replay(feeder, self.plan, fleet, solution))
        except InputError:  # the power flow has no solution
            return Dispatch(fleet, solution, None)

    def _least_shedding(self, feeder: Feeder, state: Dispatch, with_batteries: bool) -> _Shedding | None:
        """Alternates between the load to shed and the resources' settings, each with the other held fixed."""
        valuation, found = self.valuation, []
        demand_mva = valuation.demand_mva(feeder)
        _, fleet, discrete_controls = self._equipped(feeder, with_batteries)
        too_little, last_weight = pd.Series(0.0, demand_mva.index), np.inf
        for turn in range(_MOST_TURNS if fleet.devices or discrete_controls else 1):
            if turn:
                state = self._dispatched(valuation.with_shed(feeder, too_little), with_batteries)
            shares = shares_to_shed(feeder, valuation, demand_mva, state, too_little)
            if shares is None or not shares.any():
                break
            weight = float(shares @ shed_weights(demand_mva))
            if abs(weight - last_weight) <= _LEAST_GAIN * weight:
                break
            too_little, last_weight = (1 - _SHORT_BY) * shares, weight
            relieved = valuation.with_shed(feeder, shares)
            if outcome := (tried := self._dispatched(relieved, with_batteries)).outcome:
                found.append((len(violated_kinds(outcome)), _Shedding(shares * demand_mva, weight, relieved, tried)))
                if _violates(tried, RELIEVED_LIMITS | {"max_vm_pu"}):
                    # The tap that suits a little more load may be too high for this much.
                    too_little = np.minimum(shares, _MOST_SHARE)
        return min(found, key=lambda each: (each[0], each[1].weight))[1] if found else None

    def _least_curtailment(
        self, feeder: Feeder, state: Dispatch, with_batteries: bool
    ) -> tuple[Dispatch, list[Action]]:
        """In turns, as inverters that follow curves answer to the voltage that curtailing brings."""
        uncurtailed = feeder
        for _ in range(_MOST_TURNS):
            shares = shares_to_curtail(feeder, state) if _violates(state, CURTAILED_LIMITS) else None
            if shares is None or not shares.any():
                break
            feeder = with_curtailed(feeder, shares)
            state = self._dispatched(feeder, with_batteries)
        if feeder is uncurtailed:
            return state, []
        change_mva = generation_by_bus(feeder).sub(generation_by_bus(uncurtailed), fill_value=0)
        name_of = self.intact.network.bus_name
        actions = (
            Action(name_of(bus), "curtailed", mva.real, mva.imag, bus=bus) for bus, mva in change_mva.items() if mva
        )
        return state, sorted(actions, key=lambda action: action.p_mw)

    def _equipped(self, feeder: Feeder, with_batteries: bool) -> tuple[Feeder, Fleet, list[DiscreteControl]]:
        """Resources at buses that are cut off are left out."""
        supplied, controls = feeder.grid.node_of_bus.index, feeder.controls
        is_switched = feeder.grid.branches is not self.intact.grid.branches
        if controls.generators and is_switched and not is_controllable(feeder).any():
            controls = controls.replace(generators=False)
        if controls.taps and is_switched:
            tapped = {column for each in self._normal_solution.positions.discrete_controls for column in each.columns}
            left = {str(e.id) if e.table == "trafo" else str(e): e.id for e in feeder.grid.branches.elements}
            chosen = tuple(index for index in controls.tap_transformers if str(index) in left)
            controls = controls.replace(taps=bool(tapped & set(left)), tap_transformers=chosen)
        if controls is not feeder.controls:
            feeder = replace(feeder, controls=controls)

        # A call that ends before the outage does would only put off the violation.
        too_short = [each for each in self.plan.flex_contract if each.longest_call_hours < self.settings.duration_hours]

        def treated(*ways: str) -> Plan:
            there = (each for each in self.plan.equipment if each.bus in supplied or not each.is_local)
            there = (each for each in there if each not in too_short)
            return self.plan.with_equipment(each for each in there if kind_of(each).in_contingency in ways)

        plan, unmanaged = treated("dispatched", "unmanaged"), {each.name for each in treated("unmanaged").equipment}
        devices = [
            Held(each.name, each.node, each.unmanaged_mw() + 0j) if each.name in unmanaged else each
            for each in devices_of(plan, feeder)
        ]
        for site in treated("reserve").battery if with_batteries else ():
            devices.append(reserve_of(site, feeder, self.stored_mwh[site.name], self.settings.duration_hours))
        return feeder, Fleet(tuple(devices)), discrete_controls_of(plan, feeder)


def _violates(state: Dispatch, kinds: frozenset[str]) -> bool:
    return state.outcome is None or bool(violated_kinds(state.outcome) & kinds)


def _actions(before: Outcome, after: Outcome, feeder: Feeder, least_mva: float) -> list[Action]:
    """The largest first."""
    if after is before:
        return []

    def change(table: str) -> pd.Series:
        now = getattr(after, table).iloc[0]
        return now - getattr(before, table).iloc[0].reindex(now.index, fill_value=0)

    p_mw, q_mvar = (each.where(each.abs() > least_mva, 0.0) for each in (change("p_mw"), change("q_mvar")))
    actions = [
        Action(name, "power", float(p_mw[name]), float(q_mvar[name]))
        for name in p_mw.index
        if p_mw[name] or q_mvar[name]
    ]
    actions.sort(key=lambda action: -np.hypot(action.p_mw, action.q_mvar))
    for column, steps in change("tap_pos").items():
        table, _, index = column.rpartition(" ")
        name = feeder.network.name_of(Element(table or "trafo", int(index)))
        actions += [Action(name, "tap", steps=int(steps))] if steps else []
    return actions + [Action(name, "shunt", steps=int(steps)) for name, steps in change("shunt_steps").items() if steps]
