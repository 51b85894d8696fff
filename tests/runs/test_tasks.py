import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from opf_core import InputError, SolveError
from opf_core.runs import executors, tasks
from opf_core.runs.executors import open_executor
from opf_core.runs.tasks import run_all
from tests.runs import work


def by_index(ended):
    return sorted(ended, key=lambda done: done.index)


@pytest.fixture(scope="module")
def processes():
    with open_executor(2) as executor:
        yield executor


@pytest.mark.parametrize("is_here", [True, False])
def test_a_failed_task_stops_no_other(is_here, processes):
    shares = []
    executor = None if is_here else processes
    ended = by_index(run_all(work.square, [(2,), (-1,), (3,), (4,)], executor, lambda share, _: shares.append(share)))
    assert [done.value for done in ended] == [4, None, 9, 16]
    assert isinstance(ended[1].error, ValueError) and str(ended[1].error) == "-1 is negative"
    assert shares == [0, 0.25, 0.5, 0.75, 1]


def test_a_dead_workers_task_is_tried_again(processes, tmp_path):
    ended = by_index(run_all(work.die_once, [(tmp_path / "died", number) for number in range(6)], processes))
    assert (tmp_path / "died").exists()
    assert [done.value for done in ended] == list(range(6))


def test_a_task_that_kills_every_worker_fails_alone(processes):
    ended = by_index(run_all(work.die_always, [(number,) for number in range(5)], processes))
    assert [done.value for done in ended] == [0, None, 2, 3, 4]
    assert isinstance(ended[1].error, SolveError) and "memory" in str(ended[1].error)


def test_arguments_that_cannot_be_sent_fail_alone(processes):
    first, second = by_index(run_all(work.square, [(lambda: 1,), (3,)], processes))
    assert first.error is not None and second.value == 9


def test_workers_have_one_thread(processes):
    names = [("NUMBA_NUM_THREADS",), ("OPENBLAS_NUM_THREADS",), ("OMP_NUM_THREADS",)]
    assert {done.value for done in run_all(os.getenv, names, processes)} == {"1"}


def test_few_tasks_are_out_at_once():
    started = []
    with ThreadPoolExecutor(2) as pool:
        pool.workers = 2
        ahead = [len(started) - taken for taken, _ in enumerate(run_all(started.append, [(0,)] * 200, pool))]
    assert len(started) == 200 and max(ahead) <= 4


def test_by_default_only_long_work_leaves_this_process(monkeypatch):
    monkeypatch.setattr(executors, "default_workers", lambda: 2)
    for start_seconds, expected in ((1e6, [True] * 4), (0, [True, False, False, False])):
        monkeypatch.setattr(tasks, "START_SECONDS", start_seconds)
        with open_executor() as executor:
            assert [done.value == os.getpid() for done in by_index(run_all(os.getpid, [()] * 4, executor))] == expected


def test_an_interruption_ends_running_work(tmp_path):
    marker = tmp_path / "running"
    with pytest.raises(KeyboardInterrupt), open_executor(2) as executor:
        executor.submit(work.linger, marker)
        work.wait_for(lambda: marker.exists() and marker.read_text())
        raise KeyboardInterrupt
    assert not psutil.pid_exists(int(marker.read_text()))


def test_workers_end_with_a_caller_that_is_killed(tmp_path):
    marker = tmp_path / "running"
    script = (
        "import sys; from opf_core.runs.local import LocalProcesses; from tests.runs.work import linger\n"
        "LocalProcesses(2).submit(linger, sys.argv[1]).result()"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", script, marker], env=environment) as caller:
        try:
            work.wait_for(lambda: marker.exists() and marker.read_text())
            worker = psutil.Process(int(marker.read_text()))
        finally:
            caller.kill()

    def has_ended():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    work.wait_for(has_ended)


def test_one_worker_is_this_process():
    with open_executor(1) as executor:
        assert executor is None


@pytest.mark.parametrize(
    ("choice", "cause"),
    [({"workers": 0}, "at least 1"), ({"cluster": " "}, "empty"), ({"workers": 2, "cluster": "x"}, "not both")],
)
def test_impossible_choices_are_refused(choice, cause):
    with pytest.raises(InputError, match=cause), open_executor(**choice):
        pass
