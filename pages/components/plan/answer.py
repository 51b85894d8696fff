"""The best figures that there are yet. Only the pages for exploring use this, since they may be a preview."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from opf_core.analyses.later_years.outlook import needs_outlook
from opf_core.analyses.preview import is_worth_previewing
from opf_core.analyses.run import StudyResult
from opf_core.report.numbers import count
from opf_core.report.wording import basis
from opf_core.service.runner import shared_runners
from opf_core.service.solving import preview_outlook_task, preview_task, warm_up_task
from opf_core.study import BASELINE, Plan
from pages.components.shell.jobs import Job, operation, selected_first, show_unsolved, unsolved, valued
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
    full = operation(session, plans)
    outcomes = full.results()
    quick = _preview(session, plans, is_needed=outcomes is None)
    previews = quick.results_within(_PATIENCE_SECONDS)
    ahead = _preview_years(session, plans, is_needed=outcomes is None and bool(previews))
    outlooks = ahead.results()
    if outcomes:
        result = replace(valued(session, session.feeder, plans, outcomes), unsolved=left_out)
        show_unsolved(session, result)
        return Answer(result)
    # A preview that fails is passed over: the full run meets the same fault, and reports it.
    awaited = quick if previews is None else ahead if outlooks is None else None
    full.show_progress(sooner=awaited if awaited and not awaited.has_failed else None)
    if not previews:
        return None
    feeder = replace(session.feeder, profiles=previews[0].profiles)
    solved = [preview.outcome for preview in previews] + (outlooks or [])
    # A plan is valued against the baseline on the same days, but the baseline's own figures need no estimate.
    result = replace(valued(session, feeder, plans, solved), baseline=previews[0].exact, unsolved=left_out)
    return Answer(result, is_preview=True)


def _preview_years(session: Session, plans: Sequence[Plan], is_needed: bool) -> Job:
    """They follow the preview's first year, so that a drop does not wait for them."""
    study, is_needed = session.study, is_needed and is_worth_previewing(session.feeder)
    changing = [plan for plan in (BASELINE, *selected_first(session, plans)) if needs_outlook(study, plan)]
    tasks = [preview_outlook_task(study, plan) for plan in changing if is_needed]
    return Job(session, "preview-years", tasks, runner=shared_runners().preview)


def _preview(session: Session, plans: Sequence[Plan], is_needed: bool) -> Job:
    study, tasks, later = session.study, [], []
    if is_worth_previewing(session.feeder) or any(needs_outlook(study, plan) for plan in plans):
        later = [warm_up_task(study)]
        if is_needed:
            tasks = [preview_task(study, plan) for plan in (BASELINE, *selected_first(session, plans))]
    return Job(session, "preview", tasks, later, shared_runners().preview)
