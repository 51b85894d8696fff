"""Scenarios that bring their own series, as those of a day-ahead schedule do."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from opf_core.feeder import Feeder
from opf_core.scenarios.scenario import Change, Scenario
from opf_core.series.horizon import Profiles


@dataclass(frozen=True)
class ReplacedSeries(Change):
    """Other series, on their own horizon, in place of the feeder's."""

    profiles: Profiles

    def apply(self, feeder: Feeder, year: int) -> Feeder:
        return replace(feeder, profiles=self.profiles)


class Forecast(Scenario):
    """A scenario whose only change is `ReplacedSeries`, so that its series can be read without a feeder."""

    @classmethod
    def of(cls, name: str, weight: float, profiles: Profiles) -> Self:
        return cls(name, weight, changes=(ReplacedSeries(profiles),))

    @property
    def profiles(self) -> Profiles:
        (change,) = self.changes
        assert isinstance(change, ReplacedSeries)
        return change.profiles

    def from_step(self, first: int) -> Self:
        """The forecast for the rest of its horizon."""
        return self.of(self.name, self.weight, self.profiles.during(np.arange(first, len(self.profiles.horizon))))
