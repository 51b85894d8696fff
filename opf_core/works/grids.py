"""The grid and the limits of a network once works and measures are built."""

from functools import lru_cache

import numpy as np

from opf_core.network.conversion.grid import build_grid
from opf_core.network.conversion.lines import with_line_data
from opf_core.network.limits import GridLimits, resolve_limits
from opf_core.network.model import Network
from opf_core.network.perunit import Grid
from opf_core.study import Limits, Measure
from opf_core.study.works import Works
from opf_core.works.build import with_works_and_measures


@lru_cache(maxsize=32)
def changed_grid(
    network: Network, works: tuple[Works, ...], measures: tuple[Measure, ...], limits: Limits
) -> tuple[Network, Grid, GridLimits]:
    """Only works and transformers need a conversion, which all sets of cables on top of them share."""
    changed = with_works_and_measures(network, works, measures)
    others = tuple(each for each in measures if each.table != "line")
    grid, resolved = _converted(network, works, others, limits)
    if others == measures:
        return changed, grid, resolved
    lines = {each.index for each in measures if each.table == "line"}
    cabled = with_line_data(grid, changed, lines) or build_grid(changed)
    is_rated_alike = np.array_equal(np.isinf(cabled.branches.from_rating), np.isinf(grid.branches.from_rating))
    return changed, cabled, resolved if is_rated_alike else resolve_limits(changed, cabled, limits)


@lru_cache(maxsize=128)  # a roadmap comes back to about this many
def _converted(
    network: Network, works: tuple[Works, ...], measures: tuple[Measure, ...], limits: Limits
) -> tuple[Grid, GridLimits]:
    changed = with_works_and_measures(network, works, measures)
    grid = build_grid(changed)
    return grid, resolve_limits(changed, grid, limits)
