"""The charts of the year-by-year screening."""

import numpy as np
import pandas as pd

from opf_core.analyses.forecast.findings import ForecastResult, ScenarioForecast
from opf_core.analyses.forecast.parts import PARTS
from opf_core.feeder import Feeder
from opf_core.report import colours
from opf_core.report.charts.kinds import Bar, Line, Lines, Stacks
from opf_core.report.forecast import most_loaded
from opf_core.report.numbers import Units, distinct, units_of
from opf_core.report.wording.words import listed

_MOST_LINES = len(colours.SERIES_COLOURS)
_LEAST_SHARE_OF_PEAK = 1e-4  # a part below it would have a legend and no bar
_PART_COLOURS = {
    "existing_load": colours.BASELINE_COLOUR,
    "heat_pumps": "#d55e00",
    "chargers": "#0072b2",
    "spot_load": "#cc79a7",
    "existing_generation": "#f0d9a0",
    "rooftop_pv": colours.SITE_COLOURS["pv"],
    "spot_plant": "#56b4e9",
    "scheduled": colours.SITE_COLOURS["battery"],
    "losses": "#c3c9d0",
}


def peak_charts(feeder: Feeder, scenario: ScenarioForecast) -> list[Stacks]:
    """What makes up each year's highest import, and its highest export if there is any."""
    sides = [("import", scenario.at_peak_import_mw, "Generation counts below zero.")]
    if scenario.totals.peak_export_mw.any():
        sides.append(("export", -scenario.at_peak_export_mw, "Load counts below zero."))
    units, charts = units_of(feeder.network), []
    for side, parts_mw, sign in sides:
        values = units.factor * parts_mw.fillna(0.0)
        shown = values.loc[:, values.abs().max() > _LEAST_SHARE_OF_PEAK * values.abs().max(axis=None)]
        if shown.empty:
            continue
        years, has_both_signs = values.index.to_numpy(), bool((shown < 0).any(axis=None))
        net = Line(f"Peak {side}", years, units.factor * parts_mw.sum(axis=1, min_count=1).to_numpy(), colours.ACCENT)
        charts.append(
            Stacks(
                title=f"Peak {side} by technology",
                quantity=side.capitalize(),
                unit=units.power_unit,
                note=f"Each one's power at the step of that year's highest {side}."
                + f" {sign}" * has_both_signs
                + _idle_at_peak(scenario, shown.columns, units),
                x=years,
                x_title="Year",
                bars=tuple(Bar(PARTS[part], shown[part].to_numpy(), _PART_COLOURS[part]) for part in shown),
                lines=(net,) * has_both_signs,
            )
        )
    return charts


def _idle_at_peak(scenario: ScenarioForecast, shown: pd.Index, units: Units) -> str:
    """A technology without a bar would look forgotten, when it only peaks at another time."""
    own_mw = scenario.own_peak_mw[["heat_pumps", "chargers", "rooftop_pv"]].max()
    idle = [
        f"{PARTS[part]} (own peak {units.power(mw)})" for part, mw in own_mw.items() if mw > 0 and part not in shown
    ]
    return f" Idle at those steps: {listed(idle)}." if idle else ""


def loading_chart(found: ForecastResult, scenario: ScenarioForecast) -> Lines | None:
    keys = most_loaded(found, scenario)
    shown = keys[:_MOST_LINES]
    if not shown:
        return None
    table = scenario.loading_percent[shown].set_axis(distinct(found.branches[key][1] for key in shown), axis=1)
    return Lines(
        title="Highest loading by year",
        quantity="Loading",
        unit="%",
        note=f"The {len(shown)} of {len(keys):,} assets that come nearest to their limits." * (shown != keys),
        x_title="Year",
        lines=_lines(table),
        limits=tuple(sorted({found.max_loading_percent[key] for key in shown})),
    )


def voltage_charts(feeder: Feeder, scenario: ScenarioForecast) -> list[Lines]:
    """Each feeder's lowest voltage, and its highest where power flows back or that limit breaks."""
    sides = [("Lowest", scenario.min_vm_pu, feeder.limits.min_vm_pu.max(), 1)]
    if scenario.totals.peak_export_mw.any() or any(each.worst.limit == "max_vm_pu" for each in scenario.violations):
        sides.append(("Highest", scenario.max_vm_pu, feeder.limits.max_vm_pu.min(), -1))
    charts = []
    for side, table, limit, sign in sides:
        shown = (sign * table).min().sort_values(kind="stable").index[:_MOST_LINES]
        if len(shown):
            note = f"The {len(shown)} {side.lower()} of {table.shape[1]:,} feeders." * (len(shown) < table.shape[1])
            looks = {"quantity": "Voltage", "unit": "p.u.", "x_title": "Year", "note": note}
            title = f"{side} voltage by feeder and year"
            charts.append(Lines(title=title, lines=_lines(table[shown]), limits=(float(limit),), **looks))
    return charts


def scenarios_chart(feeder: Feeder, found: ForecastResult) -> Lines | None:
    """The scenarios side by side, where there are several."""
    units = units_of(feeder.network)
    table = pd.DataFrame({each.name: units.factor * each.totals.peak_import_mw for each in found.scenarios})
    if len(found.scenarios) == 1 or table.isna().all(axis=None):
        return None
    title = "Peak import in each scenario"
    return Lines(title=title, quantity="Import", unit=units.power_unit, x_title="Year", lines=_lines(table))


def _lines(table: pd.DataFrame) -> tuple[Line, ...]:
    years = table.index.to_numpy(dtype=np.int64)
    return tuple(
        Line(str(name), years, values.to_numpy(dtype=float), colours.series_colour(position), dots=len(years) == 1)
        for position, (name, values) in enumerate(table.items())
    )
