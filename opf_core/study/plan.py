"""A plan: what it builds, and what of that stands in each year."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any, Literal, Self, TypeVar

from pydantic import ValidationInfo, field_validator, model_validator

from opf_core.study.base import Settings, setting
from opf_core.study.controls import Controls, Shunt
from opf_core.study.flex_contract import FlexContract
from opf_core.study.inverter_curve import InverterCurve
from opf_core.study.measures import Measure
from opf_core.study.names import free_name, require_unique
from opf_core.study.new_loads import ChargingHub, Load, NewLoad
from opf_core.study.pv_and_battery import Battery, Pv
from opf_core.study.resources import Generator
from opf_core.study.schema import model_of
from opf_core.study.site import Equipment
from opf_core.study.thermal import Hvac, ThermalLoad, WaterHeater
from opf_core.study.works import (
    LineRegulator,
    NewLine,
    NewStation,
    OffLoadTap,
    OpenPoints,
    RegulatingTransformer,
    SourceSetpoint,
    Works,
)

E = TypeVar("E", bound=Equipment)
Aim = Literal["cost", "losses", "exchange", "profit"]


class Plan(Settings):
    """A set of sites and grid measures, to be compared with the baseline, which has none."""

    name: str = setting(..., "Name", "Names the plan in results; unique within the study.", min_length=1)
    objective: Aim = setting(
        "cost",
        "Operated for",
        "Least cost, least losses, least exchange with the upstream grid, or the sites' own profit at the price "
        "series.",
    )
    pv: tuple[Pv, ...] = ()
    battery: tuple[Battery, ...] = ()
    load: tuple[Load, ...] = ()
    charging_hub: tuple[ChargingHub, ...] = ()
    generator: tuple[Generator, ...] = ()
    shunt: tuple[Shunt, ...] = ()
    water_heater: tuple[WaterHeater, ...] = ()
    hvac: tuple[Hvac, ...] = ()
    inverter_curve: tuple[InverterCurve, ...] = ()
    flex_contract: tuple[FlexContract, ...] = ()
    measure: tuple[Measure, ...] = ()
    # Within a year, works are built in this order.
    source_setpoint: tuple[SourceSetpoint, ...] = ()
    off_load_tap: tuple[OffLoadTap, ...] = ()
    open_points: tuple[OpenPoints, ...] = ()
    new_line: tuple[NewLine, ...] = ()
    new_station: tuple[NewStation, ...] = ()
    regulating_transformer: tuple[RegulatingTransformer, ...] = ()
    line_regulator: tuple[LineRegulator, ...] = ()
    controls: Controls | None = None  # in place of the study's
    unused_controls: Controls | None = setting(
        None, "Unused controls", "Its own controls while they are switched off. They count in no result."
    )

    @property
    def equipment(self) -> tuple[Equipment, ...]:
        """All that has a name and a bus, in the order of the fields."""
        return tuple(each for key in equipment_keys() for each in getattr(self, key))

    def all_of(self, model: type[E]) -> tuple[E, ...]:
        return tuple(each for each in self.equipment if isinstance(each, model))

    def with_equipment(self, equipment: Iterable[Equipment]) -> Self:
        """With this equipment in the place of all its own."""
        by_key: dict[str, list[Equipment]] = {key: [] for key in equipment_keys()}
        for each in equipment:
            by_key[each.kind].append(each)
        return self.replace(**by_key)

    @property
    def named_items(self) -> list[Equipment | Works]:
        """Its equipment, and then its works."""
        return [*self.equipment, *self.works]

    @property
    def works(self) -> tuple[Works, ...]:
        """Its changes to the network other than measures, in the order of the fields."""
        return tuple(each for key in works_keys() for each in getattr(self, key))

    def with_works(self, works: Iterable[Works]) -> Self:
        """With these works in the place of all its own. A name that is taken gets a number."""
        by_key: dict[str, list[Works]] = {key: [] for key in works_keys()}
        for each in _named_apart(works):
            by_key[each.kind].append(each)
        return self.replace(**by_key)

    @property
    def sites(self) -> tuple[Pv | Battery, ...]:
        """What siting can propose, and the canvas can place."""
        return (*self.pv, *self.battery)

    @property
    def new_loads(self) -> tuple[NewLoad, ...]:
        return self.all_of(NewLoad)

    @property
    def thermal_loads(self) -> tuple[ThermalLoad, ...]:
        return self.all_of(ThermalLoad)

    @property
    def single_phases(self) -> dict[str, str]:
        """By name, the phase of all equipment whose `phase` setting connects it to one alone."""
        return {each.name: phase for each in self.equipment if (phase := getattr(each, "phase", "abc")) != "abc"}

    @property
    def is_empty(self) -> bool:
        """Whether it neither builds anything nor has controls of its own."""
        return not (self.equipment or self.measure or self.works or self.controls)

    @property
    def builds(self) -> tuple[Any, ...]:
        """All that has a `build_year`: equipment, measures and whatever else a plan holds."""
        return tuple(each for key in dated_keys() for each in getattr(self, key))

    @property
    def build_years(self) -> tuple[int, ...]:
        """The calendar years that it names, rising."""
        return tuple(sorted({each.build_year for each in self.builds} - {None}))

    @property
    def change_years(self) -> tuple[int, ...]:
        """The calendar years in which what serves changes, rising: its build years, and those after a contract."""
        return tuple(
            sorted({*self.build_years, *(each.last_year + 1 for each in self.flex_contract if each.last_year)})
        )

    def built_by(self, calendar_year: int) -> Self:
        """With only what serves in that year, and the measures in the order in which they are built."""
        if not self.change_years:
            return self
        built = {
            key: tuple(each for each in getattr(self, key) if (each.build_year or 0) <= calendar_year)
            for key in dated_keys()
        }
        running = (each for each in built["flex_contract"] if (each.last_year or calendar_year) >= calendar_year)
        built["flex_contract"] = tuple(running)
        built["measure"] = tuple(sorted(built["measure"], key=lambda each: each.build_year or 0))
        return self.model_copy(update=built)  # a part of a valid plan needs no new check

    def standing_in(self, calendar_year: int) -> Self:
        """As `built_by`, with the measures on each element joined into one that has no year, as a search needs them."""
        built = self.built_by(calendar_year)
        by_place: dict[tuple[str, int], Measure] = {}
        for each in built.measure:
            joined = _one_after_other(by_place.get(each.place), each)
            by_place[each.place] = joined.model_copy(update={"build_year": None})
        return built.model_copy(update={"measure": tuple(by_place.values())})

    def purchases(self, first_year: int) -> dict[int, Self]:
        """By calendar year, rising: the plan with only what serves from that year. They are for pricing.

        A cable or transformer that is added beside a new one has that one's type here.
        """
        types: dict[tuple[str, int], str | None] = {}
        typed = []
        for each in sorted(self.measure, key=lambda each: each.build_year or 0):
            types[each.place] = each.std_type or types.get(each.place)
            typed.append(each.model_copy(update={"std_type": types[each.place]}))
        items = {key: getattr(self, key) for key in dated_keys()} | {"measure": typed}

        def of_year(year: int) -> dict[str, tuple[Any, ...]]:
            return {key: tuple(each for each in items[key] if (each.build_year or first_year) == year) for key in items}

        years = sorted({each.build_year or first_year for each in self.builds})
        return {year: self.model_copy(update=of_year(year)) for year in years}

    def extended(self, measures: Iterable[Measure]) -> Self:
        """With these measures built on top of the plan's own of the same year."""
        own = {(each.place, each.build_year): each for each in self.measure}
        return self.reinforced(_one_after_other(own.get((each.place, each.build_year)), each) for each in measures)

    def reinforced(self, measures: Iterable[Measure]) -> Self:
        """With these measures too, each in the place of the plan's own on the same element and in the same year."""
        by_slot = {(each.place, each.build_year): each for each in (*self.measure, *measures)}
        return self.replace(measure=tuple(by_slot.values()))

    @model_validator(mode="after")
    def _one_measure_for_each_element_and_year(self) -> Self:
        for ((table, index), year), count in Counter((each.place, each.build_year) for each in self.measure).items():
            if count > 1:
                when = f" in {year}" if year else ""
                raise ValueError(f"{count} measures are on {table} {index}{when}; keep one, and set its count")
        return self

    @field_validator("*")
    @classmethod
    def _number_works(cls, value: Any, info: ValidationInfo) -> Any:
        """Works need not be given a name, so several of a kind may come with the same."""
        return _named_apart(value) if value and info.field_name in works_keys() else value

    @model_validator(mode="after")
    def _works_names_differ(self) -> Self:
        require_unique([each.name for each in self.works], "works")
        return self

    @model_validator(mode="after")
    def _site_names_differ(self) -> Self:
        require_unique([site.name for site in self.equipment], "sites")
        return self


def _one_after_other(earlier: Measure | None, later: Measure) -> Measure:
    """The one measure that does to an element what both do: a new type replaces all, and more of the same add up."""
    if earlier is None or later.std_type is not None:
        return later
    return earlier.model_copy(update={"count": earlier.count + later.count})


@cache
def equipment_keys() -> tuple[str, ...]:
    """The fields of a plan that hold equipment."""
    held = {key: model_of(field) for key, field in Plan.model_fields.items()}
    return tuple(key for key, settings in held.items() if settings and issubclass(settings, Equipment))


@cache
def works_keys() -> tuple[str, ...]:
    """The fields of a plan that hold works."""
    held = {key: model_of(field) for key, field in Plan.model_fields.items()}
    return tuple(key for key, settings in held.items() if settings and issubclass(settings, Works))


def _named_apart(works: Iterable[Works]) -> tuple[Works, ...]:
    named: list[Works] = []
    for each in works:
        name = free_name(each.name, named)
        named.append(each if name == each.name else each.replace(name=name))
    return tuple(named)


@cache
def dated_keys() -> tuple[str, ...]:
    """The fields of a plan whose items have a `build_year`."""
    held = {key: model_of(field) for key, field in Plan.model_fields.items()}
    return tuple(key for key, settings in held.items() if settings and "build_year" in settings.model_fields)


BASELINE = Plan(name="Baseline")
