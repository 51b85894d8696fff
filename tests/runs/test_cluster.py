"""On a real Dask cluster, with a process for each worker."""

import os
import shutil
import socket
import subprocess
import sys

import pandas as pd
import pytest
from distributed import LocalCluster

from opf_core import Battery, InputError, load_study
from opf_core.analyses.siting import sweeps
from opf_core.cli import main
from opf_core.runs import cluster
from opf_core.runs.executors import open_executor
from opf_core.runs.portable import Portable
from opf_core.runs.tasks import run_all
from opf_core.service.batches.run import batch
from tests.runs import work

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}


def scheduler():
    return LocalCluster(n_workers=0, processes=False, scheduler_kwargs={"dashboard": False}, **LOOPBACK)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """The address, and the two workers. Nothing restarts one that dies."""
    with scheduler() as head:
        flags = ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard", "--memory-limit", "0"]
        flags += ["--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", head.scheduler_address, *flags]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        workers = [subprocess.Popen(command, env=environment, cwd=tmp_path_factory.mktemp("worker")) for _ in range(2)]
        try:
            work.wait_for(lambda: len(head.scheduler.workers) == 2, 120)
            yield head.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_batch_that_loses_a_worker_ranks_as_local_ones_do(running, tmp_path):
    address, workers = running
    folder = tmp_path / "studies"
    for number in range(1, 5):
        work.write_study(folder, f"feeder {number}", pv_mw=number / 10)
    (folder / "broken.toml").write_text("nme = 1")

    def lose_a_worker(share, _):
        if share:  # the broken study has ended, and both workers are on their first real one
            workers[0].kill()

    with open_executor(cluster=address) as executor:
        assert executor.workers == 2
        on_cluster = batch(folder, tmp_path / "cluster", executor=executor, progress=lose_a_worker)
        assert executor.workers == 1
    assert list(on_cluster.errors) == ["broken.toml"] and isinstance(on_cluster.errors["broken.toml"], InputError)
    here = batch(folder, tmp_path / "here")
    pd.testing.assert_frame_equal(on_cluster.table, here.table, rtol=1e-9)
    assert main(["batch", str(folder), "--out", str(tmp_path / "local"), "--workers", "2"]) == 0
    assert (tmp_path / "local" / "ranking.csv").read_bytes() == (tmp_path / "cluster" / "ranking.csv").read_bytes()


def test_a_worker_needs_none_of_the_callers_files(running, tmp_path):
    portable = Portable.of(load_study(work.write_study(tmp_path / "gone", "a", price=70)))
    shutil.rmtree(tmp_path / "gone")
    with open_executor(cluster=running[0]) as executor:
        (done,) = run_all(work.inputs_seen, [(portable,)], executor)
    file, prices = done.value
    assert "gone" not in file and prices == list(range(70, 94))


def test_sweeps_are_the_same_on_a_cluster(running, tmp_path):
    question = "siting = { candidates = [17], battery = { max_power_mw = 1.0, max_energy_mwh = 3.0 } }"
    study = load_study(work.write_study(tmp_path, "a", more=question))
    sites = (Battery(name="Store", bus=17, power_mw=0.4, energy_mwh=0.8),)
    with open_executor(cluster=running[0]) as executor:
        there = sweeps.npv_by_size(study, sites, executor=executor)
    pd.testing.assert_frame_equal(there.table, sweeps.npv_by_size(study, sites).table, rtol=1e-9)


def test_a_cluster_that_cannot_serve_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "FIRST_WORKER_SECONDS", 0.2)
    with (
        scheduler() as head,
        pytest.raises(InputError, match="has no workers"),
        open_executor(cluster=head.scheduler_address),
    ):
        pass
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler"), open_executor(cluster=address):
            pass
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="needs Dask"), open_executor(cluster=address):
        pass


def test_a_worker_with_other_code_is_refused(running, monkeypatch):
    monkeypatch.setattr(cluster, "code_hash", lambda: "other code")
    with pytest.raises(InputError, match="has other Feederplan code"), open_executor(cluster=running[0]):
        pass
