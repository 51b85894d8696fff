"""Places labels on a printed map, each where it covers least."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

_REACHES_POINTS = (14, 28, 44, 62)
_DIRECTIONS = np.exp(1j * np.radians(np.arange(0, 360, 30)))
_PAD_POINTS = 4.5  # the label's frame, and room for the legend, which shrinks the map afterwards
_MARKER_POINTS = 7
# Penalties on a label's position, where each point of distance from its site costs 1.
_COST_OF_CLASH, _COST_OF_CROSSING, _COST_OF_BUS, _MOST_BUSES_COUNTED = 1000, 150, 8, 10


class Label(NamedTuple):
    text: str
    xy: tuple[float, float]
    colour: str


def draw_labels(axes: Axes, labels: Sequence[Label], buses_xy: np.ndarray) -> None:
    """Each is tied to its place by a line. Call it last, when the axes have their limits."""
    if not labels:
        return
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    pixels = axes.figure.dpi / 72
    anchors, buses = axes.transData.transform([label.xy for label in labels]), axes.transData.transform(buses_xy)
    markers = [Bbox([anchor, anchor]).padded(_MARKER_POINTS * pixels) for anchor in anchors]
    boxes: list[Bbox] = []
    ties = np.empty((0, 2))

    def cost(anchor: np.ndarray, box: Bbox, reach: float) -> float:
        is_off_map = axes.bbox.count_contains(box.corners()) < 4
        tie = _tie(anchor, box)
        crossings = bool(box.count_contains(ties)) + sum(bool(other.count_contains(tie)) for other in boxes)
        return (
            reach
            + _COST_OF_CLASH * (is_off_map + box.count_overlaps([*markers, *boxes]))
            + _COST_OF_CROSSING * crossings
            + _COST_OF_BUS * min(box.count_contains(buses), _MOST_BUSES_COUNTED)
        )

    for label, anchor in zip(labels, anchors, strict=True):
        probe = axes.text(0, 0, label.text)
        half = np.array(probe.get_window_extent().size) / 2 + _PAD_POINTS * pixels
        probe.remove()
        places = []
        for reach in _REACHES_POINTS:
            for direction in np.column_stack([_DIRECTIONS.real, _DIRECTIONS.imag]):
                middle = anchor + direction * (reach * pixels + half)
                box = Bbox([middle - half, middle + half])
                places.append((cost(anchor, box, reach), middle, box))
        _, middle, box = min(places, key=lambda place: place[0])
        boxes.append(box)
        ties = np.vstack([ties, _tie(anchor, box)])
        axes.annotate(
            label.text,
            label.xy,
            tuple((middle - anchor) / pixels),
            textcoords="offset points",
            ha="center",
            va="center",
            bbox={"boxstyle": "round,pad=0.3", "facecolor": "white", "edgecolor": label.colour, "linewidth": 0.8},
            arrowprops={"arrowstyle": "-", "color": label.colour, "linewidth": 0.8, "shrinkA": 0, "shrinkB": 6},
            zorder=6,
        ).set_in_layout(False)


def _tie(anchor: np.ndarray, box: Bbox) -> np.ndarray:
    """Points along the line from a place to its label."""
    return np.linspace(anchor, box.get_points().mean(axis=0), 16)
