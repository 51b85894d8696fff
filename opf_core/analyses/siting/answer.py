"""What a siting method proposes, and what that is worth once it is checked over the full horizon."""

from dataclasses import dataclass, field

import pandas as pd

from opf_core.dispatch.outcome import Outcome
from opf_core.study import Battery, Pv

NewSites = tuple[Pv | Battery, ...]


@dataclass(frozen=True, eq=False)
class RunnerUp:
    """Other sites that were tried. Its figures come from the AC power flow of the days that the search used."""

    sites: NewSites
    npv: float
    losses_mwh_per_year: float
    within_limits: bool
    behind_per_year: float  # how much worse than the answer, in the unit of the question's score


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


@dataclass(frozen=True, eq=False)
class Answer:
    """A proposal as an ordinary plan, base plan included, operated over the full horizon."""

    method: str
    proposal: Proposal
    outcome: Outcome
    score_per_year: float  # see `Question.score_per_year`; lower is better
    seconds: float
