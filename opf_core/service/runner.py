"""Hands the tasks that browsers want to one warm worker process, in turn."""

import inspect
import logging
import os
import threading
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

from opf_core.errors import InputError, SolveError
from opf_core.loading import load_for_good
from opf_core.resources import APP_DIR
from opf_core.runs.process import WorkerDiedError, WorkerProcess, order_for
from opf_core.service.home import home_folder
from opf_core.service.store import Store
from opf_core.service.task import Task, unexpected

ENGINE = "opf_core.analyses.run"  # brings in the libraries that take seconds to load
_TRIES = 2  # a task that ends the worker this often is given up
_NICENESS = 8
_NO_PROGRESS = (0.0, "")


@dataclass(frozen=True)
class Status:
    """How far some tasks are."""

    state: Literal["running", "done", "failed", "cancelled"]
    share: float = 0.0
    text: str = ""


class Runner:
    """A task runs only while an owner wants it. One that ignores its cancelling for `grace_seconds` is killed."""

    def __init__(
        self, store: Store, preload: Sequence[str] = (), grace_seconds: float = 30.0, gives_way: bool = False
    ) -> None:
        self.store, self._gives_way = store, gives_way
        self._preload = preload
        self._grace_seconds = grace_seconds
        self._changed = threading.Condition()
        self._wanted: dict[str, list[Task]] = {}
        self._cancelled: dict[str, set[str]] = {}
        self._running: Task | None = None
        self._progress = _NO_PROGRESS  # of the running task
        self._killer: threading.Timer | None = None  # set while the running task is being cancelled
        self._closed = False
        self._failures: dict[str, str] = {}
        self._deaths: Counter[str] = Counter()
        self._worker = self._start_worker()
        threading.Thread(target=self._serve, name="feederplan-runner", daemon=True).start()

    def want(self, owner: str, tasks: Sequence[Task]) -> None:
        """Have these tasks done, and drop the others that the owner wanted. Cancelled ones wait for `resume`."""
        with self._changed:
            if tasks and {task.key for task in tasks} <= self._cancelled.get(owner, set()):
                return
            self._cancelled.pop(owner, None)
            self._set_wanted(owner, tasks)

    def cancel(self, owner: str) -> None:
        with self._changed:
            self._cancelled.setdefault(owner, set()).update(task.key for task in self._wanted.get(owner, ()))
            self._set_wanted(owner, ())

    def resume(self, owner: str, tasks: Sequence[Task]) -> None:
        """Take up tasks that were cancelled or that failed."""
        with self._changed:
            self._cancelled.pop(owner, None)
            for task in tasks:
                self._failures.pop(task.key, None)
                self._deaths.pop(task.key, None)
            self._set_wanted(owner, tasks)

    def asked_keys(self, owner: str) -> set[str]:
        """Of the tasks that the owner wants or has cancelled."""
        with self._changed:
            return {task.key for task in self._wanted.get(owner, ())} | self._cancelled.get(owner, set())

    def failure(self, task: Task) -> str:
        """Why the task failed, or an empty text."""
        return self._failures.get(task.key, "")

    def status(self, owner: str, tasks: Sequence[Task]) -> Status:
        with self._changed:
            wanted = {task.key for task in self._wanted.get(owner, ())}
            missing = [task for task in tasks if not self.store.has(task)]
            if any(task.key in self._cancelled.get(owner, ()) for task in missing):
                return Status("cancelled")
            for task in missing:
                if message := self.failure(task):
                    return Status("failed", text=f"{task.label}: {message}")
            missing = [task for task in missing if task.key in wanted]
            if not missing:
                return Status("done", 1.0)
            is_running = self._running and self._running.key == missing[0].key
            share, text = self._progress if is_running else _NO_PROGRESS
            done = len(tasks) - len(missing)
            if self._running and self._running.key not in wanted and not self._killer:
                text = f"waiting for {self._label_for(owner, self._running)}"
            words = f"Calculating {missing[0].label}" + (f" ({done + 1} of {len(tasks)})" if len(tasks) > 1 else "")
            return Status("running", (done + share) / len(tasks), f"{words}: {text}" if text else words)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
            self._worker.close()

    def _set_wanted(self, owner: str, tasks: Sequence[Task]) -> None:
        self._wanted[owner] = list(tasks)
        if not tasks:
            del self._wanted[owner]
        if self._running and not self._killer and self._running.key not in self._wanted_keys():
            self._worker.cancel()
            self._killer = threading.Timer(self._grace_seconds, self._worker.kill)
            self._killer.daemon = True
            self._killer.start()
        self._changed.notify()

    def _label_for(self, owner: str, task: Task) -> str:
        """Owners are `browser/job`. A label can hold a plan's name, which other browsers must not see."""
        browser = owner.partition("/")[0]
        is_own = any(task in tasks for other, tasks in self._wanted.items() if other.partition("/")[0] == browser)
        return task.label if is_own else "another calculation"

    def _wanted_keys(self) -> set[str]:
        return {task.key for tasks in self._wanted.values() for task in tasks}

    def _next_task(self) -> Task | None:
        for owner, tasks in self._wanted.items():
            for task in tasks:
                if not self.store.has(task) and not self.failure(task):
                    self._wanted[owner] = self._wanted.pop(owner)  # to the back of the queue
                    return task
        return None

    def _serve(self) -> None:
        while task := self._take_next():
            try:
                failure = self._run(task)
            except Exception as error:  # this thread serves every browser, so it must outlive any one task
                logging.getLogger("feederplan").exception("A calculation failed")
                failure = unexpected(error)
            with self._changed:
                if self._killer:
                    self._killer.cancel()
                if failure:
                    self._failures[task.key] = failure
                self._running = self._killer = None
                self._progress = _NO_PROGRESS
                self.store.trim(keep=self._wanted_keys())

    def _take_next(self) -> Task | None:
        """Wait for a task. None once the runner is closed."""
        with self._changed:
            while not self._closed:
                if task := self._next_task():
                    return task
                with suppress(OSError):  # the next task tries again, and reports it
                    self._replace_dead_worker()
                self._changed.wait()
        return None

    def _run(self, task: Task) -> str:
        """Have the worker do a task and store its result. Gives the reason why that failed, or an empty text."""
        order = order_for(
            partial(task.function, *task.arguments),
            keep=partial(self.store.save, task.key),
            with_progress="progress" in inspect.signature(task.function).parameters,
        )
        with self._changed:
            if self._closed or task.key not in self._wanted_keys():
                return ""
            self._replace_dead_worker()
            self._running = task
            self._worker.start(order)
        try:
            self._worker.result(self._note_progress)
        except (InputError, SolveError) as error:
            return str(error) or type(error).__name__
        except WorkerDiedError:
            return self._after_death(task)
        return ""

    def _note_progress(self, share: float, text: str) -> None:
        self._progress = (min(max(share, 0.0), 1.0), text)

    def _after_death(self, task: Task) -> str:
        """An empty text while the task deserves another try."""
        with self._changed:
            self._worker.close()
            if not self._killer and not self._closed:
                self._deaths[task.key] += 1
            is_hopeless = self._deaths[task.key] >= _TRIES
        return "The calculation ended without an answer, perhaps for lack of memory." if is_hopeless else ""

    def _replace_dead_worker(self) -> None:
        if not self._worker.is_alive:
            self._worker.close()
            self._worker = self._start_worker()

    def _start_worker(self) -> WorkerProcess:
        path = os.pathsep.join(filter(None, [str(APP_DIR), os.environ.get("PYTHONPATH")]))
        # The matrices are small, and idle BLAS threads spin on the cores that the other worker needs.
        worker = WorkerProcess({"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": path}, self._preload)
        if self._gives_way:
            worker.lower_priority(_NICENESS)
        return worker


class Runners(NamedTuple):
    """Previews have a worker of their own, so that they never wait behind a year, which also gives way on the cores."""

    full: Runner
    preview: Runner


_shared: list[Runners] = []
_starting = threading.Lock()


def load_engine() -> None:
    """Into the server's own process."""
    load_for_good(ENGINE)


def shared_runners() -> Runners:
    """The server's runners."""
    with _starting:
        if not _shared:
            store = Store(home_folder("results"))
            _shared.append(Runners(Runner(store, preload=[ENGINE], gives_way=True), Runner(store, preload=[ENGINE])))
        return _shared[0]
