"""An executor of single-threaded processes on this machine.

The standard pool does not serve: one dead worker fails all its tasks, running work cannot be stopped, and each worker
runs the caller's main script again.
"""

import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from opf_core.errors import SolveError
from opf_core.runs.process import WorkerDiedError, WorkerProcess, order_for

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
        self._process_of_thread: dict[int, WorkerProcess] = {}
        self._lock = threading.Lock()
        self._is_stopped = False

    @property
    def is_holding_back(self) -> bool:
        return self._only_if_it_pays and not self._process_of_thread

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._run, order_for(partial(fn, *args, **kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Without `wait`, running tasks are ended too."""
        self._threads.shutdown(wait, cancel_futures=cancel_futures or not wait)
        with self._lock:
            self._is_stopped = True
            for process in self._process_of_thread.values():
                process.kill()
        self._threads.shutdown()
        for process in self._process_of_thread.values():
            process.close()

    def _run(self, order: bytes) -> Any:
        for _ in range(_TRIES):
            process = self._own_process()
            process.start(order)
            try:
                return process.result()
            except WorkerDiedError:
                process.close()
        raise SolveError(
            f"The worker died in each of {_TRIES} tries. The usual cause is too little memory: "
            "use fewer workers, or a shorter horizon."
        )

    def _own_process(self) -> WorkerProcess:
        with self._lock:
            if self._is_stopped:
                raise SolveError("The run was cancelled.")
            process = self._process_of_thread.get(threading.get_ident())
            if process is None or not process.is_alive:
                if process:
                    process.close()
                environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)}
                process = self._process_of_thread[threading.get_ident()] = WorkerProcess(environment)
            return process
