"""What can be done at one moment, in any switching state."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.emergency.findings import Action, Correction
from opf_core.analyses.emergency.reserve import reserve_of
from opf_core.analyses.emergency.shedding import buses_behind, drawn_mva, is_overburdened, with_shed
from opf_core.devices import devices_of
from opf_core.devices.fleet import Fleet
from opf_core.devices.stepper import Positions, Stepper
from opf_core.devices.steppers import steppers_of
from opf_core.dispatch.commitment import committed
from opf_core.dispatch.outcome import Outcome, SolveReport
from opf_core.dispatch.replay import replay, require_solution
from opf_core.dispatch.rounds import dispatch_by_rounds
from opf_core.dispatch.solution import Solution
from opf_core.dispatch.stepping.together import dispatch_with_steppers, positioned
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.powerflow.flow import solve_power_flow
from opf_core.study import Plan
from opf_core.study.emergency import Emergency

_RUNGS = 20  # two ladders of shares find the load to shed to within 1/400
_LEAST_ACTION_SHARE = 1e-4  # of the network's load; less is the solver's noise


class Response(NamedTuple):
    before: Outcome | None
    after: Outcome | None
    correction: Correction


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
        return _solved(*self._equipped(feeder, with_batteries=False))

    @cached_property
    def normal(self) -> Outcome:
        """The intact network at least cost, with the batteries standing by."""
        feeder, fleet, _ = self._equipped(self.intact, with_batteries=False)
        return replay(positioned(feeder, self._normal_solution.positions), self.plan, fleet, self._normal_solution)

    def unchanged(self, feeder: Feeder) -> Outcome | None:
        """The switched feeder with everything set as in normal operation; None if it collapses."""
        normal = self._normal_solution
        feeder, fleet, steppers = self._equipped(feeder, with_batteries=False)
        fleet = Fleet(tuple(device for device in fleet.devices if device.name in normal.schedule))
        schedule = {device.name: normal.schedule[device.name] for device in fleet.devices}
        stood = {
            each.columns[0]: row for each, row in zip(normal.positions.steppers, normal.positions.rows, strict=True)
        }
        positions = Positions(tuple(steppers), tuple(stood.get(each.columns[0], each.start) for each in steppers))
        try:
            solution = Solution(schedule, normal.report, positions=positions)
            return replay(positioned(feeder, positions), self.plan, fleet, solution)
        except InputError:  # the power flow has no solution
            return None

    def respond(
        self, feeder: Feeder, opened: tuple[Element, ...], before: Outcome | None, *, with_batteries: bool = True
    ) -> Response:
        """`before` is what `unchanged` gives. Load is shed only where the resources cannot hold the limits."""
        after, shed_mva = before, 0j
        if before is None or not before.within_limits:
            is_solvable = before is not None and solve_power_flow(feeder.grid, feeder.injections).solved.all()
            after = self._best(feeder, with_batteries) if is_solvable else before
        if after is None or not after.within_limits:
            buses = buses_behind(feeder, opened, after.violations) if after else feeder.network.net.bus.index
            if drawn_mva(feeder, buses) and (share := self._least_share(feeder, buses, with_batteries)) is not None:
                after = self._best(with_shed(feeder, buses, np.array([share])), with_batteries)
                shed_mva = share * drawn_mva(feeder, buses)
        cut_off_mw = max(round(self._load_mw - drawn_mva(feeder).real, 9), 0.0)
        reference = before or self.normal
        actions = _actions(reference, after, self.intact, _LEAST_ACTION_SHARE * self._load_mw) if after else []
        if shed_mva:
            actions.append(Action("Load behind the broken limits", "shed", shed_mva.real, shed_mva.imag))
        cost_per_hour = self.settings.lost_load_price_per_mwh * (cut_off_mw + shed_mva.real)
        if after:
            # Load that is not served is no saving, so its energy is counted as if it were bought.
            unbought = shed_mva.real * float(feeder.price_per_mwh(after.totals.import_mw.to_numpy())[0])
            cost_per_hour += after.costs.total + unbought - reference.costs.total
        correction = Correction(
            collapses=before is None,
            broken=before.violations if before else (),
            actions=tuple(actions),
            cleared=bool(after and after.within_limits),
            cut_off_mw=cut_off_mw,
            shed_mw=shed_mva.real,
            cost_per_hour=cost_per_hour,
        )
        return Response(before, after, correction)

    @cached_property
    def _load_mw(self) -> float:
        return drawn_mva(self.intact).real

    def _best(self, feeder: Feeder, with_batteries: bool) -> Outcome:
        feeder, fleet, steppers = self._equipped(feeder, with_batteries)
        solution = _solved(feeder, fleet, steppers)
        return replay(positioned(feeder, solution.positions), self.plan, fleet, solution)

    def _least_share(self, feeder: Feeder, buses: pd.Index, with_batteries: bool) -> float | None:
        """Of these buses, to shed so that all limits hold, or else those that too much load breaks."""
        for is_broken in (attrgetter("outside_limits"), partial(is_overburdened, feeder)):
            if (share := self._least_share_until(is_broken, feeder, buses, with_batteries)) is not None:
                return share
        return None

    def _least_share_until(
        self, is_broken: Callable[[Outcome], np.ndarray], feeder: Feeder, buses: pd.Index, with_batteries: bool
    ) -> float | None:
        least, width = None, 1.0
        for _ in range(2):
            shares = (least or 1.0) - width * np.arange(_RUNGS)[::-1] / _RUNGS
            trial = with_shed(feeder, buses, shares)
            shares = shares[solve_power_flow(trial.grid, trial.injections).solved]
            if len(shares):
                shares = shares[~is_broken(self._best(with_shed(feeder, buses, shares), with_batteries))]
            if not len(shares):
                break
            least, width = float(shares[0]), width / _RUNGS
        return least

    def _equipped(self, feeder: Feeder, with_batteries: bool) -> tuple[Feeder, Fleet, list[Stepper]]:
        """What is cut off takes no part."""
        supplied, controls = feeder.grid.node_of_bus.index, feeder.controls
        there = {
            kind: tuple(site for site in getattr(self.plan, kind) if site.bus in supplied)
            for kind in ("pv", "battery", "generator", "shunt")
        }
        if controls.taps and len(supplied) < len(self.intact.grid.node_of_bus):
            tapped = {column for each in self._normal_solution.positions.steppers for column in each.columns}
            left = {str(e.id) if e.table == "trafo" else str(e): e.id for e in feeder.grid.branches.elements}
            chosen = tuple(index for index in controls.tap_transformers if str(index) in left)
            controls = controls.replace(taps=bool(tapped & set(left)), tap_transformers=chosen)
            feeder = replace(feeder, controls=controls)
        plan = self.plan.model_copy(update=there | {"battery": (), "water_heater": (), "hvac": ()})
        devices = devices_of(plan, feeder)
        for site in there["battery"] if with_batteries else ():
            devices.append(reserve_of(site, feeder, self.stored_mwh[site.name], self.settings.duration_hours))
        return feeder, Fleet(tuple(devices)), steppers_of(plan, feeder)


def _solved(feeder: Feeder, fleet: Fleet, steppers: list[Stepper]) -> Solution:
    return dispatch_with_steppers(_dispatch, feeder, fleet, steppers) if steppers else _dispatch(feeder, fleet)


def _dispatch(feeder: Feeder, fleet: Fleet) -> Solution:
    return committed(dispatch_by_rounds, feeder, fleet) if fleet.devices else Solution({}, SolveReport("ac", ""))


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
