"""The best figures that there are yet. Only the pages for exploring use this, since they may be a preview."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from opf_core.entry.jobs import Step, is_worth_previewing, preview_step_task, steps_of, warm_up_task
from opf_core.entry.results import StudyResult, result_of
from opf_core.report.numbers import count
from opf_core.report.wording import basis
from opf_core.service.runner import shared_runners
from opf_core.study import Plan
from pages.components.shell.jobs import Job, operation, show_unsolved, solved_steps, steps_in_turn, unsolved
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
            return "From the whole first year; later years are scaled from it until they are operated."
        days = count(round(len(horizon) * horizon.step_hours / 24), "day")
        return f"Plans are estimated from {days}, typical and extreme; the baseline is exact."


def best_answer(session: Session, plans: Sequence[Plan]) -> Answer | None:
    """The full horizon's answer, or else the preview. Until it is the first, this draws the progress."""
    left_out = unsolved(session, plans)
    plans = [plan for plan in plans if plan.name not in left_out]
    study, steps = session.study, steps_in_turn(session, plans)
    first_years = [step for step in steps if not step.is_later_years]
    later_years = [step for step in steps if step.is_later_years]
    solved = solved_steps(session, plans)
    quick = _preview(session, plans, first_years if solved is None else [])
    previews = quick.results_within(_PATIENCE_SECONDS)
    ahead = _preview_years(session, later_years if solved is None and previews else [])
    outlooks = ahead.results()
    if solved:
        result = replace(result_of(study, session.feeder, plans, solved), unsolved=left_out)
        show_unsolved(session, result)
        return Answer(result)
    # A preview that fails is passed over: the full run meets the same fault, and reports it.
    awaited = quick if previews is None else ahead if outlooks is None else None
    operation(session, plans).show_progress(sooner=awaited if awaited and not awaited.has_failed else None)
    if not previews:
        return None
    feeder = replace(session.feeder, profiles=previews[0].profiles)
    estimates = {step: preview.outcome for step, preview in zip(first_years, previews, strict=True)}
    estimates.update(zip(later_years, outlooks or [], strict=False))
    # A plan is valued against the baseline on the same days, but the baseline's own figures need no estimate.
    result = replace(result_of(study, feeder, plans, estimates), baseline=previews[0].exact, unsolved=left_out)
    return Answer(result, is_preview=True)


def _preview_years(session: Session, steps: Sequence[Step]) -> Job:
    """They follow the preview's first year, so that a drop does not wait for them."""
    tasks = [preview_step_task(session.study, step) for step in steps if is_worth_previewing(session.feeder)]
    return Job(session, "preview-years", tasks, runner=shared_runners().preview)


def _preview(session: Session, plans: Sequence[Plan], steps: Sequence[Step]) -> Job:
    study, tasks, later = session.study, [], []
    if is_worth_previewing(session.feeder) or any(step.is_later_years for step in steps_of(study, plans)):
        later = [warm_up_task(study)]
        tasks = [preview_step_task(study, step) for step in steps]
    return Job(session, "preview", tasks, later, shared_runners().preview)
