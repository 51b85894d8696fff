"""Q(U) and volt-watt curves, by which PV inverters follow their own voltage."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from opf_core.study.base import setting
from opf_core.study.site import Equipment, Size

_VDE = "VDE-AR-N 4105; second-hand"
_IEEE = "IEEE 1547, category B; second-hand"


def _corner(default: float, title: str, description: str, source: str) -> float:
    corner: float = setting(default, title, description, unit="p.u.", source=source, gt=0.5, lt=1.5)
    return corner


class InverterCurve(Equipment):
    """Curves on the inverters of the network's PV, the scenario's rooftop PV and the plan's PV."""

    kind: ClassVar[str] = "inverter_curve"

    name: str = setting(..., "Name", "Names the curves in results; unique within its plan.", min_length=1)
    bus: int = setting(..., "Bus", "The pandapower index of the bus. For the whole network, where it is drawn.")
    applies_to: Literal["bus", "downstream", "network"] = setting(
        "downstream",
        "Applies to",
        "The PV at its bus, also that which is supplied through the bus, or all PV. Where curves overlap, the one "
        "that reaches fewer buses holds.",
    )
    volt_var: bool = setting(True, "Q(U)", "Reactive power follows the voltage.")
    volt_watt: bool = setting(False, "Volt-watt", "Output is capped at a high voltage.")
    full_injection_pu: float = _corner(0.93, "Full injection below", "IEEE 1547 has 0.92.", _VDE)
    dead_band_low_pu: float = _corner(0.97, "Dead band from", "No reactive power above. IEEE 1547 has 0.98.", _VDE)
    dead_band_high_pu: float = _corner(1.03, "Dead band to", "No reactive power below. IEEE 1547 has 1.02.", _VDE)
    full_absorption_pu: float = _corner(1.07, "Full absorption above", "IEEE 1547 has 1.08.", _VDE)
    max_q_share: float = setting(
        0.44, "Most reactive power", "Of the inverter's rating.", unit="share", source=_IEEE, gt=0, le=1
    )
    at_night: bool = setting(
        False, "Reactive power at night", "Otherwise it fades out as the output falls below a fifth of the rating."
    )
    full_power_pu: float = _corner(1.06, "Full power up to", "Volt-watt begins here.", _IEEE)
    no_power_pu: float = _corner(1.10, "No power from", "Volt-watt ends here.", _IEEE)
    inverters: int | None = setting(
        None,
        "Inverters to set",
        "Each costs the study's price for inverter settings, once. If left out: one for each PV generator of the "
        "network, and for each bus with a scenario's PV, that the curves reach.",
        ge=0,
    )
    compensation_per_mwh: float = setting(
        0.0,
        "Compensation",
        "Paid on energy that the curves cost, beyond buying it elsewhere.",
        unit="{currency}/MWh",
        ge=0,
    )

    @property
    def size(self) -> Size:
        return Size()

    @property
    def size_in_words(self) -> str:
        return " and ".join(name for name, is_on in (("Q(U)", self.volt_var), ("volt-watt", self.volt_watt)) if is_on)

    @property
    def is_local(self) -> bool:
        return self.applies_to != "network"

    @model_validator(mode="after")
    def _curves_fall(self) -> Self:
        if not self.volt_var and not self.volt_watt:
            raise ValueError(f'"{self.name}" has no curve; switch on volt_var or volt_watt')
        if not self.full_injection_pu < self.dead_band_low_pu <= self.dead_band_high_pu < self.full_absorption_pu:
            raise ValueError(
                f'the corners of "{self.name}" must rise in the order full_injection_pu, dead_band_low_pu, '
                "dead_band_high_pu, full_absorption_pu"
            )
        if self.full_power_pu >= self.no_power_pu:
            raise ValueError(f'full_power_pu of "{self.name}" ({self.full_power_pu:g}) must be below no_power_pu')
        return self
