"""The question "what must we build, and in which year?"."""

from typing import Any, Literal, get_args

from opf_core.study.base import Settings, setting
from opf_core.study.options import OptionName
from opf_core.study.pv_and_battery import BatteryBehaviour

RoadmapOption = Literal["cables", "transformers", OptionName]
ROADMAP_OPTIONS: tuple[RoadmapOption, ...] = get_args(RoadmapOption)


def _lead_time(title: str) -> Any:
    return setting(0, title, "From the decision until it serves.", unit="years", ge=0, le=30)


class LeadTimes(Settings):
    """By kind of option. What is decided now serves from the study's first year plus its lead time."""

    cables: int = _lead_time("Cables")
    transformers: int = _lead_time("Transformers")
    setpoint: int = _lead_time("Source set-point")
    taps: int = _lead_time("Off-load taps")
    open_points: int = _lead_time("Open points")
    capacitors: int = _lead_time("Capacitors or reactors")
    regulating_transformer: int = _lead_time("Regulating transformer")
    line_regulator: int = _lead_time("Line regulator")
    inverter_curves: int = _lead_time("Inverter curves")
    new_line: int = _lead_time("New line")
    new_station: int = _lead_time("New station")
    flexibility: int = _lead_time("Flexibility contract")
    batteries: int = _lead_time("Batteries")

    def of(self, kind: str) -> int:
        """`kind` is one of `ROADMAP_OPTIONS`. Anything else, such as a PV site, takes no time."""
        return int(getattr(self, kind.replace("-", "_"), 0))


class RoadmapBattery(BatteryBehaviour):
    """The batteries that a roadmap may build. It chooses their buses, sizes and years."""

    network_only: bool = setting(
        True,
        "For the network alone",
        "They move only to hold the limits, as a regulated operator's must. Otherwise their trading counts too.",
    )
    cost_per_kw: float | None = setting(
        None, "Converter cost", "In place of the study's battery power cost.", unit="{currency}/kW", ge=0
    )


class RoadmapSettings(Settings):
    """What `feederplan roadmap` may build so that the limits hold in every year, and what it minimises."""

    minimise: Literal["total", "capital"] = setting(
        "total",
        "Minimise",
        "The total present cost, with O&M, losses, fees and the life that is left; or the present capital alone.",
    )
    options: tuple[RoadmapOption, ...] = setting(
        ROADMAP_OPTIONS, "Options", "The kinds that may be built. If left out: all."
    )
    candidates: tuple[int, ...] = setting(
        (), "Buses for batteries", "By pandapower index. If left out: some on the way to each violation."
    )
    margin: float = setting(
        0.0,
        "Planning margin",
        "The limits must also hold with all load and generation this much above the scenario's.",
        unit="share",
        ge=0,
        le=1,
    )
    yearly_budget: float | None = setting(
        None,
        "Yearly budget",
        "The most capital for one build year. What is not spent is not carried over.",
        unit="{currency}",
        gt=0,
    )
    shared_years: int = setting(
        3,
        "Years until the scenario is known",
        "What is decided in these first years is the same in all scenarios.",
        unit="years",
        source="Assumption",
        ge=0,
        le=100,
    )
    strategy: Literal["expected-cost", "regret"] = setting(
        "expected-cost", "Strategy", "Which is the answer: that of least expected cost, or of least worst regret."
    )
    lead_years: LeadTimes = LeadTimes()
    battery: RoadmapBattery = RoadmapBattery()
