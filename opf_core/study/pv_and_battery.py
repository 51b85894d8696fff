"""PV and battery sites, and how they run."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from opf_core.study.base import Settings, setting
from opf_core.study.site import Site, Size

Phase = Literal["abc", "a", "b", "c"]
_PHASE = "All three, or the one that it is connected to. Only the three-phase replay tells them apart."


class PvBehaviour(Settings):
    """How a PV site runs, whatever its place and size."""

    reactive: Literal["none", "band", "inverter"] = setting(
        "none", "Reactive power", "None, a band in proportion to output, or the inverter's circle by day and night."
    )
    min_q_per_p: float = setting(
        -0.35, "Minimum tan φ", "The band's lower edge, as Q over P; below zero absorbs.", le=0
    )
    max_q_per_p: float = setting(0.4, "Maximum tan φ", "The band's upper edge, as Q over P.", ge=0)
    curtailable: bool = setting(True, "May be curtailed", "Whether output may fall below what the sun gives.")
    curtailment_cost_per_mwh: float = setting(
        0.0, "Cost of curtailment", "Paid on curtailed energy, beyond the lost sale.", unit="{currency}/MWh", ge=0
    )


class Pv(PvBehaviour, Site):
    """A PV site, whose output follows the study's `pv` series."""

    kind: ClassVar[str] = "pv"

    phase: Phase = setting("abc", "Phase", _PHASE)


class BatteryBehaviour(Settings):
    """How a battery runs, whatever its place and size."""

    charge_efficiency: float = setting(
        0.95, "Charging efficiency", "From grid to store.", unit="share", source="NREL REopt 0.56", gt=0, le=1
    )
    discharge_efficiency: float = setting(
        0.95, "Discharging efficiency", "From store to grid.", unit="share", source="NREL REopt 0.56", gt=0, le=1
    )
    min_soc: float = setting(
        0.1, "Minimum state of charge", "The bottom of the usable range.", unit="share", ge=0, lt=1
    )
    max_soc: float = setting(1.0, "Maximum state of charge", "The top of the usable range.", unit="share", gt=0, le=1)
    self_discharge_per_day: float = setting(
        0.0, "Self-discharge a day", "The part of the stored energy lost in a day.", unit="share", ge=0, lt=1
    )
    ramp_mw_per_hour: float | None = setting(
        None, "Ramp limit", "The fastest change of power, up or down.", unit="MW/h", gt=0
    )
    wear_cost_per_mwh: float = setting(0.0, "Wear cost", "Paid on discharged energy.", unit="{currency}/MWh", ge=0)
    reactive: Literal["none", "inverter"] = setting("none", "Reactive power", "None, or the inverter's circle.")
    charge_from_pv: bool = setting(False, "Charges from PV only", "Never more than the generation at its own bus.")
    same_charge_at_midnight: bool = setting(False, "Same charge each midnight", "No energy passes from day to day.")
    network_only: bool = setting(
        False,
        "For the network alone",
        "It moves only to hold the limits, earns nothing by trading, and pays its losses.",
    )
    grid_forming: bool = setting(False, "Grid-forming", "It can supply an island when the network is cut off.")
    backup_reserve: float = setting(
        0.0,
        "Reserve for outages",
        "The part of the usable range that only an outage may use.",
        unit="share",
        ge=0,
        lt=1,
    )

    @property
    def lowest_scheduled_soc(self) -> float:
        """The bottom of the range that normal operation may use."""
        return self.min_soc + self.backup_reserve * (self.max_soc - self.min_soc)

    @model_validator(mode="after")
    def _has_usable_range(self) -> Self:
        if self.min_soc >= self.max_soc:
            raise ValueError(f"min_soc ({self.min_soc:g}) must be below max_soc ({self.max_soc:g})")
        return self


class _Storage(Site):
    energy_mwh: float = setting(..., "Energy", "The nameplate capacity.", unit="MWh", gt=0)


class Battery(BatteryBehaviour, _Storage):
    """A battery, whose stored energy ends the horizon where it began."""

    kind: ClassVar[str] = "battery"

    cost_per_kw: float | None = setting(
        None, "Converter cost", "For this battery, in place of the study's power cost.", unit="{currency}/kW", ge=0
    )
    phase: Phase = setting("abc", "Phase", _PHASE)

    @property
    def size(self) -> Size:
        return Size(self.power_mw, self.energy_mwh)

    @model_validator(mode="after")
    def _forms_all_phases(self) -> Self:
        if self.grid_forming and self.phase != "abc":
            raise ValueError(f'"{self.name}" is on one phase, and cannot form a grid; connect it to all three')
        return self
