"""The question "where, and how large?"."""

from typing import Literal, Self

from pydantic import model_validator

from opf_core.study.base import Settings, setting
from opf_core.study.names import require_unique
from opf_core.study.pv_and_battery import BatteryBehaviour, PvBehaviour

SitingMethod = Literal["default", "mixed-integer", "daily", "epso"]
MOST_SCENARIOS = 20
WEIGHT_TOLERANCE = 1.5e-3  # lets three scenarios have 0.333 each


class ConverterClass(Settings):
    """A kind of battery converter that can be bought."""

    name: str = setting(..., "Name", "Names the class in results.", min_length=1)
    c_rate: float = setting(..., "C-rate", "Power over energy.", unit="1/h", gt=0)
    cost_per_kw: float = setting(..., "Cost", "In place of the study's battery power cost.", unit="{currency}/kW", ge=0)


class _PowerRange(Settings):
    max_power_mw: float = setting(..., "Greatest power", "Of one site.", unit="MW", gt=0)
    min_power_mw: float = setting(0.0, "Least power", "Of a site that is built.", unit="MW", ge=0)

    @model_validator(mode="after")
    def _power_range_is_open(self) -> Self:
        _require_order(self, "min_power_mw", "max_power_mw")
        return self


class _BatteryRange(_PowerRange):
    max_energy_mwh: float = setting(..., "Greatest energy", "Of one site.", unit="MWh", gt=0)
    min_energy_mwh: float = setting(0.0, "Least energy", "Of a site that is built.", unit="MWh", ge=0)
    min_hours: float | None = setting(None, "Shortest duration", "Energy over power.", unit="h", gt=0)
    max_hours: float | None = setting(None, "Longest duration", "Energy over power.", unit="h", gt=0)


class PvOptions(PvBehaviour, _PowerRange):
    """The PV sites that may be built."""


class BatteryOptions(BatteryBehaviour, _BatteryRange):
    """The batteries that may be built. Power and energy are sized separately, unless there are converter classes."""

    converter: tuple[ConverterClass, ...] = ()

    @property
    def hours(self) -> tuple[float, float]:
        """The shortest and longest duration that all bounds together allow."""
        longest = self.max_energy_mwh / self.min_power_mw if self.min_power_mw else float("inf")
        return max(self.min_hours or 0, self.min_energy_mwh / self.max_power_mw), min(
            self.max_hours or longest, longest
        )

    @model_validator(mode="after")
    def _some_battery_fits(self) -> Self:
        _require_order(self, "min_energy_mwh", "max_energy_mwh")
        _require_order(self, "min_hours", "max_hours")
        require_unique([each.name for each in self.converter], "converter classes")
        if self.min_hours and self.min_hours * self.min_power_mw > self.max_energy_mwh:
            least = self.min_hours * self.min_power_mw
            raise ValueError(f"min_power_mw for min_hours needs {least:g} MWh: raise max_energy_mwh to that")
        if self.max_hours and self.min_energy_mwh > self.max_hours * self.max_power_mw:
            least = self.min_energy_mwh / self.max_hours
            raise ValueError(f"min_energy_mwh within max_hours needs {least:g} MW: raise max_power_mw to that")
        shortest, longest = self.hours
        for each in self.converter:
            if not shortest * (1 - 1e-9) <= 1 / each.c_rate <= longest * (1 + 1e-9):
                raise ValueError(
                    f'the converter class "{each.name}" lasts {1 / each.c_rate:g} h, and the bounds on size and '
                    f"duration allow {shortest:g} to {longest:g} h"
                )
        return self


class SitingScenario(Settings):
    """A future that the sites must serve: the study's series and tariff, times some factors."""

    name: str = setting(..., "Name", "Names the scenario in results.", min_length=1)
    weight: float = setting(..., "Weight", "Its probability. All weights sum to one.", unit="share", gt=0, le=1)
    load_factor: float = setting(1.0, "Load factor", "On every load's active and reactive power.", ge=0, le=100)
    generation_factor: float = setting(
        1.0, "Generation factor", "On the network's own generators, and not on planned PV.", ge=0, le=100
    )
    price_factor: float = setting(1.0, "Price factor", "On the price series and all of the tariff.", gt=0, le=100)


class Siting(Settings):
    """What `feederplan site` and the Optimise page look for. A kind that is left out is not built."""

    objective: Literal["npv", "losses", "investment", "exchange", "profit"] = setting(
        "npv",
        "Objective",
        "Highest NPV; least losses; least investment plus cost of losses; least exchange with the upstream grid; "
        "or most market profit. Holding the limits comes before each.",
    )
    max_sites: int = setting(1, "Most sites", "Counts buses; a battery and PV at one bus are one site.", ge=1, le=100)
    candidates: tuple[int, ...] = setting((), "Candidate buses", "By pandapower index. If left out: all supplied ones.")
    candidate_rule: Literal["all", "loads", "generation", "ends"] = setting(
        "all", "Candidates by rule", "Keeps only buses with loads, with generation, or at the ends of feeders."
    )
    candidate_kv: float | None = setting(
        None, "Candidates' voltage", "Keeps only buses of this level.", unit="kV", gt=0
    )
    base_plan: str | None = setting(None, "On top of", "The name of a plan whose sites stay as they are.")
    over_years: bool | None = setting(
        None,
        "Site for: All years",
        "Size and date the sites for all years of the plans' scenario, or for the first alone. If left out: all, "
        "unless the study has no preset, first year, scenario or build year.",
    )
    budget: float | None = setting(None, "Budget", "The most capital for new sites.", unit="{currency}", gt=0)
    method: SitingMethod = setting("default", "Siting method", "Each is scored by the same AC replay and economics.")
    time_limit_seconds: float = setting(120.0, "Time limit", "Of the mixed-integer method.", unit="s", gt=0)
    percentile: float = setting(75.0, "Percentile", "Of the daily sizes, in the daily method.", unit="%", gt=0, le=100)
    particles: int = setting(10, "Particles", "Of EPSO's swarm.", ge=2, le=500)
    generations: int = setting(10, "Generations", "Of each EPSO run.", ge=1, le=1000)
    runs: int = setting(3, "Runs", "How often EPSO is repeated, to show its spread.", ge=1, le=100)
    seed: int = setting(0, "Seed", "Of EPSO's random numbers.", ge=0)
    drawn_years: int = setting(
        0,
        "Monte Carlo years",
        "Takes the first years that [other_years] draws as scenarios of equal weight. Zero for none.",
        ge=0,
        le=MOST_SCENARIOS,
    )
    battery: BatteryOptions | None = None
    pv: PvOptions | None = None
    scenario: tuple[SitingScenario, ...] = ()

    @property
    def scenario_count(self) -> int:
        return self.drawn_years or len(self.scenario)

    @model_validator(mode="after")
    def _scenarios_are_whole(self) -> Self:
        require_unique([each.name for each in self.scenario], "scenarios")
        if self.scenario and self.drawn_years:
            raise ValueError("give scenarios or drawn_years, and not both")
        if len(self.scenario) > MOST_SCENARIOS:
            raise ValueError(f"there are {len(self.scenario)} scenarios: keep at most {MOST_SCENARIOS}")
        total = sum(each.weight for each in self.scenario)
        if self.scenario and abs(total - 1) > WEIGHT_TOLERANCE:
            raise ValueError(f"the weights of the scenarios sum to {total:g}: make them sum to 1")
        return self

    @model_validator(mode="after")
    def _builds_something(self) -> Self:
        if self.battery is None and self.pv is None:
            raise ValueError("say what may be built: battery, pv or both, each with its greatest size")
        return self


def _require_order(settings: Settings, least: str, greatest: str) -> None:
    low, high = getattr(settings, least), getattr(settings, greatest)
    if low is not None and high is not None and low > high:
        raise ValueError(f"{least} ({low:g}) must not be above {greatest} ({high:g})")
