"""Water heaters and HVAC: loads that store heat, and so can run earlier or later."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from opf_core.study.base import setting
from opf_core.study.site import Equipment, Size

_ASSUMED = "Assumption"


class ThermalLoad(Equipment):
    """A group of like units at one bus, which run together."""

    name: str = setting(..., "Name", "Names the group in results; unique within its plan.", min_length=1)
    bus: int = setting(..., "Bus", "The pandapower index of the bus.")
    count: int = setting(1, "Units", "How many like units run together.", ge=1, le=1_000_000)
    power_kw: float
    min_c: float
    max_c: float
    setpoint_c: float | None = setting(
        None, "Thermostat", "What it holds if left alone. If left out: the middle of the band.", unit="°C"
    )
    comfort: Literal["hard", "priced"] = setting("hard", "Comfort", "The band must hold, or may be left at a price.")
    discomfort_cost_per_kh: float = setting(
        0.5,
        "Price of discomfort",
        "If comfort is priced: paid for each unit, kelvin and hour outside the band.",
        unit="{currency}/Kh",
        source=_ASSUMED,
        ge=0,
    )
    adds_load: bool = setting(
        False, "New load", "Otherwise the bus's load holds it already, and only the change from its thermostat counts."
    )
    cost_per_unit: float = setting(
        0.0, "Cost of control", "Capital for each unit, with the life and O&M of grid assets.", unit="{currency}", ge=0
    )

    @property
    def power_mw(self) -> float:
        """Of all units together."""
        return self.count * self.power_kw / 1000

    @property
    def size(self) -> Size:
        return Size(self.power_mw)

    @property
    def units(self) -> int:
        return self.count

    @property
    def target_c(self) -> float:
        return (self.min_c + self.max_c) / 2 if self.setpoint_c is None else self.setpoint_c

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if self.min_c >= self.max_c:
            raise ValueError(f'min_c of "{self.name}" ({self.min_c:g}) must be below its max_c ({self.max_c:g})')
        if not self.min_c <= self.target_c <= self.max_c:
            raise ValueError(
                f'setpoint_c of "{self.name}" ({self.target_c:g}) must lie in its band, from min_c to max_c'
            )
        return self


class WaterHeater(ThermalLoad):
    """Electric storage water heaters, whose use follows the study's `hot_water` series."""

    kind: ClassVar[str] = "water_heater"

    power_kw: float = setting(3.0, "Power of each", "The heating element.", unit="kW", source=_ASSUMED, gt=0)
    min_c: float = setting(50.0, "Lowest temperature", "Of the tank.", unit="°C", source=_ASSUMED, ge=0, le=100)
    max_c: float = setting(75.0, "Highest temperature", "Of the tank.", unit="°C", source=_ASSUMED, ge=0, le=100)
    tank_litres: float = setting(200.0, "Tank", "The volume of each.", unit="l", source=_ASSUMED, ge=1, le=1e6)
    litres_per_day: float = setting(
        120.0, "Use a day", "From each tank at the tap's temperature, on average.", unit="l", source=_ASSUMED, ge=0
    )
    tap_c: float = setting(45.0, "At the tap", "After mixing with cold water.", unit="°C", source=_ASSUMED, le=100)
    inlet_c: float = setting(10.0, "Cold water", "As it enters the tank.", unit="°C", source=_ASSUMED, ge=0)
    room_c: float = setting(18.0, "Around the tank", "The room that it stands in.", unit="°C", source=_ASSUMED)
    loss_w_per_k: float = setting(
        1.5, "Standing loss", "Of each tank, for each kelvin above the room.", unit="W/K", source=_ASSUMED, ge=0.01
    )

    @model_validator(mode="after")
    def _heats_the_water(self) -> Self:
        if not self.inlet_c < self.tap_c <= self.min_c:
            raise ValueError(
                f'tap_c of "{self.name}" ({self.tap_c:g}) must be above its inlet_c ({self.inlet_c:g}), '
                f"and at most its min_c ({self.min_c:g})"
            )
        return self


class Hvac(ThermalLoad):
    """Buildings with electric heating or cooling, which follow the study's `temperature` series."""

    kind: ClassVar[str] = "hvac"

    power_kw: float = setting(4.0, "Power of each", "The most that it draws.", unit="kW", source=_ASSUMED, gt=0)
    min_c: float = setting(19.0, "Lowest temperature", "Indoors.", unit="°C", source=_ASSUMED, ge=-50, le=100)
    max_c: float = setting(24.0, "Highest temperature", "Indoors.", unit="°C", source=_ASSUMED, ge=-50, le=100)
    mode: Literal["both", "heating", "cooling"] = setting(
        "both", "Heats or cools", "With both, it heats while it is colder outside than its thermostat, else it cools."
    )
    resistance_k_per_kw: float = setting(
        4.0, "Thermal resistance", "Of each building, to the outside.", unit="K/kW", source=_ASSUMED, gt=0, le=1e4
    )
    capacity_kwh_per_k: float = setting(
        10.0, "Heat capacity", "Of each building.", unit="kWh/K", source=_ASSUMED, gt=0, le=1e6
    )
    heating_cop: float = setting(3.0, "COP in heating", "Heat for each unit of electricity.", source=_ASSUMED, gt=0)
    cooling_cop: float = setting(3.0, "COP in cooling", "Heat removed for each unit of it.", source=_ASSUMED, gt=0)
