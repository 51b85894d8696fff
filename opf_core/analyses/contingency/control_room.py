"""Corrective action at one time step, in any switching state."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.contingency.findings import Action, Correction
from opf_core.analyses.contingency.least_shed import RELIEVED_LIMITS, least_shares
from opf_core.analyses.contingency.reserve import reserve_of
from opf_core.analyses.contingency.shedding import demand_by_bus, with_shed
from opf_core.devices import devices_of, kind_of
from opf_core.devices.demand import DemandDevice
from opf_core.devices.discrete_control import DiscreteControl, Positions
from opf_core.devices.fleet import Fleet
from opf_core.devices.separable import Held
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.opf.discrete.evaluator import evaluator_under
from opf_core.opf.discrete.search import best_positions
from opf_core.opf.outcome import Outcome
from opf_core.opf.replay import replay, require_solution
from opf_core.opf.solution import Solution
from opf_core.opf.solve import solve_opf
from opf_core.powerflow.flow import PowerFlow, solve_power_flow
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


class _State(NamedTuple):
    """The resources' settings, and what the network does under them: None if it collapses."""

    fleet: Fleet
    solution: Solution
    outcome: Outcome | None


class _Shedding(NamedTuple):
    shed_mva: pd.Series  # by bus
    shed_mw: float
    outcome: Outcome


@dataclass(frozen=True, eq=False)
class ControlRoom:
    """It dispatches as `operate` does by default, but with the batteries as reserves."""

    intact: Feeder  # at the one step, with the plan's measures and controls
    plan: Plan
    stored_mwh: dict[str, float]  # by battery
    settings: Emergency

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
        stood = {
            each.columns[0]: row
            for each, row in zip(normal.positions.discrete_controls, normal.positions.rows, strict=True)
        }
        positions = Positions(
            tuple(discrete_controls), tuple(stood.get(each.columns[0], each.start) for each in discrete_controls)
        )
        return fleet, Solution(schedule, normal.report, positions=positions)

    def respond(self, feeder: Feeder, before: Outcome | None, *, with_batteries: bool = True) -> Response:
        """`before` is what `unchanged` gives. Load is shed only where the resources cannot hold the limits."""
        after, shed = before, []
        if before is None or not before.within_limits:
            state = self._dispatched(feeder, with_batteries)
            after = state.outcome or before
            if _is_overburdened(state.outcome) and (least := self._least_shedding(feeder, state, with_batteries)):
                after, shed = least.outcome, self._by_bus(least.shed_mva, "shed")
        cut_off = self._by_bus(self.demand_mva[~self.demand_mva.index.isin(feeder.grid.node_of_bus.index)], "cut off")
        cut_off_mw, shed_mw = (sum((each.p_mw for each in loads), 0.0) for loads in (cut_off, shed))
        reference, least_mva = before or self.normal, _LEAST_ACTION_SHARE * self.demand_mva.to_numpy().real.sum()
        actions = _actions(reference, after, self.intact, least_mva) if after else []
        cost_per_hour = self.settings.lost_load_price_per_mwh * (cut_off_mw + shed_mw)
        if after:
            # Load that is not served is no saving, so its energy is counted as if it were bought.
            unbought_mw = shed_mw if before else shed_mw + cut_off_mw
            unbought = unbought_mw * float(feeder.price_per_mwh(after.totals.import_mw.to_numpy())[0])
            cost_per_hour += after.costs.total + unbought - reference.costs.total
        correction = Correction(
            collapses=before is None,
            violations=before.violations if before else (),
            actions=(*actions, *shed),
            cleared=bool(after and after.within_limits),
            cut_off_mw=cut_off_mw,
            shed_mw=shed_mw,
            cost_per_hour=cost_per_hour,
            cut_off=tuple(cut_off),
        )
        return Response(before, after, correction)

    @cached_property
    def demand_mva(self) -> pd.Series:
        """By bus, in the intact network."""
        return demand_by_bus(self.intact)

    def _by_bus(self, lost_mva: pd.Series, kind: Literal["shed", "cut off"]) -> list[Action]:
        """The largest first."""
        name_of = self.intact.network.bus_name
        pairs = zip(lost_mva.index.tolist(), lost_mva.tolist(), strict=True)
        actions = (Action(name_of(bus), kind, mva.real, mva.imag, bus=bus) for bus, mva in pairs if mva)
        return sorted(actions, key=lambda action: -action.p_mw)

    def _dispatched(self, feeder: Feeder, with_batteries: bool) -> _State:
        """The least-cost dispatch; or the normal one, where the power flow has no solution without the resources."""
        if solve_power_flow(feeder.grid, feeder.injections).solved.all():
            equipped, fleet, discrete_controls = self._equipped(feeder, with_batteries)
            with suppress(InputError):  # it collapses at the taps' first position
                return self._replayed(equipped, fleet, solve_opf(equipped, fleet, discrete_controls))
        return self._replayed(feeder, *self._as_in_normal_operation(feeder))

    def _replayed(self, feeder: Feeder, fleet: Fleet, solution: Solution) -> _State:
        try:
            return _State(fleet, solution, replay(feeder, self.plan, fleet, solution))
        except InputError:  # the power flow has no solution
            return _State(fleet, solution, None)

    def _least_shedding(self, feeder: Feeder, state: _State, with_batteries: bool) -> _Shedding | None:
        """Alternates between the load to shed and the resources' settings, each with the other held fixed."""
        demand_mva, found = demand_by_bus(feeder), []
        _, fleet, discrete_controls = self._equipped(feeder, with_batteries)
        too_little, last_mw = pd.Series(0.0, demand_mva.index), np.inf
        for turn in range(_MOST_TURNS if fleet.devices or discrete_controls else 1):
            if turn:
                state = self._dispatched(with_shed(feeder, too_little), with_batteries)
            shares = _least_shares(feeder, demand_mva, state, too_little)
            if shares is None or not shares.any():
                break
            shed_mw = float(shares @ demand_mva.to_numpy().real)
            if abs(shed_mw - last_mw) <= _LEAST_GAIN * shed_mw:
                break
            too_little, last_mw = (1 - _SHORT_BY) * shares, shed_mw
            if outcome := self._dispatched(with_shed(feeder, shares), with_batteries).outcome:
                found.append(_Shedding(shares * demand_mva, shed_mw, outcome))
                if "max_vm_pu" in violated_kinds(outcome) or _is_overburdened(outcome):
                    # The tap that suits a little more load may be too high for this much.
                    too_little = np.minimum(shares, _MOST_SHARE)
        return min(found, key=lambda each: (len(violated_kinds(each.outcome)), each.shed_mw), default=None)

    def _equipped(self, feeder: Feeder, with_batteries: bool) -> tuple[Feeder, Fleet, list[DiscreteControl]]:
        """Resources at buses that are cut off are left out."""
        supplied, controls = feeder.grid.node_of_bus.index, feeder.controls
        if controls.taps and len(supplied) < len(self.intact.grid.node_of_bus):
            tapped = {column for each in self._normal_solution.positions.discrete_controls for column in each.columns}
            left = {str(e.id) if e.table == "trafo" else str(e): e.id for e in feeder.grid.branches.elements}
            chosen = tuple(index for index in controls.tap_transformers if str(index) in left)
            controls = controls.replace(taps=bool(tapped & set(left)), tap_transformers=chosen)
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


def violated_kinds(outcome: Outcome) -> set[str]:
    return {violation.limit for violation in outcome.violations}


def _is_overburdened(outcome: Outcome | None) -> bool:
    return outcome is None or bool(violated_kinds(outcome) & RELIEVED_LIMITS)


def _least_shares(feeder: Feeder, demand_mva: pd.Series, state: _State, shed_in_state: pd.Series) -> pd.Series | None:
    """By bus, under the state's settings. Flexible demand keeps its share of what is left of its loads."""
    if demand_mva.empty:
        return None
    nodes, load_mw = feeder.grid.node_of_bus[demand_mva.index].to_numpy(), demand_mva.to_numpy().real
    turned_down_mva, others_mva = np.zeros((2, feeder.grid.nodes), dtype=complex)
    for device in state.fleet.devices:
        by_node = turned_down_mva if isinstance(device, DemandDevice) else others_mva
        by_node[device.node] += state.solution.schedule[device.name].power_mva[0]
    left_mw = np.bincount(nodes, load_mw * (1 - shed_in_state.to_numpy()))
    flexible_mva = turned_down_mva[nodes] * load_mw / left_mw[nodes]
    variants = _positions_below_highest_voltage(with_shed(feeder, shed_in_state), state).variants(feeder.grid)

    def flow_at(shares: np.ndarray) -> PowerFlow:
        power_mva = others_mva.copy()
        np.add.at(power_mva, nodes, flexible_mva * (1 - shares))
        feeding = np.flatnonzero(power_mva)
        own = with_shed(feeder, pd.Series(shares, demand_mva.index)).injections
        return solve_power_flow(feeder.grid, replace(own.plus(feeding, power_mva[feeding, None]), variants=variants))

    shares = least_shares(feeder, nodes, load_mw, demand_mva.to_numpy() - flexible_mva, flow_at)
    return None if shares is None else pd.Series(shares, demand_mva.index)


def _positions_below_highest_voltage(feeder: Feeder, state: _State) -> Positions:
    """Tap positions that avoid overvoltage, since shedding load can resolve only an undervoltage."""
    positions, fleet = state.solution.positions, state.fleet
    if not positions.discrete_controls or not state.outcome or "max_vm_pu" not in violated_kinds(state.outcome):
        return positions
    evaluator = evaluator_under(feeder, fleet, state.solution).with_room_for_less_load(positions)
    return best_positions(evaluator, positions, is_first=False)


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
