"""An executor on a Dask cluster that is already running."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from typing import Any

from opf_core.errors import InputError

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 60
_ONE_AT_A_TIME = threading.Lock()


class _Cluster(Executor):
    """The scheduler itself gives a lost worker's tasks to the others."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)

    @property
    def workers(self) -> int:
        return sum(self._client.nthreads().values())

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # As one opaque call, since Dask would take the lists and dataclasses among its arguments apart.
        return self._executor.submit(feederplan_task, partial(fn, *args, **kwargs))


def feederplan_task(call: Callable[[], Any]) -> Any:
    """A worker may have several threads, but cvxpy and the cached feeders are not safe to share between them."""
    with _ONE_AT_A_TIME:
        return call()


@contextmanager
def open_cluster(address: str) -> Iterator[Executor]:
    """Leaving it withdraws the tasks that are left. The cluster runs on."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('A cluster needs Dask. Install it with: pip install "feederplan[dask]"') from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that `dask scheduler` prints, "
            "in the form tcp://HOST:PORT."
        ) from error
    try:
        _require_fit_workers(client, address)
        yield _Cluster(client)
    finally:
        client.close()


def _require_fit_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
    except TimeoutError as error:
        raise InputError(f"The cluster at {address} has no workers. Start one with: dask worker {address}") from error
    ours = version("feederplan")
    for worker, theirs in client.run(version, "feederplan", on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):  # a worker that has just left is no obstacle
            has = f"Feederplan {theirs}" if isinstance(theirs, str) else "no Feederplan"
            raise InputError(f"The worker {worker} has {has}. Install Feederplan {ours} on every worker.")
