"""The one type behind later years, siting's scenarios, Monte Carlo draws and day-ahead forecasts."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

from opf_core.feeder import Feeder


class Change(ABC):
    """Something that happens whatever is built, and so holds in the baseline as in every plan."""

    @abstractmethod
    def apply(self, feeder: Feeder, year: int) -> Feeder:
        """A changed copy of the feeder. Year 1 is the one that the study's series describe."""


@dataclass(frozen=True)
class Scenario:
    """One way in which things may turn out, seen in one year."""

    name: str
    weight: float = 1.0  # its probability
    year: int = 1
    changes: tuple[Change, ...] = ()

    def apply(self, feeder: Feeder) -> Feeder:
        """The feeder after each change, in their order."""
        for change in self.changes:
            feeder = change.apply(feeder, self.year)
        return feeder

    def with_change(self, change: Change) -> Self:
        return replace(self, changes=(*self.changes, change))
