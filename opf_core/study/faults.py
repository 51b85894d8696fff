"""What a short-circuit calculation needs beyond the network file."""

from collections import Counter
from typing import Self

from pydantic import field_validator, model_validator

from opf_core.study.base import Settings, setting

_HIGHEST_RATING_KA = 300  # no switchgear withstands more, so a higher number is in amperes


class UpstreamGrid(Settings):
    """The short-circuit data of one external grid. It wins over the network file's."""

    bus: int = setting(..., "Bus", "The pandapower index of the external grid's bus.")
    s_sc_max_mva: float = setting(..., "Short-circuit power", "The greatest, from its operator.", unit="MVA", gt=0)
    rx_max: float | None = setting(None, "R/X", "At that power. If left out: the network file's.", ge=0, le=10)


class Switchgear(Settings):
    """The rating of the switchgear at one bus, or at all buses of a voltage level. That of a bus wins."""

    bus: int | None = setting(None, "Bus", "The pandapower index of the bus.")
    vn_kv: float | None = setting(None, "Voltage level", "In place of a bus: all of this voltage.", unit="kV", gt=0)
    rated_ka: float = setting(
        ..., "Rated short-circuit current", "The initial current is held against it.", unit="kA", gt=0
    )
    peak_ka: float | None = setting(
        None, "Rated peak current", "If left out, the peak current is given and not judged.", unit="kA", gt=0
    )

    @field_validator("rated_ka", "peak_ka")
    @classmethod
    def _is_in_kiloamperes(cls, value: float | None) -> float | None:
        if value is not None and value > _HIGHEST_RATING_KA:
            raise ValueError(f"is in kA, so write {value:g} A as {value / 1000:g}")
        return value

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.bus is None) == (self.vn_kv is None):
            raise ValueError("give a switchgear rating either a bus or a voltage level")
        if self.peak_ka is not None and self.peak_ka < self.rated_ka:
            raise ValueError("the rated peak current of switchgear cannot be below its rated short-circuit current")
        return self

    @property
    def place(self) -> str:
        return f"{self.vn_kv:g} kV" if self.bus is None else f"bus {self.bus}"


class Faults(Settings):
    """Short-circuit data that the network file lacks, and the switchgear's ratings."""

    typical_values: bool = setting(
        False, "Use typical values", "For short-circuit data that is still missing. Each value that is used is stated."
    )
    upstream_mva: float | None = setting(
        None, "Upstream short-circuit power", "The greatest, for each external grid that has none.", unit="MVA", gt=0
    )
    upstream_rx: float | None = setting(None, "Upstream R/X", "For each external grid that has none.", ge=0, le=10)
    inverter_current_ratio: float = setting(
        1.2,
        "Fault current of inverters",
        "Over the rated current, for each inverter that has none in the network file. It is stated in the result.",
        source="Assumption",
        ge=0,
        le=10,
    )
    machine_reactance_pu: float | None = setting(
        None, "Subtransient reactance", "For each synchronous generator that has none.", unit="p.u.", gt=0, le=1
    )
    motor_current_ratio: float | None = setting(
        None,
        "Locked-rotor current",
        "Over the rated current, for each motor and induction generator that has none.",
        ge=1,
        le=20,
    )
    lv_voltage_factor: float = setting(
        1.1,
        "Voltage factor at LV",
        "The factor c up to 1 kV: 1.1 where the voltage may rise by 10 %, and 1.05 for 6 %. Above 1 kV it is 1.1.",
        source="IEC 60909-0, as in pandapower",
        ge=1,
        le=1.1,
    )
    upstream: tuple[UpstreamGrid, ...] = ()
    switchgear: tuple[Switchgear, ...] = ()

    @model_validator(mode="after")
    def _places_differ(self) -> Self:
        places = [f"switchgear ratings for {each.place}" for each in self.switchgear]
        places += [f"short-circuit powers for bus {each.bus}" for each in self.upstream]
        for place, count in Counter(places).items():
            if count > 1:
                raise ValueError(f"there are {count} {place}; keep one")
        return self
