"""Runs independent tasks on any executor, and hands back each as it ends."""

import os
import time
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from opf_core.errors import InputError, SolveError
from opf_core.progress import Progress
from opf_core.runs.local import START_SECONDS, LocalProcesses

_SENT_PER_WORKER = 2  # one at work and one waiting, so that no worker idles and few results pile up


class Done(NamedTuple):
    """A task that has ended: with its `value`, or else with its `error`."""

    index: int  # type: ignore[assignment]  # of its arguments
    value: Any
    error: BaseException | None


def run_all(
    function: Callable[..., Any],
    arguments: Sequence[tuple[Any, ...]],
    executor: Executor | None = None,
    progress: Progress | None = None,
    *,
    label: str = "Runs",
) -> Iterator[Done]:
    """`function(*each)` for each of `arguments`, in the order in which they end. One that fails stops no other.

    With no executor they run in this process. With one, the function must be importable and its arguments picklable.
    """
    total = len(arguments)
    tasks = (_Task(index, partial(function, *each)) for index, each in enumerate(arguments))
    if progress and total:
        progress(0.0, f"{label}: 0 of {total} done")
    for count, done in enumerate(_ended(tasks, total, executor), start=1):
        yield done
        if progress:
            progress(count / total, f"{label}: {count} of {total} done")


def values_of(
    function: Callable[..., Any], arguments: Sequence[tuple[Any, ...]], executor: Executor | None = None
) -> Generator[Any, None, None]:
    """`function(*each)` for each of `arguments`, in their order. The first in that order that fails raises its error.

    So it gives the same on any executor. Closing it withdraws the tasks that are left.
    """
    tasks = (_Task(index, partial(function, *each)) for index, each in enumerate(arguments))
    early: dict[int, Done] = {}
    with closing(_ended(tasks, len(arguments), executor)) as ended:
        for index in range(len(arguments)):
            while index not in early:
                done = next(ended)
                early[done.index] = done
            if (done := early.pop(index)).error:
                raise done.error
            yield done.value


def cause_of(error: BaseException) -> str:
    """Why a task failed, for a user."""
    return str(error) if isinstance(error, InputError | SolveError) else f"Unexpected {type(error).__name__}: {error}"


class _Task(NamedTuple):
    number: int
    call: Callable[[], Any]


def _ended(tasks: Iterator[_Task], total: int, executor: Executor | None) -> Generator[Done, None, None]:
    if executor is None:
        yield from map(_here, tasks)
        return
    if isinstance(executor, LocalProcesses) and executor.is_holding_back:
        yield from _here_while_quicker(tasks, total, executor.workers)
    yield from _sent(tasks, executor)


def _here(task: _Task) -> Done:
    try:
        return Done(task.number, task.call(), None)
    except Exception as error:
        traceback.clear_frames(error.__traceback__)  # or each failure would keep its arrays alive
        return Done(task.number, None, error)


def _here_while_quicker(tasks: Iterator[_Task], total: int, workers: int) -> Iterator[Done]:
    """Takes tasks until those that are left would repay starting the processes."""
    for count, task in enumerate(tasks, start=1):
        start = time.perf_counter()
        done = _here(task)
        seconds = time.perf_counter() - start
        yield done
        left = total - count
        is_typical = count > 1 or seconds > START_SECONDS  # the first also fills the caches
        if is_typical and left and seconds * left * (1 - 1 / min(workers, left)) > START_SECONDS:
            return


def _sent(tasks: Iterator[_Task], executor: Executor) -> Iterator[Done]:
    most = _SENT_PER_WORKER * (getattr(executor, "workers", None) or os.cpu_count() or 1)
    pending: dict[Future[Any], int] = {}
    try:
        while True:
            pending |= {_submitted(executor, task): task.number for task in islice(tasks, most - len(pending))}
            if not pending:
                return
            for future in sorted(wait(pending, return_when=FIRST_COMPLETED).done, key=pending.__getitem__):
                index = pending.pop(future)
                error = SolveError("The run was cancelled.") if future.cancelled() else future.exception()
                yield Done(index, future.result() if error is None else None, error)
    finally:
        for future in pending:
            future.cancel()


def _submitted(executor: Executor, task: _Task) -> Future[Any]:
    try:
        return executor.submit(task.call)
    except Exception as error:  # it cannot be pickled, or the executor is gone
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed
