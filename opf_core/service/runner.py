"""Hands the tasks that browsers want to one warm worker process, in turn."""

import json
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple

from opf_core.resources import APP_DIR
from opf_core.service.home import home_folder
from opf_core.service.store import Store
from opf_core.service.task import Task, unexpected

ENGINE = "opf_core.analyses.run"  # brings in the libraries that take seconds to load
_TRIES = 2  # a task that ends the worker this often is given up
_NICENESS = 8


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
        self._command = [sys.executable, "-P", "-m", f"{__package__}.worker", str(store.folder), *preload]
        self._grace_seconds = grace_seconds
        self._changed = threading.Condition()
        self._wanted: dict[str, list[Task]] = {}
        self._cancelled: dict[str, set[str]] = {}
        self._running: Task | None = None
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
            share, text = self.store.progress(missing[0])
            done = len(tasks) - len(missing)
            if self._running and self._running.key not in wanted and not self._killer:
                text = f"waiting for {self._label_for(owner, self._running)}"
            words = f"Calculating {missing[0].label}" + (f" ({done + 1} of {len(tasks)})" if len(tasks) > 1 else "")
            return Status("running", (done + share) / len(tasks), f"{words}: {text}" if text else words)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
            self._end_worker()

    def _set_wanted(self, owner: str, tasks: Sequence[Task]) -> None:
        self._wanted[owner] = list(tasks)
        if not tasks:
            del self._wanted[owner]
        if self._running and not self._killer and self._running.key not in self._wanted_keys():
            self._send(self._running.key, None)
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
                logging.getLogger("feederplan").exception("A calculation could not be handed to the worker")
                failure = unexpected(error)
            with self._changed:
                if self._killer:
                    self._killer.cancel()
                if failure:
                    self._failures[task.key] = failure
                self._running = self._killer = None
                self.store.forget_progress(task.key)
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
        """Have the worker do a task. Gives the reason why it failed, or an empty text."""
        call = pickle.dumps((task.function, task.arguments))
        with self._changed:
            if self._closed or task.key not in self._wanted_keys():
                return ""
            self._replace_dead_worker()
            self._running = task
            self._send(task.key, call)
        assert self._worker.stdout
        if reply := self._worker.stdout.readline():
            return json.loads(reply)
        with self._changed:
            self._end_worker()
            if not self._killer and not self._closed:
                self._deaths[task.key] += 1
            is_hopeless = self._deaths[task.key] >= _TRIES
        return "The calculation ended without an answer, perhaps for lack of memory." if is_hopeless else ""

    def _replace_dead_worker(self) -> None:
        if self._worker.poll() is not None:
            self._end_worker()
            self._worker = self._start_worker()

    def _send(self, key: str, call: bytes | None) -> None:
        assert self._worker.stdin
        with suppress(OSError, ValueError):  # a dead worker is noticed where its reply is read
            pickle.dump((key, call), self._worker.stdin)
            self._worker.stdin.flush()

    def _start_worker(self) -> subprocess.Popen[bytes]:
        path = os.pathsep.join(filter(None, [str(APP_DIR), os.environ.get("PYTHONPATH")]))
        # The matrices are small, and idle BLAS threads spin on the cores that the other worker needs.
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": path}
        worker = subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        if self._gives_way and sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, worker.pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS)
        return worker

    def _end_worker(self) -> None:
        with suppress(OSError), self._worker:  # leaving closes its pipes and waits for it
            self._worker.kill()


class Runners(NamedTuple):
    """Previews have a worker of their own, so that they never wait behind a year, which also gives way on the cores."""

    full: Runner
    preview: Runner


_shared: list[Runners] = []
_starting = threading.Lock()


def shared_runners() -> Runners:
    """The server's runners."""
    with _starting:
        if not _shared:
            store = Store(home_folder("results"))
            _shared.append(Runners(Runner(store, preload=[ENGINE], gives_way=True), Runner(store, preload=[ENGINE])))
        return _shared[0]
