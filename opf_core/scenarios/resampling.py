"""The changes of a Monte Carlo draw: other weather, and other daily price swings."""

from dataclasses import dataclass, replace

import numpy as np

from opf_core.feeder import Feeder
from opf_core.scenarios.scenario import Change
from opf_core.series.weather import drawn_steps, probabilities_of, sorted_days, whole_days
from opf_core.study.monte_carlo import MonteCarlo


@dataclass(frozen=True)
class ResampledDays(Change):
    """Replaces each day, with all of its series, by a random day of its season. Needs a continuous horizon."""

    settings: MonteCarlo
    number: int  # of the draw; with the settings' seed it fixes the days

    def apply(self, feeder: Feeder, year: int) -> Feeder:
        profiles = feeder.profiles
        days = sorted_days(profiles, self.settings.clear_share)
        random = np.random.default_rng([self.settings.seed, self.number])
        steps = drawn_steps(days, probabilities_of(days, self.settings.weather), len(profiles.horizon), random)
        return replace(feeder, profiles=profiles.at(steps, profiles.horizon))


@dataclass(frozen=True)
class PriceSwing(Change):
    """Scales each price's distance from the mean of its day. Needs a continuous horizon."""

    factor: float

    def apply(self, feeder: Feeder, year: int) -> Feeder:
        steps = whole_days(feeder.profiles.horizon)

        def swung(price: np.ndarray) -> np.ndarray:
            by_day = price[steps]
            changed = price.astype(float)
            changed[steps] += (self.factor - 1) * (by_day - by_day.mean(axis=1, keepdims=True))
            return changed

        return replace(feeder, profiles=feeder.profiles.with_prices(swung))
