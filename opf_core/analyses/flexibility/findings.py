"""What the flexibility analysis finds."""

from dataclasses import dataclass

from opf_core.opf.outcome import Outcome
from opf_core.study import Shunt


@dataclass(frozen=True)
class LowSaving:
    """Why a resource saves little or nothing alone."""

    saving_without_limits: float  # if the network's limits could be violated
    is_held_back: bool  # whether that is more than it saves with them
    price_per_mwh: float | None  # of its cheapest generator or demand group
    highest_price_per_mwh: float  # of the exchange with the upstream grid


@dataclass(frozen=True, eq=False)
class Case:
    """The network operated with some of its resources."""

    outcome: Outcome
    hosting_mw: float | None  # none if not asked for, and infinite if no limit stops it
    saving_added: float | None = None  # for one of several resources: the cost with all others, less that with all
    low_saving: LowSaving | None = None

    @property
    def name(self) -> str:
        return self.outcome.plan.name


@dataclass(frozen=True)
class BestShunt:
    """The size with the least losses, for a shunt that is always on and the only resource."""

    shunt: Shunt
    losses_saved_mwh: float
    hours_outside_limits: float


@dataclass(frozen=True)
class ControlEffect:
    """What a small move of one control, at all steps, changes."""

    control: str
    move: str
    vm_pu: float  # the largest change at any bus and step, with its sign
    losses_mwh: float


@dataclass(frozen=True)
class LimitEffect:
    """What easing one kind of limit saves, once the resources are operated anew."""

    limit: str
    place: str  # where it is tightest
    eased_by: str
    cost_saved: float
    hours_mended: float


@dataclass(frozen=True, eq=False)
class FlexibilityResult:
    cases: tuple[Case, ...]  # the first uses nothing, and the last everything
    hosting_bus: int | None
    best_shunt: BestShunt | None
    controls: tuple[ControlEffect, ...]  # the strongest first
    limits: tuple[LimitEffect, ...]
    shunt_bus: int  # where a new shunt was tried
    plan_name: str | None  # whose resources are compared; none for the study's own controls
