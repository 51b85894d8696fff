"""What the siting methods and the sweeps around their answer found."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from opf_core.report import colours, wording
from opf_core.report.charts.kinds import Bar, Bars, Chart, Line, Lines
from opf_core.report.charts.money import money_unit
from opf_core.report.charts.noise import least_difference, without_noise
from opf_core.report.numbers import MEGA, Units, count, figure, money, units_of
from opf_core.report.siting import OBJECTIVE_IN_WORDS, score_unit, scores_energy, siting_of, sweep_basis
from opf_core.study import Battery

if TYPE_CHECKING:
    import pandas as pd

    from opf_core.analyses.run import StudyResult
    from opf_core.analyses.siting.answer import Answer
    from opf_core.analyses.siting.sweep import Sweep

_UNUSED_SHARE = 1e-3  # of the largest size on any day
_MOST_SITES = 2 * len(colours.SERIES_COLOURS)  # each colour solid, then dashed


def method_charts(answer: Answer, result: StudyResult | None = None) -> list[Chart]:
    """The daily method's spread and EPSO's convergence. With the result, scores name their unit."""
    tables = answer.proposal.tables
    charts: list[Chart] = []
    if (sizes := tables.get("daily_sizes")) is not None and not sizes.empty:
        charts += _daily_spread(sizes, units_of(result.feeder.network) if result else MEGA)
    if (scores := tables.get("convergence")) is not None and not scores.empty:
        charts.append(_convergence(scores, f"{score_unit(result) if result else 'score'} a year"))
    return charts


def _daily_spread(sizes: pd.DataFrame, units: Units) -> list[Lines]:
    """One chart for power and one for energy, in which a site looks the same. Columns end in their unit."""
    days_percent = np.linspace(0, 100, len(sizes) + 1)
    peak_mw = {name.removesuffix(" (MW)"): sizes[name].max() for name in sizes if name.endswith(" (MW)")}
    least_mw = _UNUSED_SHARE * max(peak_mw.values())
    used = sorted((site for site in peak_mw if peak_mw[site] > least_mw), key=lambda site: -peak_mw[site])
    note = "The best size for each day alone, sorted from the smallest. The percentile is read along the bottom."
    note += " Sites with the same sizes share a line." * (len(used) > 1)
    if unused := len(peak_mw) - len(used):
        note += f" Left out: {count(unused, 'site')} that no day wants."
    if len(used) > _MOST_SITES:
        note += f" Of the {len(used)} sites in use, the {_MOST_SITES} largest are drawn."
    charts = []
    for quantity, column_unit, unit in (("Power", "MW", units.power_unit), ("Energy", "MWh", units.energy_unit)):
        lines = []
        for position, site in enumerate(used[:_MOST_SITES]):
            if (column := f"{site} ({column_unit})") in sizes:
                values = units.factor * np.sort(sizes[column].to_numpy(dtype=float))
                colour, dashed = colours.series_colour(position), position >= len(colours.SERIES_COLOURS)
                lines.append(Line(site, days_percent, np.append(values, values[-1]), colour, dashed, stepped=True))
        charts.append(
            Lines(
                title=f"Spread of the daily sizes: {quantity.lower()}",
                quantity=quantity,
                unit=unit,
                note=note,
                lines=tuple(lines),
                x_title="Share of days (%)",
                shows_zero=True,
            )
        )
    return [chart for chart in charts if chart.lines]


def _convergence(scores: pd.DataFrame, unit: str) -> Lines:
    values = scores.to_numpy(dtype=float)
    values = np.where(np.isfinite(values), values, np.nan)
    behind = values - np.nanmin(values, initial=np.inf)
    return Lines(
        title="Convergence of EPSO",
        quantity="Gap to the best",
        unit=unit,
        note="Each run's best score so far, less the best of all runs. Runs that end apart did not find the same plan.",
        lines=tuple(
            Line(str(name), scores.index.to_numpy(), run, colours.series_colour(position))
            for position, (name, run) in enumerate(zip(scores.columns, behind.T, strict=True))
        ),
        x_title="Generation",
        shows_zero=True,
    )


def sweep_chart(result: StudyResult, sweep: Sweep) -> Chart:
    if sweep.name == "size":
        return _npv_by_size(result, sweep)
    if sweep.name == "spread":
        return _layouts(result, sweep)
    if sweep.name == "pv-penetration":
        added = "The added PV stands beside every load, in proportion to it, and is never curtailed."
        return _best_size(result, sweep, "Added PV (% of peak load)", added)
    economics, options = result.study.economics, siting_of(result).battery
    power = f"{money(economics.battery_cost_per_kw, economics.currency)}/kW"
    prices = (
        f"100 % is {money(economics.battery_cost_per_kwh, economics.currency)}/kWh and "
        f"{'the cost of the converter class' if options and options.converter else power}."
    )
    if scores_energy(result):
        prices += " Under this objective, price acts only through a budget."
    return _best_size(result, sweep, "Battery price (% of the study's)", prices)


def _npv_by_size(result: StudyResult, sweep: Sweep) -> Lines:
    table, site, network = sweep.table, sweep.sites[0], result.feeder.network
    units, (size, unit) = units_of(network), money_unit(result, table["npv"].abs().max())
    x, npv = units.factor * table["power_mw"].to_numpy(), table["npv"].to_numpy() / size
    holds = table["within_limits"].to_numpy()
    lines = [Line("Violates limits", x, npv, colours.COST, dashed=True)] if not holds.all() else []
    if holds.any():
        lines.append(Line("Holds limits in year 1", x, np.where(holds, npv, np.nan), colours.series_colour(0)))
    duration = f", keeping its {figure(site.energy_mwh / site.power_mw, 2)} h" if isinstance(site, Battery) else ""
    return Lines(
        title=sweep.title,
        quantity="NPV",
        unit=unit,
        note=f"The whole plan's NPV as {wording.describe_site(site, network)} goes from nothing to twice that"
        f"{duration}, whatever the bounds on size. {sweep_basis(sweep)} Later years are scaled from the first, with no "
        "growth and no deferral, so compare sizes here and take the NPV from the plan.",
        lines=tuple(lines),
        x_title=f"Power ({units.power_unit})",
        shows_zero=True,
    )


def _best_size(result: StudyResult, sweep: Sweep, x_title: str, meaning: str) -> Lines:
    table, network = sweep.table, result.feeder.network
    units, x = units_of(network), table.index.to_numpy()
    buses = wording.listed([network.bus_name(site.bus) for site in sweep.sites])
    aim = OBJECTIVE_IN_WORDS[siting_of(result).objective]
    sentences = [f"The storage at {buses} that gives {aim}, within the bounds on size.", meaning]
    if not table["power_mw"].any():
        sentences.insert(0, "No storage is built at any of these points.")
    if breaking := [str(point) for point in table.index[~table["within_limits"]]]:
        where = "every point" if len(breaking) == len(table) else f"{wording.listed(breaking)} %"
        sentences.append(f"At {where} no size there holds the limits; the nearest is shown.")
    parts = {"power_mw": f"Power ({units.power_unit})", "energy_mwh": f"Energy ({units.energy_unit})"}
    return Lines(
        title=sweep.title,
        quantity="Size",
        unit=f"{units.power_unit}, {units.energy_unit}",
        note=" ".join([*sentences, sweep_basis(sweep)]),
        lines=tuple(
            Line(name, x, units.factor * table[column].to_numpy(), colours.series_colour(position))
            for position, (column, name) in enumerate(parts.items())
        ),
        x_title=x_title,
        shows_zero=True,
    )


def _layouts(result: StudyResult, sweep: Sweep) -> Bars:
    table, units, central = sweep.table, units_of(result.feeder.network), sweep.table.iloc[0]
    gain = without_noise(table["npv"] - central["npv"], least_difference(central["npv"]))
    size, unit = money_unit(result, np.abs(gain).max())
    return Bars(
        title=sweep.title,
        quantity="NPV beyond central storage",
        unit=unit,
        note=f"Each layout has {units.power(central['power_mw'])} / {units.energy(central['energy_mwh'])} in all, "
        f"whatever the candidate buses, and may charge from the grid. With central storage the NPV is "
        f"{money(central['npv'], result.study.economics.currency)}. {sweep_basis(sweep)}",
        categories=tuple(
            f"{name}{'' if holds else ' (violates limits)'}" for name, holds in table["within_limits"].items()
        ),
        bars=(Bar("NPV beyond central storage", gain / size, colours.series_colour(0)),),
    )
