"""Chooses where tasks run."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from opf_core.errors import InputError
from opf_core.runs.cluster import open_cluster
from opf_core.runs.local import LocalProcesses

_MOST_BY_DEFAULT = 8  # each holds the libraries and a feeder's year


@contextmanager
def open_executor(workers: int | None = None, cluster: str | None = None) -> Iterator[Executor | None]:
    """So many single-threaded processes, or the Dask cluster at this address. One worker is this process: None.

    With neither, there is a process for each core, started only once the work proves long enough to repay it.
    """
    if cluster is not None:
        if workers is not None:
            raise InputError("A cluster has workers of its own. Give a number of workers or a cluster, not both.")
        if not cluster.strip():
            raise InputError("The cluster's address is empty. Give it in the form tcp://HOST:PORT.")
        with open_cluster(cluster) as executor:
            yield executor
        return
    count = default_workers() if workers is None else workers
    if count < 1:
        raise InputError(f"There must be at least 1 worker, not {count}.")
    if count == 1:
        yield None
        return
    processes = LocalProcesses(count, only_if_it_pays=workers is None)
    try:
        yield processes
    finally:
        processes.shutdown(wait=False)


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_BY_DEFAULT)
