"""What one customer's car, heat pump and rooftop PV are like."""

from typing import Literal, Self

from pydantic import model_validator

from opf_core.study.base import Settings, setting

Charging = Literal["unmanaged", "price-led", "managed"]

_ASSUMED = "Assumption"
_MOST_CHARGING_HOURS_A_DAY = 6  # on average; beyond this, the shorter nights could not deliver a car's energy


class Customers(Settings):
    """For the chargers, heat pumps and rooftop PV of scenarios, and for loads whose type says charger or heat pump."""

    charger_kw: float = setting(11.0, "Home charger", "The power of each.", unit="kW", source=_ASSUMED, ge=1, le=50)
    car_kwh_per_year: float = setting(
        2300.0,
        "Energy of a car",
        "Charged at home in a year, on average over the cars.",
        unit="kWh",
        source="simbev's medium car at 0.175 kWh/km, with the distance from Netze BW",
        gt=0,
    )
    charging: Charging = setting(
        "unmanaged",
        "Charging",
        "On arrival; in the cheapest hours of the stay; or in the hours in which the network has most room. Each car "
        "gets the same energy before it leaves.",
    )
    heat_kwh_per_year: float = setting(
        12_000.0,
        "Heat demand",
        "Of a home with a heat pump in a year, with hot water. This is heat, not electricity.",
        unit="kWh",
        source=_ASSUMED,
        gt=0,
        le=1e6,
    )
    cold_spell_c: float = setting(
        -10.0,
        "Design cold spell",
        "The mean outside temperature of the coldest days. Heat pumps are sized for it.",
        unit="°C",
        source=_ASSUMED,
        ge=-40,
        le=10,
    )
    cold_spell_days: int = setting(
        3,
        "Length of the cold spell",
        "For heat pumps, this many of the coldest days in a row are made that cold. With 0 the weather stays as it is.",
        unit="days",
        source=_ASSUMED,
        ge=0,
        le=30,
    )
    rooftop_kw: float = setting(8.0, "Rooftop PV", "The rating of each.", unit="kW", source=_ASSUMED, gt=0, le=1000)
    seed: int = setting(0, "Seed", "Another seed draws other cars and heat pumps.", ge=0)

    @property
    def most_kwh_per_year(self) -> float:
        return 365 * _MOST_CHARGING_HOURS_A_DAY * self.charger_kw

    @model_validator(mode="after")
    def _charger_can_deliver(self) -> Self:
        if self.car_kwh_per_year > self.most_kwh_per_year:
            raise ValueError(
                f"a charger of {self.charger_kw:g} kW cannot deliver {self.car_kwh_per_year:,.0f} kWh a year while its "
                f"car is at home; choose a larger charger, or at most {self.most_kwh_per_year:,.0f} kWh"
            )
        return self
