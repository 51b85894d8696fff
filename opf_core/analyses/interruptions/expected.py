"""The interruptions that each failure brings, times its rate."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.interruptions.customers import customers_of
from opf_core.analyses.interruptions.findings import PlanReliability
from opf_core.analyses.interruptions.protection import Protection
from opf_core.analyses.interruptions.rates import Failure, failures_of
from opf_core.analyses.interruptions.transfer import Transfer
from opf_core.analyses.islands.balance import End
from opf_core.analyses.islands.endurance import Endurance, Islanding
from opf_core.analyses.islands.layout import Equipped
from opf_core.analyses.islands.loads import Loads, loads_of
from opf_core.analyses.islands.sources import sources_of
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.model import Element
from opf_core.opf.outcome import Outcome
from opf_core.outage_screening.states import SwitchingState
from opf_core.outage_screening.switchboard import outages_of
from opf_core.study import Study

UPSTREAM = "upstream"
_SHORT_HOURS = 3 / 60  # up to this, EN 50160 calls an interruption short, and the indices leave it out


class _Effect(NamedTuple):
    """Of one failure on each load, as the mean over all times at which it may come."""

    interruptions: np.ndarray
    hours: np.ndarray
    lost_mwh: np.ndarray
    by_ties_mwh: np.ndarray
    by_islands_mwh: np.ndarray


def reliability_of(study: Study, feeder: Feeder, outcome: Outcome) -> PlanReliability:
    """The indices of IEEE 1366, and the expected energy not supplied, by enumerating single failures.

    SAIFI = sum_i N_i sum_k f_k p_ik / sum_i N_i, SAIDI = sum_i N_i sum_k f_k r_ik / sum_i N_i in hours, and
    EENS = sum_i sum_k f_k e_ik in MWh, all for a year. Load i has N_i customers, and element k fails f_k times a year.
    It then interrupts the load with the probability p_ik, for r_ik hours, in which that would have drawn e_ik.
    """
    feeder, settings = feeder_for(feeder, outcome.plan), study.reliability
    loads = loads_of(study, feeder, outcome)
    faults, failures = _Faults(study, feeder, outcome, loads), failures_of(feeder.network, settings)
    upstream = Failure(settings.upstream_failures_per_year, settings.upstream_repair_hours)
    events = {None: upstream} | {each: failures[each] for each in outages_of(feeder, faults.transfer.screener.settings)}
    customers, source = customers_of(study, feeder, outcome.plan, loads)
    shares, value_per_mwh = customers / (customers.sum() or 1.0), loads.rows.value_per_mwh.to_numpy()
    yearly, by_outage = _Effect(*np.zeros((len(_Effect._fields), len(customers)))), {}
    for element, (per_year, repair_hours) in events.items():
        effect = faults.effect_of(element, repair_hours if per_year else 0.0)
        expected = _Effect(*(per_year * each for each in effect))
        yearly = _Effect(*np.add(yearly, expected))
        by_outage[str(element or UPSTREAM)] = {
            "name": feeder.network.name_of(element) if element else "Upstream grid",
            "failures_per_year": per_year,
            "repair_hours": repair_hours,
            "customers_interrupted": customers @ effect.interruptions,
            "saifi": shares @ expected.interruptions,
            "saidi_hours": shares @ expected.hours,
            "energy_not_supplied_mwh": expected.lost_mwh.sum(),
            "restored_by_ties_mwh": expected.by_ties_mwh.sum(),
            "supplied_by_islands_mwh": expected.by_islands_mwh.sum(),
            "cost_per_year": value_per_mwh @ expected.lost_mwh,
        }
    outages = pd.DataFrame.from_dict(by_outage, orient="index").rename_axis("element")
    return PlanReliability(
        name=outcome.plan.name,
        by_bus=_by_bus(feeder, loads, customers, yearly),
        by_outage=outages.sort_values("cost_per_year", ascending=False, kind="stable"),
        cost_of_planned_loads=float((value_per_mwh * yearly.lost_mwh)[loads.rows.is_planned.to_numpy(bool)].sum()),
        customers_source=source,
    )


def _by_bus(feeder: Feeder, loads: Loads, customers: np.ndarray, yearly: _Effect) -> pd.DataFrame:
    weight = np.maximum(customers, 1e-9)  # a bus may have load and no customer of its own
    columns = {
        "customers": customers,
        "interruptions_per_year": weight * yearly.interruptions,
        "hours_per_year": weight * yearly.hours,
        "energy_not_supplied_mwh": yearly.lost_mwh,
        "cost_per_year": loads.rows.value_per_mwh * yearly.lost_mwh,
        "weight": weight,
    }
    table = pd.DataFrame(columns).groupby(loads.rows.bus).sum()
    means = ["interruptions_per_year", "hours_per_year"]
    table[means] = table[means].div(table.pop("weight"), axis=0)
    table.insert(0, "name", [feeder.network.bus_name(bus) for bus in table.index])
    return table


@dataclass(frozen=True, eq=False)
class _Faults:
    study: Study
    feeder: Feeder  # with the plan's works
    outcome: Outcome
    loads: Loads
    _endurances: dict[tuple[frozenset[int], bytes, float], Endurance] = field(default_factory=dict)

    @cached_property
    def transfer(self) -> Transfer:
        return Transfer(self.study, self.feeder, self.outcome, self.loads)

    def effect_of(self, element: Element | None, repair_hours: float) -> _Effect:
        """Of an element, or of the upstream grid. Until the switching is done, all behind the open breakers is off."""
        effect = _Effect(*np.zeros((len(_Effect._fields), len(self.loads.rows))))
        if repair_hours <= _SHORT_HOURS:
            return effect
        switching_hours = min(self.study.reliability.switching_hours, repair_hours)
        if element is None:
            tripped = isolated = frozenset(self.feeder.grid.node_of_bus.index)
        else:
            isolated = self.transfer.screener.flows.board.isolated(element).buses_off
            tripped = isolated | self._protection.interrupted_by(element)
        if (waiting_hours := repair_hours - switching_hours) > 0:
            self._add_wait_for_repair(effect, element, isolated, waiting_hours)
        if switching_hours > _SHORT_HOURS:
            is_tripped = self._is_at(tripped)
            effect.interruptions[is_tripped] = 1.0
            effect.hours[is_tripped] += switching_hours
            effect.lost_mwh[is_tripped] += switching_hours * self._mean_mw[is_tripped]
        return effect

    def _add_wait_for_repair(
        self, effect: _Effect, element: Element | None, isolated: frozenset[int], hours: float
    ) -> None:
        if element is None:
            off_share, off_mw, dark = np.ones(len(self._mean_mw)), self._mean_mw, set(range(self.feeder.grid.nodes))
        else:
            state = self._restored(element)
            shed, is_off = self.transfer.shed(state, isolated - state.buses_off, hours), self._is_at(state.buses_off)
            off_share, off_mw = np.where(is_off, 1.0, shed.share), np.where(is_off, self._mean_mw, shed.power_mw)
            effect.by_ties_mwh[:] = hours * np.maximum(self._mean_mw - off_mw, 0) * self._is_at(isolated)
            dark = self._nodes_for_islands(state)
        effect.interruptions[:], effect.hours[:], effect.lost_mwh[:] = off_share, hours * off_share, hours * off_mw
        horizon = self.outcome.horizon
        for island in self._equipped.islands_in(dark) if self._forms_grid else ():
            key = (frozenset(island.grid.node_of_bus.index), island.served.tobytes(), hours)
            if key not in self._endurances:
                delay_hours = self.study.reliability.switching_hours
                self._endurances[key] = Islanding(island).endurance(self.outcome, hours, delay_hours)
            found, served = self._endurances[key], island.served
            effect.by_islands_mwh[served] = self.loads.energy_mwh(found.served_hours)[served]
            effect.interruptions[served] = horizon.hours[found.end != End.NONE].sum() / horizon.total_hours
            effect.hours[served] = max(hours - found.served_hours.sum(), 0)
            effect.lost_mwh[served] = np.maximum(effect.lost_mwh - effect.by_islands_mwh, 0)[served]

    def _restored(self, element: Element) -> SwitchingState:
        screener = self.transfer.screener
        restoration = screener.restore(element)
        if screener.settings.shed_by_bus:
            return restoration.most_supplied.state
        return screener.by_switching_alone(restoration).state

    def _nodes_for_islands(self, state: SwitchingState) -> set[int]:
        """Those that are off and apart from the fault. A node that a coupler shares with any other bus is not."""
        grid = self.feeder.grid
        is_free = grid.node_of_bus.index.isin(state.buses_off - state.faulted_buses)
        failed = [row for row, each in enumerate(grid.branches.elements) if each == state.outage]
        inner = {*grid.branches.from_node[failed], *grid.branches.to_node[failed]} - set(grid.node_of_bus)
        return set(range(grid.nodes)) - set(grid.node_of_bus[~is_free]) - inner

    def _is_at(self, buses: frozenset[int]) -> np.ndarray:
        return self.loads.rows.bus.isin(buses).to_numpy()

    @cached_property
    def _mean_mw(self) -> np.ndarray:
        horizon = self.outcome.horizon
        return self.loads.energy_mwh(horizon.hours) / horizon.total_hours

    @cached_property
    def _protection(self) -> Protection:
        return Protection(self.feeder, self.study.reliability.protection == "every-line")

    @cached_property
    def _forms_grid(self) -> bool:
        return any(each.grid_forming for each in self.outcome.plan.battery)

    @cached_property
    def _equipped(self) -> Equipped:
        plan = self.outcome.plan
        return Equipped(self.feeder, self.loads, sources_of(self.feeder, plan), plan.battery)
