"""The time series of a study, and how their files are read."""

from datetime import datetime
from pathlib import Path
from typing import Literal

from opf_core.study.base import Settings, setting


class SeriesReading(Settings):
    """One column of a file. All else is found from the file, and needs setting only to correct or to answer."""

    file: Path = setting(..., "File", "A table in CSV, text or Excel.")
    column: str | None = setting(None, "Column", "Its heading; may be left out where one column is the evident one.")
    sheet: str | None = setting(None, "Sheet", "Of a workbook. If left out: the first that holds a series.")
    unit: str | None = setting(None, "Unit", "Of the file's numbers, such as kW, kWh or ct/kWh.")
    time_zone: str | None = setting(None, "Time zone", "Of the file's times, such as Europe/Berlin, UTC or +01:00.")
    day_first: bool | None = setting(None, "Day first", "Whether 01/02/2024 is the first of February.")
    decimal: Literal[".", ","] | None = setting(None, "Decimal mark", "The other mark then groups thousands.")
    encoding: str | None = setting(None, "Encoding", "Of a text file, such as cp1250 or cp1251.")
    stamps: Literal["start", "end"] | None = setting(None, "Times mark", "The start or the end of their interval.")
    step_minutes: float | None = setting(None, "Step", "For rows without times.", unit="min", ge=1 / 60, le=180)
    start: datetime | None = setting(None, "Start", "When the first row begins, in a file without dates.")
    year: int | None = setting(None, "Year", "For dates without a year.", ge=1900, le=2200)
    fill_long_gaps: bool = setting(False, "Fill long gaps", "Long gaps are refused unless this is set.")


class SeriesSource(SeriesReading):
    """One column of a file of time series."""


class StudySeries(Settings):
    """A series left out comes from the bundled year, by the element's type."""

    load: SeriesSource | None = setting(None, "Load", "Multiplies the power of every load.")
    generation: SeriesSource | None = setting(None, "Existing generation", "Multiplies the power of every sgen.")
    pv: SeriesSource | None = setting(None, "PV output", "A planned PV site's output per unit of its rating.")
    price: SeriesSource | None = setting(None, "Price", "Per MWh, for imports and exports alike.")
    export_price: SeriesSource | None = setting(None, "Export price", "Per MWh, where exports earn another price.")
    load_scale: float = setting(1.0, "Load scale", "A further factor on every load.", ge=0)
    generation_scale: float = setting(1.0, "Generation scale", "A further factor on every sgen.", ge=0)
