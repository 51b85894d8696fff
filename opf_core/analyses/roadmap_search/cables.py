"""The cables and transformers that each branch may get, with their electrical data."""

from collections.abc import Iterable
from typing import NamedTuple

from opf_core.analyses.measure_search.options import options_for
from opf_core.analyses.roadmap_search.cuts import Option, Slot
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.model import Element
from opf_core.network.perunit import Branches
from opf_core.study import GridCosts, Measure, Plan

SAME = ""  # the variant that adds more of what stands there
MOST_UNITS = 4  # of one variant

_ALIKE = 1.01  # data sheets of one type differ by this much


class Electrical(NamedTuple):
    """Of a branch, in p.u. Each adds up over units that stand side by side."""

    admittance: complex
    shunt: complex  # at each end
    rating: float

    def times(self, count: float) -> "Electrical":
        return Electrical(count * self.admittance, count * self.shunt, count * self.rating)


def measure_of(slot: Slot, variant: str, count: int = 1) -> Measure:
    return Measure.model_validate({"table": slot[0], "index": slot[1], "std_type": variant or None, "count": count})


class Cables:
    """A branch's types are looked up once it bears on a violation."""

    def __init__(self, feeder: Feeder, costs: GridCosts, given: Iterable[Measure] = ()) -> None:
        """The types of the `given` measures are offered too."""
        self._feeder, self._costs, self._given = feeder, costs, tuple(given)
        self._rows = {each: row for row, each in enumerate(feeder.grid.branches.elements)}
        self._units: dict[Slot, dict[str, Electrical]] = {}
        self._standing: dict[Slot, int] = {}

    def may_change(self, element: Element) -> bool:
        return element.table in ("line", "trafo") and element in self._rows

    def variants(self, slot: Slot) -> list[str]:
        return list(self._units[slot])

    def electrical(self, slot: Slot, variant: str = SAME, count: int = 0) -> Electrical:
        """With so many new units. A type takes the place of what stands there."""
        return self._units[slot][variant].times(count + (self._standing[slot] if variant == SAME else 0))

    def offers(self, option: Option) -> bool:
        if not self.may_change(element := Element(*option.slot)):
            return False
        self.look_up([element])
        return option.variant in self._units[option.slot] and option.rung <= MOST_UNITS

    def look_up(self, elements: Iterable[Element]) -> None:
        network, types = self._feeder.network, {}
        for element in (each for each in elements if each not in self._units):
            self._standing[element] = int(network.net[element.table].at[element.id, "parallel"])
            own = self._data(self._feeder.grid.branches, element).times(1 / self._standing[element])
            self._units[element] = {SAME: own}
            measures = (*options_for(network, element, self._costs), *self._given_on(element))
            types[element] = list(dict.fromkeys(each.std_type for each in measures if each.std_type))
        # One conversion gives the data of one type of every branch.
        for position in range(max(map(len, types.values()), default=0)):
            tried = {element: names[position] for element, names in types.items() if position < len(names)}
            plan = Plan(name="Types", measure=tuple(measure_of(*pair) for pair in tried.items()))
            branches = feeder_for(self._feeder, plan).grid.branches
            for element, name in tried.items():
                unit, own = self._data(branches, element), self._units[element][SAME]
                is_better = unit.rating > _ALIKE * own.rating or abs(unit.admittance) > _ALIKE * abs(own.admittance)
                if is_better or any(each.std_type == name for each in self._given_on(element)):
                    self._units[element][name] = unit

    def _given_on(self, element: Element) -> list[Measure]:
        return [each for each in self._given if each.place == element]

    def _data(self, branches: Branches, element: Element) -> Electrical:
        row = self._rows[element]
        shunt = complex(branches.from_shunt[row] + branches.to_shunt[row]) / 2
        return Electrical(1 / complex(branches.impedance[row]), shunt, float(branches.from_rating[row]))
