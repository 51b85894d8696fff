"""Short-circuit current before and after a plant, and the screens that go by the ratings of generation."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from opf_core.connection_rules.case import Case
from opf_core.connection_rules.checks import Check, largest_share
from opf_core.connection_rules.plant import Plant
from opf_core.connection_rules.surroundings import circuit_of, primary_bus, section_of
from opf_core.powerflow.injections import injections_of
from opf_core.short_circuit.currents import fault_currents
from opf_core.short_circuit.levels import switchgear_ratings
from opf_core.short_circuit.models import Inverter, Source
from opf_core.short_circuit.sources import FaultSources, fault_sources, inverter_assumption

_NEGLIGIBLE_SHARE = 1e-3  # of the current at another bus: a plant that adds less does not answer for that bus
_INITIAL = ("short_circuit", "Short-circuit current", "ikss_ka", "rated_ka")
_PEAK = ("peak_current", "Peak short-circuit current", "ip_ka", "peak_ka")


@dataclass(frozen=True, eq=False)
class FaultStudy:
    """Its tables are by supplied bus, and must not be asked for while data is missing."""

    case: Case

    @cached_property
    def found(self) -> FaultSources:
        return fault_sources(self.case.feeder, self.case.faults, self.case.plan)

    @cached_property
    def ratings(self) -> pd.DataFrame:
        return switchgear_ratings(self.case.feeder, self.case.faults)

    @cached_property
    def without_requests(self) -> pd.DataFrame:
        return self._currents(self.found.sources)

    @cached_property
    def before(self) -> pd.DataFrame:
        return self._currents(self._sources(0.0))

    @cached_property
    def after(self) -> pd.DataFrame:
        return self._currents(self._sources(1.0))

    @property
    def assumed(self) -> tuple[str, ...]:
        case = self.case
        if self.found.missing:
            return ()
        has_inverters = any(each.inverter_mva for each in (case.plant, *case.earlier))
        return (*self.found.assumed, *[inverter_assumption(case.faults).format("the requests")] * has_inverters)

    def checks(self) -> Iterator[Check]:
        case, generates = self.case, self.case.plant.inverter_mva > 0
        if not case.only_with_limits or (generates and case.faults.switchgear):
            yield self._duty(*_INITIAL)
        if any(each.peak_ka for each in case.faults.switchgear) and (generates or not case.only_with_limits):
            yield self._duty(*_PEAK)
        if generates and (limit := case.rules.limit("max_fault_share_percent")):
            yield self._fault_share(limit)
        if generates and (limit := case.rules.limit("max_generation_percent")):
            yield self._generation_on_section(limit)

    def _duty(self, key: str, name: str, current: str, rating: str) -> Check:
        """At the bus nearest to its rating, among the plant's own and those whose current it raises."""
        case, bus, name_of = self.case, self.case.plant.bus, self.case.feeder.network.bus_name
        generates, duty_percent = case.plant.inverter_mva > 0, case.rules.limit("max_duty_percent")
        limits_ka = (self.ratings[rating] * (duty_percent or 100) / 100).dropna()
        source = "The switchgear's rating"
        if duty_percent:
            source = f"{duty_percent:g} % of the switchgear's rating; {case.rules.source('max_duty_percent')}"
        check = Check(key, name, None, None, "kA", None, acts_on="rating", place=name_of(bus))
        if self.found.missing:
            if limits_ka.empty or not generates:
                return replace(check, note=self._what_is_missing)
            limit_ka = float(limits_ka.get(bus, limits_ka.min()))
            return replace(check, limit=limit_ka, source=source, note=self._what_is_missing)
        before, after = self.before[current], self.after[current]
        counts = (after > (1 + _NEGLIGIBLE_SHARE) * before) | (after.index == bus)
        limits_ka = limits_ka[counts[limits_ka.index]]
        if limits_ka.empty:
            note = f"{before[bus]:.2f} kA before it. No rating of switchgear is given, so it is not judged."
            return replace(check, value=float(after[bus]), note=note)

        def passes(share: float) -> bool:
            return not generates or (self._currents(self._sources(share))[current][limits_ka.index] <= limits_ka).all()

        worst = (after[limits_ka.index] / limits_ka).idxmax()
        note = f"{before[worst]:.2f} kA before it." if generates else "It adds nothing to this current."
        if before[worst] > limits_ka[worst]:
            note += " The limit is exceeded already."
        if bus not in limits_ka.index:
            note += " No rating is given for its own bus."
        return replace(
            self._judged(check, float(after[worst]), float(limits_ka[worst]), source, passes),
            place=name_of(int(worst)),
            note=note,
        )

    def _fault_share(self, limit: float) -> Check:
        """100 (1 - I''_k without the feeder's generation / I''_k with it), at the nearest bus above 1 kV."""
        case, source = self.case, self.case.rules.source("max_fault_share_percent")
        bus, circuit = primary_bus(case.feeder, case.plant.bus), circuit_of(case.feeder, case.plant.bus)
        name, place = "Generation's share of the fault current", case.feeder.network.bus_name(bus)
        check = Check("fault_share", name, None, limit, "%", None, source, acts_on="rating", place=place)
        if self.found.missing:
            return replace(check, note=self._what_is_missing)
        rest = [each for each in self._sources(0.0) if not (each.generation_mva and each.bus in circuit)]
        if not rest:
            return self._judged(check, 100.0, limit, source, lambda _: False)
        without_ka = self._currents(rest).ikss_ka[bus]

        def percent(share: float) -> float:
            return float(100 * (1 - without_ka / self._currents(self._sources(share)).ikss_ka[bus]))

        return self._judged(check, percent(1.0), limit, source, lambda share: percent(share) <= limit)

    def _generation_on_section(self, limit: float) -> Check:
        """100 times the ratings of all generation on the line section, over the section's peak load."""
        case, source = self.case, self.case.rules.source("max_generation_percent")
        section = section_of(case.feeder, case.plant.bus)
        peak_mw = _peak_load_mw(case, section)
        others_mva = sum(each.generation_mva for each in self._sources(0.0) if each.bus in section)
        name, place = "Generation over the section's peak load", case.feeder.network.bus_name(case.plant.bus)
        note = f"The section has {others_mva:.3g} MVA of other generation, and a peak load of {peak_mw:.3g} MW."
        if not case.feeder.profiles.horizon.is_whole_year:
            note += " The peak is that of the horizon, which is no whole year."
        check = Check("generation_share", name, None, limit, "%", None, acts_on="rating", place=place, note=note)

        def passes(share: float) -> bool:
            return 100 * (others_mva + share * case.plant.inverter_mva) <= limit * peak_mw

        percent = 100 * (others_mva + case.plant.inverter_mva) / peak_mw if peak_mw else None
        return self._judged(check, percent, limit, source, passes)

    def _judged(
        self, check: Check, value: float | None, limit: float, source: str, passes: Callable[[float], bool]
    ) -> Check:
        largest_mw = self.case.largest_mw(lambda: largest_share(passes))
        return replace(check, value=value, limit=limit, source=source, passes=bool(passes(1.0)), largest_mw=largest_mw)

    @property
    def _what_is_missing(self) -> str:
        first, *others = self.found.missing
        return f"Not calculated. {first.sentence}" + f" Further figures are missing: {len(others)}." * bool(others)

    def _sources(self, share: float) -> list[Source]:
        """With the earlier requests, and a share of the plant."""
        case = self.case
        inverters = [self._inverter(each, 1.0) for each in case.earlier] + [self._inverter(case.plant, share)]
        return [*self.found.sources, *inverters]

    def _inverter(self, plant: Plant, share: float) -> Inverter:
        return Inverter(plant.bus, share * plant.inverter_mva, self.case.faults.inverter_current_ratio)

    def _currents(self, sources: Sequence[Source]) -> pd.DataFrame:
        return fault_currents(self.case.feeder.network, sources, self.case.faults)


def _peak_load_mw(case: Case, buses: set[int]) -> float:
    """Of the network's customers together. Requests are left out, as their load is not measured yet."""
    grid = case.feeder.grid
    nodes, elements = grid.node_of_bus[grid.node_of_bus.index.isin(buses)], grid.elements
    loads = elements[elements.node.isin(nodes) & (np.real(elements.injection_mva) < 0) & (elements.table != "storage")]
    injections = injections_of(replace(grid, elements=loads), case.feeder.profiles)
    return max(0.0, float(-(injections.weights.sum(axis=0).real @ injections.shapes).min()))
