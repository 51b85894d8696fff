"""The Monte Carlo draws. Each depends on the seed and its number alone, not on how many are drawn, or where."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from opf_core.scenarios.calendar import scenario_weights
from opf_core.scenarios.resampling import PriceSwing, ResampledDays
from opf_core.scenarios.scaling import Scaling
from opf_core.scenarios.scenario import Scenario
from opf_core.study import Study
from opf_core.study.growth import Growth

_FASTEST_GROWTH = 0.99
_GOLDEN_STEP = (5**0.5 - 1) / 2
# The first dimensions of a Halton sequence are the most even, so they go to what usually moves the NPV most.
_DIMENSIONS = ("price", "pv_cost", "battery_cost", "load_growth", "price_swing", "grid_cost", "generation_growth")


@dataclass(frozen=True)
class Draw:
    """One sample of the uncertain inputs. Factors multiply the study's figures, and rates replace the study's."""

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
    """The uncertain inputs of one year: offset = (2 u - 1) * spread, for u uniform between 0 and 1.

    A factor is 1 + offset, and a growth rate is the study's + offset. The u are independent, and come from a scrambled
    Halton sequence, so that few draws cover the ranges evenly.
    """
    settings = study.other_years
    point = qmc.Halton(len(_DIMENSIONS), seed=settings.seed).fast_forward(number).random(1)[0].tolist()
    off = {
        name: (2 * at - 1) * getattr(settings, f"{name}_spread") for name, at in zip(_DIMENSIONS, point, strict=True)
    }

    def rate(of: str) -> float:
        drawn = getattr(study.growth_in(), f"{of}_rate") + off[f"{of}_growth"]
        return min(max(drawn, -_FASTEST_GROWTH), _FASTEST_GROWTH)

    factors = {f"{name}_factor": 1 + value for name, value in off.items() if not name.endswith("growth")}
    return Draw(load_growth_rate=rate("load"), generation_growth_rate=rate("generation"), **factors)


def scenario_of(study: Study, number: int) -> str:
    """The name of the study's scenario that draw `number` lies in, each with the probability of its weight.

    Steps of the golden ratio round a circle keep the shares near the weights at every count.
    """
    weights = scenario_weights(study)
    at = (np.random.default_rng(study.other_years.seed).random() + number * _GOLDEN_STEP) % 1
    return list(weights)[np.searchsorted(np.cumsum(list(weights.values()))[:-1], at, side="right")]


def drawn_scenario(study: Study, number: int) -> Scenario:
    """The weather and prices of draw `number`, before anything has grown. It applies to a whole horizon."""
    settings = study.other_years
    draw = draw_of(study, number)
    changes = (ResampledDays(settings, number), PriceSwing(draw.price_swing_factor), Scaling(price=draw.price_factor))
    return Scenario(f"Drawn year {number}", 1 / settings.count, changes=changes)


def mid_life_scenario(study: Study, number: int) -> Scenario:
    """One year that stands for all years of draw `number`, for analyses that operate a single year.

    Load and generation lie as far from the study's as the drawn growth takes them by the middle of the appraisal.
    """
    drawn, own = draw_of(study, number).growth, study.growth_in()
    years = (study.economics.years - 1) / 2
    beyond_study = Scaling(
        load=((1 + drawn.load_rate) / (1 + own.load_rate)) ** years,
        generation=((1 + drawn.generation_rate) / (1 + own.generation_rate)) ** years,
    )
    return drawn_scenario(study, number).with_change(beyond_study)
