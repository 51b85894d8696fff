"""The open study, as a page sees it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import streamlit as st
from pydantic import ValidationError

from opf_core.entry.edits import changed_plans
from opf_core.entry.inputs import Feeder, Question, SeriesError, calendar_years, changes_by_year, check_study, feeder_of
from opf_core.entry.jobs import PlanId, Workspace
from opf_core.errors import InputError
from opf_core.study import Plan, Study
from pages.components.shell.refusals import refuse
from pages.components.shell.text import plain

SESSION_KEY = "session.open"
CHANGED_ELSEWHERE = "Nothing was done, because another tab had changed the study. This page shows it as it is."


class Session:
    """One tab's view of its browser's study. The tabs share the study, and each has a selected plan of its own."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._selections = workspace.selections  # the latest first
        self._own_revisions: set[int] = set()
        self._year_shown = workspace.year_shown

    @property
    def study(self) -> Study:
        return self.workspace.study

    @property
    def feeder(self) -> Feeder:
        return feeder_of(self.study)

    @property
    def plan(self) -> Plan | None:
        """The selected plan; if that has gone, the one selected before it; or else the first."""
        plans, name = self.study.plan, self.plan_name
        return next((plan for plan in plans if plan.name == name), plans[0] if plans else None)

    @property
    def plan_name(self) -> str:
        """Empty while none of the study's plans has been selected."""
        return self.workspace.name_now(self.plan_id)

    @property
    def plan_id(self) -> PlanId:
        """Stands for the selected plan, and stays the same when that is renamed."""
        names = {plan.name for plan in self.study.plan}
        return next((each for each in self._selections if self.workspace.name_now(each) in names), PlanId("", 0))

    @property
    def years(self) -> range:
        """The calendar years to choose from: the first alone, unless load, generation or a plan changes by year."""
        study = self.study
        years = calendar_years(study, self.feeder)
        grows = any(changes_by_year(study, scenario.name) for scenario in study.scenarios)
        builds_later = any(year > years[0] for plan in study.plan for year in plan.change_years)
        return years if grows or builds_later else years[:1]

    @property
    def year(self) -> int:
        """The calendar year that Plan and Results show: the chosen one while the study has it, or else the first."""
        years, chosen = self.years, self._year_shown.year
        return chosen if chosen is not None and chosen in years else years[0]

    @property
    def scenario(self) -> str:
        """The scenario that they show: the chosen one while the study has it, or else that of the plans."""
        chosen = self._year_shown.scenario
        is_known = any(scenario.name == chosen for scenario in self.study.scenarios)
        return self.study.scenario_named(chosen if is_known else None).name

    def show_year(self, year: int | None, scenario: str | None) -> None:
        """That is no edit. A new or reloaded tab starts on what was chosen last."""
        # The plans' own scenario is not remembered by name, so that the pages follow when another takes its place.
        other = None if scenario == self.study.scenario_named().name else scenario
        self._year_shown = self.workspace.year_shown = self._year_shown._replace(year=year, scenario=other)

    def ask_shown_year_of(self, analysis: str) -> None:
        """The report keeps to this year for that analysis, also when another page moves on to another."""
        self.workspace.years_asked[analysis] = self._year_shown

    def year_asked_of(self, analysis: str) -> tuple[int | None, str | None]:
        """The calendar year and the scenario that its page showed last; None for one that the study does not have."""
        year, scenario = self.workspace.years_asked.get(analysis, (None, None))
        is_known = any(each.name == scenario for each in self.study.scenarios)
        return year if year in self.years else None, scenario if is_known else None

    @property
    def can_undo(self) -> bool:
        return bool(self.workspace.past)

    @property
    def can_redo(self) -> bool:
        return bool(self.workspace.future)

    def select_plan(self, name: str) -> None:
        workspace = self.workspace
        chosen = self.plan_id if name == self.plan_name else PlanId(name, workspace.revision)
        others = [each for each in self._selections if workspace.name_now(each) != name]
        self._selections = workspace.selections = (chosen, *others)
        workspace.select_plan(name)

    def was_changed_elsewhere(self, since: int) -> bool:
        """Whether another tab has changed the study after that revision."""
        with self.workspace.lock:
            return not self._own_revisions.issuperset(range(since + 1, self.workspace.revision + 1))

    def undo(self, drawn_at: int) -> None:
        """`drawn_at` is the revision that was on screen. A change that this tab has not shown is not taken back."""
        self._travel(self.workspace.undo, drawn_at)

    def redo(self, drawn_at: int) -> None:
        self._travel(self.workspace.redo, drawn_at)

    def store_upload(self, name: str, data: bytes) -> Path:
        return self.workspace.store_upload(name, data)

    def save(self, study: Study) -> None:
        """Check and save the study. One that is refused raises an InputError, and changes nothing."""
        with self._changing():
            check_study(study)
            self.workspace.change(study)

    def update(self, study: Study) -> bool:
        """Check and save the study, and say whether it changed. One that is refused shows why, and changes nothing."""
        return study != self.study and _attempt(lambda: self.save(study), refuse)

    def edit(self, **changes: Any) -> None:
        """Change some of the study's settings and, if that is accepted, draw the page anew."""
        try:
            study = self.study.replace(**changes)
        except ValidationError as error:
            refuse(error)
            return
        if self.update(study):
            st.rerun()

    def save_in_place(self, study: Study) -> None:
        """Like `save`, for another study. This one is kept among the earlier studies."""
        with self._changing():
            try:
                check_study(study)
            except SeriesError as error:
                if not isinstance(error.__cause__, Question):  # which the Profiles page asks, once the study is open
                    raise
            self.workspace.set_aside(self.study)
            self.workspace.change(study)
            self.show_year(None, None)

    def open(self, study: Study, notice: str = "") -> None:
        """Put another study in the place of this one and draw the page anew, or show why not."""
        if study == self.study:
            st.info("That is what is open already.")
        elif _attempt(lambda: self.save_in_place(study), lambda error: st.error(plain(error))):
            if notice:
                self.workspace.notices.append(notice)
            st.rerun()

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self.workspace.lock:
            before = self.workspace.revision
            yield
            self._own_revisions.update(range(before + 1, self.workspace.revision + 1))

    def _travel(self, step: Callable[[], None], drawn_at: int) -> None:
        """Undo or redo, and show the plan that this changes."""
        notices = self.workspace.notices
        with self._changing():
            if self.was_changed_elsewhere(since=drawn_at):
                notices.append(CHANGED_ELSEWHERE)
                return
            before = self.study
            try:
                step()
            except InputError as error:
                notices.append(str(error))
            changed = changed_plans(before, self.study)
            if len(changed) == 1 and changed[0] != self.plan:
                self.select_plan(changed[0].name)
                notices.append(f"{self.workspace.last_step} “{changed[0].name}” is selected.")


def current_session() -> Session:
    """The session that `open_page` opened."""
    return st.session_state[SESSION_KEY]


def _attempt(change: Callable[[], None], say: Callable[[Exception], object]) -> bool:
    try:
        change()
    except InputError as error:
        say(error)
    except OSError as error:
        say(InputError(f"The change was not made: {error}"))
    else:
        return True
    return False
