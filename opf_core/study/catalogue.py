"""The types of cable and transformer that can be built, with their prices."""

from typing import Any, Literal, Self, TypeVar

from pydantic import model_validator

from opf_core.study.base import Settings, setting

Terrain = Literal["rural", "suburban", "city"]

_PER_KM = "{currency}/km"


def _price_year() -> Any:
    meaning = "The index brings its prices from this year to the study's. If left out, they count as they are."
    return setting(None, "Price year", meaning, ge=1950, le=2200)


def _source() -> Any:
    return setting("", "Source", "Where its figures come from; printed in the bill of quantities.", max_length=300)


class CableType(Settings):
    """A cable or an overhead line, for one circuit."""

    name: str = setting(..., "Name", "What a measure's `std_type` calls it.", min_length=1, max_length=100)
    max_kv: float = setting(..., "Highest voltage", "Of the networks that it fits, between phases.", unit="kV", gt=0)
    r_ohm_per_km: float = setting(..., "Resistance", "Of one phase.", unit="Ω/km", gt=0, le=100)
    x_ohm_per_km: float = setting(..., "Reactance", "Of one phase.", unit="Ω/km", ge=0, le=100)
    c_nf_per_km: float = setting(0.0, "Capacitance", "Of one phase.", unit="nF/km", ge=0, le=10_000)
    max_i_ka: float = setting(..., "Rating", "The current that it carries for good.", unit="kA", gt=0, le=10)
    overhead: bool = setting(False, "Overhead", "An overhead line, and not a cable in the ground.")
    material_cost_per_km: float = setting(..., "Material", "The conductors, without laying.", unit=_PER_KM, ge=0)
    rural_laying_cost_per_km: float = setting(..., "Laying, rural", "In open country.", unit=_PER_KM, ge=0)
    suburban_laying_cost_per_km: float = setting(
        ..., "Laying, suburban", "In villages and suburbs.", unit=_PER_KM, ge=0
    )
    city_laying_cost_per_km: float = setting(..., "Laying, city", "In town centres.", unit=_PER_KM, ge=0)
    price_year: int | None = _price_year()
    source: str = _source()

    def laying_cost_per_km(self, terrain: Terrain) -> float:
        return float(getattr(self, f"{terrain}_laying_cost_per_km"))


class TransformerType(Settings):
    """A two-winding transformer."""

    name: str = setting(..., "Name", "What a measure's `std_type` calls it.", min_length=1, max_length=100)
    sn_mva: float = setting(..., "Rating", "Its rated power.", unit="MVA", gt=0, le=2000)
    vn_hv_kv: float = setting(..., "High voltage", "It fits within 15 % of this.", unit="kV", gt=0)
    vn_lv_kv: float = setting(..., "Low voltage", "It fits within 15 % of this.", unit="kV", gt=0)
    vk_percent: float = setting(..., "Short-circuit voltage", "Its impedance.", unit="%", gt=0, le=50)
    vkr_percent: float = setting(..., "Load losses", "At its rating, over its rating.", unit="%", ge=0)
    pfe_kw: float = setting(0.0, "No-load losses", "In its core, at all times.", unit="kW", ge=0)
    i0_percent: float = setting(0.0, "No-load current", "Of its rated current.", unit="%", ge=0, le=20)
    material_cost: float = setting(..., "Material", "The transformer, delivered.", unit="{currency}", ge=0)
    installation_cost: float = setting(0.0, "Installation", "In a station that stands.", unit="{currency}", ge=0)
    price_year: int | None = _price_year()
    source: str = _source()

    @model_validator(mode="after")
    def _can_exist(self) -> Self:
        if self.vkr_percent > self.vk_percent:
            raise ValueError(f"vkr_percent ({self.vkr_percent:g}) must not be above vk_percent ({self.vk_percent:g})")
        if self.vn_lv_kv > self.vn_hv_kv:
            raise ValueError(f"vn_lv_kv ({self.vn_lv_kv:g}) must not be above vn_hv_kv ({self.vn_hv_kv:g})")
        return self


T = TypeVar("T", CableType, TransformerType)


def with_true_source(edited: T, before: T | None) -> T:
    """A type whose figures were changed loses its source, unless that was changed too."""
    if before is None or edited.source != before.source or edited.replace(name=before.name) == before:
        return edited
    return edited.replace(source="")
