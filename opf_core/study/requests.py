"""Connection requests, in the order of their queue."""

from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import model_validator

from opf_core.study.base import Settings, setting
from opf_core.study.scenarios import FIRST_YEAR, LAST_YEAR

RequestKind = Literal["pv", "battery", "load", "charging_hub"]
Status = Literal["enquiry", "applied", "offered", "accepted", "withdrawn"]

EXPORTING_KINDS = ("pv", "battery")
IMPORTING_KINDS = ("battery", "load", "charging_hub")
MOST_MW = 10_000  # more is a figure in kW or W


def _meter_limit(title: str, verb: str) -> Any:
    description = f"The most that it {verb} at its meter, by its own control. If left out: all of its parts together."
    return setting(None, title, description, unit="MW", ge=0)


class RequestPart(Settings):
    """One plant or load behind a request's meter."""

    kind: RequestKind = setting(
        ...,
        "Kind",
        "PV follows the `pv` series, and a load is always on. A battery may feed in or draw its full power at any "
        "step, and a charging hub may draw it.",
    )
    power_mw: float = setting(..., "Power", "Its rating.", unit="MW", gt=0, le=MOST_MW)
    storage_hours: float = setting(
        2.0, "Battery: duration", "Its energy over its power.", unit="h", source="Assumption", gt=0, le=12
    )
    use: Literal["depot", "fast"] = setting(
        "fast", "Charging hub: use", "A fleet that stays overnight, or drivers who wait."
    )


class _Place(Settings):
    name: str = setting(..., "Name", "Names the request in results and in its letter.", min_length=1)
    bus: int = setting(..., "Bus", "The pandapower index of the bus.")


class Request(RequestPart, _Place):
    """An application to connect a plant or a load, or several behind one meter."""

    status: Status = setting(
        "applied",
        "Status",
        "An enquiry is answered, and holds no capacity. Later requests count one that is applied for or offered, at "
        "its firm size. All requests and all other analyses count an accepted one, in full. A withdrawn one is left "
        "out.",
    )
    applicant: str = setting("", "Applicant", "To whom the letter is addressed.", max_length=300)
    year: int | None = setting(
        None,
        "From",
        "The calendar year from which it is connected. It is judged in that year, unless a later one is asked for.",
        ge=FIRST_YEAR,
        le=LAST_YEAR,
    )
    scenario: str | None = setting(None, "Scenario", "It is judged in this one. If left out: in the one asked for.")
    max_export_mw: float | None = _meter_limit("Export limit", "feeds in")
    max_import_mw: float | None = _meter_limit("Import limit", "draws")
    power_factor: float = setting(1.0, "Power factor", "cos φ of what it draws, inductive.", ge=0.5, le=1)
    n_minus_1: bool | None = setting(
        None, "Requires N-1", "Whether firm means after any single outage too. If left out: as for all requests."
    )
    also: tuple[RequestPart, ...] = setting((), "Behind the same meter", "Further plants or loads.")

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not (self.export_mw or self.import_mw):
            raise ValueError(f'"{self.name}" may neither feed in nor draw; raise its export limit or its import limit')
        return self

    @property
    def parts(self) -> tuple[RequestPart, ...]:
        """All that is behind its meter, itself first."""
        return (self, *self.also)

    def rating_mw(self, *kinds: str) -> float:
        """Of its parts of these kinds together."""
        return sum(part.power_mw for part in self.parts if part.kind in kinds)

    @property
    def inverter_mw(self) -> float:
        """The rating of what feeds a fault, whatever the export limit."""
        return self.rating_mw(*EXPORTING_KINDS)

    @property
    def export_mw(self) -> float:
        """What it asks to feed in."""
        return self.inverter_mw if self.max_export_mw is None else min(self.inverter_mw, self.max_export_mw)

    @property
    def import_mw(self) -> float:
        """What it asks to draw."""
        rating_mw = self.rating_mw(*IMPORTING_KINDS)
        return rating_mw if self.max_import_mw is None else min(rating_mw, self.max_import_mw)

    @property
    def is_accepted(self) -> bool:
        return self.status == "accepted"

    @property
    def holds_capacity(self) -> bool:
        """Whether later requests count it."""
        return self.status in ("applied", "offered", "accepted")


def accepted(requests: Iterable[Request]) -> tuple[Request, ...]:
    """Those that every analysis counts."""
    return tuple(request for request in requests if request.is_accepted)
