"""Losses, loading, schedules and state of charge."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING

import pandas as pd

from opf_core.analyses.flexibility.tap_names import transformer_name
from opf_core.feeder import feeder_for
from opf_core.report import colours
from opf_core.report.charts.curtailment import curtailment_chart
from opf_core.report.charts.kinds import Bar, Bars, Line, Lines, shortened
from opf_core.report.charts.noise import LEAST_POWER_MW, without_noise
from opf_core.report.charts.thermal import temperature_charts
from opf_core.report.charts.thinning import EVERY_STEP, duration_curve, over_time, thinning_note
from opf_core.report.numbers import distinct, units_of
from opf_core.report.outcomes import against_baseline, feeder_under
from opf_core.report.wording import in_its_year

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome
    from opf_core.study import Plan

_NOISE_SHARE = 1e-4  # of the unit in which the solver sees power
_LEAST_CHARGE_PERCENT = 0.01
_MOST_LINES = 12
_OTHERS = "All others together"


def losses_over_time(result: StudyResult, outcome: Outcome, steps: slice = EVERY_STEP) -> Lines:
    return _total_over_time(result, outcome, steps, "losses_mw", "Losses over time", "Losses")


def exchange(result: StudyResult, outcome: Outcome, steps: slice = EVERY_STEP) -> Lines:
    return _total_over_time(result, outcome, steps, "import_mw", "Exchange with the upstream grid", "Import")


def _total_over_time(
    result: StudyResult, outcome: Outcome, steps: slice, column: str, title: str, quantity: str
) -> Lines:
    units, horizon = units_of(result.feeder.network), outcome.horizon
    lines = tuple(
        over_time(shown.plan.name, units.factor * shown.totals[column].to_numpy(), colour, horizon, steps)
        for shown, colour in against_baseline(result, outcome)
    )
    return Lines(
        title=title + in_its_year(result),
        quantity=quantity,
        unit=units.power_unit,
        note=thinning_note(horizon, steps),
        lines=lines,
        shows_zero=True,
    )


def loss_duration(result: StudyResult, *outcomes: Outcome) -> Lines:
    units = units_of(result.feeder.network)
    return Lines(
        title=f"Loss duration curve{in_its_year(result)}",
        quantity="Losses",
        unit=units.power_unit,
        note="Steps are sorted by their losses; the area under a curve is the energy lost.",
        lines=tuple(
            duration_curve(shown.plan.name, units.factor * shown.totals["losses_mw"].to_numpy(), colour, shown.horizon)
            for shown, colour in against_baseline(result, *outcomes)
        ),
        x_title="Hours in which losses are at least this high",
        shows_zero=True,
    )


def most_loaded(result: StudyResult, outcome: Outcome, most: int = 10) -> Bars:
    """The branches with the highest loading, with or without the plan."""
    peaks = [(shown, colour, shown.loading_percent.max()) for shown, colour in against_baseline(result, outcome)]
    top = pd.concat([peak for *_, peak in peaks], axis=1).max(axis=1).nlargest(most).index
    branch_of = {str(branch): branch for branch in (*result.baseline.branches, *outcome.branches)}
    feeder = feeder_for(result.feeder, outcome.plan)
    limits = feeder.limits.max_loading_percent.combine_first(result.feeder.limits.max_loading_percent)[top].unique()
    return Bars(
        title="The most loaded branches",
        quantity="Highest loading",
        unit="%",
        note="Of rated current." + (" Limits that differ from branch to branch are not drawn." * (len(limits) > 1)),
        categories=distinct(shortened(feeder.network.name_of(branch_of[column])) for column in top),
        bars=tuple(Bar(shown.plan.name, peak.reindex(top).to_numpy(), colour) for shown, colour, peak in peaks),
        limits=(float(limits[0]),) if len(limits) == 1 else (),
    )


def schedules(result: StudyResult, outcome: Outcome, steps: slice = EVERY_STEP) -> list[Lines]:
    """The sites' power, any reactive power, state of charge and temperatures, taps, shunts and the price."""
    units, horizon, plan = units_of(result.feeder.network), outcome.horizon, outcome.plan
    colour_of = _site_colours(plan)
    names = (*outcome.p_mw, *outcome.tap_pos, *outcome.shunt_steps, _OTHERS)
    colour_of = {name: colours.series_colour(position) for position, name in enumerate(names)} | colour_of
    note = thinning_note(horizon, steps)

    def by_site(table: pd.DataFrame, at_end: bool = False) -> tuple[Line, ...]:
        return tuple(
            over_time(name, table[name].to_numpy(), colour_of[name], horizon, steps, at_end=at_end) for name in table
        )

    least_mw = max(LEAST_POWER_MW, _NOISE_SHARE * result.feeder.exchange_unit_mw)
    p_mw, q_mvar = _quiet(outcome.p_mw, least_mw), _quiet(outcome.q_mvar, least_mw)
    is_active = p_mw.any() | p_mw.columns.isin([site.name for site in plan.sites])
    power = by_site(units.factor * _largest(p_mw.loc[:, is_active]))
    reactive = by_site(units.factor * _largest(q_mvar.loc[:, q_mvar.any()]))
    taps = tuple(
        replace(line, name=transformer_name(feeder_under(result, outcome).network, line.name))
        for line in by_site(outcome.tap_pos.astype(float))
    )
    shunts = by_site(outcome.shunt_steps.astype(float))
    capacity_mwh = pd.Series({battery.name: battery.energy_mwh for battery in plan.battery}, dtype=float)
    charge = by_site(_quiet(100 * outcome.soc_mwh / capacity_mwh, _LEAST_CHARGE_PERCENT), at_end=True)
    price_per_mwh = result.feeder.price_per_mwh(outcome.totals["import_mw"].to_numpy())
    price = (over_time("Price", price_per_mwh, colours.MUTED, horizon, steps),)
    per_mwh = f"{result.study.economics.currency}/MWh"
    signed = f"Feeding in is positive. {note}".strip()
    shifted = " An existing thermal load is drawn as what it takes less than on its thermostat."
    of_power = signed + shifted * any(not load.adds_load for load in plan.thermal_loads)
    of_shunts = f"{_fixed_shunts_note(result, plan)} {note}".strip()
    charts = (
        Lines(title="Power of the sites", quantity="Power", unit=units.power_unit, note=of_power, lines=power),
        Lines(
            title="State of charge", quantity="Stored", unit="% of capacity", note=note, lines=charge, shows_zero=True
        ),
        curtailment_chart(result, outcome, steps),
        *temperature_charts(outcome, steps, colour_of),
        Lines(title="Reactive power of the sites", quantity="Q", unit=units.reactive_unit, note=signed, lines=reactive),
        Lines(title="Tap positions", quantity="Position", unit="steps", note=note, lines=taps),
        Lines(title="Shunts", quantity="Switched on", unit="steps", note=of_shunts, lines=shunts, shows_zero=True),
        Lines(
            title="Price of the exchange with the upstream grid", quantity="Price", unit=per_mwh, note=note, lines=price
        ),
    )
    return [chart for chart in charts if chart.lines]


def _quiet(table: pd.DataFrame, least: float) -> pd.DataFrame:
    return pd.DataFrame({name: without_noise(table[name], least) for name in table}, index=table.index)


def _fixed_shunts_note(result: StudyResult, plan: Plan) -> str:
    if not plan.shunt or (plan.controls or result.feeder.controls).shunts != "fixed":
        return ""
    subject = f"“{plan.shunt[0].name}” is" if len(plan.shunt) == 1 else "The plan's shunts are"
    return f"{subject} fixed on at all times, because the control “Shunts” is set to fixed."


def _largest(table: pd.DataFrame) -> pd.DataFrame:
    """Of many devices, those that are used most, and the sum of the others."""
    if len(table.columns) <= _MOST_LINES:
        return table
    kept = table.abs().sum().nlargest(_MOST_LINES // 2).index
    return table[kept].assign(**{_OTHERS: table.drop(columns=kept).sum(axis=1)})


def _site_colours(plan: Plan) -> dict[str, str]:
    """The first site of a kind has the colour that it has on the map."""
    unused = dict(colours.SITE_COLOURS)
    others = cycle(colour for colour in colours.SERIES_COLOURS if colour not in colours.SITE_COLOURS.values())
    return {site.name: unused.pop(site.kind, "") or next(others) for site in plan.sites}
