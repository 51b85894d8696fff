"""What the search chooses, and the linear inequalities that it learns about its choices. Years count from 1."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

BATTERY = "battery"

Slot = tuple[str, int]  # such as a line, or the capacitor at a bus


class Option(NamedTuple):
    """One thing that stands or does not. In each slot, one variant stands at most."""

    slot: Slot
    variant: str  # for a cable or transformer its type, or nothing for more of the same
    rung: int = 1  # the second cable of a variant needs the first


State = frozenset[Option]


class Place(NamedTuple):
    """Where a battery or a contract of any size may be."""

    kind: str  # `BATTERY`, or the direction of a contract
    bus: int

    @property
    def is_battery(self) -> bool:
        return self.kind == BATTERY

    @property
    def option_kind(self) -> str:
        return "batteries" if self.is_battery else "flexibility"


class Size(NamedTuple):
    """A battery that is bought for a year, or a contract that runs in that year alone."""

    year: int
    place: Place
    power_mw: float
    energy_mwh: float = 0.0

    def serves_in(self, year: int) -> bool:
        return self.year <= year if self.place.is_battery else self.year == year


class Choice(NamedTuple):
    """For one scenario."""

    states: tuple[State, ...]  # what stands in each year
    sizes: tuple[Size, ...] = ()

    def state(self, year: int) -> State:
        return self.states[year - 1] if year else frozenset()

    def bought(self, year: int) -> list[Option]:
        return sorted(self.state(year) - self.state(year - 1))

    def serving(self, year: int) -> list[Size]:
        return [size for size in self.sizes if size.serves_in(year)]


class Credit(NamedTuple):
    """The most by which a size lowers a cut."""

    per_mw: float
    per_mwh: float = 0.0


Credits = Mapping[Place, Mapping[int, Credit]]  # by the year of purchase; each is valid for any other year too


@dataclass(frozen=True, eq=False)
class Cut:
    """constant + sum of the effects of what stands - sum of the credits for the sizes that serve <= 0.

    It is in units of violation, 0.01 p.u. or 10 % of loading. A cut on the running cost is in present money, and has
    that year's cost in the place of the zero.
    """

    year: int
    constant: float
    effects: Mapping[Option, float] = field(default_factory=dict)
    credits: Credits = field(default_factory=dict)
    needs: tuple[Option, ...] = ()  # it binds only while all of these stand
    contract: Place | None = None  # likewise, while this runs
    is_sound: bool = True  # it errs, if at all, in favour of a choice, so it may enter the lower bound
    is_clash: bool = False  # its `needs` cannot be built together

    def credit(self, place: Place, bought: int) -> Credit:
        by_year = self.credits.get(place)
        return by_year[min(by_year, key=lambda year: abs(year - bought))] if by_year else Credit(0.0)

    def credited(self, sizes: Iterable[Size], capacity_share: Callable[[int], float]) -> float:
        """`capacity_share` gives what is left of a battery's energy at an age."""
        total = 0.0
        for size in (each for each in sizes if each.serves_in(self.year)):
            credit = self.credit(size.place, size.year)
            total += credit.per_mw * size.power_mw
            total += credit.per_mwh * size.energy_mwh * capacity_share(self.year - size.year)
        return total

    def value(self, choice: Choice, capacity_share: Callable[[int], float]) -> float:
        state = choice.state(self.year)
        is_signed = self.contract is None or any(each.place == self.contract for each in choice.serving(self.year))
        if not (is_signed and state.issuperset(self.needs)):
            return 0.0
        effect = sum(self.effects.get(option, 0.0) for option in sorted(state))
        return self.constant + effect - self.credited(choice.sizes, capacity_share)
