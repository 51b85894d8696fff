"""Grid measures, and what they cost."""

from typing import ClassVar, Literal

from opf_core.study.base import Settings, build_year_setting, setting

_EDISGO = "eDisGo's cost table, 2012 prices"
_PER_KM = "{currency}/km"


class Measure(Settings):
    """A larger or a further cable or transformer."""

    MOST: ClassVar[int] = 10

    table: Literal["line", "trafo"] = setting(..., "Kind", "Whether it acts on a line or on a transformer.")
    index: int = setting(..., "Element", "The pandapower index of the line or transformer.")
    std_type: str | None = setting(
        None,
        "New type",
        "A pandapower standard type, in the old one's place. Without it, more of the same are added in parallel.",
        min_length=1,
    )
    count: int = setting(1, "Number", "How many new cables or transformers are built, side by side.", ge=1, le=MOST)
    build_year: int | None = build_year_setting()

    @property
    def place(self) -> tuple[str, int]:
        return self.table, self.index


class GridCosts(Settings):
    """What cables and transformers cost, laid and connected. The defaults are old, which favours cables."""

    lv_cable_cost_per_km: float = setting(
        60_000.0, "LV cable", "Up to 1 kV, rural; about 100,000 in towns.", unit=_PER_KM, source=_EDISGO, ge=0
    )
    mv_cable_cost_per_km: float = setting(
        80_000.0, "MV cable", "Up to 50 kV, rural; about 140,000 in towns.", unit=_PER_KM, source=_EDISGO, ge=0
    )
    hv_cable_cost_per_km: float = setting(
        1_000_000.0, "HV cable", "Above 50 kV.", unit=_PER_KM, source="Assumption", ge=0
    )
    mv_lv_transformer_cost: float = setting(
        10_000.0,
        "MV/LV transformer",
        "For up to 630 kVA; a larger one costs more in proportion.",
        unit="{currency}",
        source=_EDISGO,
        ge=0,
    )
    hv_mv_transformer_cost: float = setting(
        1_000_000.0,
        "HV/MV transformer",
        "For up to 40 MVA; a larger one costs more in proportion.",
        unit="{currency}",
        source=_EDISGO,
        ge=0,
    )
    life_years: int = setting(
        40, "Life of grid assets", "They are bought again after this time.", unit="years", source="Assumption", ge=1
    )
    om_rate: float = setting(
        0.01, "O&M of grid assets", "Of capital cost, each year.", unit="share", source="Assumption", ge=0, le=1
    )
