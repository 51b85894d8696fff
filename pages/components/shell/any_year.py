"""The jobs of those analyses that look at one year, which can be any."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from opf_core.entry.inputs import Feeder
from opf_core.entry.jobs import Step, Task, feeder_of_year
from opf_core.entry.results import StudyResult
from opf_core.report.wording import with_its_year
from opf_core.study import BASELINE, Plan, Study
from pages.components.shell.jobs import Job, joined_steps, shown_in, tasks_of
from pages.components.shell.joining import joined, kept_while_same
from pages.components.shell.session import Session


class YearJob(Job):
    """An analysis in the year and scenario that its page last showed. Its last result is the finding.

    `task_of` takes the study in that scenario and the calendar year, which is None for the first.
    """

    def __init__(
        self,
        session: Session,
        name: str,
        task_of: Callable[[Study, int | None], Task],
        *,
        needs_baseline: bool = False,
        plans: Sequence[Plan] = (),
    ) -> None:
        self.analysis, self._plans = name.partition(".")[0], plans
        self.shown = shown_in(session, *session.year_asked_of(self.analysis))
        study, feeder, year = self.shown
        self.is_own_year = year == 1 and study is session.study
        # The report shows another year's finding beside that year's own network.
        operated = (BASELINE, *plans) if needs_baseline or not self.is_own_year else ()
        self._steps = [Step(plan, year=each) for each in sorted({1, year}) for plan in operated]
        task = task_of(study, None if year == 1 else feeder.first_year + year - 1)
        super().__init__(session, name, [*tasks_of(study, self._steps), task])

    @property
    def feeder(self) -> Feeder:
        """In that year, under the dates of the series."""
        study, first, year = self.shown
        return first if year == 1 else feeder_of_year(study, year)

    def in_its_year(self, sentence: str) -> str:
        return with_its_year(self.shown.study, self.feeder, sentence)

    def network_result(self, results: Sequence[Any]) -> StudyResult:
        """The baseline and the plans in that year, from the job's results."""
        solved = dict(zip(self._steps, results[:-1], strict=True))
        parts = [self.shown.feeder, *results]
        return kept_while_same(f"{self.name}.year", parts, lambda: joined_steps(self.shown, self._plans, solved, {}))

    def joined_to(self, result: StudyResult, finding: Any) -> StudyResult:
        """The first year's result with this finding, which may be None."""
        if self.is_own_year or not finding or not (results := self.results()):
            return joined(result, **{self.analysis: finding if self.is_own_year else None})
        then = self.network_result(results)
        return self.beside(result, then, finding, lambda: then.with_findings(**{self.analysis: finding}))

    def beside(
        self, result: StudyResult, then: StudyResult, finding: Any, join: Callable[[], StudyResult]
    ) -> StudyResult:
        """The first year's result, with what `join` makes of that year's result and the finding."""
        return kept_while_same(
            f"{self.name}.beside",
            [result, then, finding],
            lambda: replace(result, asked_in={**result.asked_in, self.analysis: join()}),
        )
