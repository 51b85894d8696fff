"""The worker, with small real tasks."""

import os
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

import pytest

from opf_core.service.runner import Runner
from opf_core.service.store import Store
from opf_core.service.task import Task

HERE = Path(__file__).parent


@pytest.fixture
def chores(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    monkeypatch.setenv("PYTHONPATH", str(HERE))
    return import_module("chores")


@pytest.fixture
def runner(chores, tmp_path):
    runner = Runner(Store(tmp_path), grace_seconds=60)
    yield runner
    runner.close()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def finish(runner, task, owner="a"):
    runner.want(owner, [task])
    wait_until(lambda: runner.status(owner, [task]).state != "running")
    return runner.status(owner, [task])


def answer(runner, function, *arguments):
    task = Task("task", function, arguments)
    assert finish(runner, task).state == "done"
    return runner.store.load(task)


def begin(runner, function, owner="a"):
    task = Task("long", function)
    runner.want(owner, [task])
    wait_until(lambda: runner.status(owner, [task]).share == 0.5)
    return task


def test_a_result_is_worked_out_once_for_all_owners(runner, chores, tmp_path):
    task = Task("task", chores.tally, (str(tmp_path / "tally.txt"),))
    assert finish(runner, task, "a").state == finish(runner, task, "b").state == "done"
    assert (tmp_path / "tally.txt").read_text() == "|"


def test_a_superseded_task_stops_and_the_worker_stays_warm(runner, chores):
    before = answer(runner, chores.process_id, 1)
    long = begin(runner, chores.endless)
    assert answer(runner, chores.process_id, 2) == before != os.getpid()
    assert not runner.store.has(long)


def test_a_task_goes_on_while_another_owner_wants_it(runner, chores):
    task = begin(runner, chores.endless, "a")
    runner.want("b", [task])
    runner.cancel("a")
    assert runner.status("a", [task]).state == "cancelled"
    assert "halfway" in runner.status("b", [task]).text


def test_a_cancelled_task_waits_to_be_resumed(runner, chores):
    task = begin(runner, chores.endless)
    runner.cancel("a")
    runner.cancel("a")  # a double click
    runner.want("a", [task])
    assert runner.status("a", [task]).state == "cancelled"
    runner.resume("a", [task])
    assert runner.status("a", [task]).state == "running"


def test_a_task_that_ignores_its_cancelling_is_killed(chores, tmp_path):
    runner = Runner(Store(tmp_path), grace_seconds=0.1)
    try:
        before = answer(runner, chores.process_id, 1)
        begin(runner, chores.deaf)
        assert answer(runner, chores.process_id, 2) != before
    finally:
        runner.close()


@pytest.mark.parametrize(
    ("chore", "words"),
    [
        ("refuse", "task: Bus 99 does not exist."),
        ("refuse_in_two_parts", "task: load.csv: no such column"),
        ("fail", "ZeroDivisionError"),
        ("die", "without an answer"),
    ],
)
def test_a_failure_is_put_in_words_and_the_next_task_runs(runner, chores, chore, words):
    status = finish(runner, Task("task", getattr(chores, chore)))
    assert status.state == "failed"
    assert words in status.text
    assert "Traceback" not in status.text
    assert answer(runner, chores.process_id, 1)


def test_the_worker_ends_with_the_server_even_in_a_task(chores, tmp_path):
    script = """
import chores, os, pathlib, sys, time
from opf_core.service.runner import Runner, Store, Task
runner, task = Runner(Store(pathlib.Path(sys.argv[1]))), Task("", chores.deaf)
runner.want("a", [task])
while runner.status("a", [task]).share < 0.5:
    time.sleep(0.01)
os._exit(7)
"""
    # The worker shares the server's standard error, so this returns only when both have ended.
    command = [sys.executable, "-c", script, tmp_path]
    assert subprocess.run(command, cwd=HERE.parents[1], capture_output=True, timeout=60).returncode == 7


def test_a_key_follows_arguments_and_files_but_not_the_label(tmp_path):
    file = tmp_path / "load.csv"
    file.write_text("1")
    key = Task("a", print, (file, 1)).key
    assert key == Task("b", print, (file, 1)).key != Task("a", print, (file, 2)).key
    file.write_text("22")
    assert Task("a", print, (file, 1)).key != key


def test_the_store_drops_what_was_longest_unused(tmp_path):
    store = Store(tmp_path, max_bytes=2500)
    tasks = [Task("", print, (number,)) for number in range(4)]
    for age, task in enumerate(tasks):
        store.save(task.key, bytes(1000))
        os.utime(tmp_path / f"{task.key}.result", (age, age))
    store.load(tasks[1])
    store.trim(keep={tasks[0].key})
    assert [store.has(task) for task in tasks] == [True, True, False, True]


def test_a_damaged_result_counts_as_missing(tmp_path):
    store, task = Store(tmp_path), Task("", print)
    (tmp_path / f"{task.key}.result").write_bytes(b"half a file")
    with pytest.raises(KeyError):
        store.load(task)
    assert not store.has(task)


def test_a_task_that_cannot_be_sent_stops_no_other(runner, chores):
    status = finish(runner, Task("task", lambda: None))
    assert status.state == "failed" and "The calculation failed" in status.text
    assert answer(runner, chores.process_id, 1)


def test_a_worker_that_cannot_start_is_tried_again_for_the_next_task(runner, chores, monkeypatch):
    def no_memory(*_, **__):
        raise OSError(12, "Cannot allocate memory")

    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "Popen", no_memory)
        assert finish(runner, Task("task", chores.die)).state == "failed"
    assert answer(runner, chores.process_id, 1)


def test_progress_needs_no_disk(chores, tmp_path):
    (tmp_path / "file").touch()
    runner = Runner(Store(tmp_path / "file" / "results"))
    try:
        assert "halfway" in runner.status("a", [begin(runner, chores.endless)]).text
    finally:
        runner.close()


def test_a_result_that_cannot_be_kept_says_so(chores, tmp_path):
    (tmp_path / "file").touch()
    runner = Runner(Store(tmp_path / "file" / "results"))
    try:
        assert "could not be kept" in finish(runner, Task("task", chores.process_id, (1,))).text
    finally:
        runner.close()
