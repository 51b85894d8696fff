"""What a siting method proposes, and its value once it is checked over the full horizon."""

from dataclasses import dataclass, field

import pandas as pd

from opf_core.economics.outlook import Outlook
from opf_core.opf.outcome import Outcome
from opf_core.study import Battery, Pv

NewSites = tuple[Pv | Battery, ...]


@dataclass(frozen=True, eq=False)
class RunnerUp:
    """Other sites that were tried. Its figures come from the AC power flow of the days that the search used."""

    sites: NewSites
    npv: float
    losses_mwh_per_year: float
    within_limits: bool
    behind_per_year: float  # how much worse than the answer, in the unit of the siting problem's score
    npv_against_answer: float  # these two on the same days, so that the choice of days cancels
    losses_against_answer_mwh: float


@dataclass(frozen=True, eq=False)
class Proposal:
    """The new sites that a method found, with what it learned on the way."""

    sites: NewSites
    runners_up: tuple[RunnerUp, ...] = ()
    gap_per_year: float | None = None  # the most by which any allowed plan could score better, on the days searched
    break_even_share: float | None = None  # with no battery built: the share of its price at which one would be
    binding_cause: str = ""  # in words, where no allowed plan holds the limits
    notes: tuple[str, ...] = ()
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # a method's own findings, such as daily sizes
    is_timed_out: bool = False  # the sites are then only the best that were at hand, and not the method's answer


@dataclass(frozen=True, eq=False)
class InScenario:
    """What a plan does in one scenario, from the AC power flow of its whole horizon."""

    name: str
    weight: float
    npv: float  # against the baseline in the same scenario, from the first year
    score_per_year: float
    holds_hard_limits: bool
    hours_outside_limits: float
    baseline_hours_outside_limits: float
    min_vm_pu: float
    max_vm_pu: float
    max_loading_percent: float
    losses_mwh: float
    hours_under_control: float | None = None
    curtailed_mwh_by_cause: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Reinforcing:
    """A plan that holds the limits in all years by cables and transformers, in place of an answer's sites."""

    outcome: Outcome  # of the first year
    outlook: Outlook | None
    kept_sites: NewSites  # those of the answer that pay for themselves, and that it builds too


@dataclass(frozen=True, eq=False)
class Answer:
    """A proposal as an ordinary plan, base plan included, operated over the full horizon."""

    method: str
    proposal: Proposal
    outcome: Outcome  # on the study's own series, also where there are scenarios
    score_per_year: float  # see `SitingProblem.score_per_year`; lower is better; expected, where there are scenarios
    seconds: float
    scenarios: tuple[InScenario, ...] = ()
    breaks_no_hard_limit: bool = False  # it may still violate those that are soft or only reported
    outlook: Outlook | None = None  # where its later years are operated already
    needs_default_method: bool = False  # it holds the limits under that one, but not under the study's method
    is_over_years: bool = False  # whether the sites are sized and dated for all years
    fails_later: bool = False  # if so: whether they violate a hard limit in any
    needed_in: int | None = None  # and the calendar year of the first violation without them
    reinforcing: Reinforcing | None = None

    @property
    def holds_limits(self) -> bool:
        """Those that must be held: in every scenario, or in every year, or else on the study's own series."""
        if self.scenarios:
            return all(each.holds_hard_limits for each in self.scenarios)
        return (self.outcome.within_limits or self.breaks_no_hard_limit) and not self.fails_later

    @property
    def expected_npv(self) -> float | None:
        return sum(each.weight * each.npv for each in self.scenarios) if self.scenarios else None

    @property
    def hours_outside_limits(self) -> float:
        """In the worst scenario, where there are any."""
        return max((each.hours_outside_limits for each in self.scenarios), default=self.outcome.hours_outside_limits)
