"""The envelope of a flexible connection, by month and hour."""

import calendar

import numpy as np

from opf_core.analyses.connect.findings import Answer
from opf_core.network.model import Network
from opf_core.report import colours
from opf_core.report.charts.kinds import Heatmap
from opf_core.report.connections.sentences import directions_of
from opf_core.report.connections.words import units_for

_ANY_MIDNIGHT = np.datetime64("2000-01-01T00:00", "s")
_HOURS = np.arange(24)


def envelope_charts(network: Network, answer: Answer) -> list[Heatmap]:
    """One for each direction that is limited, unless its limit is the same at all hours."""
    if answer.envelope is None:
        return []
    units, charts = units_for(network, answer.request), []
    for word, capacity in directions_of(answer).items():
        allowed = answer.envelope.pivot(index="month", columns="hour", values=f"{word}_mw")
        least_mw, most_mw = allowed.min(axis=None), allowed.max(axis=None)
        if capacity.is_firm or not least_mw < most_mw:
            continue
        # A step of several hours holds until the next one.
        allowed = allowed.reindex(columns=_HOURS).ffill(axis="columns")
        scale = np.linspace(least_mw, most_mw, len(colours.MORE_IS_BETTER)) * units.factor
        charts.append(
            Heatmap(
                title=f"Envelope: the {word} that is allowed, by month and hour",
                quantity=word.capitalize(),
                unit=units.power_unit,
                values=allowed.to_numpy(dtype=float) * units.factor,
                rows=tuple(calendar.month_abbr[month] for month in allowed.index),
                row_title="",
                times=_ANY_MIDNIGHT + _HOURS.astype("timedelta64[h]"),
                stops=tuple(zip(scale.tolist(), colours.MORE_IS_BETTER, strict=True)),
                is_any_day=True,
            )
        )
    return charts
