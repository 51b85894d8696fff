"""What the roadmap finds. Years are calendar years, and money is in the study's currency, against the baseline."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

from opf_core.analyses.options import Breach
from opf_core.network.model import Element
from opf_core.study import Plan

StrategyKind = Literal["expected-cost", "regret", "best-for", "reinforce"]
Direction = Literal["load", "feed-in"]


class Action(NamedTuple):
    """One thing that a plan builds, sets or signs."""

    kind: str  # "line" or "trafo" for a measure, and else its field of `Plan`, such as "battery"
    name: str  # its own, or for a measure that of its line or transformer
    item: Any  # as the plan holds it
    build_year: int  # from which it serves
    order_year: int  # at whose start it must be ordered: the build year less its lead time
    capital: float


@dataclass(frozen=True, eq=False)
class ScenarioPlan:
    """What one strategy comes to in one scenario, with all that it still needs there."""

    scenario: str
    plan: Plan
    actions: tuple[Action, ...]  # by build year
    cost: float  # what is minimised: `present_cost`, or `present_capital` under minimise = "capital"
    present_cost: float  # the plan's NPV with its sign turned, without deferral
    present_capital: float
    miss: Breach | None = None  # the first year in which a limit is violated, with the worst violation then
    is_late: bool = False  # `miss` comes before the strategy can react; `plan` and its cost are as if it could
    regret: float | None = None  # `cost` less the least found for this scenario; none with a `miss`
    notes: tuple[str, ...] = ()  # what its cost rests on

    @property
    def holds_limits(self) -> bool:
        return self.miss is None

    @property
    def capital(self) -> float:
        """Not discounted."""
        return sum(action.capital for action in self.actions)

    @property
    def spending(self) -> dict[int, float]:
        """The capital of each build year that has an action."""
        years = dict.fromkeys(action.build_year for action in self.actions)
        return {year: sum(each.capital for each in self.actions if each.build_year == year) for year in years}


@dataclass(frozen=True, eq=False)
class Strategy:
    """The decisions of the shared years, and what follows them in each scenario."""

    kind: StrategyKind
    label: str
    plans: dict[str, ScenarioPlan]  # by scenario
    expected_cost: float | None  # none unless it holds the limits in every scenario, as is `worst_regret`
    worst_regret: float | None
    made_for: str | None = None  # the scenario of a "best-for"
    shared: tuple[Action, ...] = ()  # what it decides before the scenarios can be told apart
    needs_foresight: bool = False  # it decides differently in the shared years, as reinforcing when needed may

    @property
    def holds_limits(self) -> bool:
        return all(each.holds_limits for each in self.plans.values())


@dataclass(frozen=True)
class Trigger:
    """When to order a later step of the answer, at the pace of one scenario."""

    scenario: str
    actions: tuple[Action, ...]  # all of one build year and one order year
    need: Breach | None  # what is violated without them; none if they are built ahead of need, or to save losses
    # Order them after the first year in which the peak through `branch`, before batteries and contracts, passes
    # `peak_mw`, or a count passes that in `counts`. Without any of these and without `spots`, only the date tells.
    branch: Element | None = None  # none for the exchange with the upstream grid
    place: str = ""  # its name
    direction: Direction = "load"
    peak_mw: float | None = None
    counts: dict[str, int] = field(default_factory=dict)  # in the studied network, by the key of a `Technology`
    spots: tuple[str, ...] = ()  # the spot loads or plants whose connection brings it on, in place of a peak
    watch_from: int | None = None  # the year in which earlier works last change what flows there

    @property
    def build_year(self) -> int:
        return self.actions[0].build_year

    @property
    def order_year(self) -> int:
        return self.actions[0].order_year


@dataclass(frozen=True)
class Waiting:
    """What it is worth to build some cables or transformers one year later."""

    scenario: str
    actions: tuple[Action, ...]  # all of one build year
    is_of_answer: bool  # or else of reinforcing when needed, where the answer builds none
    worth_per_year: float  # the most that a contract or a battery may cost for that year, with the losses counted
    # What it would have to give in that year. Power and energy are first-order estimates, at the best bus.
    direction: Direction
    bus: int | None
    need_mw: float
    need_mwh: float  # on the worst day
    hours: float  # outside the limits, scaled to a year

    @property
    def build_year(self) -> int:
        return self.actions[0].build_year

    @property
    def worth_per_kw_year(self) -> float | None:
        return self.worth_per_year / (1000 * self.need_mw) if self.need_mw else None


@dataclass(frozen=True, eq=False)
class RoadmapResult:
    """The strategies, and for the one that is the answer its years, triggers and value of waiting."""

    calendar_years: range
    weights: dict[str, float]  # each scenario's probability; a study without scenarios has one
    planning_scenario: str
    shared_until: int | None  # the last year whose decisions all scenarios share; none if they share none
    minimises_capital: bool
    baseline_breaches: dict[str, Breach | None]  # by scenario, with nothing built
    strategies: tuple[Strategy, ...]
    answer: Strategy  # one of them
    lower_bound: float | None = None  # on the expected cost of any strategy
    bound_note: str = ""  # what the bound proves, or why there is none
    # By scenario, the answer's whole years: a row for each, with holds_limits, min_vm_pu, max_vm_pu,
    # max_loading_percent, peak_import_mw, peak_export_mw, losses_mwh, hours_outside_limits and hours_under_control.
    years: dict[str, pd.DataFrame] = field(default_factory=dict)
    triggers: tuple[Trigger, ...] = ()
    waiting: tuple[Waiting, ...] = ()
    requires_n_minus_1: bool = False

    def of(self, scenario: str | None = None) -> ScenarioPlan:
        """The answer in the scenario of that name, or else in the one that plans are run in."""
        return self.answer.plans[scenario or self.planning_scenario]

    def strategy(self, kind: StrategyKind, made_for: str | None = None) -> Strategy | None:
        return next((each for each in self.strategies if (each.kind, each.made_for) == (kind, made_for)), None)

    @property
    def plan(self) -> Plan:
        """The answer in the scenario that plans are run in."""
        return self.of().plan

    @property
    def reference(self) -> Strategy | None:
        """Reinforcing when needed."""
        return self.strategy("reinforce")

    @property
    def gap(self) -> float | None:
        """The most by which the answer's expected cost can lie above the least; none where that is not known."""
        cost = self.answer.expected_cost
        return None if cost is None or self.lower_bound is None else max(cost - self.lower_bound, 0.0)

    @property
    def value_of_foresight(self) -> float | None:
        """The answer's expected regret: what it would save to know the scenario today."""
        if not self.answer.holds_limits:
            return None
        return sum(self.weights[name] * (each.regret or 0.0) for name, each in self.answer.plans.items())
