"""Coordinates, which pandapower keeps as GeoJSON text in the column `geo`, and before version 3 in tables."""

import json
from typing import Any

import numpy as np
import pandas as pd


def points_of(geo: Any) -> np.ndarray | None:
    """The (x, y) rows of a GeoJSON point or line string; None where there is none that can be drawn."""
    try:
        shape = json.loads(geo) if isinstance(geo, str) else geo
        shape = json.loads(shape) if isinstance(shape, str) else shape  # workbooks have it encoded twice
        points = np.array(shape["coordinates"], dtype=float, ndmin=2)
    except (ValueError, TypeError, KeyError, IndexError, OverflowError, RecursionError):
        return None
    drawable = points.ndim == 2 and points.shape[1] >= 2 and (np.abs(points) < 1e12).all()
    return points[:, :2] if drawable else None


def geo_column(table: pd.DataFrame, old_geodata: pd.DataFrame | None) -> pd.Series:
    """Valid GeoJSON or None for each row, from the table's own column or else from the old table."""
    shapes: dict[int, Any] = {}
    if old_geodata is not None and {"x", "y"} <= set(old_geodata):
        shapes = {row: {"coordinates": [x, y]} for row, x, y in old_geodata[["x", "y"]].itertuples()}
    elif old_geodata is not None and "coords" in old_geodata:
        shapes = {row: {"coordinates": route} for row, route in old_geodata["coords"].items()}
    if "geo" in table:
        shapes.update(table["geo"].dropna().to_dict())
    return pd.Series([_as_text(points_of(shapes.get(row))) for row in table.index], table.index, dtype=object)


def _as_text(points: np.ndarray | None) -> str | None:
    if points is None:
        return None
    if len(points) == 1:
        return json.dumps({"coordinates": points[0].tolist(), "type": "Point"})
    return json.dumps({"coordinates": points.tolist(), "type": "LineString"})
