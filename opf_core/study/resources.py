"""Generators and demand that the optimiser may control."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from opf_core.study.base import Settings, setting
from opf_core.study.site import Site


class Capability(Settings):
    """What bounds a generator's reactive power."""

    power_factor: float = setting(
        0.9,
        "Power factor",
        "The edge of a band, and a machine's rated point. It gives the MVA rating where there is none.",
        source="Assumption",
        gt=0,
        le=1,
    )
    synchronous_reactance_pu: float = setting(
        1.8, "Synchronous reactance", "Sets a machine's excitation limit.", unit="p.u.", source="Assumption", gt=0
    )
    min_q_pu: float = setting(
        -0.3,
        "Minimum Q of a machine",
        "Its limit when under-excited, on its MVA rating.",
        unit="p.u.",
        source="Assumption",
        ge=-1,
        le=0,
    )


class Generator(Capability, Site):
    """A generator that a plan builds, and whose output the optimiser sets."""

    kind: ClassVar[str] = "generator"

    min_power_mw: float = setting(
        0.0,
        "Minimum output",
        "While it runs. Above zero, switching it on and off is a unit commitment.",
        unit="MW",
        ge=0,
    )
    cost_per_mwh: float = setting(0.0, "Cost of energy", "Fuel and upkeep.", unit="{currency}/MWh")
    cost_per_mw2h: float = setting(0.0, "Quadratic cost", "Times the square of its output.", unit="{currency}/MW²h")
    cost_points: tuple[tuple[float, float], ...] = setting(
        (), "Cost curve", "Pairs of output in MW and cost per hour, joined by straight lines. It adds to other costs."
    )
    on_off: bool = setting(False, "May be switched off", "Otherwise it runs at all times.")
    running_cost_per_hour: float = setting(0.0, "Running cost", "Paid while it runs.", unit="{currency}/h", ge=0)
    reactive: Literal["none", "band", "inverter", "machine"] = setting(
        "none", "Reactive power", "None, a power-factor band, an inverter's circle, or a synchronous machine's curve."
    )
    cost_per_kw: float = setting(
        800.0,
        "Capital cost",
        "With the life and O&M of grid assets. Zero for a generator that stands already.",
        unit="{currency}/kW",
        source="Assumption",
        ge=0,
    )

    @model_validator(mode="after")
    def _can_be_dispatched(self) -> Self:
        if self.min_power_mw > self.power_mw:
            raise ValueError(
                f'the minimum output of "{self.name}" ({self.min_power_mw:g} MW) is above its power; lower min_power_mw'
            )
        if fault := cost_curve_fault(self.cost_per_mw2h, self.cost_points):
            raise ValueError(f'the cost curve of "{self.name}" {fault}')
        return self


def cost_curve_fault(cost_per_mw2h: float, points: Sequence[tuple[float, float]]) -> str:
    """What keeps a cost curve from being optimised, as the end of a sentence; empty if nothing does."""
    if cost_per_mw2h < 0:
        return "is not convex: its quadratic cost is below zero; make it zero or more"
    if len(points) == 1 or any(right[0] <= left[0] for left, right in pairwise(points)):
        return "needs two or more points, in the order of rising output"
    slopes = [((right[1] - left[1]) / (right[0] - left[0]), left[0]) for left, right in pairwise(points)]
    for (before, _), (after, at_mw) in pairwise(slopes):
        if after < before - 1e-9 * abs(before):
            return (
                f"is not convex: at {at_mw:g} MW the cost of a further MWh falls from {before:g} to {after:g}; "
                "let it stay or rise"
            )
    return ""


class DemandGroup(Settings):
    """Loads that may be turned down at a price, each at its own power factor. The energy is not made up later."""

    name: str = setting(..., "Name", "Names the group in results.", min_length=1)
    loads: tuple[int, ...] = setting((), "Loads", "By pandapower index. If left out: all that no earlier group has.")
    load_type: str | None = setting(None, "Type of load", "Only loads with this in the `type` column of their table.")
    share: float = setting(0.1, "Flexible share", "Of each load, at each step.", unit="share", gt=0, le=1)
    price_per_mwh: float = setting(
        300.0, "Price", "Paid for energy that is turned down.", unit="{currency}/MWh", source="Assumption", ge=0
    )


class _ReactiveControl(Settings):
    reactive: Literal["fixed", "band", "inverter", "machine", "by-type"] = setting(
        "fixed",
        "Reactive power of generators",
        "Of the network's own: as in the file, a power-factor band, an inverter's circle, a synchronous machine's "
        "curve, or by each one's type.",
    )


class ResourceControls(Capability, _ReactiveControl):
    """Which of the network's own generators and loads the optimiser controls."""

    generators: bool = setting(
        False, "Dispatch generators", "The network's own that are marked controllable, within their limits and costs."
    )
    demand: tuple[DemandGroup, ...] = ()

    @model_validator(mode="after")
    def _group_names_differ(self) -> Self:
        for name, count in Counter(group.name for group in self.demand).items():
            if count > 1:
                raise ValueError(f'{count} demand groups are named "{name}"; give each its own name')
        return self
