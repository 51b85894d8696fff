"""What energy and equipment cost."""

from opf_core.study.base import Settings, setting
from opf_core.study.lengths import LengthUnit
from opf_core.study.measures import GridCosts

_PER_MWH = "{currency}/MWh"
_TECHNOLOGY_DATA = "PyPSA technology-data, 2025"
_REOPT = "NREL REopt 0.56"


class Tariff(Settings):
    """What is paid for the exchange with the upstream grid, summed over all external grids."""

    import_price_per_mwh: float | None = setting(
        None, "Fixed import price", "Replaces the price series for imports.", unit=_PER_MWH
    )
    export_price_per_mwh: float | None = setting(
        None, "Fixed export price", "Replaces the price series for exports.", unit=_PER_MWH
    )
    import_surcharge_per_mwh: float = setting(
        0.0, "Import surcharge", "Fees and levies on top of the import price.", unit=_PER_MWH, ge=0
    )
    loss_price_per_mwh: float = setting(
        0.0, "Extra price on losses", "Paid on losses, beyond the energy that they draw.", unit=_PER_MWH, ge=0
    )
    gain_from_losses: bool = setting(
        True,
        "Raise losses at negative prices",
        "Reactive power, taps and shunts may raise the losses to earn from a negative price. Operators do not.",
    )
    peak_charge_per_kw_year: float = setting(
        0.0, "Peak charge", "Paid each year on the highest import of the horizon.", unit="{currency}/kW a year", ge=0
    )
    demand_charge_per_kw_month: float = setting(
        0.0,
        "Monthly demand charge",
        "Paid on the highest import of each calendar month.",
        unit="{currency}/kW a month",
        ge=0,
    )
    max_import_mw: float | None = setting(None, "Import limit", "The most that may be drawn.", unit="MW", ge=0)
    max_export_mw: float | None = setting(None, "Export limit", "The most that may be fed back.", unit="MW", ge=0)


# What a new study starts from. The defaults above are those of a study file that leaves a key out.
NEW_TARIFF = Tariff(gain_from_losses=False)


class Economics(Settings):
    """Capital is spent now; cash flows come at each year's end."""

    currency: str = setting("EUR", "Currency", "Of all money in the study.", min_length=1, max_length=8)
    exchange_rate_per_eur: float | None = setting(
        None,
        "Exchange rate",
        "What one euro is worth in the study's currency. It converts the bundled prices and all defaults.",
        gt=0,
    )
    length_unit: LengthUnit = setting("km", "Unit of length", "On pages and in reports. Files always hold km.")
    years: int = setting(15, "Years appraised", "How many years of cash flows count.", unit="years", ge=1, le=100)
    discount_rate: float = setting(0.05, "Discount rate", "A year, in real terms.", unit="share", ge=0, lt=1)
    om_rate: float | None = setting(
        None,
        "O&M of everything",
        "Of capital cost, each year; wins over the two rates by kind.",
        unit="share",
        ge=0,
        le=1,
    )
    battery_cost_per_kw: float = setting(
        290.0,
        "Battery power cost",
        "Capital cost of the converter.",
        unit="{currency}/kW",
        source=_TECHNOLOGY_DATA,
        ge=0,
    )
    battery_cost_per_kwh: float = setting(
        250.0, "Battery energy cost", "Capital cost of the store.", unit="{currency}/kWh", source=_TECHNOLOGY_DATA, ge=0
    )
    battery_om_rate: float = setting(
        0.025, "Battery O&M", "Of capital cost, each year.", unit="share", source=_REOPT, ge=0, le=1
    )
    battery_life_years: int = setting(
        15, "Battery life", "It is bought again after this time.", unit="years", source=_TECHNOLOGY_DATA, ge=1
    )
    battery_fade_rate: float = setting(
        0.02, "Battery fade", "The part of its capacity lost each year.", unit="share", source="Assumption", ge=0, lt=1
    )
    battery_cycle_fade_rate: float = setting(
        0.0,
        "Battery fade by cycles",
        "The further part of its capacity lost in 1,000 full cycles.",
        unit="share",
        ge=0,
        lt=1,
    )
    pv_cost_per_kw: float = setting(
        600.0, "PV cost", "On the ground; about 900 on roofs.", unit="{currency}/kW", source=_TECHNOLOGY_DATA, ge=0
    )
    pv_om_rate: float = setting(
        0.02, "PV O&M", "Of capital cost, each year.", unit="share", source=_TECHNOLOGY_DATA, ge=0, le=1
    )
    pv_life_years: int = setting(
        25, "PV life", "It is bought again after this time.", unit="years", source="Assumption", ge=1
    )
    pv_fade_rate: float = setting(
        0.005, "PV fade", "The part of its output lost each year.", unit="share", source=_REOPT, ge=0, lt=1
    )
    fixed_cost_per_site: float = setting(
        0.0,
        "Fixed cost per site",
        "Capital cost of each battery or PV site, whatever its size.",
        unit="{currency}",
        ge=0,
    )
    residual_value: bool = setting(
        True, "Count residual value", "Credits the unused part of each site's life, in a straight line, at the end."
    )
    price_escalation_rate: float = setting(
        0.0, "Price escalation", "Of energy prices and the tariff, each year, in real terms.", unit="share", gt=-1, lt=1
    )
    capture_rate: float = setting(
        1.0,
        "Capture rate",
        "The part of the arbitrage under perfect foresight of prices that real operation earns.",
        unit="share",
        gt=0,
        le=1,
    )
    other_income_per_kw_year: float = setting(
        0.0,
        "Other income",
        "For each kW of battery, such as from reserve markets. No capacity is set aside for it.",
        unit="{currency}/kW a year",
        ge=0,
    )
    count_deferral: bool = setting(
        False,
        "Count deferred reinforcement",
        "Credits the reinforcement that the baseline needs, less that which the plan still needs.",
    )
    count_outages: bool = setting(
        False,
        "Count avoided outage costs",
        "Credits the expected energy not supplied that a plan avoids, at the value of lost load.",
    )
    grant_share: float = setting(
        0.0, "Grant", "Of the first capital cost of batteries and PV, paid now.", unit="share", ge=0, lt=1
    )
    tax_rate: float = setting(
        0.0, "Tax rate", "On profit after depreciation. A loss lowers the owner's other tax.", unit="share", ge=0, lt=1
    )
    depreciation_years: int | None = setting(
        None, "Depreciation time", "For tax, in a straight line; each asset's life if not set.", unit="years", ge=1
    )
    grid: GridCosts = GridCosts()

    def for_operation(self) -> "Economics":
        """Only what a feeder is made from: the types' electrical data, the unit of length, and any exchange rate."""
        converted = {"currency": self.currency} if self.exchange_rate_per_eur else {}
        kept = {"exchange_rate_per_eur": self.exchange_rate_per_eur, "length_unit": self.length_unit}
        return Economics(grid=self.grid.without_prices()).replace(**kept, **converted)

    def without_appraisal_figures(self) -> "Economics":
        """With those figures at their defaults that only value a result. A new key counts as bearing on operation."""
        return self.replace(**{key: Economics.model_fields[key].default for key in _APPRAISAL_FIGURES})


_APPRAISAL_FIGURES = (
    "discount_rate",
    "om_rate",
    "battery_cost_per_kw",
    "battery_cost_per_kwh",
    "battery_om_rate",
    "pv_cost_per_kw",
    "pv_om_rate",
    "fixed_cost_per_site",
    "residual_value",
    "capture_rate",
    "other_income_per_kw_year",
    "grant_share",
    "tax_rate",
    "depreciation_years",
)
