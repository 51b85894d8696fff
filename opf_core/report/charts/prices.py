"""Nodal prices: what more demand at a bus would cost."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from opf_core.report import colours
from opf_core.report.charts.kinds import Lines
from opf_core.report.charts.noise import LEAST_MONEY, without_noise
from opf_core.report.charts.thinning import EVERY_STEP, over_time, thinning_note
from opf_core.report.numbers import figure
from opf_core.report.outcomes import feeder_under

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.opf.details import NodalPrices
    from opf_core.opf.outcome import Outcome

NO_PRICES = "Nodal prices come with the default method only."
MEANING = (
    "A nodal price is what one more MWh or Mvarh of demand at a bus would add to the cost of operation: the price of "
    "the exchange, plus losses and binding limits on the way. Violations add nothing to it."
)


def price_sentence(result: StudyResult, outcome: Outcome) -> str:
    if (prices := result.nodal_prices(outcome)) is None:
        return NO_PRICES
    means, name = _means(outcome, prices.per_mwh), feeder_under(result, outcome).network.bus_name
    low, high = (f"{figure(mean)} {result.study.economics.currency}/MWh" for mean in (means.min(), means.max()))
    start = "Without new sites" if outcome is result.baseline else f"With “{outcome.plan.name}”"
    if low == high:
        return f"{start}, more demand costs {low} on average at every bus."
    return (
        f"{start}, more demand costs on average from {low} at {name(int(means.idxmin()))} "
        f"to {high} at {name(int(means.idxmax()))}."
    )


def prices_over_time(
    result: StudyResult, outcome: Outcome, prices: NodalPrices, steps: slice = EVERY_STEP, bus: int | None = None
) -> list[Lines]:
    """The active and the reactive price: the highest and lowest of each step, and that of one bus."""
    charts = []
    for table, kind, unit in ((prices.per_mwh, "active", "MWh"), (prices.per_mvarh, "reactive", "Mvarh")):
        values = table.to_numpy()
        series = [
            ("Dearest bus of each step", np.nanmax(values, axis=1), colours.SERIES_COLOURS[1]),
            ("Cheapest bus of each step", np.nanmin(values, axis=1), colours.SERIES_COLOURS[0]),
        ]
        if bus is not None:
            series.append((result.feeder.network.bus_name(bus), table[bus].to_numpy(), colours.INK))
        chart = Lines(
            title=f"Nodal price of {kind} power",
            quantity="Price",
            unit=f"{result.study.economics.currency}/{unit}",
            note=thinning_note(outcome.horizon, steps),
            lines=tuple(
                over_time(name, without_noise(price, LEAST_MONEY), colour, outcome.horizon, steps)
                for name, price, colour in series
            ),
        )
        charts.append(chart)
    return charts


def price_table(result: StudyResult, outcome: Outcome, prices: NodalPrices, ends: int = 3) -> pd.DataFrame:
    """The most expensive and the cheapest buses, and those of the sites, by their mean price."""
    currency, active = result.study.economics.currency, prices.per_mwh
    means, reactive = _means(outcome, active).sort_values(ascending=False), _means(outcome, prices.per_mvarh)
    shown = {*means.index[:ends], *means.index[-ends:], *(site.bus for site in outcome.plan.sites)}
    return pd.DataFrame(
        {
            "Bus": feeder_under(result, outcome).network.bus_name(bus),
            f"Mean, {currency}/MWh": figure(means[bus]),
            "Lowest": figure(round(float(active[bus].min()), 1)),
            "Highest": figure(round(float(active[bus].max()), 1)),
            f"Reactive mean, {currency}/Mvarh": figure(round(reactive[bus], 2)),
        }
        for bus in means.index
        if bus in shown
    )


def _means(outcome: Outcome, table: pd.DataFrame) -> pd.Series:
    """Over time, for each supplied bus."""
    shares = (outcome.horizon.hours / outcome.horizon.total_hours).astype(np.float32)
    return pd.Series(shares @ table.to_numpy(), table.columns, dtype=float).dropna()
