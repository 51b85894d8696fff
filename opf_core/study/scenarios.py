"""The scenarios of a study: what customers connect in which year, whatever is built."""

from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self

from pydantic import model_validator

from opf_core.study.base import Settings, setting
from opf_core.study.growth import Growth
from opf_core.study.names import require_unique

FIRST_YEAR, LAST_YEAR = 1900, 2300
MOST_HOMES = 5_000_000  # each is given a place in the order of uptake, which must fit the memory


class Technology(NamedTuple):
    """Something that a home has at most one of."""

    key: str  # of its count in an `Uptake`, and of its weight in a `BusShare`
    label: str
    plural: str
    table: str  # of the pandapower network
    type: str  # of its rows there

    @property
    def share_key(self) -> str:
        return f"{self.key}_share"


CHARGERS = Technology("chargers", "Home chargers", "home chargers", "load", "home charger")
HEAT_PUMPS = Technology("heat_pumps", "Heat pumps", "heat pumps", "load", "heat pump")
ROOFTOP_PV = Technology("rooftop_pv", "Rooftop PV", "rooftop PV systems", "sgen", "rooftop PV")
TECHNOLOGIES = (CHARGERS, HEAT_PUMPS, ROOFTOP_PV)


def _count(technology: Technology) -> Any:
    return setting(None, technology.label, "How many there are, beyond those in the network's own series.", ge=0)


def _share(technology: Technology) -> Any:
    title = f"{technology.label}, share of homes"
    return setting(None, title, "In place of the count.", unit="share", ge=0)


class Uptake(Settings):
    """How far the technologies have spread by one year. What is left out lies on a straight line between other rows."""

    year: int = setting(..., "Year", "A calendar year of the study.", ge=FIRST_YEAR, le=LAST_YEAR)
    chargers: int | None = _count(CHARGERS)
    chargers_share: float | None = _share(CHARGERS)
    heat_pumps: int | None = _count(HEAT_PUMPS)
    heat_pumps_share: float | None = _share(HEAT_PUMPS)
    rooftop_pv: int | None = _count(ROOFTOP_PV)
    rooftop_pv_share: float | None = _share(ROOFTOP_PV)

    @model_validator(mode="after")
    def _is_count_or_share(self) -> Self:
        for technology in TECHNOLOGIES:
            share = getattr(self, technology.share_key)
            if share is not None and getattr(self, technology.key) is not None:
                raise ValueError(f"{self.year} has both a count and a share of {technology.plural}; give one")
            if share is not None and share > 1:
                raise ValueError(f"{self.year} has more {technology.plural} than homes: a share of {100 * share:g} %")
        return self

    def count(self, technology: Technology, homes: int) -> float | None:
        share = getattr(self, technology.share_key)
        return getattr(self, technology.key) if share is None else share * homes


class Spot(Settings):
    """A large load or a plant that connects in a given year."""

    name: str = setting(..., "Name", "Names it in results.", min_length=1)
    kind: Literal["load", "commercial", "industrial", "residential", "pv", "wind", "plant"] = setting(
        "load",
        "Kind",
        "A load or a plant that is always at full power, a load with the bundled profile of its customers, "
        "PV that follows the `pv` series, or wind with the bundled profile.",
    )
    bus: int = setting(..., "Bus", "The pandapower index of the bus.", ge=0)
    power_mw: float = setting(..., "Power", "A load's peak, or a plant's rating.", unit="MW", gt=0)
    year: int = setting(..., "From", "The calendar year from which it is connected.", ge=FIRST_YEAR, le=LAST_YEAR)
    power_factor: float = setting(0.95, "Power factor", "Of a load, inductive. A plant's is one.", gt=0, le=1)

    @property
    def is_plant(self) -> bool:
        return self.kind in ("pv", "wind", "plant")


class StudyScenario(Settings):
    """One way in which the customers may develop. It holds in the baseline as in every plan."""

    name: str = setting(..., "Name", "Such as Low, Central or High.", min_length=1)
    weight: float = setting(1.0, "Weight", "Its probability is this, over the sum of all weights.", gt=0)
    load_rate: float | None = setting(
        None, "Load growth", "Of the network's own loads. If left out: the study's.", unit="share", gt=-1, lt=1
    )
    generation_rate: float | None = setting(
        None, "Generation growth", "Of its own generators. If left out: the study's.", unit="share", gt=-1, lt=1
    )
    uptake: tuple[Uptake, ...] = ()
    spot: tuple[Spot, ...] = ()

    @model_validator(mode="after")
    def _rows_differ(self) -> Self:
        for year, following in pairwise(sorted(row.year for row in self.uptake)):
            if year == following:
                raise ValueError(f'"{self.name}" has two rows for {year}; keep one')
        require_unique([spot.name for spot in self.spot], "spot loads or plants")
        return self

    def growth_over(self, general: Growth) -> Growth:
        """Its own rates, and the general ones where it has none."""
        return general.replace(**{key: rate for key in Growth.model_fields if (rate := getattr(self, key)) is not None})

    def has(self, technology: Technology) -> bool:
        return any(row.count(technology, 1) for row in self.uptake)

    def count(self, technology: Technology, homes: int, calendar_year: int, first_year: int) -> int:
        """Linear between the rows, from none in the first year unless that has a row, and level after the last."""
        given = {row.year: count for row in self.uptake if (count := row.count(technology, homes)) is not None}
        corners = sorted(({first_year: 0.0} | given).items())
        for (start, low), (end, high) in pairwise(corners):
            if start <= calendar_year < end:
                return int(low + (high - low) * (calendar_year - start) / (end - start) + 0.5)
        return int(corners[-1][1] + 0.5)


def _weight(technology: Technology) -> Any:
    title = f"{technology.label}, weight"
    return setting(None, title, "The bus's part of them, against the other rows. If left out: its homes.", ge=0)


class BusShare(Settings):
    """The homes at one bus, and its part of each technology."""

    bus: int = setting(..., "Bus", "The pandapower index of the bus.", ge=0)
    homes: int = setting(..., "Homes", "Each takes at most one of each technology.", ge=0, le=MOST_HOMES)
    chargers: float | None = _weight(CHARGERS)
    heat_pumps: float | None = _weight(HEAT_PUMPS)
    rooftop_pv: float | None = _weight(ROOFTOP_PV)


class Households(Settings):
    """Where the homes are, over which every scenario spreads its chargers, heat pumps and rooftop PV."""

    total: int | None = setting(
        None, "Homes in all", "Shared out by the loads' power. If left out: estimated from it.", ge=1, le=MOST_HOMES
    )
    load_kw_per_home: float = setting(
        2.0,
        "Load of a home",
        "What one home adds to the peak of very many, for that estimate. Alone it peaks at four times this.",
        unit="kW",
        source="Assumption",
        ge=0.1,
    )
    at: tuple[BusShare, ...] = setting((), "Table of buses", "If it has rows, the homes are at these buses alone.")

    @model_validator(mode="after")
    def _table_is_whole(self) -> Self:
        for bus, following in pairwise(sorted(row.bus for row in self.at)):
            if bus == following:
                raise ValueError(f"the table of buses has bus {bus} twice; keep one row")
        for technology in TECHNOLOGIES:
            if len({getattr(row, technology.key) is None for row in self.at}) > 1:
                raise ValueError(f"the table of buses weights {technology.plural} in some rows only; fill all or none")
        return self


class YearSpan(Settings):
    """The study's years, as a planner states them. The study keeps the first, and their number."""

    first_year: int = setting(..., "First year", "The year that the series stand for.", ge=FIRST_YEAR, le=LAST_YEAR)
    last_year: int = setting(..., "Last year", "Plans are checked and valued up to it.", ge=FIRST_YEAR, le=LAST_YEAR)

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.last_year < self.first_year:
            raise ValueError(f"the last year, {self.last_year}, lies before the first, {self.first_year}")
        return self
