"""The worker process, for the dashboard and for many runs: `python -m opf_core.runs.worker [MODULE ...]`.

It imports the modules, and then exchanges pickles with a `WorkerProcess` over standard input and output:

| To the worker | Means |
|---|---|
| bytes | Run this pickled `(call, keep, with_progress)` |
| None | Cancel the call that is running |

| From the worker | Means |
|---|---|
| `(share, text)` | The call's progress |
| bytes | The call has ended, with this pickled `(value, error)` |

Nothing here needs room on the disk. The worker exits when its input closes, as it does when its caller ends.
"""

import _thread
import os
import pickle
import signal
import sys
import threading
import traceback
from functools import partial
from queue import SimpleQueue
from types import FrameType
from typing import Any, BinaryIO

from opf_core.errors import InputError, SolveError
from opf_core.loading import load_for_good


class Cancelled(BaseException):
    """Unwinds a call that nobody waits for. No `except Exception` in the call holds it up."""


class Worker:
    def __init__(self, orders: BinaryIO, replies: BinaryIO) -> None:
        self._orders = orders
        self._replies = replies
        self._waiting: SimpleQueue[bytes] = SimpleQueue()
        self._cancelled = threading.Event()
        self._running_package = ""  # of the function that is being called

    def listen(self) -> None:
        try:
            while True:
                order = pickle.load(self._orders)
                if order is None:
                    self._cancelled.set()
                    _thread.interrupt_main()
                else:
                    self._cancelled.clear()
                    self._waiting.put(order)
        finally:
            os._exit(0)

    def work(self) -> None:
        while True:
            self._reply(self._answer(self._waiting.get()))

    def on_interrupt(self, _signal: int, _frame: FrameType | None) -> None:
        if self._cancelled.is_set() and self._running_package:
            sys.settrace(self._stop_where_safe)

    def _answer(self, order: bytes) -> bytes:
        try:
            call, keep, with_progress = pickle.loads(order)
            value = self._call(partial(call, progress=self._report) if with_progress else call)
            return pickle.dumps((keep(value) if keep else value, None))
        except Cancelled:
            return pickle.dumps((None, None))
        except Exception as error:
            return pickle.dumps((None, _picklable(error)))

    def _call(self, call: partial[Any]) -> Any:
        self._running_package = (getattr(call.func, "__module__", None) or "builtins").partition(".")[0]
        try:
            if self._cancelled.is_set():
                raise Cancelled
            return call()
        finally:
            self._running_package = ""
            sys.settrace(None)

    def _stop_where_safe(self, frame: FrameType, _event: str, _argument: object) -> None:
        """Stop at a call with only our own code under way: an import or a library cut short may stay broken."""
        caller = frame.f_back
        while caller and caller.f_code is not Worker._call.__code__:
            if caller.f_globals.get("__name__", "").partition(".")[0] not in ("opf_core", self._running_package):
                return
            caller = caller.f_back
        raise Cancelled

    def _report(self, share: float, text: str) -> None:
        self._reply((float(share), text))

    def _reply(self, message: bytes | tuple[float, str]) -> None:
        self._replies.write(pickle.dumps(message))
        self._replies.flush()


def _picklable(error: Exception) -> Exception:
    """The error with the worker's traceback as a note, or a plain one in its words if it would not survive the trip."""
    try:
        survives = str(pickle.loads(pickle.dumps(error))) == str(error)
    except Exception:
        survives = False
    if not survives:
        own = next((kind for kind in (InputError, SolveError) if isinstance(error, kind)), None)
        error = own(str(error)) if own else RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(f"In the worker:\n{traceback.format_exc()}")
    return error


def main(*modules: str) -> None:
    # Private copies of both pipes, so that what a solver prints or reads cannot get among the messages.
    worker = Worker(orders=os.fdopen(os.dup(0), "rb"), replies=os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, worker.on_interrupt)
    threading.Thread(target=worker.listen, daemon=True).start()
    load_for_good(*modules)
    worker.work()


if __name__ == "__main__":
    main(*sys.argv[1:])
