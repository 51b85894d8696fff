"""The network, its limits, and the time series."""

from datetime import date
from pathlib import Path
from typing import Literal, Self

from pydantic import field_validator, model_validator

from opf_core.study.base import Settings, setting
from opf_core.study.plan import Plan

RepairName = Literal[
    "add-external-grid",
    "drop-islands",
    "lengthen-lines",
    "estimate-ratings",
    "loads-from-ratings",
    "kilowatts",
    "metres",
    "volts",
    "ratio-taps",
]


class NetworkSource(Settings):
    """Where the network comes from, how it is switched, and which part of it is studied."""

    file: Path | None = setting(None, "File", "pandapower JSON or Excel, or MATPOWER .m or .mat.")
    example: str | None = setting(None, "Bundled network", "The name of a bundled network, in place of a file.")
    open_switches: tuple[int, ...] = setting((), "Opened switches", "Switches to open, by pandapower index.")
    closed_switches: tuple[int, ...] = setting((), "Closed switches", "Switches to close, by pandapower index.")
    repairs: tuple[RepairName, ...] = setting(
        (), "Repairs", "Repairs that the health check offers, made in this order."
    )
    part_from_bus: int | None = setting(
        None,
        "Part to study",
        "Only this bus and all that it supplies: a substation's busbar, or a feeder's first bus. By pandapower index.",
        ge=0,
    )
    set_aside: tuple[Plan, ...] = setting(
        (), "Set aside", "What plans build outside that part, written as plans are. It counts in no result."
    )

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.file is None) == (self.example is None):
            raise ValueError("give either file or example")
        if both := set(self.open_switches) & set(self.closed_switches):
            raise ValueError(f"switch {min(both)} is in both open_switches and closed_switches")
        return self


class Limits(Settings):
    """These win over limits in the network file. External-grid buses are exempt."""

    min_vm_pu: float | None = setting(
        None, "Lowest voltage", "If left out: the network file's, or else 0.9.", unit="p.u.", gt=0, lt=2
    )
    max_vm_pu: float | None = setting(
        None, "Highest voltage", "If left out: the network file's, or else 1.1.", unit="p.u.", gt=0, le=2
    )
    max_loading_percent: float | None = setting(
        None, "Highest loading", "Of rated current. If left out: the network file's, or else 100.", unit="%", gt=0
    )

    @field_validator("min_vm_pu", "max_vm_pu", mode="before")
    @classmethod
    def _is_no_percentage(cls, value: object) -> object:
        if isinstance(value, int | float) and 50 <= value <= 150:
            raise ValueError(f"is in p.u., so write {value:g} % as {value / 100:g}")
        return value

    @field_validator("max_loading_percent")
    @classmethod
    def _is_no_share(cls, value: float | None) -> float | None:
        if value is not None and value <= 1.5:
            raise ValueError(f"is in percent, so write a share of {value:g} as {100 * value:g}")
        return value

    @model_validator(mode="after")
    def _band_is_open(self) -> Self:
        if self.min_vm_pu is not None and self.max_vm_pu is not None and self.min_vm_pu >= self.max_vm_pu:
            raise ValueError(f"min_vm_pu ({self.min_vm_pu:g}) must be below max_vm_pu ({self.max_vm_pu:g})")
        return self


class HorizonSettings(Settings):
    """The time that is studied. If left out: all that the series cover, in their own step."""

    start: date | None = setting(None, "First day", "The day on which the horizon begins.")
    days: int | None = setting(None, "Days", "The horizon's length.", unit="days", gt=0)
    step_minutes: int | None = setting(None, "Step", "Series are averaged to this step.", unit="min", ge=15, le=180)
