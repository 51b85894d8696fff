"""What reading a file gives: a series with all that was understood, or a question."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.series.resample import TimeSeries


class Question(InputError):
    """The file can be read in several ways, and `setting`, a field of SeriesReading, decides.

    `options` has the values that it may take, each with its label. It is empty where the answer must be typed.
    `finding` says what is open without citing a key of the study file, as a page must; `advice` names the key.
    """

    def __init__(self, finding: str, setting: str, options: Mapping[Any, str], advice: str = "") -> None:
        super().__init__(f"{finding} {advice}".strip())
        self.finding = finding
        self.setting = setting
        self.options = dict(options)
        self.advice = advice

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.finding, self.setting, self.options, self.advice)


@dataclass(frozen=True)
class Gap:
    start: pd.Timestamp
    steps: int


@dataclass(frozen=True, eq=False)
class ReadSeries:
    # In the file's own unit, NaN in gaps, from the start of the first interval to the last number. The start is
    # in the zone's standard time, as a fixed offset, or has no zone where none is known.
    series: TimeSeries
    column: str
    count: int  # of the numbers in the file
    mean: float  # of those numbers
    unit: str | None = None  # such as "kW", "MWh", "EUR/MWh", "ct/kWh", "%" or "p.u."
    currency: str | None = None  # that the file states for the column, such as "NOK" or "$"
    rating_kw: float | None = None  # of the plant, where the file states it
    time_zone: str | None = None  # of the file's times
    stamps: Literal["start", "middle", "end"] = "start"
    dated: bool = True  # False where the file has no dates, so that the start is only a placeholder
    has_year: bool = True  # False where the year is only a placeholder, and the weekdays mean nothing
    empty_at_ends: int = 0  # steps without a number before the first or after the last, which are cut off
    notes: tuple[str, ...] = ()

    @property
    def step_minutes(self) -> float:
        return float(self.series.step / pd.Timedelta(minutes=1))

    @property
    def missing(self) -> int:
        return int(np.isnan(self.series.values).sum()) + self.empty_at_ends

    @property
    def gaps(self) -> tuple[Gap, ...]:
        edges = np.flatnonzero(np.diff(np.isnan(self.series.values), prepend=False, append=False)).tolist()
        return tuple(
            Gap(self.series.start + first * self.series.step, end - first)
            for first, end in zip(edges[::2], edges[1::2], strict=True)
        )
