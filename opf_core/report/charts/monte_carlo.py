"""Charts of the Monte Carlo years."""

import numpy as np

from opf_core.analyses.monte_carlo.findings import MonteCarloResult
from opf_core.report import colours
from opf_core.report.charts.kinds import Line, Lines


def npv_distribution(found: MonteCarloResult, currency: str) -> Lines:
    """Each plan's quantiles, so that P10, P50 and P90 can be read off as the table has them."""
    shares = np.linspace(0, 100, len(found.npv))
    return Lines(
        title="NPV over the Monte Carlo years",
        quantity="NPV",
        unit=currency,
        x_title="Monte Carlo years, from each plan's worst to its best (%)",
        note="The flatter a line, the surer the plan's value. Where it lies below zero, the plan makes a loss.",
        shows_zero=True,
        lines=tuple(
            Line(name, shares, np.sort(found.npv[position + 1].to_numpy()), colours.series_colour(position))
            for position, name in enumerate(found.names[1:])
        ),
    )


def violations_by_year(found: MonteCarloResult, years: int, first_year: int) -> Lines | None:
    """None where no option ever violates a limit."""
    if found.first_breach_year.isna().all(axis=None):
        return None
    appraised = np.arange(1, years + 1)
    return Lines(
        title="Chance that a limit has been violated",
        quantity="Share of Monte Carlo years",
        unit="%",
        x_title="Year",
        note="Options with the same chances lie on top of each other.",
        shows_zero=True,
        lines=tuple(
            Line(
                name,
                appraised + first_year - 1,
                100 * (found.first_breach_year[position].to_numpy()[:, None] <= appraised).mean(axis=0),
                colours.series_colour(position - 1) if position else colours.BASELINE_COLOUR,
                dashed=not position,
                dots=years == 1,
            )
            for position, name in enumerate(found.names)
        ),
    )
