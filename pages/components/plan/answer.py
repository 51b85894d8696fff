"""The best figures that there are yet. Only the pages for exploring use this, since they may be a preview."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from opf_core.entry.jobs import (
    Solved,
    Step,
    feeder_of_year,
    is_worth_previewing,
    preview_step_task,
    steps_of,
    warm_up_task,
)
from opf_core.entry.results import StudyResult, result_of, seen_in
from opf_core.report.numbers import count
from opf_core.report.wording import basis
from opf_core.service.runner import shared_runners
from opf_core.study import BASELINE, Plan
from pages.components.shell.jobs import (
    Job,
    Shown,
    joined_steps,
    operation,
    show_unsolved,
    shown_in,
    solved_steps,
    steps_in_turn,
    unsolved,
)
from pages.components.shell.session import Session

# Most previews come within this, and drawing the page once more would take the browser about as long.
_PATIENCE_SECONDS = 0.7


@dataclass(frozen=True, eq=False)
class Answer:
    """A result for some of the study's plans."""

    result: StudyResult
    is_preview: bool = False

    @property
    def basis(self) -> str:
        if not self.is_preview:
            return basis(self.result)
        horizon = (self.result.plans[0].outcome if self.result.plans else self.result.baseline).horizon
        if horizon.hours.max() <= horizon.step_hours:
            return (
                f"From the whole of {self.result.calendar_year}; the NPV is an estimate until all years are operated."
            )
        days = count(round(len(horizon) * horizon.step_hours / 24), "day")
        return f"Plans are estimated from {days}, typical and extreme; the baseline is exact."


def best_answer(
    session: Session, plans: Sequence[Plan], year: int | None = None, scenario: str | None = None
) -> Answer | None:
    """The full horizon's answer in a calendar year and a scenario, or else the preview.

    Until it is the first, this draws the progress.
    """
    shown = shown_in(session, year, scenario)
    left_out = unsolved(session, plans, shown)
    plans = [plan for plan in plans if plan.name not in left_out]
    steps = steps_in_turn(session, plans, shown)
    # What is built later earns nothing in the first year, so such a plan has no NPV without its later years.
    at_once = [step for step in steps if not step.is_later_years or step.plan.change_years]
    later_years = [step for step in steps if step not in at_once]
    solved = solved_steps(session, plans, shown)
    quick = _preview(session, shown, plans, at_once if solved is None else [])
    previews = quick.results_within(_PATIENCE_SECONDS)
    ahead = _preview_years(session, shown, later_years if solved is None and previews else [])
    outlooks = ahead.results()
    if solved:
        result = joined_steps(shown, plans, solved, left_out)
        show_unsolved(session, result)
        return Answer(result)
    # A preview that fails is passed over: the full run meets the same fault, and reports it.
    awaited = quick if previews is None else ahead if outlooks is None else None
    operation(session, plans, shown).show_progress(sooner=awaited if awaited and not awaited.has_failed else None)
    if not previews:
        return None
    found = dict(zip(at_once, previews, strict=True)) | dict(zip(later_years, outlooks or [], strict=False))
    return Answer(_estimate(shown, plans, found, left_out), is_preview=True)


def _estimate(shown: Shown, plans: Sequence[Plan], found: Solved, left_out: Mapping[str, str]) -> StudyResult:
    """A plan is valued against the baseline on the same days, but the baseline's own figures need no estimate."""
    estimates = {step: each if step.is_later_years else each.outcome for step, each in found.items()}
    first, in_year = found[Step(BASELINE)], Step(BASELINE, year=shown.year)
    result = result_of(shown.study, replace(shown.feeder, profiles=first.profiles), plans, estimates)
    result = replace(result, baseline=first.exact, unsolved=left_out)
    if shown.year == 1:
        return result
    feeder = replace(feeder_of_year(shown.study, shown.year), profiles=found[in_year].profiles)
    return seen_in(result, feeder, estimates | {in_year: found[in_year].exact})


def _preview_years(session: Session, shown: Shown, steps: Sequence[Step]) -> Job:
    """They follow the preview's first year, so that a drop does not wait for them."""
    tasks = [preview_step_task(shown.study, step) for step in steps if is_worth_previewing(shown.feeder)]
    return Job(session, "preview-years", tasks, runner=shared_runners().preview)


def _preview(session: Session, shown: Shown, plans: Sequence[Plan], steps: Sequence[Step]) -> Job:
    study, tasks, later = shown.study, [], []
    if is_worth_previewing(shown.feeder) or any(step.is_later_years for step in steps_of(study, plans)):
        later = [warm_up_task(study)]
        tasks = [preview_step_task(study, step) for step in steps]
    return Job(session, "preview", tasks, later, shared_runners().preview)
