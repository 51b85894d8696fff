"""An executor on a Dask cluster that is already running."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from typing import Any

from opf_core.code_hash import code_hash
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
    for worker, theirs in client.run(_code_hash_there(), on_error="return").items():
        if theirs != code_hash() and not isinstance(theirs, OSError):  # a worker that has just left is no obstacle
            has = f"other Feederplan code ({theirs})" if isinstance(theirs, str) else "no Feederplan, or an older one"
            raise InputError(
                f"The worker {worker} has {has}. Install this very Feederplan ({code_hash()}) on every worker, "
                "and start the workers again."
            )


def _code_hash_there() -> Callable[[], str]:
    """A nested function is sent by value, so a worker without Feederplan can still unpack it and report its error."""

    def code_hash_of_worker() -> str:
        from opf_core.code_hash import code_hash

        return code_hash()

    return code_hash_of_worker
