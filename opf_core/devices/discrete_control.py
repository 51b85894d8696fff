"""Equipment that changes the grid's admittances in whole steps, where other devices feed in power."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from opf_core.network.perunit import Grid
from opf_core.powerflow.variants import Variants
from opf_core.series.horizon import Horizon
from opf_core.tariffs.costs import CostPart

MOVES = CostPart("moves", "Moves of taps and shunts")

_MOST_NODES_KEPT = 200_000


@dataclass(frozen=True, eq=False, kw_only=True)
class DiscreteControl(ABC):
    """Its positions count from 0; results add `lowest` to them."""

    table: ClassVar[str]  # the field of `Outcome` that shows it

    columns: tuple[str, ...]  # the elements that move together
    node: int  # whose voltage it regulates
    count: int
    lowest: int = 0
    start: np.ndarray  # its position at each step before any search
    is_free: bool  # whether the optimiser sets it
    cost_per_move: float  # of one element
    moves_per_day: int | None

    @property
    def fixed(self) -> np.ndarray:
        """Its position at each step where nothing moves it."""
        return self.start

    @property
    def ties_steps(self) -> bool:
        return bool(self.cost_per_move) or self.moves_per_day is not None

    @abstractmethod
    def applied(self, grid: Grid, position: int) -> Grid: ...


@dataclass(frozen=True, eq=False)
class Positions:
    """The position of each discrete control at each step."""

    discrete_controls: tuple[DiscreteControl, ...] = ()
    rows: tuple[np.ndarray, ...] = ()
    _grids: dict[tuple[Grid, bytes], Grid] = field(default_factory=dict, repr=False)  # kept for their factorisations

    def moved(self, rows: dict[int, np.ndarray]) -> "Positions":
        return replace(self, rows=tuple(rows.get(which, row) for which, row in enumerate(self.rows)))

    def same_as(self, other: "Positions") -> bool:
        return np.array_equal(self.rows, other.rows)

    def variants(self, grid: Grid, steps: np.ndarray | slice = slice(None)) -> Variants | None:
        if not self.discrete_controls:
            return None
        settings, of_step = self.settings(steps)
        return Variants(tuple(self.grid_at(grid, setting) for setting in settings), of_step)

    def settings(self, steps: np.ndarray | slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """The distinct settings (settings, discrete controls) at these steps, and which of them each step has."""
        by_step = np.ascontiguousarray(np.array([row[steps] for row in self.rows], dtype=np.int16).T)
        # As one item for each step, which sorts far quicker than rows do.
        _, first, of_step = np.unique(
            by_step.view(f"V{2 * len(self.rows)}").ravel(), return_index=True, return_inverse=True
        )
        return by_step[first], of_step

    def columns(self, table: str) -> dict[str, np.ndarray]:
        pairs = zip(self.discrete_controls, self.rows, strict=True)
        return {name: row + each.lowest for each, row in pairs if each.table == table for name in each.columns}

    def cost(self, horizon: Horizon) -> float:
        pairs = zip(self.discrete_controls, self.rows, strict=True)
        per_step = (
            each.cost_per_move * len(each.columns) * np.abs(np.diff(row, prepend=row[0])) for each, row in pairs
        )
        return float(sum(move_weights(horizon) @ costs for costs in per_step))

    def grid_at(self, base: Grid, setting: np.ndarray) -> Grid:
        if (key := (base, setting.tobytes())) not in self._grids:
            if len(self._grids) * base.nodes > _MOST_NODES_KEPT:
                self._grids.clear()
            grid = base
            for control, position in zip(self.discrete_controls, setting.tolist(), strict=True):
                grid = control.applied(grid, position)
            self._grids[key] = grid
        return self._grids[key]


def move_weights(horizon: Horizon) -> np.ndarray:
    """How often a move into each step counts: never at the start of a period, and more than once on a typical day."""
    return (horizon.previous < np.arange(len(horizon))) * horizon.hours / horizon.step_hours
