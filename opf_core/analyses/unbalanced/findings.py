"""What the three-phase replay finds."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from opf_core.network.model import Element
from opf_core.opf.outcome import Outcome, Violation
from opf_core.powerflow.phases.zero_sequence import Missing

PHASES = ("a", "b", "c")


@dataclass(frozen=True, eq=False)
class Peaks:
    """The highest values of a table of steps and branches that is too large to keep."""

    by_branch: pd.Series  # over all steps; indexed as the columns of `Outcome.loading_percent`, such as "line 3"
    by_step: pd.Series  # over all branches; indexed by time

    @property
    def highest(self) -> float:
        return float(self.by_step.max())


@dataclass(frozen=True)
class PhaseViolation(Violation):
    """A voltage or loading limit that some phase violates. `hours` counts the steps at which any phase does."""

    phase: str  # the worst
    held_when_balanced: bool  # whether the balanced model holds this limit at this place


@dataclass(frozen=True)
class TightenedLimit:
    limit: str  # min_vm_pu, max_vm_pu or max_loading_percent
    element: Element
    name: str
    original: float
    tightened: float


@dataclass(frozen=True, eq=False)
class Tightening:
    """What came of tightening the balanced model's limits."""

    # "cannot": wherever a phase still violates a limit, the optimiser fails the balanced one, and cuts no longer help.
    # "undecided": the rounds ran out. In both cases the schedule that violates the limits least is kept.
    verdict: Literal["holds", "cannot", "undecided"]
    rounds: int  # how often the plan was solved again
    limits: tuple[TightenedLimit, ...]  # under which the kept schedule was found; none if it is the first
    violations_before: tuple[PhaseViolation, ...]
    extra_cost: float  # of operation over the horizon, against the first schedule
    extra_curtailed_mwh: float
    reason: str  # the verdict in one sentence


@dataclass(frozen=True, eq=False)
class PhaseReplay:
    """One schedule in the three-phase power flow. Tables have a row for each step, in single precision."""

    outcome: Outcome  # the balanced outcome that was replayed: after tightening, the new one
    vm_pu: dict[str, pd.DataFrame]  # by phase, each laid out as `Outcome.vm_pu`; phase to neutral
    unbalance_percent: pd.DataFrame  # negative- over positive-sequence voltage, laid out as `Outcome.vm_pu`
    loading_percent: pd.DataFrame  # of the most loaded phase, laid out as `Outcome.loading_percent`
    phase_loading_percent: dict[str, Peaks]  # by phase
    neutral_a: Peaks  # the sum of the phase currents, which returns by neutral and earth; also of unrated branches
    losses_mw: pd.Series
    violations: tuple[PhaseViolation, ...]  # the worst first
    outside_limits: np.ndarray  # for each step, whether any phase violates a voltage or loading limit
    unbalance_limit_percent: float
    notes: tuple[str, ...] = ()  # what is modelled only approximately
    tightening: Tightening | None = None  # where it was asked for and a phase violated a limit

    @property
    def name(self) -> str:
        return self.outcome.plan.name

    @property
    def within_limits(self) -> bool:
        """Of voltage and loading. The unbalance factor is judged apart: see `hours_above_unbalance_limit`."""
        return not self.violations

    @property
    def hours_outside_limits(self) -> float:
        return float(self.outcome.horizon.hours @ self.outside_limits)

    @property
    def min_vm_pu(self) -> float:
        return min(float(np.nanmin(table.to_numpy())) for table in self.vm_pu.values())

    @property
    def max_vm_pu(self) -> float:
        return max(float(np.nanmax(table.to_numpy())) for table in self.vm_pu.values())

    @property
    def max_unbalance_percent(self) -> float:
        return float(np.nanmax(self.unbalance_percent.to_numpy()))

    @property
    def hours_above_unbalance_limit(self) -> float:
        above = (self.unbalance_percent.to_numpy() > self.unbalance_limit_percent).any(axis=1)
        return float(self.outcome.horizon.hours @ above)

    @property
    def losses_mwh(self) -> float:
        return float(self.outcome.horizon.hours @ self.losses_mw.to_numpy())


@dataclass(frozen=True, eq=False)
class UnbalancedResult:
    replays: tuple[PhaseReplay, ...]  # in the order of the outcomes: the baseline first, then the plans
    assumed: tuple[Missing, ...] = ()  # the data for which typical values stood in

    def of(self, outcome: Outcome) -> PhaseReplay | None:
        """The replay of this outcome's plan."""
        return next((replay for replay in self.replays if replay.outcome.whole_plan == outcome.whole_plan), None)
