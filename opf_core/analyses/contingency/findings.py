"""The results of corrective action and N-1 analysis. Each is for one time step, so costs are per hour."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from opf_core.network.limits import GridLimits
from opf_core.network.model import Element, Network
from opf_core.opf.outcome import Outcome, Violation


@dataclass(frozen=True)
class Action:
    """A change from normal operation. Feeding in more, or drawing less, is positive."""

    name: str
    kind: Literal["power", "tap", "shunt", "shed", "cut off"]
    p_mw: float = 0.0
    q_mvar: float = 0.0
    steps: int = 0
    bus: int | None = None  # of load that is shed or cut off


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
    """The moment that is studied."""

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
class Outage:
    """One line out, with the best tie closed."""

    line: Element
    tie: Element | None  # none where no bus is cut off, no tie reaches them, or closing one does more harm than good
    correction: Correction
    without_batteries: Correction | None  # none if the plan has no battery
    tie_without_batteries: Element | None = None


@dataclass(frozen=True, eq=False)
class NMinus1Result:
    circumstances: Circumstances
    outages: tuple[Outage, ...]  # the worst first
    network: Network  # intact, with what the plan builds

    @property
    def has_batteries(self) -> bool:
        return any(outage.without_batteries for outage in self.outages)
