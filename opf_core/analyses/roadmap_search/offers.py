"""All that may be built, and the way between a choice and a plan."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from opf_core.analyses.option_search.candidates import Candidate, plan_of
from opf_core.analyses.roadmap_search.cables import SAME, Cables, measure_of
from opf_core.analyses.roadmap_search.cuts import BATTERY, Choice, Option, Place, Size, State
from opf_core.analyses.roadmap_search.proposals import Proposal
from opf_core.feeder import Feeder
from opf_core.study import BASELINE, Battery, FlexContract, Measure, Plan, Study
from opf_core.study.names import free_name
from opf_core.study.plan import dated_keys

_SETTINGS_THAT_CHANGE_AGAIN = ("setpoint", "taps")
_MOST_TRIAL_WORK = 50_000  # nodes times years times scenarios times proposals
_SIZE_AND_DATES = {"name", "bus", "power_mw", "energy_mwh", "build_year", "last_year"}


class Given(NamedTuple):
    """A plan that is decided, in the search's terms."""

    plan: Plan
    choice: Choice
    rest: Plan  # what the search does not offer; it stands in every trial
    odd_measures: tuple[Measure, ...]  # of types or in numbers that it does not offer


class Offers:
    """The same in all scenarios. Cables and transformers are `units`, and every other option is a proposal."""

    def __init__(
        self,
        study: Study,
        feeder: Feeder,
        proposals: Sequence[Proposal],
        places: Sequence[Place],
        odd_measures: Sequence[Measure] = (),
    ) -> None:
        self.study, self.feeder, self.places = study, feeder, tuple(places)
        self.proposals = {Option(each.slot, f"option {number:03}"): each for number, each in enumerate(proposals)}
        self.cables = Cables(feeder, study.economics.grid, odd_measures)

    @property
    def is_large(self) -> bool:
        """Whether trials in AC would take many minutes, so that the search must do with fewer."""
        cases = self.study.economics.years * len(self.study.scenarios)
        return self.feeder.grid.nodes * cases * len(self.proposals) > _MOST_TRIAL_WORK

    def is_unit(self, option: Option) -> bool:
        return option not in self.proposals

    def kind_of(self, option: Option) -> str:
        if self.is_unit(option):
            return "cables" if option.slot[0] == "line" else "transformers"
        return self.proposals[option].kind

    def may_replace(self, new: Option, old: Option) -> bool:
        """A new type takes the place of any units, and a new setting that of the old. All else stays for good."""
        if new.rung > 1 or new.variant == old.variant:
            return False
        if self.is_unit(old):
            return new.variant != SAME and (self.is_unit(new) or len(self.proposals[new].parts) > 1)
        return self.kind_of(old) in _SETTINGS_THAT_CHANGE_AGAIN

    def device(self, size: Size) -> Battery | FlexContract:
        """Without dates."""
        at = self.feeder.network.bus_name(size.place.bus)
        common = {"bus": size.place.bus, "power_mw": size.power_mw}
        if size.place.is_battery:
            own = {"name": f"Battery at {at}", "energy_mwh": size.energy_mwh, **dict(self.study.roadmap.battery)}
            return Battery.model_validate(common | own)
        terms = {key: value for key, value in self.study.options.contract if value is not None}
        own = {"name": f"Contract at {at}", "direction": size.place.kind, **terms}
        return self.study.with_defaults(FlexContract.model_validate(common | own))

    def plan_in(self, state: State, rest: Plan = BASELINE) -> Plan:
        """Without build years."""
        return _joined(rest, list(self._parts(sorted(state))))

    def dated_plan(self, choice: Choice, given: Given) -> Plan:
        """What was given stays as it is."""
        parts = []
        for year in range(1, len(choice.states) + 1):
            new = [each for each in choice.bought(year) if each not in given.choice.bought(year)]
            parts += [part.changed(build_year=self._build_year(year)) for part in self._parts(new)]
        parts += self._devices([size for size in choice.sizes if size not in given.choice.sizes])
        return _joined(given.plan, parts)

    def given(self, plan: Plan) -> Given:
        years, first = range(1, self.study.economics.years + 1), self.feeder.first_year
        left = {key: list(getattr(plan, key)) for key in dated_keys()}
        bought = [(year, option) for year in years for option in self._taken_from(left, first + year - 1)]
        states, odd = [], []
        for year in years:
            standing = {option.slot: {option} for then, option in bought if then <= year}
            for measure in plan.standing_in(first + year - 1).measure:
                if measure.place not in standing:
                    rungs = range(1, measure.count + 1)
                    standing[measure.place] = {Option(measure.place, measure.std_type or SAME, n) for n in rungs}
                    odd += [] if all(map(self.cables.offers, standing[measure.place])) else [measure]
            states.append(frozenset().union(*standing.values()))
        sizes = []
        for key in (BATTERY, "flex_contract"):
            of_items = [(item, self._sizes_of(item)) for item in left[key]]
            sizes += [size for _, found in of_items for size in found]
            left[key] = [item for item, found in of_items if not found]
        rest = plan.replace(**left | {"measure": (), "name": BASELINE.name})
        return Given(plan, Choice(tuple(states), tuple(sizes)), rest, tuple(dict.fromkeys(odd)))

    def _taken_from(self, left: dict[str, list[Any]], calendar_year: int) -> Iterator[Option]:
        """The proposals that a plan builds in that year. Their items are taken out of `left`."""

        def match(part: Candidate) -> Any:
            of_year = (each for each in left[part.key] if (each.build_year or self.feeder.first_year) == calendar_year)
            return next((each for each in of_year if _is_alike(each, part.item, {"name", "build_year"})), None)

        for option, proposal in sorted(self.proposals.items(), key=lambda pair: -len(pair[1].parts)):
            if all(found := [match(part) for part in proposal.parts]):
                for part, item in zip(proposal.parts, found, strict=True):
                    left[part.key].remove(item)
                yield option

    def _sizes_of(self, item: Battery | FlexContract) -> list[Size]:
        """None of one that the search could not have chosen."""
        first, last = self.feeder.first_year, self.study.economics.years
        place, year = Place(getattr(item, "direction", BATTERY), item.bus), (item.build_year or first) - first + 1
        if place not in self.places or not _is_alike(item, self.device(Size(1, place, 1.0, 1.0)), _SIZE_AND_DATES):
            return []
        if isinstance(item, Battery):
            return [Size(year, place, item.power_mw, item.energy_mwh)]
        until = item.last_year - first + 1 if item.last_year else last
        return [Size(each, place, item.power_mw) for each in range(year, until + 1)]

    def _parts(self, options: Sequence[Option]) -> Iterator[Candidate]:
        for (slot, variant), group in groupby(options, key=lambda each: (each.slot, each.variant)):
            rungs = list(group)
            if self.is_unit(rungs[0]):
                measure = measure_of(slot, variant if rungs[0].rung == 1 else SAME, len(rungs))
                yield Candidate("measure", measure, 0.0, slot)
            else:
                yield from self.proposals[rungs[0]].parts

    def _devices(self, sizes: Sequence[Size]) -> Iterator[Candidate]:
        """Contracts of one size in years that follow each other are one."""
        for size in sorted(sizes):
            item = self.device(size).replace(build_year=self._build_year(size.year))
            if not size.place.is_battery:
                if size._replace(year=size.year - 1) in sizes:
                    continue
                last = size.year
                while size._replace(year=last + 1) in sizes:
                    last += 1
                item = item.replace(last_year=self.feeder.first_year + last - 1)
            yield Candidate(item.kind, item, 0.0, size.place)

    def _build_year(self, year: int) -> int | None:
        return self.feeder.first_year + year - 1 if year > 1 else None


def _is_alike(one: Any, other: Any, apart_from: set[str]) -> bool:
    return all(value == getattr(other, key) for key, value in one if key not in apart_from)


def _joined(plan: Plan, parts: Sequence[Candidate]) -> Plan:
    if not parts:
        return plan
    more = plan_of(parts)
    equipment = list(plan.equipment)
    for each in more.equipment:
        equipment.append(each.replace(name=free_name(each.name, equipment)))
    return plan.with_equipment(equipment).with_works((*plan.works, *more.works)).extended(more.measure)
