"""What the search answers, and what a plan costs."""

from dataclasses import dataclass, replace
from functools import cached_property

from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.options import Breach
from opf_core.analyses.roadmap_search.terms import capital_by_year
from opf_core.analyses.run import in_scenario, result_of
from opf_core.analyses.steps import Solved, solve_step, steps_of
from opf_core.economics.appraisal import Appraisal
from opf_core.economics.cash_flows import discount_factors
from opf_core.feeder import Feeder
from opf_core.scenarios.calendar import feeder_in
from opf_core.study import BASELINE, Plan, Study

_CONTRADICTS = 1e-3  # of the cost: a plan that is further below the bound disproves it


@dataclass(frozen=True)
class Route:
    """What is built in one scenario. Every year of it was operated over the whole horizon."""

    plan: Plan  # with build years, and with what was given
    cost: float  # present: the NPV without deferral with its sign turned, or under "capital" the capital alone
    miss: Breach | None = None  # the first, with the margin; where nothing holds the limits, the plan comes nearest
    # Where scenarios share decisions it is the cost less the gap of their common objective. So the bounds' weighted
    # sum bounds the expected cost, or their worst regret that of any strategy, and one alone says nothing.
    lower_bound: float | None = None
    bound_note: str = ""  # a sentence: what the bound rests on, or why there is none

    @property
    def holds(self) -> bool:
        return self.miss is None


def with_bound(study: Study, route: Route, gap: float | None, options: int) -> Route:
    """`gap` is to the programme's bound, which rests on so many options."""
    why_none = ""
    if not route.holds:
        why_none = "no plan was found that holds the limits"
    elif gap is None:
        why_none = "the search gives no bound, as in a meshed network or where taps move"
    elif gap < -_CONTRADICTS * abs(route.cost):
        why_none = "it costs less than the search had expected of any plan"
    elif not study.roadmap.battery.network_only and "batteries" in study.roadmap.options:
        why_none = "the search only estimates what batteries earn by trading"
    if why_none or gap is None:
        return replace(route, lower_bound=None, bound_note=f"How far it is from the least is not known: {why_none}.")
    losses = ", and with the losses that the search estimates" * (study.roadmap.minimise == "total")
    note = (
        f"The bound holds among the {options} options that were tried, if together they do no more than the sum of "
        f"their effects{losses}."
    )
    return replace(route, lower_bound=route.cost - max(gap, 0.0), bound_note=note)


class Valuer:
    """Values plans in one scenario, each once, by the steps that value any plan of the study."""

    def __init__(self, study: Study, feeder: Feeder, scenario: str) -> None:
        study = study.replace(plan=(), economics=study.economics.replace(count_deferral=False, count_outages=False))
        self.study = in_scenario(study.replace(method=study.method.replace(bound="never")), scenario)
        self.feeder = feeder_in(self.study, feeder, 1)
        self._of_baseline: Solved = {}
        self._appraisals: dict[Plan, Appraisal] = {}

    @cached_property
    def days(self) -> CriticalDays:
        """Without the planning margin."""
        return CriticalDays(self.study, self.feeder)

    def cost(self, plan: Plan) -> float:
        """What the roadmap minimises."""
        if self.study.roadmap.minimise == "total":
            return 0.0 - self.appraisal(plan).npv
        discount, capital = discount_factors(self.study.economics), capital_by_year(self.study, self.feeder, plan)
        return float(sum(amount * discount[year - 1] for year, amount in capital.items()))

    def appraisal(self, plan: Plan) -> Appraisal:
        plan = plan.replace(name=BASELINE.name)
        if plan not in self._appraisals:
            self._of_baseline = self._of_baseline or self._solved(BASELINE)
            self._appraisals[plan] = result_of(self.study, self.feeder, [plan], self._solved(plan)).plans[0].appraisal
        return self._appraisals[plan]

    def _solved(self, plan: Plan) -> Solved:
        solved = dict(self._of_baseline)
        for step in steps_of(self.study, [plan]):
            if step not in solved:
                solved[step] = solve_step(self.study, self.feeder, step, solved)
        return solved
