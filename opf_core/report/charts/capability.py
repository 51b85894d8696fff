"""Generators' capability curves, with the points at which they run."""

import numpy as np

from opf_core.devices.capability import curve_of
from opf_core.devices.describe import resources_of
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.report import colours
from opf_core.report.charts.kinds import Line, Lines
from opf_core.report.numbers import units_of

_CELLS = 100  # along the rating; points that share a cell are drawn once


def capability_charts(feeder: Feeder, outcome: Outcome) -> dict[str, Lines]:
    """By device name, for those whose reactive power is controlled; the one that gives most first."""
    units, resources, charts = units_of(feeder.network), resources_of(feeder, outcome.plan), {}
    for name in sorted(resources, key=lambda name: -outcome.q_mvar[name].abs().sum()):
        if (region := resources[name].region) is None:
            continue
        mva = resources[name].unchanged_mva + outcome.p_mw[name].to_numpy() + 1j * outcome.q_mvar[name].to_numpy()
        _, distinct = np.unique(np.round(_CELLS * mva / region.rating_mva), return_index=True)
        points, curve = units.factor * mva[distinct], units.factor * curve_of(region)
        charts[name] = Lines(
            title=f"Capability curve of {name}",
            quantity="Reactive power",
            unit=units.reactive_unit,
            note="At rated voltage. Feeding in is positive.",
            x_title=f"Active power ({units.power_unit})",
            lines=(
                Line("Capability", curve.p_mw.to_numpy(), curve.q_mvar.to_numpy(), colours.MUTED),
                Line("Operating points", points.real, points.imag, colours.series_colour(0), dots=True),
            ),
        )
    return charts
