"""Draws a heatmap's cells: as shapes where that stays small, and else as an image."""

from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

_MOST_SHAPES = 25_000  # more make a page slow to show
_SEAM_POINTS = 0.2  # an outline in the cell's colour, without which viewers show hairlines between cells


def draw_cells(axes: Axes, rgba: np.ndarray, left: float, width: float) -> None:
    """`rgba` is (rows, columns, 4) in bytes. Neighbours in a row that have the same colour make one shape."""
    rows, columns = rgba.shape[:2]
    colour = np.ascontiguousarray(rgba).view(np.uint32)[..., 0]
    begins = np.ones(colour.shape, dtype=bool)
    begins[:, 1:] = colour[:, 1:] != colour[:, :-1]
    extent = (left, left + columns * width, rows - 0.5, -0.5)
    if begins.sum() > _MOST_SHAPES:
        # Each cell gets several pixels, because some PDF viewers blur a small image.
        pixels = rgba.repeat(ceil(300 / rows), axis=0).repeat(ceil(1000 / columns), axis=1)
        axes.imshow(pixels, extent=extent, aspect="auto", interpolation="none")
    else:
        row, first = np.nonzero(begins)
        length = np.diff(row * columns + first, append=colour.size)
        x = left + width * (first[:, None] + length[:, None] * np.array([0, 1, 1, 0]))
        corners = np.stack([x, row[:, None] + np.array([-0.5, -0.5, 0.5, 0.5])], axis=-1)
        shades, of_shape, counts = np.unique(colour[begins], return_inverse=True, return_counts=True)
        for shade in np.argsort(-counts, kind="stable"):  # rare colours last, so that no outline covers them
            fill = tuple(shades[shade : shade + 1].view(np.uint8) / 255)
            path = Path.make_compound_path_from_polys(corners[of_shape == shade])
            axes.add_artist(PathPatch(path, color=fill, linewidth=_SEAM_POINTS, in_layout=False))
    axes.set(xlim=extent[:2], ylim=extent[2:])
