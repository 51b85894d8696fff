"""What every device offers to the formulations."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import cvxpy as cp
import numpy as np

from opf_core.devices.model import DeviceModel, Operation
from opf_core.devices.sizing import Sizing


class PowerBounds(NamedTuple):
    """The least and the most that a device can feed in at each step, as P + jQ."""

    low_mva: np.ndarray
    high_mva: np.ndarray


Reach = PowerBounds  # its name in the first release


@dataclass(frozen=True, eq=False)
class Device(ABC):
    """Something at one node whose power the optimiser sets."""

    is_convex: ClassVar[bool] = True  # whether any convex combination of its feasible operations is feasible
    is_fixed: ClassVar[bool] = False  # whether `idle` is all that it can do, so that it alone needs no OPF

    name: str
    node: int
    sizing: Sizing | None = field(default=None, kw_only=True)

    @property
    def is_network_only(self) -> bool:
        """Whether it acts only on the violations that all other devices leave, and never for a price."""
        return False

    @abstractmethod
    def model(self) -> DeviceModel:
        """Its power, constraints, costs and states, in new cvxpy variables."""

    @abstractmethod
    def reach(self) -> PowerBounds:
        """Bounds on its power that hold for every schedule."""

    @abstractmethod
    def unmanaged_mw(self) -> np.ndarray:
        """What it would feed in if left alone. The sequential OPF starts from here."""

    def idle(self) -> Operation | None:
        """Its operation with no control at all; none if it cannot run uncontrolled."""
        return None

    def notes(self, operation: Operation) -> tuple[str, ...]:
        """What the planner should know about this operation, in plain words."""
        return ()

    def is_possible(self, operation: Operation) -> bool:
        """Whether the real device can do what its convex model did."""
        return True

    def revised(self, operation: Operation, *, last_chance: bool) -> Self:
        """The device for the next solve, with its relaxation tightened where `operation` was not possible.

        At the `last_chance` it must be restricted so far that every solution is possible.
        """
        return self


def inverter_circle(p_pu: cp.Expression, q_pu: cp.Expression, rating_pu: cp.Expression | float = 1.0) -> cp.Constraint:
    """The apparent-power limit p² + q² <= rating² at each step, as a second-order cone."""
    return cp.SOC(cp.multiply(rating_pu, np.ones(p_pu.size)), cp.vstack([p_pu, q_pu]), axis=0)
