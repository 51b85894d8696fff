"""Charts of day-ahead schedules, their scenarios and their back-test."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from opf_core.analyses.day_ahead.findings import DayAheadResult
from opf_core.analyses.flexibility.tap_names import transformer_name
from opf_core.devices import coupling_steps
from opf_core.network.model import Network
from opf_core.report import colours
from opf_core.report.charts.kinds import Line, Lines
from opf_core.report.charts.noise import LEAST_POWER_MW, least_difference, without_noise
from opf_core.report.charts.thinning import clock
from opf_core.report.day_ahead import STRATEGY_IN_WORDS
from opf_core.report.numbers import Units, day, units_of

_FOLLOWS = " Dashed lines are not fixed before the day, and show what was done as it turned out."
_MOST_FOLLOWERS = 6  # lines in a chart
_STRATEGY_COLOURS = {
    "perfect": colours.BASELINE_COLOUR,
    "stochastic": colours.series_colour(0),
    "deterministic": colours.series_colour(1),
}


def schedule_chart(found: DayAheadResult, units: Units, midnight: pd.Timestamp) -> Lines:
    test = found.stochastic
    fed_mw = _on(midnight, test.p_mw).copy()
    fed_mw[test.draw_mw.columns] = -_on(midnight, test.draw_mw)
    fed_mw[test.output_mw.columns] = _on(midnight, test.output_mw)
    built = [each.name for each in found.plan.equipment]
    lines = _device_lines(found, fed_mw, units, also_idle=[*built, *test.output_mw])
    return Lines(
        title=f"The stochastic schedule for {day(midnight)}",
        quantity="Power",
        unit=units.power_unit,
        note="Feeding in is positive: a battery discharges above zero and charges below it."
        + " A thermal load is drawn below zero, with all that it takes." * bool(len(test.draw_mw.columns))
        + _FOLLOWS * any(line.dashed for line in lines),
        shows_zero=True,
        lines=lines,
    )


def control_charts(found: DayAheadResult, network: Network, midnight: pd.Timestamp) -> list[Lines]:
    """Reactive power, taps and shunts under the stochastic schedule, where it uses them."""
    test, units, on = found.stochastic, units_of(network), f"on {day(midnight)}"
    reactive = _device_lines(found, _on(midnight, test.q_mvar), units)
    taps = _on(midnight, test.tap_pos).rename(columns=lambda name: f"Tap of {transformer_name(network, name)}")
    positions = tuple(
        _held(str(name), values.astype(float), colours.series_colour(place))
        for place, (name, values) in enumerate([*taps.items(), *_on(midnight, test.shunt_steps).items()])
    )
    note = "Feeding in is positive." + _FOLLOWS * any(line.dashed for line in reactive)
    charts = (
        Lines(title=f"Reactive power {on}", quantity="Q", unit=units.reactive_unit, note=note, lines=reactive),
        Lines(title=f"Taps and shunts {on}, as it turned out", quantity="Position", unit="steps", lines=positions),
    )
    return [chart for chart in charts if chart.lines]


def _device_lines(
    found: DayAheadResult, powers: pd.DataFrame, units: Units, also_idle: Sequence[str] = ()
) -> tuple[Line, ...]:
    """Those that are fixed before the day are solid. Of many others, the least used are drawn as their sum."""
    fixed = [each.name for each in coupling_steps(found.plan)]
    colour_of = {name: colours.series_colour(place) for place, name in enumerate(powers)}
    powers = units.factor * powers.apply(without_noise, least=LEAST_POWER_MW)
    powers = powers.loc[:, powers.any() | powers.columns.isin(also_idle)]
    use = powers.drop(columns=fixed, errors="ignore").abs().sum().sort_values(ascending=False, kind="stable")
    summed = use.index[_MOST_FOLLOWERS - 1 :] if len(use) > _MOST_FOLLOWERS else use.index[:0]
    lines = [
        _held(name, powers[name], colour_of[name], dashed=name not in fixed) for name in powers.columns.drop(summed)
    ]
    if len(summed):
        lines.append(_held(f"{len(summed)} others", powers[summed].sum(axis=1), colours.MUTED, dashed=True))
    return tuple(lines)


def price_chart(found: DayAheadResult, currency: str, midnight: pd.Timestamp) -> Lines:
    price = _on(midnight, found.stochastic.totals)["price_per_mwh"]
    return Lines(
        title=f"The price on {day(midnight)}",
        quantity="Price",
        unit=f"{currency}/MWh",
        lines=(_held("Known the day before", price, colours.INK),),
    )


def temperature_charts(found: DayAheadResult, midnight: pd.Timestamp) -> list[Lines]:
    """One for each thermal load."""
    charts = []
    for load in found.plan.thermal_loads:
        lines = []
        for name, test in found.back_tests.items():
            values = _on(midnight, test.temperature_c)[load.name]
            ends, colour = _edges(values)[1:], _STRATEGY_COLOURS[name]
            lines.append(Line(STRATEGY_IN_WORDS[name], ends, values.to_numpy(), colour, dashed=name == "perfect"))
        title = f"“{load.name}” on {day(midnight)}, as it turned out"
        band = (load.min_c, load.max_c)
        charts.append(Lines(title=title, quantity="Temperature", unit="°C", lines=tuple(lines), limits=band))
    return charts


def scenarios_chart(found: DayAheadResult, units: Units) -> Lines:
    imports = found.scenario_import_mw * units.factor
    *scenarios, actual = imports.columns
    lines = [_held(name, imports[name], colours.series_colour(at), dashed=True) for at, name in enumerate(scenarios)]
    return Lines(
        title=f"The scenarios for {day(imports.index[0])}, and what happened",
        quantity="Import",
        unit=units.power_unit,
        note="All with the stochastic schedule. The scenarios know only the days before.",
        lines=(*lines, _held(actual, imports[actual], colours.INK)),
    )


def extra_cost_chart(found: DayAheadResult, currency: str) -> Lines:
    times = clock(found.days)
    times, perfect = np.append(times[0], times + np.timedelta64(1, "D")), found.perfect.by_day["cost"]
    extra = {name: found.back_tests[name].by_day["cost"] - perfect for name in ("stochastic", "deterministic")}
    least = least_difference(found.perfect.cost)
    return Lines(
        title="Cost above perfect foresight, summed over the days",
        quantity="Extra cost",
        unit=currency,
        note="The stochastic line ends at the EVPI. The deterministic line ends the VSS above it.",
        shows_zero=True,
        lines=tuple(
            Line(
                STRATEGY_IN_WORDS[name],
                times,
                without_noise(np.append(0, cost.cumsum()), least),
                _STRATEGY_COLOURS[name],
            )
            for name, cost in extra.items()
        ),
    )


def comfort_chart(found: DayAheadResult, currency: str) -> Lines | None:
    if len(found.comfort) < 2:
        return None
    points = found.comfort.sort_values("price_per_kh")
    cost = without_noise(
        points["operating_cost"] - points["operating_cost"].min(), least_difference(found.perfect.cost)
    )
    labels = tuple(f"{price:g} {currency}/Kh" for price in points["price_per_kh"])
    line = Line("Stochastic", points["discomfort_kh"].to_numpy(), cost, _STRATEGY_COLOURS["stochastic"], labels=labels)
    return Lines(
        title="Cost against comfort",
        quantity="Cost above the cheapest",
        unit=currency,
        x_title="Discomfort (kelvin-hours outside the band)",
        note="Each corner is a back-test with another price of discomfort. The cost leaves that price out.",
        shows_zero=True,
        lines=(line,),
    )


def _on(midnight: pd.Timestamp, table: pd.DataFrame) -> pd.DataFrame:
    return table[table.index.date == midnight.date()]


def _edges(values: pd.Series) -> np.ndarray:
    """The start of each step, and the midnight at which the last ends."""
    times = clock(values.index)
    return np.append(times, times[-1].astype("datetime64[D]") + np.timedelta64(1, "D"))


def _held(name: str, values: pd.Series, colour: str, *, dashed: bool = False) -> Line:
    return Line(name, _edges(values), np.append(values, values.iloc[-1]), colour, dashed=dashed, stepped=True)
