"""Compiled kernels are kept between processes, but never past a change to the code in them."""

import os
import subprocess
import sys
from pathlib import Path

import numba

from opf_core.powerflow.kernel_cache import cached_njit

ROOT = Path(__file__).parents[2]
HEAD = "from opf_core.powerflow.kernel_cache import cached_njit\n"
CALLER = HEAD + "from callee import inner\n@cached_njit()\ndef outer(x):\n    return inner(x)\n"
CALLEE = HEAD + "@cached_njit()\ndef inner(x):\n    return x * {}\n"


def result_and_cache_hits(folder):
    script = "from caller import outer; print(outer(1), sum(outer.stats.cache_hits.values()))"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True, check=True)
    return tuple(map(int, done.stdout.split()))


def test_a_kernel_is_compiled_anew_when_only_its_callee_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert result_and_cache_hits(tmp_path) == (2, 0)
    assert result_and_cache_hits(tmp_path) == (2, 1)
    (tmp_path / "callee.py").write_text(CALLEE.format(30))
    assert result_and_cache_hits(tmp_path) == (30, 0)


def test_a_kernel_runs_where_no_folder_can_be_written(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    def doubled(x):
        return 2 * x

    monkeypatch.setattr(os, "makedirs", refuse)
    kernel = cached_njit()(doubled)
    assert kernel(4) == 8
    assert kernel.stats.cache_path is None
    assert not numba.config.CACHE_LOCATOR_CLASSES
