"""The planner's own series, read, converted to the engine's units and with their gaps filled."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from opf_core.errors import InputError
from opf_core.series.gaps import fill_from_like_days, fill_short_gaps, runs
from opf_core.series.prices import PRICE_ROLES, price_conversion
from opf_core.series.read import Question, ReadSeries, read_series
from opf_core.series.resample import TimeSeries, period
from opf_core.series.units import (
    FACTOR_UNITS,
    POWER_UNITS,
    PRICE_UNITS,
    TEMPERATURE_UNITS,
    VOLUME_UNITS,
    to_celsius,
    to_factor,
    to_mw,
)
from opf_core.study.series import AssignedSeries, SeriesSource

_WEATHER = ("generation", "pv", "temperature")
# Beyond these a series is more likely in kW or percent than a factor.
_PLAUSIBLE_FACTOR, _PLAUSIBLE_PV = 5.0, 1.5
_PLAUSIBLE_AIR_C = 65.0  # either side of zero
_UNIT_IN_WORDS = {"p.u.": "A factor (p.u.)"} | {unit: f"{unit} in each step" for unit in ("Wh", "kWh", "MWh")}


class SeriesError(InputError):
    """A fault of one series of the study. Its cause is a Question where a setting would settle it."""

    def __init__(self, message: str, source: SeriesSource | None = None) -> None:
        super().__init__(message)
        self.source = source


@contextmanager
def blaming(source: SeriesSource | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise SeriesError(str(error), source) from error


@dataclass(frozen=True, eq=False)
class OwnSeries:
    """Columns of one file, on the same times. They are NaN in long gaps."""

    source: SeriesSource | None  # None for the profiles that a network brings
    label: str
    role: str
    columns: dict[str, TimeSeries]
    in_mw: bool = False  # else a factor or a price
    conversion: str = ""
    dated: bool = True
    has_year: bool = True
    notes: tuple[str, ...] = ()

    @property
    def first(self) -> TimeSeries:
        return next(iter(self.columns.values()))

    @property
    def file_label(self) -> str:
        """For what holds for all columns of the file."""
        return self.source.file.name if self.source else self.label

    @property
    def is_price(self) -> bool:
        return self.role in PRICE_ROLES

    @property
    def is_amount(self) -> bool:
        """Whether a factor may restore its yearly mean, when it is moved to another year."""
        return not self.is_price and self.role != "temperature"

    @property
    def weekly(self) -> bool:
        """Whether the series has a weekly pattern, as load and prices do and the weather does not."""
        return self.role not in _WEATHER and self.has_year

    @property
    def description(self) -> str:
        return ", ".join(filter(None, (self.label, self.conversion)))


def own_series(source: SeriesSource, role: str, currency: str = "EUR") -> OwnSeries:
    """`currency` is the study's, to which prices are converted."""
    with blaming(source):
        read = read_series(source)
        label = source.file.name if source.column is None else f'{source.file.name} (column "{read.column}")'
        if role == "temperature":
            read = _in_celsius(source, label, read)
        if role not in PRICE_ROLES:
            return prepared(source, role, label, {read.column: read})
        factor, words, notes = price_conversion(source, label, read, currency)
        read = replace(read, series=replace(read.series, values=factor * read.series.values))
        own = prepared(source, role, label, {read.column: read})
        return replace(own, conversion=words, notes=own.notes + notes)


def _in_celsius(source: SeriesSource, label: str, read: ReadSeries) -> ReadSeries:
    in_heading = re.search(r"°\s?[CF]\b|(?<=[(\[])[CFK](?=[)\]])", read.column)
    unit = source.unit or read.unit or (in_heading[0] if in_heading else "°C")
    if (scale := to_celsius(unit)) is None:
        raise _unit_question(f"{label} is in {unit}, which is no unit for the temperature series.", "temperature")
    values_c = scale[0] * read.series.values + scale[1]
    if abs(extreme_c := values_c[np.nanargmax(np.abs(values_c))]) > _PLAUSIBLE_AIR_C:
        raise _unit_question(f"Read in {unit}, {label} reaches {extreme_c:.0f} °C, as no weather does.", "temperature")
    return replace(read, series=replace(read.series, values=values_c), unit=unit)


def prepared(source: SeriesSource, role: str, label: str, table: dict[str, ReadSeries]) -> OwnSeries:
    first = next(iter(table.values()))
    own = OwnSeries(source, label, role, {}, dated=first.dated, has_year=first.has_year)
    conversions = {name: _conversion(source, role, label, read) for name, read in table.items()}
    if len({in_mw for _, in_mw, _ in conversions.values()}) > 1:
        raise _unit_question(f"{label} mixes powers and factors.", role)
    notes = [note if source.file.name in note else f"{source.file.name}: {note}" for note in first.notes]
    columns = {
        name: replace(read.series, values=read.series.values * conversions[name][0]) for name, read in table.items()
    }
    empty = _empty(columns)
    columns = {name: fill_short_gaps(series) for name, series in columns.items()}
    if short := empty - _empty(columns):
        when = next(gap.start for read in table.values() for gap in read.gaps)
        notes.append(
            f"{label} lacks {short:,} of its values in gaps of up to 2 hours, which are filled with a straight line. "
            f"Its first gap is at {when:%Y-%m-%d %H:%M}."
        )
    if source.fill_long_gaps and empty > short:
        periods = long_gaps(columns)
        columns = {name: fill_from_like_days(series, weekly=own.weekly) for name, series in columns.items()}
        if filled := empty - short - _empty(columns):
            days = "days of the same weekday" if own.weekly else "days"
            notes.append(f"{label}: {filled:,} values are filled in from the nearest {days}, as asked: {periods}.")
    if role == "pv" and (negative := int((first.series.values < 0).sum())):
        notes.append(f"{label} is negative in {negative:,} of its steps; a planned PV site gives nothing then.")
    _, in_mw, words = next(iter(conversions.values()))
    if len(table) == 1 and role in ("load", "generation") and words and not in_mw:
        notes.append(f"{source.file.name} is {words}: at 1, each element has the power that the network gives it.")
    return replace(own, columns=columns, in_mw=in_mw, conversion=words, notes=tuple(notes))


def long_gaps(columns: dict[str, TimeSeries]) -> str:
    """The dates of the longest few stretches in which a column is empty."""
    series = next(iter(columns.values()))
    empty = runs(np.any([np.isnan(column.values) for column in columns.values()], axis=0)).tolist()
    longest = sorted(sorted(empty, key=lambda run: run[0] - run[1])[:3])
    periods = ", ".join(period(*(series.start + edge * series.step for edge in run)) for run in longest)
    return periods + (f" and {len(empty) - len(longest):,} more" if len(empty) > len(longest) else "")


def _empty(columns: dict[str, TimeSeries]) -> int:
    return sum(int(np.isnan(series.values).sum()) for series in columns.values())


def units_for(role: str) -> tuple[str, ...]:
    if units := {"temperature": TEMPERATURE_UNITS, "hot_water": VOLUME_UNITS + FACTOR_UNITS}.get(role):
        return units
    return PRICE_UNITS if role in PRICE_ROLES else POWER_UNITS + (() if role == "feeder_head" else FACTOR_UNITS)


def _unit_question(why: str, role: str) -> Question:
    units = units_for(role)
    options = {unit: _UNIT_IN_WORDS.get(unit, unit) for unit in units}
    return Question(why, "unit", options, f"Choose another column, or set its unit: {', '.join(units)}.")


def _conversion(source: SeriesSource, role: str, label: str, read: ReadSeries) -> tuple[float, bool, str]:
    """The factor on the file's numbers, whether it gives MW, and the same in words."""
    unit, step, peak = source.unit or read.unit, read.series.step, float(np.nanmax(read.series.values))
    single = isinstance(source, AssignedSeries) and source.type is None
    if role == "temperature":
        return 1.0, False, f"in {unit}"
    if role in PRICE_ROLES:
        return 1.0, False, ""
    if role == "hot_water":
        return _hot_water_conversion(label, unit, read)
    if unit is None:
        if single or role == "feeder_head" or source.use_as or source.rating_kw or peak > _most_factor(role):
            raise _unit_question(f"{label} reaches {peak:g} and states no unit.", role)
        return 1.0, False, ""
    if factor := to_mw(unit, step):
        if role == "feeder_head":
            return factor, True, f"in {unit}"
        rating_kw = source.rating_kw or (read.rating_kw if role in _WEATHER else None)
        if role != "pv" and (source.use_as or ("power" if single and not source.rating_kw else "shape")) == "power":
            return factor, True, f"in {unit}, as the elements' power"
        share, words = _per_unit(role, label, 1000 * factor * peak, rating_kw)
        return 1000 * factor * share, False, f"in {unit}, {words}"
    elif role != "feeder_head" and (factor := to_factor(unit, step)):
        if role == "pv" and factor * peak > _PLAUSIBLE_PV:
            raise _unit_question(f"{label} reaches {peak:g} {unit}, far above a plant's rating.", role)
        return factor, False, "" if factor == 1 else f"converted from {unit}"
    raise _unit_question(f"{label} is in {unit}, which is no unit for the {role.replace('_', ' ')} series.", role)


def _hot_water_conversion(label: str, unit: str | None, read: ReadSeries) -> tuple[float, bool, str]:
    """A factor is used as it is. Any other unit gives only the shape, as each heater states its litres a day."""
    values = read.series.values
    if np.nanmin(values) < 0:
        raise InputError(f"{label} falls to {np.nanmin(values):g}, and hot-water use cannot be negative. Correct it.")
    if unit and (factor := to_factor(unit, read.series.step)):
        return factor, False, f"in {unit}"
    if not (mean := float(np.nanmean(values))):
        raise InputError(f"{label} is zero throughout, so it gives hot-water use no shape. Choose another column.")
    return 1 / mean, False, f"divided by its mean of {mean:.4g}"


def _most_factor(role: str) -> float:
    return _PLAUSIBLE_PV if role == "pv" else _PLAUSIBLE_FACTOR


def _per_unit(role: str, label: str, peak_kw: float, rating_kw: float | None) -> tuple[float, str]:
    """The factor on kW, and the same in words."""
    if role == "pv" and (rating_kw is None or peak_kw > _PLAUSIBLE_PV * rating_kw):
        stated = f"far above its rating of {rating_kw:g} kW" if rating_kw else "and states no rating"
        finding = f"{label} reaches {peak_kw:,.6g} kW, {stated}."
        raise Question(finding, "rating_kw", {}, "Set rating_kw to the rating of its plant.")
    if rating_kw:
        return 1 / rating_kw, f"divided by the plant's rating of {rating_kw:,.6g} kW"
    if peak_kw <= 0:
        raise InputError(f"{label} is never above zero, so it gives no shape. Choose another column.")
    peak = f"{peak_kw:,.5g} kW" if peak_kw < 1e4 else f"{peak_kw / 1000:,.6g} MW"
    return 1 / peak_kw, f"divided by its peak of {peak}"
