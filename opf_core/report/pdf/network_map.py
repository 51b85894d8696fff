"""The network with a plan's sites, for print. On screen the canvas does this."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from opf_core.devices import kind_of
from opf_core.network.layout.drawing import Layout, layout_of
from opf_core.network.model import Element
from opf_core.report import colours
from opf_core.report.blocks import Picture
from opf_core.report.charts.kinds import Mark, shortened
from opf_core.report.charts.voltage import shared_scale, worst_by_bus
from opf_core.report.pdf.drawing import Legend, colour_bar, svg_of
from opf_core.report.pdf.map_labels import Label, draw_labels
from opf_core.report.pdf.works_map import draw_works, switched_lines
from opf_core.report.wording import in_its_year

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome

_MOST_BOLD_BUSES = 500  # more are drawn with fine lines
_MOST_VECTOR_BUSES = 5000  # more are drawn as one image, which keeps the file small
_MOST_NAMED_SITES = 8  # more labels would hide the network


def network_map(result: StudyResult, outcome: Outcome) -> Picture:
    buses, vm_pu, marks = worst_by_bus(result, outcome)
    svg = _map(result, outcome, pd.Series(vm_pu, buses), shared_scale(result), "Voltage (p.u.)", marks)
    return Picture(
        f"The network{in_its_year(result)}: {outcome.plan.name}",
        svg,
        "Each bus has the colour of its worst voltage over the horizon.",
    )


def shaded_map(result: StudyResult, by_bus: pd.Series, stops: colours.Stops, title: str) -> str:
    """The baseline's network as SVG, with the buses coloured by any figure."""
    return _map(result, result.baseline, by_bus.clip(upper=stops[-1][0]), stops, title, ())


def _map(
    result: StudyResult, outcome: Outcome, by_bus: pd.Series, stops: colours.Stops, title: str, marks: Sequence[Mark]
) -> str:
    layout = layout_of(result.feeder.network)
    width, height = np.ptp(layout.xy[["x", "y"]].to_numpy(), axis=0)
    is_large = len(layout.xy) > _MOST_BOLD_BUSES

    def draw(axes: Axes) -> Legend:
        axes.set_axis_off()
        axes.margins(*((0.03, 0.03) if is_large else (0.07, 0.14)))
        if len(layout.xy) > _MOST_VECTOR_BUSES:
            axes.set_rasterization_zorder(3.5)
        if layout.geographic:
            axes.set_aspect("equal", adjustable="datalim")
        scale = colour_bar(axes, stops, title, shrink=0.8)
        return [
            *_buses(axes, by_bus, scale, marks, layout),
            *_branches(axes, outcome, layout, switched_lines(result.feeder.network, outcome.plan)),
            *draw_works(axes, result, outcome, layout),
            *_sites(axes, outcome, layout),
        ]

    return svg_of(draw, float(np.clip(6 * height / max(width, 0.1), 2.3, 3.3)), dpi=240 if is_large else 150)


def _buses(axes: Axes, by_bus: pd.Series, scale: dict[str, Any], marks: Sequence[Mark], layout: Layout) -> Legend:
    x, y = layout.xy.loc[by_bus.index, ["x", "y"]].to_numpy().T
    area = float(np.clip(2500 / len(by_bus), 1.8, 36))
    axes.scatter(x, y, area, by_bus.to_numpy(), edgecolors=colours.MUTED, linewidths=area / 90, zorder=2, **scale)
    sources = layout.xy.loc[list(layout.source_buses)]
    legend: Legend = [
        (
            axes.scatter(sources["x"], sources["y"], 55 if area > 5 else 22, colours.INK, marker="^", zorder=4),
            "Upstream grid",
        )
    ]
    return legend + [
        (axes.scatter(x[mark.cells], y[mark.cells], area, mark.colour, zorder=3), mark.name) for mark in marks
    ]


def _branches(axes: Axes, outcome: Outcome, layout: Layout, switched: dict[Element | None, bool]) -> Legend:
    overloaded = {violation.element for violation in outcome.violations if violation.element}
    styles: dict[str, tuple[str, float, Literal["-", "--"]]] = {
        "": (colours.BASELINE_COLOUR, 0.9 if len(layout.xy) <= _MOST_BOLD_BUSES else 0.4, "-"),
        "Open": (colours.UNSUPPLIED, 0.7, "--"),
    }
    styles["Overloaded"] = (colours.OVERLOAD, 2.2, "-")
    styles["Reinforced"] = (colours.ACCENT, 4.0, "-")
    reinforced = {Element(*measure.place) for measure in outcome.plan.measure}
    routes = defaultdict(list)
    for edge in layout.edges:
        if edge.element in reinforced:
            routes["Reinforced"].append(edge.route)
        is_closed = switched.get(edge.element, edge.closed)
        routes["Overloaded" if edge.element in overloaded else "" if is_closed else "Open"].append(edge.route)
    legend: Legend = []
    for state, lines in routes.items():
        colour, width, dash = styles[state]
        zorder = 0.5 if state == "Reinforced" else 1
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, linestyles=dash, zorder=zorder))
        if state == "Reinforced":
            _ring_transformers(axes, layout, reinforced, colour, 170)
        if state == "Overloaded":
            _ring_transformers(axes, layout, overloaded, colour, 300)
        if state:
            legend.append((Line2D([], [], color=colour, linewidth=width, linestyle=dash), state))
    return legend


def _ring_transformers(axes: Axes, layout: Layout, elements: set[Element], colour: str, area: float) -> None:
    """On a map, a transformer has no length to colour."""
    for edge in layout.edges:
        if edge.element in elements and edge.element.table.startswith("trafo"):
            x, y = np.mean(edge.route, axis=0)
            axes.scatter(x, y, area, "none", edgecolors=colour, linewidths=2, zorder=5)


def _sites(axes: Axes, outcome: Outcome, layout: Layout) -> Legend:
    """Each site is a label tied to its bus."""
    sites = sorted(outcome.plan.equipment, key=lambda site: layout.xy.loc[site.bus, "x"])
    legend, labels = {}, []
    for site in sites:
        x, y = layout.xy.loc[site.bus, ["x", "y"]]
        kind = kind_of(site)
        colour, is_named = colours.SITE_COLOURS.get(kind.key, colours.INK), len(sites) <= _MOST_NAMED_SITES
        legend[kind.label] = axes.scatter(
            x,
            y,
            110 if is_named else 45,
            "none",
            marker=kind.marker,
            edgecolors=colour,
            linewidths=1.4,
            zorder=5,
        )
        if is_named:
            labels.append(Label(shortened(site.name), (x, y), colour))
    draw_labels(axes, labels, layout.xy[["x", "y"]].to_numpy())
    return [(artist, label) for label, artist in legend.items()]
