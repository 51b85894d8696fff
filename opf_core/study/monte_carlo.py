"""The settings of the Monte Carlo simulation."""

from typing import Any, Literal, Self, get_args

from pydantic import model_validator

from opf_core.study.base import Settings, setting

Season = Literal["winter", "spring", "summer", "autumn"]
SEASONS: tuple[Season, ...] = get_args(Season)
WEATHERS = ("clear", "cloudy_morning", "cloudy_afternoon", "cloudy")
_ROUNDING = 0.002  # four figures that are each rounded to 0.1 % may miss one by this much


def _probability(title: str, description: str) -> Any:
    return setting(0.0, title, description, unit="share", ge=0, le=1)


def _spread(title: str, description: str, most: float = 0.9) -> Any:
    return setting(0.0, title, description, unit="share", ge=0, le=most)


class SeasonWeather(Settings):
    """How likely each kind of day is in one season, in place of what is fitted from the series."""

    season: Season = setting(..., "Season", "Three months each; winter is December to February.")
    clear: float = _probability("Clear", "The probability of a day that is clear throughout.")
    cloudy_morning: float = _probability("Cloudy morning", "Of a day that clears up at noon.")
    cloudy_afternoon: float = _probability("Cloudy afternoon", "Of a day that clouds over at noon.")
    cloudy: float = _probability("Cloudy", "Of a day that is cloudy throughout.")

    @property
    def probabilities(self) -> tuple[float, ...]:
        return tuple(getattr(self, weather) for weather in WEATHERS)

    @model_validator(mode="after")
    def _sums_to_one(self) -> Self:
        if abs((total := sum(self.probabilities)) - 1) > _ROUNDING + 1e-9:
            raise ValueError(
                f"The probabilities of the weather in {self.season} sum to {total:.4g} ({100 * total:.4g} %); "
                "change them so that they sum to one"
            )
        return self


class MonteCarlo(Settings):
    """The Monte Carlo years in which plans are tried. Each range is symmetric about the study's own figure."""

    count: int = setting(20, "Monte Carlo years", "More give steadier figures, and take longer.", ge=2, le=10_000)
    seed: int = setting(1, "Seed", "The same seed draws the same years.", ge=0, le=2**32 - 1)
    days: Literal["typical", "all"] = setting(
        "typical",
        "Days operated",
        "The typical and extreme days of each Monte Carlo year, or all of them, which is slower.",
    )
    count_reinforcement: bool | None = setting(
        None,
        "Count reinforcement in the regret",
        "What each plan, and the baseline, must still spend on cables and transformers to hold the limits. If left "
        "out: counted, unless the study has no preset, first year, scenario or build year.",
    )
    clear_share: float = setting(
        0.6,
        "Clear from",
        "Half a day is clear if PV gives at least this much of what it would under a clear sky.",
        unit="share",
        source="Assumption",
        gt=0,
        lt=1,
    )
    price_spread: float = _spread("Price level ±", "Of energy prices and the tariff, in all years.")
    price_swing_spread: float = _spread("Daily price swing ±", "Of each price's distance from the mean of its day.")
    load_growth_spread: float = _spread("Load growth ±", "Added to or taken from the yearly rate.", 0.2)
    generation_growth_spread: float = _spread("Generation growth ±", "Added to or taken from the yearly rate.", 0.2)
    battery_cost_spread: float = _spread("Battery cost ±", "Of the prices per kW and per kWh.")
    pv_cost_spread: float = _spread("PV cost ±", "Of the price per kW.")
    grid_cost_spread: float = _spread("Grid costs ±", "Of the prices of cables and transformers.")
    weather: tuple[SeasonWeather, ...] = ()

    @model_validator(mode="after")
    def _each_season_once(self) -> Self:
        seasons = [each.season for each in self.weather]
        if twice := [season for season in SEASONS if seasons.count(season) > 1]:
            raise ValueError(f"the weather of {twice[0]} is given more than once; keep one")
        return self


SPREADS = tuple(name for name in MonteCarlo.model_fields if name.endswith("_spread"))
