"""The inputs of a Monte Carlo year. They depend only on the seed and its number, not on the count or the worker."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import qmc

from opf_core.analyses.later_years.feeders import scaled_feeder
from opf_core.feeder import Feeder
from opf_core.series.weather import drawn_steps, probabilities_of, sorted_days
from opf_core.study import Study
from opf_core.study.growth import Growth

_FASTEST_GROWTH = 0.99
# The first dimensions of a Halton sequence are the most even, so they go to what usually moves the NPV most.
_DIMENSIONS = ("price", "pv_cost", "battery_cost", "load_growth", "price_swing", "grid_cost", "generation_growth")


@dataclass(frozen=True)
class Draw:
    """One point in the ranges. Factors are on the study's own figures; rates take their place."""

    price_factor: float
    price_swing_factor: float
    load_growth_rate: float
    generation_growth_rate: float
    battery_cost_factor: float
    pv_cost_factor: float
    grid_cost_factor: float

    @property
    def growth(self) -> Growth:
        return Growth(load_rate=self.load_growth_rate, generation_rate=self.generation_growth_rate)


def draw_of(study: Study, number: int) -> Draw:
    """Uniform and independent, from a scrambled Halton sequence: few draws cover the ranges evenly."""
    settings = study.other_years
    point = qmc.Halton(len(_DIMENSIONS), seed=settings.seed).fast_forward(number).random(1)[0].tolist()
    off = {
        name: (2 * at - 1) * getattr(settings, f"{name}_spread") for name, at in zip(_DIMENSIONS, point, strict=True)
    }

    def rate(of: str) -> float:
        drawn = getattr(study.growth, f"{of}_rate") + off[f"{of}_growth"]
        return min(max(drawn, -_FASTEST_GROWTH), _FASTEST_GROWTH)

    factors = {f"{name}_factor": 1 + value for name, value in off.items() if not name.endswith("growth")}
    return Draw(load_growth_rate=rate("load"), generation_growth_rate=rate("generation"), **factors)


def first_year_of(feeder: Feeder, study: Study, number: int) -> Feeder:
    """The feeder under the weather and prices of Monte Carlo year `number`, before anything has grown."""
    settings, profiles, draw = study.other_years, feeder.profiles, draw_of(study, number)
    days, random = sorted_days(profiles, settings.clear_share), np.random.default_rng([settings.seed, number])
    steps = drawn_steps(days, probabilities_of(days, settings.weather), len(profiles.horizon), random)
    profiles = profiles.at(steps, profiles.horizon)

    def swung(price: np.ndarray) -> np.ndarray:
        by_day, price = price[days.steps], price.astype(float)
        price[days.steps] += (draw.price_swing_factor - 1) * (by_day - by_day.mean(axis=1, keepdims=True))
        return price

    export_price = profiles.export_price_per_mwh
    profiles = replace(
        profiles,
        price_per_mwh=swung(profiles.price_per_mwh),
        export_price_per_mwh=None if export_price is None else swung(export_price),
    )
    return scaled_feeder(replace(feeder, profiles=profiles), price=draw.price_factor)


def drawn_feeder(feeder: Feeder, study: Study, number: int) -> Feeder:
    """One year that stands for all of Monte Carlo year `number`'s future, for analyses that operate a single year.

    Load and generation lie as far from the study's as the drawn growth takes them by the middle of the appraisal.
    `feeder` is on its whole horizon.
    """
    drawn, own, years = draw_of(study, number).growth, study.growth, (study.economics.years - 1) / 2
    return scaled_feeder(
        first_year_of(feeder, study, number),
        load=((1 + drawn.load_rate) / (1 + own.load_rate)) ** years,
        generation=((1 + drawn.generation_rate) / (1 + own.generation_rate)) ** years,
    )
