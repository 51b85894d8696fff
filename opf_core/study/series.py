"""The time series of a study, and how their files are read."""

from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from opf_core.study.base import Settings, setting


class SeriesReading(Settings):
    """One column of a file. All else is found from the file, and needs setting only to correct or to answer."""

    file: Path = setting(..., "File", "A table in CSV, text, Excel or JSON.")
    column: str | None = setting(None, "Column", "Its heading; may be left out where one column is the evident one.")
    sheet: str | None = setting(None, "Sheet", "Of a workbook. If left out: the first that holds a series.")
    unit: str | None = setting(None, "Unit", "Of the file's numbers, such as kW, kWh or ct/kWh.")
    time_zone: str | None = setting(None, "Time zone", "Of the file's times, such as Europe/Berlin, UTC or +01:00.")
    day_first: bool | None = setting(None, "Day first", "Whether 01/02/2024 is the first of February.")
    decimal: Literal[".", ","] | None = setting(None, "Decimal mark", "The other mark then groups thousands.")
    encoding: str | None = setting(None, "Encoding", "Of a text file, such as cp1250 or cp1251.")
    stamps: Literal["start", "middle", "end"] | None = setting(
        None, "Times mark", "The start, the middle or the end of their interval."
    )
    step_minutes: float | None = setting(None, "Step", "For rows without times.", unit="min", ge=1 / 60, le=180)
    start: datetime | None = setting(None, "Start", "When the first row begins, in a file without dates.")
    year: int | None = setting(None, "Year", "For dates without a year.", ge=1900, le=2200)
    fill_long_gaps: bool = setting(False, "Fill long gaps", "Long gaps are refused unless this is set.")


class SeriesSource(SeriesReading):
    """One column of a file of time series, and what its numbers stand for."""

    rating_kw: float | None = setting(
        None, "Plant's rating", "Output is divided by it. If left out: the one that the file states.", unit="kW", gt=0
    )
    use_as: Literal["shape", "power"] | None = setting(
        None,
        "Use as",
        "A measured power is either a shape, whose peak is each element's own power, or the elements' power in sum. "
        "If left out: power for single elements and wide tables, else a shape.",
    )
    currency: str | None = setting(
        None, "Currency of the prices", "If left out: the one that the file states, or else the study's.", max_length=8
    )
    exchange_rate: float | None = setting(
        None, "Exchange rate", "What one unit of the prices' currency is worth in the study's currency.", gt=0
    )


class AssignedSeries(SeriesSource):
    """A series for some loads or generators: those of a type, single ones, or each with its column of a wide table."""

    table: Literal["load", "sgen", "asymmetric_load", "asymmetric_sgen"] = setting(
        "load", "Elements", "Loads or existing generators, by their pandapower table."
    )
    type: str | None = setting(None, "Type", "A kind such as residential, or a value of the network's type column.")
    elements: tuple[int, ...] = setting((), "Single elements", "By pandapower index.")
    wide: bool = setting(False, "Wide table", "Each column goes to the element that its heading names.")
    headings: Literal["name", "index"] | None = setting(
        None, "Headings are", "Of a wide table. If left out: whichever fits."
    )

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.type is not None) + bool(self.elements) + self.wide != 1:
            raise ValueError("give one of type, elements and wide = true")
        return self


class StudySeries(Settings):
    """A series left out comes from the network's own profiles, or else from the bundled year, by the element's type."""

    load: SeriesSource | None = setting(None, "Load", "Multiplies the power of every load, also asymmetric ones.")
    generation: SeriesSource | None = setting(
        None, "Existing generation", "Multiplies the power of every sgen, also asymmetric ones."
    )
    pv: SeriesSource | None = setting(None, "PV output", "A planned PV site's output per unit of its rating.")
    price: SeriesSource | None = setting(None, "Price", "Per MWh, for imports and exports alike.")
    export_price: SeriesSource | None = setting(None, "Export price", "Per MWh, where exports earn another price.")
    feeder_head: SeriesSource | None = setting(
        None, "Feeder head", "The measured import. Loads are scaled so that the import with losses matches it."
    )
    temperature: SeriesSource | None = setting(None, "Temperature", "Of the outside air, for HVAC.")
    hot_water: SeriesSource | None = setting(
        None, "Hot-water use", "For water heaters. At its mean, each gives its litres a day."
    )
    assigned: tuple[AssignedSeries, ...] = setting(
        (), "Series for some elements", "These win over load and generation, and single elements win over a type."
    )
    load_scale: float = setting(1.0, "Load scale", "A further factor on every load.", ge=0)
    generation_scale: float = setting(1.0, "Generation scale", "A further factor on every sgen.", ge=0)

    @property
    def by_role(self) -> dict[str, SeriesSource]:
        """The series that are set, but for the assigned ones, in the order in which they decide the dates."""
        return {role: source for role in ROLES if (source := getattr(self, role))}

    @property
    def sources(self) -> tuple[SeriesSource, ...]:
        """All the series that are set, the assigned ones last."""
        return (*self.by_role.values(), *self.assigned)


ROLES = ("feeder_head", "load", "price", "export_price", "generation", "pv", "temperature", "hot_water")
