"""One browser's study, its history and its uploads. All tabs of that browser share it."""

import errno
import os
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from opf_core.edits.changes import change_in_words, renamed_plan
from opf_core.errors import InputError
from opf_core.sizes import require_small
from opf_core.study import NetworkSource, Plan, Study
from opf_core.study.examples import bundled_studies, worked_example
from opf_core.study.file import load_study, save_study, store_by_content
from opf_core.study.paths import write_whole

_UNDO_STEPS = 200
_EARLIER_STUDIES = 30
_STAMP = "%Y%m%d-%H%M%S-%f"
_NOT_MADE = "The change was not made"


class PlanId(NamedTuple):
    """A plan, by the name that it had at a revision."""

    name: str
    revision: int


class YearShown(NamedTuple):
    """The calendar year and the scenario that a tab has chosen to look at; None where it has chosen none."""

    year: int | None = None
    scenario: str | None = None


class Reinforcing(NamedTuple):
    """A search for a reinforcement that is not in the study yet."""

    plan: Plan
    network: NetworkSource
    selected: str  # the plan that was on screen


class Workspace:
    """Every change is on disk before it is in memory, so that a failed write changes nothing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.revision = 0  # counts changes, undo and redo among them
        self.past: deque[Study] = deque(maxlen=_UNDO_STEPS)
        self.future: deque[Study] = deque()
        self.notices: list[str] = []  # for the next page that is drawn
        self.last_step = ""  # in words
        self.reinforcing: Reinforcing | None = None
        self._renamed: list[tuple[int, str, str]] = []  # the revision, the old name and the new
        self.lock = threading.RLock()
        self._study_file = folder / "study.toml"
        self._plan_file = folder / "selected-plan.txt"
        self.plan_name = self._plan_file.read_bytes().decode(errors="replace") if self._plan_file.exists() else ""
        # Of the tab that chose last, for a tab that opens or reloads.
        self.selections: tuple[PlanId, ...] = (PlanId(self.plan_name, 0),)
        self.year_shown = YearShown()
        self.years_asked: dict[str, YearShown] = {}  # by analysis: what its page showed last
        self.study = self._saved_study()

    def change(self, study: Study) -> None:
        with self.lock:
            words = change_in_words(self.study, study)
            self._move_to(study, self.past)
            self.future.clear()
            self.last_step = f"Last change: {words}."

    def undo(self) -> None:
        with self.lock:
            if self.past:
                self._step(self.past, self.future, f"Undone: {change_in_words(self.past[-1], self.study)}.")

    def redo(self) -> None:
        with self.lock:
            if self.future:
                self._step(self.future, self.past, f"Redone: {change_in_words(self.study, self.future[-1])}.")

    def select_plan(self, name: str) -> None:
        """Remember the plan to show after a restart. That is no edit, so a full disk does not stand in its way."""
        if name != self.plan_name:
            self.plan_name = name
            with suppress(OSError):
                write_whole(self._plan_file, name.encode())

    def name_now(self, plan: PlanId) -> str:
        """What the plan is called after all its new names."""
        name = plan.name
        for revision, old, new in self._renamed:
            if revision > plan.revision and old == name:
                name = new
        return name

    def store_upload(self, name: str, data: bytes) -> Path:
        require_small(len(data), name)
        with self._writing(f"{name} was not taken"):
            path = store_by_content(self.folder / "uploads", name, data)
            os.utime(path.parent)  # the folder's time orders uploads; the file's own is part of results' keys
        return path

    def uploads(self) -> list[Path]:
        """The latest first."""
        return sorted(self.folder.glob("uploads/*/*"), key=lambda path: path.parent.stat().st_mtime, reverse=True)

    def set_aside(self, study: Study) -> None:
        """Keep a study that another replaces, unless it is an untouched example."""
        earlier = self.earlier_studies()
        if study in bundled_studies() or study in earlier.values():
            return
        folder = self.folder / "earlier"
        with self._writing(_NOT_MADE):
            save_study(study, folder / f"{datetime.now():{_STAMP}}.toml")
            for old in sorted(folder.glob("*.toml"))[:-_EARLIER_STUDIES]:
                old.unlink()

    def earlier_studies(self) -> dict[datetime, Study]:
        """The studies that were set aside and can still be read, by when, the latest first."""
        studies = {}
        for path in sorted(self.folder.glob("earlier/*.toml"), reverse=True):
            try:
                studies[datetime.strptime(path.stem, _STAMP)] = load_study(path)
            except (InputError, ValueError):
                continue
        return studies

    def _step(self, source: deque[Study], target: deque[Study], words: str) -> None:
        self._move_to(source[-1], target)
        source.pop()
        self.last_step = words

    def _move_to(self, study: Study, history: deque[Study]) -> None:
        with self._writing(_NOT_MADE):
            save_study(study, self._study_file)
        if renamed := renamed_plan(self.study, study):
            self._renamed.append((self.revision + 1, *renamed))
        history.append(self.study)
        self.study = study
        self.revision += 1

    @contextmanager
    def _writing(self, outcome: str) -> Iterator[None]:
        """Turn a failed write into a message that says what came of it, why, and what to do."""
        try:
            yield
        except (OSError, InputError) as error:
            cause = error if isinstance(error, OSError) else error.__cause__
            if not isinstance(cause, OSError):
                raise
            home = self.folder.parent
            if cause.errno in (errno.ENOSPC, errno.EDQUOT):
                why = f"the disk that holds {home} is full. Free some space"
            else:
                why = f"{home} cannot be written to ({cause.strerror or cause}). Make it writable"
            raise InputError(
                f"{outcome}, because {why} and try again. The study is as it was, and Save on Overview downloads it."
            ) from cause

    def _saved_study(self) -> Study:
        if not self._study_file.exists():
            return worked_example()
        try:
            return load_study(self._study_file)
        except InputError as error:
            kept = self._study_file.replace(self.folder / f"unreadable-{datetime.now():{_STAMP}}.toml")
            self.notices.append(f"The saved study could not be opened, and is kept as {kept}. {error}")
            return worked_example()
