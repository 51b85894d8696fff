"""Grid measures, and what they cost."""

from collections import Counter
from functools import lru_cache
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from opf_core.study.base import Settings, build_year_setting, setting
from opf_core.study.catalogue import CableType, Terrain, TransformerType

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
        "A type of the catalogue, or in a study without one a pandapower standard type, in the old one's place. "
        "Without it, more of the same are added in parallel.",
        min_length=1,
    )
    count: int = setting(1, "Number", "How many new cables or transformers are built, side by side.", ge=1, le=MOST)
    terrain: Terrain | None = setting(None, "Terrain", "Where a cable is laid. If left out: the study's.")
    build_year: int | None = build_year_setting()

    @property
    def place(self) -> tuple[str, int]:
        return self.table, self.index


def _assumed(price: float, title: str, description: str, unit: str = "{currency}") -> float:
    return setting(price, title, description, unit=unit, source="Assumption", ge=0)  # type: ignore[no-any-return]


class GridCosts(Settings):
    """What work on the network costs. The flat prices hold where the catalogue has no type that fits."""

    terrain: Terrain = setting("rural", "Terrain", "Where cables are laid, unless a measure says otherwise.")
    price_year: int = setting(
        2026,
        "Price year",
        "The year whose money the study counts in. Older prices are indexed to it.",
        ge=1950,
        le=2200,
    )
    price_index_rate: float = setting(
        0.03,
        "Price index",
        "A year, from the price year of a type or a preset's figure to the study's.",
        unit="share",
        source="Assumption",
        ge=-0.2,
        le=0.5,
    )
    lv_cable_cost_per_km: float = setting(
        60_000.0, "LV cable", "Up to 1 kV, laid in the country; terrain raises it.", unit=_PER_KM, source=_EDISGO, ge=0
    )
    mv_cable_cost_per_km: float = setting(
        80_000.0, "MV cable", "Up to 50 kV, laid in the country; terrain raises it.", unit=_PER_KM, source=_EDISGO, ge=0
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
    station_cost: float = _assumed(28_000.0, "New station", "Its building and switchgear, without the transformer.")
    regulating_transformer_cost: float = _assumed(
        15_000.0, "Regulating transformer", "The on-load tap changer and its control, on top of the transformer."
    )
    lv_line_regulator_cost: float = _assumed(25_000.0, "LV line regulator", "Up to 1 kV, installed.")
    mv_line_regulator_cost: float = _assumed(150_000.0, "MV line regulator", "Above 1 kV, installed.")
    capacitor_cost_per_kvar: float = _assumed(20.0, "Capacitor", "Or reactor, installed.", "{currency}/kvar")
    switch_cost: float = _assumed(8_000.0, "New MV switch", "A load-break switch, installed.")
    lv_switch_cost: float = _assumed(2_500.0, "New LV switch", "A cable cabinet or link box, installed.")
    open_point_cost: float = _assumed(
        1_000.0, "Switching a line", "Each line that is opened or closed for good, with the check of its protection."
    )
    visit_cost: float = _assumed(500.0, "Visit", "To change an off-load tap or a set-point.")
    inverter_setting_cost: float = _assumed(150.0, "Inverter settings", "To set the curves of one inverter.")
    life_years: int = setting(
        40, "Life of grid assets", "They are bought again after this time.", unit="years", source="Assumption", ge=1
    )
    om_rate: float = setting(
        0.01, "O&M of grid assets", "Of capital cost, each year.", unit="share", source="Assumption", ge=0, le=1
    )
    cable: tuple[CableType, ...] = ()
    transformer: tuple[TransformerType, ...] = ()

    def index_from(self, price_year: int | None) -> float:
        """The factor on a price of that year: (1 + price_index_rate)^(the study's price year - that year)."""
        return 1.0 if price_year is None else (1 + self.price_index_rate) ** (self.price_year - price_year)

    def without_prices(self) -> "GridCosts":
        """The types' electrical data alone, which is all that operation reads."""
        return _without_prices(self.cable, self.transformer)

    @model_validator(mode="after")
    def _type_names_differ(self) -> Self:
        for noun, types in (("cable", self.cable), ("transformer", self.transformer)):
            for name, count in Counter(each.name for each in types).items():
                if count > 1:
                    raise ValueError(f'{count} {noun} types are named "{name}"; give each its own name')
        return self


@lru_cache(maxsize=8)
def _without_prices(cables: tuple[CableType, ...], transformers: tuple[TransformerType, ...]) -> GridCosts:
    def unpriced(listed: Settings) -> Settings:
        prices = {key: 0.0 for key in type(listed).model_fields if "_cost" in key}
        return listed.replace(**prices, price_year=None, source="")

    return GridCosts().replace(cable=tuple(map(unpriced, cables)), transformer=tuple(map(unpriced, transformers)))
