"""The feeder as the OPF changes it while solving. A `Feeder` itself holds no solver state."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from opf_core.devices.discrete_control import Positions
from opf_core.feeder import Feeder, MonitoredLimits
from opf_core.powerflow.injections import Injections, injections_of
from opf_core.powerflow.variants import Variants
from opf_core.tariffs.terms import Terms


@dataclass(frozen=True, eq=False)
class WorkingFeeder(Feeder):
    """A feeder under given positions of OLTCs and shunts, on a reduced grid, or with another objective."""

    variants: Variants | None = None  # the grid at each step, under those positions
    unreduced_limits: MonitoredLimits | None = None  # those of the full grid, read on the reduced one
    objective: Terms | None = None  # what the OPF minimises in place of the tariff

    def __post_init__(self) -> None:
        if self.objective and self.objective.horizon is not self.profiles.horizon:
            raise ValueError("The objective is on another horizon than the series; see `Terms.at`.")

    @cached_property
    def terms(self) -> Terms:
        return self.objective or super().terms

    @cached_property
    def injections(self) -> Injections:
        return replace(injections_of(self.grid, self.profiles), variants=self.variants)

    @cached_property
    def monitored_limits(self) -> MonitoredLimits:
        return self.unreduced_limits or super().monitored_limits


def working(feeder: Feeder, **changes: Any) -> WorkingFeeder:
    """As `dataclasses.replace`, for the fields of a `WorkingFeeder` too."""
    return WorkingFeeder(**{each.name: getattr(feeder, each.name) for each in fields(feeder)} | changes)


def variants_of(feeder: Feeder) -> Variants | None:
    return feeder.variants if isinstance(feeder, WorkingFeeder) else None


def with_tap_positions(feeder: Feeder, positions: Positions) -> Feeder:
    return working(feeder, variants=positions.variants(feeder.grid)) if positions.discrete_controls else feeder
