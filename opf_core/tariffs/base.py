"""What every term of an objective gives: a cvxpy expression, its numpy value, and the cost that it adds to."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Self

import numpy as np

if TYPE_CHECKING:
    import cvxpy as cp

    from opf_core.series.horizon import Profiles
    from opf_core.study import Tariff
    from opf_core.tariffs.costs import CostPart

Steps = np.ndarray | slice
ALL_STEPS = slice(None)


class Cap(NamedTuple):
    """A constraint whose left side rises by `per_mw` with the power at its steps, so that its dual is a price."""

    constraint: cp.Constraint
    steps: Steps
    per_mw: float


class TermModel(NamedTuple):
    """A term in cvxpy. The least `cost` that its caps allow is the term's value, in money."""

    cost: cp.Expression
    slope_per_mw: np.ndarray | float = 0.0  # at each step, of the part of `cost` that is linear in the power
    caps: tuple[Cap, ...] = ()


def nonnegative_variable(size: int) -> cp.Variable:
    import cvxpy as cp  # it is slow to load, and a feeder that is only drawn or priced does not need it

    return cp.Variable(size, nonneg=True)


@dataclass(frozen=True, eq=False)
class CostTerm(ABC):
    """Money over the horizon, as a function of one power in MW at each step."""

    part: ClassVar[CostPart]  # its line in the cost table, and the stream that it feeds
    power: ClassVar[Literal["import_mw", "losses_mw", "sites_mw"]]

    @classmethod
    def of(cls, tariff: Tariff, profiles: Profiles) -> Self:
        """The term as a study's tariff sets it. Only those in `TARIFF_TERMS` need this."""
        raise NotImplementedError(f"{cls.__name__} is not a term of the tariff.")

    @property
    @abstractmethod
    def is_priced(self) -> bool:
        """A term that is not is left out of the OPF."""

    @abstractmethod
    def value(self, power_mw: np.ndarray) -> float:
        """In money."""

    @abstractmethod
    def model(self, power_mw: cp.Expression, size_mw: float, expected_mw: np.ndarray) -> TermModel:
        """Its variables are in units of `size_mw`. Where it is not convex, it is linearised at `expected_mw`."""

    @abstractmethod
    def at(self, steps: np.ndarray) -> Self:
        """The same prices at some of the steps, which may repeat."""


@dataclass(frozen=True, eq=False)
class EnergyRate(CostTerm):
    """A price on energy, which ties no step to another."""

    hours: np.ndarray  # the time that each step stands for

    @abstractmethod
    def by_step(self, power_mw: np.ndarray, steps: Steps = ALL_STEPS) -> np.ndarray:
        """In money, for the power at these steps."""

    def value(self, power_mw: np.ndarray) -> float:
        return float(self.by_step(power_mw).sum())

    def at(self, steps: np.ndarray) -> Self:
        return type(self)(**{name: each[steps] if np.ndim(each) else each for name, each in vars(self).items()})
