"""Compare the options: each kind, made to hold the limits in all years, against reinforcing when needed."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

from opf_core.analyses.later_years.samples import differs_by_year
from opf_core.analyses.later_years.staging import reinforced_when_needed
from opf_core.analyses.option_search.candidates import OptionKind, plan_of
from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.kinds import OPTION_KINDS
from opf_core.analyses.option_search.search import cables_alone, remedy_by
from opf_core.analyses.option_search.verdicts import Verdict
from opf_core.analyses.run import StudyResult, in_scenario, result_of, run_plans
from opf_core.analyses.steps import Solved, solve_step, steps_of
from opf_core.economics.outlook import UnderControl, first_under_control
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder, load_feeder
from opf_core.opf.outcome import Violation
from opf_core.progress import Progress
from opf_core.study import BASELINE, Plan, Study
from opf_core.study.names import free_name

REFERENCE = "cables"
REFERENCE_LABEL = "Reinforce when needed"


class Breach(NamedTuple):
    calendar_year: int
    worst: Violation | None  # none where the power flow has no solution
    cause: str = ""


@dataclass(frozen=True)
class Option:
    """What one kind of option does. Money is in the study's currency, against the baseline."""

    kind: str
    label: str
    plan: Plan | None = None  # none where it cannot help; with the cables and transformers that it needs besides
    gives_out: Breach | None = None  # the first year that it does not hold alone, and what is violated then
    holds_limits: bool = False  # the plan does, at every step of every year
    present_cost: float | None = None  # the plan's NPV with its sign turned, without deferral
    capital: float | None = None  # not discounted
    why_not: str = ""  # where nothing of its kind could be tried
    condition: str = ""
    under_control: UnderControl | None = None  # the first year operated in which the limits hold only so


@dataclass(frozen=True, eq=False)
class OptionsResult:
    scenario: str | None  # none for a study that has no scenarios
    calendar_years: range
    baseline_breach: Breach | None  # none if nothing is needed
    ranked: tuple[Option, ...]  # those that hold the limits by present cost, then by how long they help
    requires_n_minus_1: bool = False

    @property
    def cheapest(self) -> Option | None:
        return next((option for option in self.ranked if option.holds_limits), None)

    @property
    def reference(self) -> Option | None:
        return self.of_kind(REFERENCE)

    def of_kind(self, kind: str) -> Option | None:
        return next((option for option in self.ranked if option.kind == kind), None)


def compare_options(
    study: Study,
    *,
    scenario: str | None = None,
    adopt: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """The study's own plans, with the comparison as `options`.

    With `adopt`, the plan of that kind of option comes first among them; "cheapest" takes the cheapest.
    """
    study = in_scenario(study, scenario)
    kinds = [REFERENCE, *(kind.name for kind in _kinds_of(study)), "cheapest"]
    if adopt is not None and adopt not in kinds:
        raise InputError(f'There is no option "{adopt}" to adopt. Choose one of: {", ".join(kinds)}.')
    found = find_options(study, progress=progress, executor=executor)
    option = found.cheapest if adopt == "cheapest" else found.of_kind(adopt or "")
    if option and option.plan:
        study = study.replace(plan=(option.plan.replace(name=free_name(option.label, study.plan)), *study.plan))
    return run_plans(study, progress=progress).with_findings(options=found)


def find_options(
    study: Study, feeder: Feeder | None = None, progress: Progress | None = None, executor: Executor | None = None
) -> OptionsResult:
    tell = progress or (lambda share, task: None)
    study = for_comparison(study)
    feeder = feeder or load_feeder(study)
    tell(0.0, "the baseline in every year")
    days = CriticalDays(study, feeder, executor=executor)
    years = range(days.calendar_year(1), days.calendar_year(days.years.stop))
    scenario = study.scenario_named().name if study.scenario else None
    if (first := days.first_violated_year) is None:
        return OptionsResult(scenario, years, None, (), study.controls.n_minus_1)
    of_baseline, kinds = solved_steps(study, feeder, BASELINE, {}), _kinds_of(study)
    tell(1 / (len(kinds) + 2), REFERENCE_LABEL.lower())
    reference = _valued(days, reference_option(days), of_baseline)
    options = [reference]
    for done, kind in enumerate(kinds, 2):
        tell(done / (len(kinds) + 2), kind.label.lower())
        options.append(_valued(days, _option_of(kind, days, reference), of_baseline))
    ranked = tuple(sorted(options, key=_rank))
    return OptionsResult(
        scenario, years, breach_of(days, first, days.baseline[first]), ranked, study.controls.n_minus_1
    )


def for_comparison(study: Study) -> Study:
    """Without its plans and bounds. The reference has a row of its own, so nothing is credited with putting it off."""
    economics = study.economics.replace(count_deferral=False, count_outages=False)
    return study.replace(plan=(), economics=economics, method=study.method.replace(bound="never"))


def _kinds_of(study: Study) -> list[OptionKind]:
    return [kind for kind in OPTION_KINDS if kind.name not in study.options.leave_out]


def reference_option(days: CriticalDays) -> Option:
    """The plan that `reinforce` gives, unless a year between its sample years shows that it falls short."""
    study = in_scenario(days.study, days.scenario)
    plan = reinforced_when_needed(study, days.whole_feeder(1), BASELINE) if differs_by_year(study, BASELINE) else None
    if plan and days.first_exact_breach(plan) is None:
        return Option(REFERENCE, REFERENCE_LABEL, plan.replace(name=REFERENCE_LABEL), holds_limits=True)
    remedy = cables_alone(days)
    return Option(
        REFERENCE,
        REFERENCE_LABEL,
        plan=plan_of(remedy.cables, REFERENCE_LABEL) if remedy.cables else None,
        gives_out=breach_of(days, remedy.breach_year, remedy.obstacle),
        holds_limits=remedy.breach_year is None,
        why_not="" if remedy.cables else "No set of cables and transformers was found that holds the limits.",
    )


def _option_of(kind: OptionKind, days: CriticalDays, reference: Option) -> Option:
    remedy = remedy_by(kind, days, reference.plan.measure if reference.plan else ())
    gives_out = breach_of(days, remedy.obstacle_year, remedy.obstacle)
    if not remedy.own:
        return Option(kind.name, kind.label, gives_out=gives_out, why_not=remedy.why_not)
    plan = plan_of([*remedy.own, *remedy.cables], kind.label)
    verdicts = (days.verdict(plan, year) for year in reversed(days.watched_years(plan)))
    doubt = next((each.cause for each in verdicts if each.cause and not each.severity), "")
    return Option(
        kind.name,
        kind.label,
        plan=plan,
        gives_out=gives_out,
        holds_limits=remedy.breach_year is None,
        condition=f"{kind.condition} {doubt}".strip(),
    )


def breach_of(days: CriticalDays, year: int | None, verdict: Verdict | None) -> Breach | None:
    return Breach(days.calendar_year(year), verdict.worst, verdict.cause) if year and verdict else None


def _valued(days: CriticalDays, option: Option, of_baseline: Solved) -> Option:
    """By the steps that value any plan of the study, so that the plan costs the same there."""
    if option.plan is None:
        return option
    try:
        solved = solved_steps(days.study, days.feeder, option.plan, of_baseline)
    except (InputError, SolveError) as error:
        return Option(option.kind, option.label, why_not=f"Its plan could not be solved. {error}")
    result = result_of(days.study, days.feeder, [option.plan], solved)
    outcome, appraisal = result.plans[0].outcome, result.plans[0].appraisal
    under_control = first_under_control(outcome, result.outlooks.get(option.plan), days.study.economics)
    return replace(option, present_cost=-appraisal.npv, capital=appraisal.capital, under_control=under_control)


def solved_steps(study: Study, feeder: Feeder, plan: Plan, known: Solved) -> Solved:
    solved = dict(known)
    for step in steps_of(study, [plan]):
        solved[step] = solve_step(study, feeder, step, solved)
    return solved


def _rank(option: Option) -> tuple[bool, bool, int, float]:
    lasts_until = option.gives_out.calendar_year if option.gives_out and not option.holds_limits else 0
    return not option.holds_limits, option.plan is None, -lasts_until, option.present_cost or 0.0
