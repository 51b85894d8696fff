"""Customers that a plan connects: a load, or a charging hub."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from opf_core.study.base import setting
from opf_core.study.customers import Charging
from opf_core.study.site import Site

_ASSUMED = "Assumption"
RETURN_HOURS = 3  # a depot's vehicles come back in this many waves, one in each hour
_FULL_LOAD_HOURS_A_DAY = {"depot": 4.0, "fast": 2.0}  # assumptions
_MOST_FAST_HOURS_A_DAY = 10.0  # with more, the afternoon's drivers would find every charger taken


class NewLoad(Site):
    """It pays for its own energy and peak charge. The plan bears its connection, and the losses that it causes."""

    cost_per_kw: float = setting(
        0.0,
        "Cost of connection",
        "The part that the customer does not pay, with the life and O&M of grid assets.",
        unit="{currency}/kW",
        ge=0,
    )

    @property
    def uncontrolled(self) -> Self:
        """As it is where the optimiser has no say in it."""
        return self


class Load(NewLoad):
    """A new customer, whose power the optimiser cannot change."""

    kind: ClassVar[str] = "load"

    power_mw: float = setting(..., "Power", "The most that it draws in a year.", unit="MW", gt=0)
    profile: Literal["constant", "residential", "commercial", "industrial", "agricultural", "mixed"] = setting(
        "constant", "Profile", "Always at full power, or the bundled year's shape for that kind of customer."
    )
    power_factor: float = setting(0.95, "Power factor", "cos φ, inductive.", source=_ASSUMED, ge=0.5, le=1)


class ChargingHub(NewLoad):
    """A depot whose vehicles charge overnight, or fast chargers that are used by day."""

    kind: ClassVar[str] = "charging_hub"

    power_mw: float = setting(..., "Power", "Of all its chargers together.", unit="MW", gt=0)
    use: Literal["depot", "fast"] = setting("depot", "Use", "A fleet that stays overnight, or drivers who wait.")
    charging: Charging = setting(
        "unmanaged",
        "Charging",
        "On arrival; in the cheapest hours of the stay; or scheduled with the plan's other sites, within the network's "
        "limits. Each vehicle gets the same energy before it leaves.",
    )
    daily_mwh: float | None = setting(
        None,
        "Energy a day",
        "On average. If left out: 4 hours at full power for a depot, and 2 for fast chargers.",
        unit="MWh",
        source=_ASSUMED,
        gt=0,
    )
    arrival_hour: int = setting(
        17,
        "Depot: first arrival",
        "The hour of the day, from 12 to 23. Vehicles return over three hours from then.",
        source=_ASSUMED,
        ge=12,
        le=23,
    )
    departure_hour: int = setting(
        6, "Depot: departure", "The hour of the next morning, from 3 to 12.", source=_ASSUMED, ge=3, le=12
    )
    charger_kw: float = setting(150.0, "Fast: power of a charger", "Of each.", unit="kW", source=_ASSUMED, ge=10)
    wait_minutes: float = setting(
        15.0,
        "Fast: longest delay",
        "How much later a driver may get the energy, if charging is price-led or managed.",
        unit="min",
        source=_ASSUMED,
        ge=0,
        le=120,
    )
    seed: int = setting(0, "Seed", "Another seed draws other sessions. Like hubs with one seed peak together.", ge=0)

    @property
    def full_load_hours_a_day(self) -> float:
        if self.daily_mwh is None:
            return min(_FULL_LOAD_HOURS_A_DAY[self.use], self.most_hours_a_day)
        return self.daily_mwh / self.power_mw

    @property
    def most_hours_a_day(self) -> float:
        """At full power: for a depot, the stay of its last vehicles."""
        if self.use == "fast":
            return _MOST_FAST_HOURS_A_DAY
        return 24 + self.departure_hour - self.arrival_hour - RETURN_HOURS

    @property
    def uncontrolled(self) -> Self:
        return self.replace(charging="unmanaged") if self.charging == "managed" else self

    @model_validator(mode="after")
    def _can_deliver(self) -> Self:
        if self.full_load_hours_a_day > self.most_hours_a_day * (1 + 1e-9):
            raise ValueError(
                f'"{self.name}" cannot deliver {self.daily_mwh:g} MWh a day with {self.power_mw:g} MW, as its chargers '
                f"can run for {self.most_hours_a_day:g} hours a day at most; raise its power, or lower its energy"
            )
        return self
