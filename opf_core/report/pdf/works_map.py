"""A plan's works on the map of the unchanged network."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from opf_core.network.layout.drawing import Layout
from opf_core.network.model import Element, Network
from opf_core.report import colours
from opf_core.report.outcomes import feeder_under
from opf_core.report.pdf.drawing import Legend
from opf_core.study import Plan, Works
from opf_core.works import works_kind_of
from opf_core.works.kind import MapMark

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome

_BOW = 0.12  # of a new line's length, so that it does not hide behind the buses that it passes
_BOW_POINTS = 15


def _marks(network: Network, plan: Plan) -> list[tuple[Works, MapMark]]:
    in_turn = sorted(plan.works, key=lambda each: each.build_year or 0)
    return [(each, mark) for each in in_turn for mark in works_kind_of(each).marks(network, each)]


def switched_lines(network: Network, plan: Plan) -> dict[Element | None, bool]:
    """Whether each line that the works switch ends up closed."""
    marks = (mark for _, mark in _marks(network, plan) if mark.role in ("opened", "closed"))
    return {mark.element: mark.role == "closed" for mark in marks}


def draw_works(axes: Axes, result: StudyResult, outcome: Outcome, layout: Layout) -> Legend:
    """What is new has the colour of an overload where any part of it is overloaded."""
    network, added = result.feeder.network, feeder_under(result, outcome).network.added
    overloaded = {
        added.get(each.element) for each in outcome.violations if each.limit == "max_loading_percent" and each.element
    }
    is_closed = switched_lines(network, outcome.plan)
    legend: dict[str, Artist] = {}
    for works, mark in _marks(network, outcome.plan):
        kind, is_overloaded = works_kind_of(works), works.name in overloaded
        colour = colours.OVERLOAD if is_overloaded else colours.ACCENT
        label = kind.label + ", overloaded" * is_overloaded
        if mark.element is None:
            x, y = _bowed(layout.xy.loc[list(mark.buses), ["x", "y"]].to_numpy()).T
            legend[label] = axes.plot(x, y, color=colour, linewidth=1.8, zorder=1.5)[0]
        elif mark.role in ("changed", "new"):
            x, y = _place(network, layout, mark.element)
            legend[label] = axes.scatter(
                x, y, 130, "none", marker=kind.marker, edgecolors=colour, linewidths=1.5, zorder=6
            )
        elif is_closed[mark.element] == (mark.role == "closed"):  # or else later works have switched it back
            x, y = _place(network, layout, mark.element)
            label, marker = ("Line closed", "P") if mark.role == "closed" else ("Line opened", "X")
            legend[label] = axes.scatter(x, y, 60, colours.ACCENT, marker=marker, linewidths=0, zorder=6)
    return [(artist, label) for label, artist in legend.items()]


def _place(network: Network, layout: Layout, element: Element) -> np.ndarray:
    """Half-way along a branch, or else at the element's bus."""
    for edge in (edge for edge in layout.edges if edge.element == element):
        route = np.array(edge.route)
        along = np.r_[0, np.linalg.norm(np.diff(route, axis=0), axis=1).cumsum()]
        return np.array([np.interp(along[-1] / 2, along, coordinate) for coordinate in route.T])
    bus = element.id if element.table == "bus" else network.net[element.table].bus[element.id]
    return np.asarray(layout.xy.loc[bus, ["x", "y"]], dtype=float)


def _bowed(ends: np.ndarray) -> np.ndarray:
    along = np.linspace(0, 1, _BOW_POINTS)[:, None]
    dx, dy = chord = ends[1] - ends[0]
    return np.asarray(ends[0] + along * chord + 4 * _BOW * along * (1 - along) * np.array([-dy, dx]))
