"""Lengths are stored in km, and shown and entered in the study's unit."""

from typing import Literal

LengthUnit = Literal["km", "mi"]

KM_PER_UNIT = {"km": 1.0, "mi": 1.609344}


def in_length_unit(unit: str, length_unit: LengthUnit) -> tuple[str, float]:
    """A setting's unit as it is shown, and the factor on its value: `Ω/km` gives `Ω/mi` and 1.609."""
    if unit == "km":
        return length_unit, 1 / KM_PER_UNIT[length_unit]
    if unit.endswith("/km"):
        return unit.removesuffix("km") + length_unit, KM_PER_UNIT[length_unit]
    return unit, 1.0
