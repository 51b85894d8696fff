"""Operate the baseline and every plan of a study, and value the plans."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from opf_core.analyses.later_years.outlook import needs_outlook
from opf_core.analyses.later_years.redating import redated_feeder, redated_outcome
from opf_core.analyses.later_years.staging import reinforced_when_needed
from opf_core.analyses.steps import Solved, Step, solve_step, steps_of
from opf_core.economics.appraisal import Appraisal, appraise_yields
from opf_core.economics.outlook import Outlook, first_breach_year
from opf_core.economics.streams import Yields, yields_of
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder, load_feeder
from opf_core.opf.details import NodalPrices, nodal_prices
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import check_sites
from opf_core.progress import Progress
from opf_core.scenarios.calendar import check_scenario_years, feeder_in, in_scenario, year_of
from opf_core.sizes import require_fits_memory
from opf_core.study import BASELINE, Economics, Measure, Plan, Study
from opf_core.study.analyses import ANALYSES

Dated = TypeVar("Dated", Appraisal, Outlook)

_NAME_OF_ALIAS = {each.alias: each.name for each in ANALYSES.values() if each.alias}
_NO_FINDINGS = {name: () if each.parts else None for each in ANALYSES.values() for name in each.parts or [each.name]}


@dataclass(frozen=True, eq=False)
class PlanResult:
    """What a plan does in one year, and what all its years are worth against the baseline."""

    outcome: Outcome
    appraisal: Appraisal
    first_year: Yields

    @property
    def name(self) -> str:
        return self.outcome.plan.name

    @property
    def plan(self) -> Plan:
        """With all that it builds, in whichever year."""
        return self.outcome.whole_plan


@dataclass(frozen=True, eq=False)
class StudyResult:
    """The baseline and the plans, with the inputs that they rest on. Feeder and outcomes are of `calendar_year`."""

    study: Study
    feeder: Feeder
    baseline: Outcome
    plans: tuple[PlanResult, ...]
    findings: Mapping[str, Any] = field(default_factory=dict)  # of further analyses; each is also an attribute
    outlooks: Mapping[Plan, Outlook] = field(default_factory=dict)  # for those whose later years were operated
    unsolved: Mapping[str, str] = field(default_factory=dict)  # why a plan of the study is not among `plans`, by name
    first: "StudyResult | None" = None  # see `in_first_year`
    reference: PlanResult | None = None  # reinforcing when needed, where `with_reference` has valued it
    # For the report, by calendar year: the result of that year, or why there is none.
    report_years: "Mapping[int, StudyResult | str]" = field(default_factory=dict)
    # By analysis: the result that holds its finding, where that is of another year or scenario than this result.
    asked_in: "Mapping[str, StudyResult]" = field(default_factory=dict)
    _last_prices: dict[Outcome, NodalPrices | None] = field(default_factory=dict, init=False, repr=False)

    def __getattr__(self, name: str) -> Any:
        """The finding of an analysis, such as `hosting`. If that was not run it is None, or an empty tuple."""
        name = _NAME_OF_ALIAS.get(name, name)
        if name not in _NO_FINDINGS:
            raise AttributeError(f"'StudyResult' object has no attribute {name!r}")
        return self.findings.get(name, _NO_FINDINGS[name])

    def with_findings(self, **findings: Any) -> "StudyResult":
        """The result with these findings, each under its name in `ANALYSES`."""
        if unknown := findings.keys() - _NO_FINDINGS.keys():
            raise TypeError(f"No analysis finds {', '.join(sorted(unknown))}. List it in ANALYSES.")
        return replace(self, findings={**self.findings, **findings})

    @property
    def calendar_year(self) -> int:
        return self.feeder.calendar_year

    def calendar_year_of(self, year: int) -> int:
        """Of a year of the study, which counts from 1. Year 0 is the one at whose end the first capital is spent."""
        return self.feeder.first_year + year - 1

    @property
    def in_first_year(self) -> "StudyResult":
        """The same study with the feeder and the outcomes of its first year."""
        return self.first or self

    @property
    def baseline_first_breach_year(self) -> int | None:
        """From 1; None if the baseline holds the limits in all years appraised."""
        return first_breach_year(self.baseline, self.outlooks.get(BASELINE), self.study.economics)

    def nodal_prices(self, outcome: Outcome) -> NodalPrices | None:
        """What more demand at each bus and step would cost under one of these outcomes; for the default method only."""
        if outcome in self._last_prices:
            return self._last_prices[outcome]
        self._last_prices.clear()  # they are twice the size of all voltages, so only the last are kept
        return self._last_prices.setdefault(outcome, nodal_prices(self.feeder, outcome))


def run(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """Operate the baseline and every plan for its objective. `progress` is told the share done and the task.

    The outcomes are those of the calendar `year`, by default the first, and the appraisals are of all years. Both are
    in the `scenario` of that name, by default the study's own for its plans.
    """
    return with_reference(run_plans(study, year=year, scenario=scenario, progress=progress), progress)


def run_plans(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """As `run`, without the search for the reference."""
    study = in_scenario(study, scenario)
    feeder = load_feeder(study)
    check_plans(study, feeder)
    shown = 1 if year is None else year_of(study, feeder, year)
    solved = _with_missing_steps(study, feeder, steps_of(study, [BASELINE, *study.plan], shown), {}, progress)
    result = result_of(study, feeder, study.plan, solved)
    return result if shown == 1 else seen_in(result, feeder_in(study, feeder, shown), solved)


def with_reference(result: StudyResult, progress: Progress | None = None) -> StudyResult:
    """The result with the value of reinforcing when needed, where a baseline that holds today violates one later."""
    first = result.in_first_year
    if not first.plans or not needs_reference(first) or first.baseline_first_breach_year == 1:
        return result
    if progress:
        progress(1.0, "reinforcing when needed")
    known: dict[Step, Any] = {Step(BASELINE): first.baseline}
    known[Step(BASELINE, is_later_years=True)] = first.outlooks[BASELINE]
    if (reference := reference_of(first.study, first.feeder, known)) is None:
        return result
    return replace(result, reference=reference, first=result.first and replace(first, reference=reference))


def needs_reference(result: StudyResult) -> bool:
    """Whether the baseline violates a limit in any year. With deferral, each NPV is against the reference already."""
    return result.in_first_year.baseline_first_breach_year is not None and not result.study.economics.count_deferral


def reference_of(study: Study, feeder: Feeder, known: Solved) -> PlanResult | None:
    """Reinforcing when needed, valued like a plan; None if no cables and transformers are found that hold."""
    study = study.replace(method=study.method.replace(bound="never"))
    try:
        plan = reinforced_when_needed(study, feeder, BASELINE)
        if plan is None or not plan.measure:
            return None
        solved = _with_missing_steps(study, feeder, steps_of(study, [BASELINE, plan]), known, None)
    except (InputError, SolveError):  # the plans' own figures stand, and the headline says that it is not priced
        return None
    reference = result_of(study, feeder, [plan], solved).plans[0]
    return None if reference.appraisal.first_breach_year else reference


def result_of(study: Study, feeder: Feeder, plans: Sequence[Plan], solved: Solved) -> StudyResult:
    """Join the steps of the baseline and of these plans. Each outcome takes the name of its plan."""
    outcomes = [solved[Step(plan)].of_plan(plan) for plan in plans]
    return value_outcomes(study, feeder, solved[Step(BASELINE)], outcomes, _outlooks_in(solved))


def seen_in(result: StudyResult, feeder: Feeder, solved: Solved) -> StudyResult:
    """A first year's result as it is in the later year of `feeder`, whose steps `solved` holds."""
    plans = (BASELINE, *(each.plan for each in result.plans))
    baseline, *outcomes = (redated_outcome(solved[Step(plan, year=feeder.year)].of_plan(plan)) for plan in plans)
    violating = {outcome.whole_plan for outcome in (baseline, *outcomes) if not outcome.within_limits}
    first = violated_by(result, violating, feeder.year)
    in_year = tuple(replace(each, outcome=outcome) for each, outcome in zip(first.plans, outcomes, strict=True))
    return replace(first, feeder=redated_feeder(feeder), baseline=baseline, plans=in_year, findings={}, first=first)


def in_year(result: StudyResult, calendar_year: int, plans: Sequence[PlanResult] | None = None) -> StudyResult:
    """The result in another year, for all its plans or for these. That year is operated, and no other."""
    names = {each.name for each in (result.plans if plans is None else plans)}
    first = result.in_first_year
    first = replace(first, plans=tuple(each for each in first.plans if each.name in names))
    study, feeder = first.study, first.feeder
    if (year := year_of(study, feeder, calendar_year)) == 1:
        return first
    known = {Step(each.plan): each.outcome for each in first.plans} | {Step(BASELINE): first.baseline}
    solved = _with_missing_steps(study, feeder, [Step(step.plan, year=year) for step in known], known, None)
    return seen_in(first, feeder_in(study, feeder, year), solved)


def violated_by(result: StudyResult, plans: Collection[Plan], year: int) -> StudyResult:
    """The whole horizon of one year can show a violation that the typical days of the sample years missed."""

    def known(found: Dated, plan: Plan) -> Dated:
        is_news = plan in plans and (found.first_breach_year or year + 1) > year
        return replace(found, first_breach_year=year) if is_news else found

    return replace(
        result,
        plans=tuple(replace(each, appraisal=known(each.appraisal, each.plan)) for each in result.plans),
        outlooks={plan: known(outlook, plan) for plan, outlook in result.outlooks.items()},
    )


def baseline_with(
    study: Study, *, year: int | None = None, scenario: str | None = None, **findings: Any
) -> StudyResult:
    """The result of an analysis that values no plans. Its study stays whole, as the report attaches it."""
    study = in_scenario(study, scenario)
    result = run(study.replace(plan=()), year=year)
    first = result.first and replace(result.first, study=study)
    return replace(result, study=study, first=first).with_findings(**findings)


def check_plans(study: Study, feeder: Feeder) -> None:
    """Refuse what could not be run, before any time is spent on it."""
    require_fits_memory(feeder.grid.nodes, len(feeder.profiles.horizon), len(study.plan))
    check_scenario_years(study, feeder)
    for year in study.report.years:
        year_of(study, feeder, year, "One of the report's later years")
    for plan in study.plan:
        for each in (each for each in plan.builds if each.build_year):
            year_of(study, feeder, each.build_year, f'Plan "{plan.name}": the build year of {_called(each)}')
        for each in (each for each in plan.flex_contract if each.last_year):
            year_of(study, feeder, each.last_year or 0, f'Plan "{plan.name}": the last year of "{each.name}"')
        check_sites(feeder, plan)


def _called(built: Any) -> str:
    if isinstance(built, Measure):
        return f"the measure on {built.table} {built.index}"
    return f'"{built.name}"' if getattr(built, "name", "") else f"its {built.kind.replace('_', ' ')}"


def value_outcomes(
    study: Study,
    feeder: Feeder,
    baseline: Outcome,
    outcomes: list[Outcome],
    outlooks: Mapping[Plan, Outlook] | None = None,
) -> StudyResult:
    """Put money on outcomes that are already solved. Without an outlook, later years are the first, scaled."""
    result = StudyResult(study, feeder, baseline, (), outlooks=outlooks or {})
    plans = (_valued(result, outcome, yields_of(feeder, baseline, outcome)) for outcome in outcomes)
    return replace(result, plans=tuple(plans))


def with_later_years(result: StudyResult, progress: Progress | None = None) -> StudyResult:
    """The result with the sample years operated, for the baseline and the plans that still lack them."""
    outcomes = [plan.outcome for plan in result.plans]
    known: dict[Step, Any] = {Step(outcome.whole_plan): outcome for outcome in (*outcomes, result.baseline)}
    known |= {Step(plan, is_later_years=True): outlook for plan, outlook in result.outlooks.items()}
    steps = steps_of(result.study, [BASELINE, *(plan.plan for plan in result.plans)])
    solved = _with_missing_steps(result.study, result.feeder, steps, known, progress)
    return revalue(replace(result, outlooks=_outlooks_in(solved)), result.study.economics)


def revalue(result: StudyResult, economics: Economics) -> StudyResult:
    """The result under other economics, with no solve.

    It is exact for financial figures. For fade, lives, escalation and more years it is an estimate from the sample
    years that were operated, and the years of violations stay as they were.
    """
    first = result.first and revalue(result.first, economics)
    if economics != result.study.economics:  # other measures may be the cheapest then
        result = replace(result, reference=None)
    result = replace(result, study=result.study.model_copy(update={"economics": economics}), first=first)
    return replace(result, plans=tuple(_valued(result, plan.outcome, plan.first_year) for plan in result.plans))


def _with_missing_steps(
    study: Study, feeder: Feeder, steps: Sequence[Step], known: Solved, progress: Progress | None
) -> Solved:
    solved = dict(known)
    for done, step in enumerate(steps):
        if step not in solved:
            if progress:
                progress(done / len(steps), step.label)
            solved[step] = solve_step(study, feeder, step, solved)
    return solved


def _outlooks_in(solved: Solved) -> dict[Plan, Outlook]:
    return {step.plan: outlook for step, outlook in solved.items() if step.is_later_years}


def _valued(result: StudyResult, outcome: Outcome, first_year: Yields) -> PlanResult:
    outlook, of_baseline = result.outlooks.get(outcome.whole_plan), result.outlooks.get(BASELINE)
    appraisal = appraise_yields(result.feeder, outcome, first_year, result.study.economics, outlook, of_baseline)
    if outlook is None and not needs_outlook(result.study, outcome.whole_plan):
        appraisal = replace(appraisal, notes=("Nothing grows or fades, so every later year is taken as the first.",))
    return PlanResult(outcome, appraisal, first_year)
