"""The caller's end of the protocol that `opf_core/runs/worker.py` describes."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from opf_core.progress import Progress


class WorkerDiedError(Exception):
    """The process ended without an answer."""


def order_for(call: partial[Any], *, keep: Callable[[Any], Any] | None = None, with_progress: bool = False) -> bytes:
    """`keep` takes the call's value in the worker, beyond the reach of cancelling, and gives what is sent back."""
    return pickle.dumps((call, keep, with_progress))


class WorkerProcess:
    """One process that runs one order at a time. It imports the modules in `preload` while it waits for the first."""

    def __init__(self, environment: Mapping[str, str], preload: Sequence[str] = ()) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "opf_core.runs.worker", *preload],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            process_group=0,  # Ctrl+C is for the caller, whose end is the worker's too
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def start(self, order: bytes) -> None:
        self._send(order)

    def cancel(self) -> None:
        """Ask the running call to stop. The process stays, with all that it has loaded."""
        self._send(None)

    def result(self, progress: Progress | None = None) -> Any:
        """Wait for the order's value, or raise its error. A cancelled call gives None."""
        while not isinstance(reply := self._receive(), bytes):
            if progress:
                progress(*reply)
        value, error = pickle.loads(reply)
        if error is not None:
            raise error
        return value

    def lower_priority(self, niceness: int) -> None:
        if sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, os.getpriority(os.PRIO_PROCESS, 0) + niceness)

    def kill(self) -> None:
        """Safe from any thread: the one that waits for the result gets a `WorkerDiedError`."""
        self._process.kill()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):  # what is still buffered has no reader
                pipe.close()

    def _send(self, message: bytes | None) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # a dead worker is noticed where its reply is read
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _receive(self) -> bytes | tuple[float, str]:
        assert self._process.stdout
        try:
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError) as error:
            raise WorkerDiedError from error
