"""An executor of single-threaded processes on this machine.

The standard pool does not serve: one dead worker fails all its tasks, running work cannot be stopped, and each worker
runs the caller's main script again.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from opf_core.errors import SolveError

START_SECONDS = 8.0  # about what a new process needs to load the libraries and a feeder
_TRIES = 3
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("NUMBA", "OMP", "OPENBLAS", "MKL", "RAYON")}


class LocalProcesses(Executor):
    """Processes start as tasks come. One that dies is replaced, and its task is tried again.

    With `only_if_it_pays`, `run_all` keeps short work in the calling process.
    """

    def __init__(self, workers: int, *, only_if_it_pays: bool = False) -> None:
        self.workers, self._only_if_it_pays = workers, only_if_it_pays
        self._threads = ThreadPoolExecutor(workers)  # each waits on a process of its own
        self._process_of_thread: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._is_stopped = False

    @property
    def is_holding_back(self) -> bool:
        return self._only_if_it_pays and not self._process_of_thread

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._run, pickle.dumps(partial(fn, *args, **kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Without `wait`, running tasks are ended too."""
        self._threads.shutdown(wait, cancel_futures=cancel_futures or not wait)
        with self._lock:
            self._is_stopped = True
            for process in self._process_of_thread.values():
                process.kill()
        self._threads.shutdown()
        for process in self._process_of_thread.values():
            _close(process)

    def _run(self, task: bytes) -> Any:
        for _ in range(_TRIES):
            process = self._own_process()
            assert process.stdin and process.stdout
            try:
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                answer = pickle.load(process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                _close(process)
                continue
            value, error = pickle.loads(answer)
            if error is not None:
                raise error
            return value
        raise SolveError(
            f"The worker died in each of {_TRIES} tries. The usual cause is too little memory: "
            "use fewer workers, or a shorter horizon."
        )

    def _own_process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._is_stopped:
                raise SolveError("The run was cancelled.")
            process = self._process_of_thread.get(threading.get_ident())
            if process is None or process.returncode is not None:
                process = self._process_of_thread[threading.get_ident()] = subprocess.Popen(
                    [sys.executable, "-P", "-m", "opf_core.runs.worker"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    start_new_session=True,  # Ctrl+C is for the caller, which then ends the workers
                )
            return process


def _close(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):  # what is still buffered has no reader
            pipe.close()
