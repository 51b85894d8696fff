"""The question "what should run tomorrow?"."""

from datetime import date
from typing import Literal, Self

from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from opf_core.study.base import Settings, setting

LEAST_HISTORY_DAYS = 7  # whole days before the one that is scheduled


class DayAhead(Settings):
    """Which days are scheduled, and from which scenarios."""

    plan: str | None = setting(
        None, "Plan", "Whose devices are scheduled; else the first plan with a battery or a thermal load."
    )
    first_day: date | None = setting(
        None, "First day", "The first day that is scheduled; else the days are the last of the horizon."
    )
    days: int | None = setting(
        None, "Days", "How many days are scheduled and back-tested; else up to seven.", unit="days", ge=1
    )
    history_days: int = setting(
        90, "History", "The most days before each day that its scenarios rest on.", unit="days", ge=LEAST_HISTORY_DAYS
    )
    generator: Literal["quantiles", "normal"] = setting(
        "quantiles",
        "Scenarios from",
        "Each hour's quantiles, or draws from a multivariate normal with the covariance between hours.",
    )
    quantile: float = setting(
        0.25, "Low quantile", "Of the low scenario; the high one lies as far from the top.", unit="share", gt=0, lt=0.5
    )
    draws: int = setting(50, "Draws", "From the multivariate normal, before they are reduced.", ge=3, le=10_000)
    scenarios: int = setting(
        3,
        "Scenarios",
        "1: the middle. 2: low and high net demand. 3: low, middle and high. "
        "4: low and high sun with low and high demand. 5: those and the middle.",
        ge=1,
        le=5,
    )
    probabilities: tuple[PositiveFloat, ...] = setting(
        (), "Probabilities", "One for each scenario, from low to high net demand; else all are equally likely."
    )
    tree: Literal["single", "trunk", "first-step"] = setting(
        "single",
        "Scenario tree",
        "One schedule for the whole day; or a window that slides, in which the scenarios share a trunk of some hours, "
        "or only the first step.",
    )
    trunk_hours: float = setting(6.0, "Trunk", "How long the scenarios share one schedule.", unit="h", gt=0, le=24)
    midnight_charge: float = setting(
        0.5, "Charge at midnight", "Of each battery's usable range, as a day begins and ends.", unit="share", ge=0, le=1
    )
    comfort_prices_per_kh: tuple[NonNegativeFloat, ...] = setting(
        (),
        "Prices of discomfort to compare",
        "The stochastic schedule is also back-tested with each of these as the price for all thermal loads.",
        unit="{currency}/Kh",
    )
    seed: int = setting(0, "Seed", "The same seed gives the same draws.", ge=0)

    @property
    def weights(self) -> tuple[float, ...]:
        """The probability of each scenario."""
        return self.probabilities or (1 / self.scenarios,) * self.scenarios

    @model_validator(mode="after")
    def _probabilities_fit(self) -> Self:
        if self.probabilities and len(self.probabilities) != self.scenarios:
            raise ValueError(
                f"there are {len(self.probabilities)} probabilities for {self.scenarios} scenarios; give one for each"
            )
        if abs(sum(self.weights) - 1) > 1e-6:
            raise ValueError(f"the probabilities sum to {sum(self.weights):g}; make them sum to one")
        return self
