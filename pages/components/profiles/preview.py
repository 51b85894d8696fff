"""A study's series as the engine uses them: in the network's units, after scales and the tariff."""

from dataclasses import replace

import numpy as np

from opf_core.entry.inputs import Feeder
from opf_core.entry.results import injections_of
from opf_core.report.assumptions import unused_series
from opf_core.report.charts.kinds import Lines
from opf_core.report.charts.thinning import over_time, thinning_note
from opf_core.report.colours import series_colour
from opf_core.report.numbers import figure, units_of
from opf_core.report.wording import describe_horizon
from opf_core.study import Study


def total_mw(feeder: Feeder, table: str) -> np.ndarray:
    """What a table and its asymmetric twin draw (loads) or feed in (generators) at each step, at nominal voltage."""
    elements = feeder.grid.elements
    injections = injections_of(
        replace(feeder.grid, elements=elements[elements["table"].str.endswith(table)]), feeder.profiles
    )
    return (-1 if table == "load" else 1) * injections.weights.sum(axis=0).real @ injections.shapes


def summary(study: Study, feeder: Feeder) -> str:
    horizon, price = feeder.profiles.horizon, feeder.import_price_per_mwh
    peak = units_of(feeder.network).power(total_mw(feeder, "load").max())
    mean = f"{figure(np.average(price, weights=horizon.hours))} {study.economics.currency}/MWh"
    return f"The study covers {describe_horizon(horizon)}; load peaks at {peak}, and imports cost {mean} on average."


def previews(study: Study, feeder: Feeder, steps: slice) -> dict[str, Lines]:
    """A chart for each series that the network has a use for."""
    profiles, units, horizon = feeder.profiles, units_of(feeder.network), feeder.profiles.horizon
    charts: dict[str, Lines] = {}

    def add(key: str, title: str, unit: str, lines: dict[str, np.ndarray], remark: str = "") -> None:
        note = f"{profiles.sources[key]}. {remark} {'' if charts else thinning_note(horizon, steps)}"
        drawn = tuple(
            over_time(name, values, series_colour(position), horizon, steps)
            for position, (name, values) in enumerate(lines.items(), len(charts))
        )
        charts[key] = Lines(title=title, quantity=next(iter(lines)), unit=unit, note=note.strip(), lines=drawn)

    load = {"Load": units.factor * total_mw(feeder, "load").round(6)}  # or a flat load is drawn as noise
    remark = "Scaled to the measurement at the feeder head." if study.series.feeder_head else ""
    if feeder.new_customers.rows["count"].any():
        remark += f" With what “{feeder.scenario}” has connected by {feeder.calendar_year}."
    add("load", "Load of the whole network", units.power_unit, load, remark)
    yearly_yield = horizon.hours @ profiles.pv_pu * horizon.year_scale
    remark = f"At this rate a year yields {figure(yearly_yield)} kWh per kW." if study.series.pv else ""
    add("pv", "Output of a planned PV site", "% of rating", {"Output": 100 * profiles.pv_pu}, remark)

    bought, sold = feeder.import_price_per_mwh, feeder.export_price_per_mwh
    prices = {"Price": bought} if np.array_equal(bought, sold) else {"Import price": bought, "Export price": sold}
    remark = "" if np.array_equal(bought, profiles.price_per_mwh) else "The tariff on the Economics page changes it."
    add("price", "Price", f"{study.economics.currency}/MWh", prices, remark)
    if feeder.grid.elements["table"].str.endswith("sgen").any():
        generation = {"Generation": units.factor * total_mw(feeder, "sgen")}
        add("generation", "Existing generation", units.power_unit, generation)
    if "temperature" not in unused_series(study):
        add("temperature", "Temperature outside", "°C", {"Temperature": profiles.temperature_c})
    if "hot_water" not in unused_series(study):
        add("hot_water", "Hot-water use", "% of the mean", {"Use": 100 * profiles.hot_water_pu})
    return charts
