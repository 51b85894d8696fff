"""A contract under which customers draw or feed in less when the network needs it."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from opf_core.study.base import setting
from opf_core.study.site import Site

_ASSUMED = "Assumption"


class FlexContract(Site):
    """Flexibility from the customers at a bus and those supplied through it. It is called for the network only."""

    kind: ClassVar[str] = "flex_contract"

    power_mw: float = setting(
        ..., "Power", "The most that a call gives; never more than the customers draw or feed in.", unit="MW", gt=0
    )
    direction: Literal["load", "feed-in"] = setting("load", "Reduces", "What the customers turn down on a call.")
    availability_fee_per_kw_year: float = setting(
        30.0, "Availability fee", "Paid whether called or not.", unit="{currency}/kW/year", source=_ASSUMED, ge=0
    )
    price_per_call: float = setting(
        50.0, "Price per call", "Whatever its length and power.", unit="{currency}", source=_ASSUMED, ge=0
    )
    price_per_mwh: float = setting(0.0, "Price of energy", "On what is turned down.", unit="{currency}/MWh", ge=0)
    most_calls_per_year: int = setting(
        40, "Most calls a year", "They go to the worst violations; the others stay.", source=_ASSUMED, ge=1
    )
    longest_call_hours: float = setting(
        4.0, "Longest call", "The next can begin once the rebound is over.", unit="h", source=_ASSUMED, gt=0, le=168
    )
    rebound_share: float = setting(
        0.5,
        "Rebound",
        "The part of a call's energy that is made up after it.",
        unit="share",
        source=_ASSUMED,
        ge=0,
        le=2,
    )
    rebound_hours: float = setting(
        2.0, "Length of the rebound", "It is even over this time.", unit="h", source=_ASSUMED, gt=0, le=168
    )
    last_year: int | None = setting(
        None, "Last year", "The last calendar year in which it runs. If left out: the study's last.", ge=1000, le=9999
    )

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.last_year and self.build_year and self.last_year < self.build_year:
            raise ValueError(
                f'"{self.name}" ends in {self.last_year}, before it begins in {self.build_year}; raise last_year'
            )
        return self
