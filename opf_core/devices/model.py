"""A device in cvxpy, and its values after a solve."""

from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np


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
    costs: dict[str, cp.Expression] = field(default_factory=dict)  # money, by the name of a `CostPart` of its kind
    states: dict[str, cp.Expression] = field(default_factory=dict)  # for each step; its kind declares them too
    tie_break_mwh: cp.Expression | float = 0.0  # breaks ties between equally cheap schedules; it is in no cost
    capital: cp.Expression | None = None  # these two only where its size is to be chosen
    built: cp.Expression | None = None
    solar_mw: cp.Expression | None = None  # what it offers to batteries at its node that charge from PV only
    needs_solar_mw: cp.Expression | None = None  # what it takes of that, and of the node's `existing_solar_mw`
    existing_solar_mw: np.ndarray | None = None

    def operation(self) -> Operation:
        """The values after a solve."""
        for variable in [] if self.q_mvar is None else self.q_mvar.variables():
            if variable.value is None:  # reactive power without a range is left out of the problem
                variable.value = np.zeros(variable.shape)
        q_mvar = 0.0 if self.q_mvar is None else np.asarray(self.q_mvar.value)
        return Operation(
            np.asarray(self.p_mw.value) + 1j * q_mvar,
            {name: float(np.asarray(cost.value)) for name, cost in self.costs.items()},
            {name: np.asarray(state.value) for name, state in self.states.items()},
        )
