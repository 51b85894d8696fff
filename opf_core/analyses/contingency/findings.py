"""The results of corrective action and N-1 analysis. Each is for one time step, so costs are per hour."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import pandas as pd

from opf_core.network.limits import GridLimits
from opf_core.network.model import Element, Network
from opf_core.opf.outcome import Outcome, Violation
from opf_core.outage_screening.states import SwitchingState

Cause = Literal["load", "feeding in"]


@dataclass(frozen=True)
class Action:
    """A change from normal operation. Feeding in more, or drawing less, is positive."""

    name: str
    kind: Literal["power", "tap", "shunt", "shed", "cut off", "curtailed"]
    p_mw: float = 0.0
    q_mvar: float = 0.0
    steps: int = 0
    bus: int | None = None  # of load that is shed or cut off, and of generation that is curtailed
    priority: str = ""  # the name of that load's priority


@dataclass(frozen=True)
class Correction:
    """The violations of a switching state, and the cheapest corrective action."""

    collapses: bool  # whether the power flow has no solution before any action
    violations: tuple[Violation, ...]  # before any action, the worst first
    actions: tuple[Action, ...]
    cleared: bool  # whether all limits hold after them
    cut_off_mw: float
    shed_mw: float
    cost_per_hour: float  # of the actions and of the load not served
    cut_off: tuple[Action, ...] = ()  # by bus, the largest first
    lost_per_hour: float = 0.0  # the value of the load not served

    @property
    def curtailed(self) -> tuple[Action, ...]:
        """The network's own generation, by bus, the largest first."""
        return tuple(action for action in self.actions if action.kind == "curtailed")

    @property
    def curtailed_mw(self) -> float:
        return sum((-action.p_mw for action in self.curtailed), 0.0)

    @property
    def shed(self) -> tuple[Action, ...]:
        """By bus, the largest first."""
        return tuple(action for action in self.actions if action.kind == "shed")

    @property
    def not_served_mw(self) -> float:
        return self.cut_off_mw + self.shed_mw

    @property
    def is_needed(self) -> bool:
        return self.collapses or bool(self.violations)


@dataclass(frozen=True, eq=False)
class Circumstances:
    """The moment that is studied; where each outage has its own, that of the worst."""

    time: pd.Timestamp
    duration_hours: float
    plan_name: str | None
    already_broken: tuple[Violation, ...]  # with nothing switched
    has_new_loads: bool = False  # whether the plan connects loads or charging hubs


@dataclass(frozen=True, eq=False)
class EmergencyResult:
    """`before` and `after` the actions have one step, and are None where the power flow has no solution."""

    circumstances: Circumstances
    opened: tuple[Element, ...]
    closed: tuple[Element, ...]
    network: Network  # as switched
    limits: GridLimits
    before: Outcome | None
    after: Outcome | None
    correction: Correction


@dataclass(frozen=True)
class Moment:
    """An outage's worst step for one cause."""

    time: pd.Timestamp
    cause: Cause
    correction: Correction


@dataclass(frozen=True)
class SwitchingAlone:
    """The most supply that needs no corrective action at any step. It may restore only a part."""

    state: SwitchingState
    cut_off_mw: float  # the most, over all steps
    holds: bool  # false where no state was found that adds no violation


@dataclass(frozen=True)
class Outage:
    """One line or transformer out, with the best switching, at its worst step."""

    line: Element  # or a transformer
    tie: Element | None  # the first that is closed; none where none is needed, none reaches, or one would do harm
    correction: Correction
    without_batteries: Correction | None  # none if the plan has no battery
    tie_without_batteries: Element | None = None
    _: KW_ONLY
    state: SwitchingState
    time: pd.Timestamp
    # After switching and before any action, by bus and by rated branch; none where the voltage collapses.
    vm_pu: pd.Series | None = field(default=None, compare=False)
    loading_percent: pd.Series | None = field(default=None, compare=False)
    # The rest is for the full depth only. The hours are those of the horizon, after switching and before any action.
    moments: tuple[Moment, ...] = ()
    hours_outside_limits: float | None = None
    alone: SwitchingAlone | None = None

    @property
    def element(self) -> Element:
        return self.line


def picture_of(before: Outcome | None) -> dict[str, Any]:
    """An outage's `vm_pu` and `loading_percent`."""
    return {name: getattr(before, name).iloc[0] for name in ("vm_pu", "loading_percent")} if before else {}


@dataclass(frozen=True, eq=False)
class NMinus1Result:
    circumstances: Circumstances
    outages: tuple[Outage, ...]  # the worst first
    network: Network  # intact, with what the plan builds
    limits: GridLimits  # after an outage
    is_full: bool = False  # its depth; otherwise only lines fail, at one step
    steps: int = 1  # those that were screened
    levels_with_switches_kv: tuple[float, ...] = ()  # at the others, every line can be opened at both ends

    @property
    def has_batteries(self) -> bool:
        return any(outage.without_batteries for outage in self.outages)
