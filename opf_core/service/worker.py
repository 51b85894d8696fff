"""The worker process: `python -m opf_core.service.worker FOLDER [MODULE ...]`.

It imports the modules, then reads pickled orders from standard input: `(key, call)` runs a task and `(key, None)`
cancels it. When a task has ended it writes a line of JSON: why the task failed, or an empty text. That needs no room on
the disk. It exits when its input closes, as it does when the server ends.
"""

import _thread
import inspect
import json
import logging
import os
import pickle
import queue
import signal
import sys
import threading
from functools import partial
from importlib import import_module
from pathlib import Path
from types import FrameType
from typing import BinaryIO

from opf_core.errors import InputError, SolveError
from opf_core.service.store import Store
from opf_core.service.task import unexpected


class Cancelled(BaseException):
    """Unwinds a task that nobody waits for. No `except Exception` in the task holds it up."""


class Worker:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._orders: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
        self._cancelled = threading.Event()
        self._task_package = ""  # of the running task's function

    def listen(self, orders: BinaryIO) -> None:
        try:
            while True:
                key, call = pickle.load(orders)
                if call is None:
                    self._cancelled.set()
                    _thread.interrupt_main()
                else:
                    self._cancelled.clear()
                    self._orders.put((key, call))
        finally:
            os._exit(0)

    def work(self, replies: BinaryIO) -> None:
        while True:
            failure = self._attempt(*self._orders.get())
            replies.write(json.dumps(failure).encode() + b"\n")

    def _attempt(self, key: str, call: bytes) -> str:
        """Run a task and store its result. Gives the reason why that failed, or an empty text."""
        try:
            result = self._call(key, call)
            try:
                self._store.save(key, result)
            except OSError as error:
                return f"The result could not be kept in {self._store.folder}: {error.strerror or error}."
        except Cancelled:
            pass
        except (InputError, SolveError) as error:
            return str(error) or type(error).__name__
        except Exception as error:
            logging.exception("A calculation failed")
            return unexpected(error)
        return ""

    def on_interrupt(self, _signal: int, _frame: FrameType | None) -> None:
        if self._cancelled.is_set() and self._task_package:
            sys.settrace(self._stop_where_safe)

    def _call(self, key: str, call: bytes) -> object:
        function, arguments = pickle.loads(call)
        if "progress" in inspect.signature(function).parameters:
            function = partial(function, progress=partial(self._store.save_progress, key))
        self._task_package = getattr(function, "func", function).__module__.partition(".")[0]
        try:
            if self._cancelled.is_set():
                raise Cancelled
            return function(*arguments)
        finally:
            self._task_package = ""
            sys.settrace(None)

    def _stop_where_safe(self, frame: FrameType, _event: str, _argument: object) -> None:
        """Stop at a call with only our own code under way: an import or a library cut short may stay broken."""
        caller = frame.f_back
        while caller and caller.f_code is not Worker._call.__code__:
            if caller.f_globals.get("__name__", "").partition(".")[0] not in ("opf_core", self._task_package):
                return
            caller = caller.f_back
        raise Cancelled


def main(folder: str, *modules: str) -> None:
    # Private copies of both pipes, so that what a solver prints or reads cannot get among the orders.
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    worker = Worker(Store(Path(folder)))
    signal.signal(signal.SIGINT, worker.on_interrupt)
    threading.Thread(target=worker.listen, args=(orders,), daemon=True).start()
    for module in modules:
        import_module(module)
    worker.work(replies)


if __name__ == "__main__":
    main(*sys.argv[1:])
