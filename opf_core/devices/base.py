"""What every device offers to the formulations."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Self

import cvxpy as cp
import numpy as np

if TYPE_CHECKING:
    from opf_core.devices.sizing import Sizing


class Reach(NamedTuple):
    """The least and the most that a device can feed in at each step, as P + jQ."""

    low_mva: np.ndarray
    high_mva: np.ndarray


@dataclass(frozen=True, eq=False)
class Operation:
    """What a device does at each step, and what that costs over the horizon."""

    power_mva: np.ndarray
    costs: dict[str, float]
    states: dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class DeviceModel:
    """A device in cvxpy, with time as the array axis."""

    p_mw: cp.Expression
    q_mvar: cp.Expression | None = None
    constraints: list[cp.Constraint] = field(default_factory=list)
    costs: dict[str, cp.Expression] = field(default_factory=dict)  # money, by the field of `Costs` that it adds to
    states: dict[str, cp.Expression] = field(default_factory=dict)
    needless_mwh: cp.Expression | float = 0.0  # activity to avoid where all else is equal; it is never money
    capital: cp.Expression | None = None  # these two only where its size is to be chosen
    built: cp.Expression | None = None
    solar_mw: cp.Expression | None = None  # what it offers to batteries at its node that charge from PV only
    needs_solar_mw: cp.Expression | None = None  # what it takes of that, and of the node's `existing_solar_mw`
    existing_solar_mw: np.ndarray | None = None

    def operation(self) -> Operation:
        """The values after a solve."""
        q_mvar = 0.0 if self.q_mvar is None else np.asarray(self.q_mvar.value)
        return Operation(
            np.asarray(self.p_mw.value) + 1j * q_mvar,
            {name: float(np.asarray(cost.value)) for name, cost in self.costs.items()},
            {name: np.asarray(state.value) for name, state in self.states.items()},
        )


@dataclass(frozen=True, eq=False)
class Device(ABC):
    """Something at one node whose power the optimiser sets."""

    name: str
    node: int
    sizing: "Sizing | None" = field(default=None, kw_only=True)

    @abstractmethod
    def model(self) -> DeviceModel: ...

    @abstractmethod
    def reach(self) -> Reach: ...

    @abstractmethod
    def unmanaged_mw(self) -> np.ndarray:
        """What it would feed in if left alone. The search starts from here."""

    def is_possible(self, operation: Operation) -> bool:
        """Whether the real device can do what its convex model did."""
        return True

    def revised(self, operation: Operation, *, last_chance: bool) -> Self:
        """The device for the next solve, with its model narrowed where it was too generous.

        At the `last_chance` it must be narrowed so far that whatever it then does is possible.
        """
        return self


def inverter_circle(p_pu: cp.Expression, q_pu: cp.Expression, rating_pu: cp.Expression | float = 1.0) -> cp.Constraint:
    return cp.SOC(cp.multiply(rating_pu, np.ones(p_pu.size)), cp.vstack([p_pu, q_pu]), axis=0)
