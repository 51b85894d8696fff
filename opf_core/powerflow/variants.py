"""A grid whose taps and shunts stand differently from step to step."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from opf_core.network.perunit import Grid


@dataclass(frozen=True, eq=False)
class Variants:
    """Grids with the same nodes and branches. Steps that share one are solved together."""

    grids: tuple[Grid, ...]
    of_step: np.ndarray

    def at(self, steps: np.ndarray | slice) -> "Variants":
        return Variants(self.grids, self.of_step[steps])

    def groups(self) -> Iterator[tuple[Grid, np.ndarray]]:
        """Each grid that is in use, with its steps in rising order."""
        for variant in np.unique(self.of_step):
            yield self.grids[variant], np.flatnonzero(self.of_step == variant)
