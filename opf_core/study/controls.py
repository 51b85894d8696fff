"""What the optimiser may do with the equipment that the grid has, and how firm its limits are."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from opf_core.study.base import Settings, setting
from opf_core.study.resources import ResourceControls
from opf_core.study.site import Equipment, Size

Hour = Annotated[int, Field(ge=0, le=23)]
Firmness = Literal["hard", "soft", "report"]
_FIRMNESS = "Held at any cost, violated where that saves more than their price, or only reported."


class TapControls(Settings):
    taps: bool = setting(
        False, "Move the taps (OLTC)", "Transformers that have an on-load tap changer (OLTC) move it, in whole steps."
    )
    tap_transformers: tuple[int, ...] = setting(
        (), "Transformers", "Those whose taps move, by pandapower index. If left out: all that have an OLTC."
    )
    tap_setpoint_pu: float | None = setting(
        None,
        "Voltage set-point",
        "Taps follow this voltage on the low side, as in the field. If left out, the optimiser sets them.",
        unit="p.u.",
        gt=0.5,
        lt=1.5,
    )
    tap_deadband_pu: float = setting(
        0.01, "Dead band", "A tap moves once the voltage is this far from the set-point.", unit="p.u.", gt=0, lt=0.2
    )
    tap_cost_per_move: float = setting(
        0.0, "Cost of a tap move", "For each step of each transformer.", unit="{currency}", ge=0
    )
    tap_moves_per_day: int | None = setting(
        None, "Tap moves a day", "The most that the optimiser may make with each transformer.", ge=0, le=200
    )


class ShuntControls(Settings):
    shunts: Literal["fixed", "schedule", "optimal"] = setting(
        "fixed", "Shunts", "As they stand, fully on in the scheduled hours and else off, or switched by the optimiser."
    )
    shunt_hours: tuple[Hour, ...] = setting(
        tuple(range(7, 22)), "Scheduled hours", "The hours of the day, from 0 to 23, in which shunts are on."
    )
    shunt_cost_per_move: float = setting(
        0.0, "Cost of switching a shunt", "For each step, on or off.", unit="{currency}", ge=0
    )
    shunt_moves_per_day: int | None = setting(
        None, "Shunt moves a day", "The most steps that the optimiser may switch with each shunt.", ge=0, le=200
    )


class LimitControls(Settings):
    voltage_limits: Firmness = setting("hard", "Voltage limits", _FIRMNESS)
    voltage_price_per_hour: float = setting(
        100.0, "Price of a soft voltage limit", "For each 0.01 p.u. of the worst violation.", unit="{currency}/h", gt=0
    )
    loading_limits: Firmness = setting("hard", "Loading limits", _FIRMNESS)
    loading_price_per_hour: float = setting(
        10.0, "Price of a soft loading limit", "For each percent of the worst overload.", unit="{currency}/h", gt=0
    )


class SecurityControls(Settings):
    n_minus_1: bool = setting(
        False,
        "Require N-1",
        "The limits must also hold after any listed outage and its restoration. Batteries keep the charge and the "
        "headroom for that.",
    )
    n_minus_1_hours: float = setting(
        2.0, "Outage to ride through", "How long batteries must keep up their power.", unit="h", gt=0, le=168
    )


class Controls(SecurityControls, LimitControls, ResourceControls, ShuntControls, TapControls):
    """They hold for the baseline and every plan, but for a plan that has its own."""


class Shunt(Equipment):
    """A capacitor or reactor that a plan builds. It is fully on, unless the controls switch shunts."""

    kind: ClassVar[str] = "shunt"

    name: str = setting(..., "Name", "Names the shunt in results; unique within its plan.", min_length=1)
    bus: int = setting(..., "Bus", "The pandapower index of the bus.")
    rating_mvar: float = setting(
        ...,
        "Rating",
        "What all its steps feed in at 1 p.u.: above zero for a capacitor, below for a reactor.",
        unit="Mvar",
    )
    steps: int = setting(1, "Steps", "Equal blocks that are switched one by one.", ge=1, le=50)
    cost_per_kvar: float | None = setting(
        None, "Cost", "For this shunt, in place of the study's capacitor price.", unit="{currency}/kvar", ge=0
    )

    @property
    def size(self) -> Size:
        return Size(reactive_mvar=self.rating_mvar)
