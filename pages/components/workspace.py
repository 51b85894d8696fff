"""One browser's study, its history and its uploads. All tabs of that browser share it."""

import os
import threading
from collections import deque
from datetime import datetime
from pathlib import Path

from opf_core.errors import InputError
from opf_core.sizes import require_small
from opf_core.study import Study
from opf_core.study.file import load_study, save_study, store_by_content
from opf_core.study.paths import write_whole
from pages.components.examples import bundled_studies, worked_example

_UNDO_STEPS = 200
_EARLIER_STUDIES = 30
_STAMP = "%Y%m%d-%H%M%S-%f"


class Workspace:
    """Every change is on disk before it is in memory, so that a failed write changes nothing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.revision = 0  # counts changes, undo and redo among them
        self.past: deque[Study] = deque(maxlen=_UNDO_STEPS)
        self.future: deque[Study] = deque()
        self.notices: list[str] = []  # for the next page that is drawn
        self.lock = threading.RLock()
        self._study_file = folder / "study.toml"
        self._plan_file = folder / "selected-plan.txt"
        self.plan_name = self._plan_file.read_bytes().decode(errors="replace") if self._plan_file.exists() else ""
        self.study = self._saved_study()

    def change(self, study: Study) -> None:
        with self.lock:
            self._move_to(study, self.past)
            self.future.clear()

    def undo(self) -> None:
        self._step(self.past, self.future)

    def redo(self) -> None:
        self._step(self.future, self.past)

    def select_plan(self, name: str) -> None:
        if name != self.plan_name:
            write_whole(self._plan_file, name.encode())
            self.plan_name = name

    def store_upload(self, name: str, data: bytes) -> Path:
        require_small(len(data), name)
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
        folder.mkdir(parents=True, exist_ok=True)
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

    def _step(self, source: deque[Study], target: deque[Study]) -> None:
        with self.lock:
            if source:
                self._move_to(source[-1], target)
                source.pop()

    def _move_to(self, study: Study, history: deque[Study]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        save_study(study, self._study_file)
        history.append(self.study)
        self.study = study
        self.revision += 1

    def _saved_study(self) -> Study:
        if not self._study_file.exists():
            return worked_example()
        try:
            return load_study(self._study_file)
        except InputError as error:
            kept = self._study_file.replace(self.folder / f"unreadable-{datetime.now():{_STAMP}}.toml")
            self.notices.append(f"The saved study could not be opened, and is kept as {kept}. {error}")
            return worked_example()
