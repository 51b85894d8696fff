import errno
import json
import os
import stat
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import pytest

from opf_core.errors import InputError
from opf_core.report.export import write_network
from opf_core.report.files import write_results
from opf_core.report.pdf import write_pdf
from opf_core.report.workbook import write_workbook
from opf_core.study.drafts import Drafts
from opf_core.study.paths import write_whole

resource = pytest.importorskip("resource")


@contextmanager
def room_for(size_bytes):
    """As on a full disk, the system takes the start of a file and refuses the rest."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    # The limit binds the whole process, and Python would leave a module's bytecode cut short.
    with patch.object(sys, "dont_write_bytecode", True):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("write", "size_bytes"),
    [(write_pdf, 50_000), (write_workbook, 2000), (write_workbook, 30_000), (write_network, 2000)],
)
@pytest.mark.usefixtures("blank_charts")
def test_a_full_disk_keeps_the_earlier_file(result, tmp_path, write, size_bytes):
    write(result, tmp_path / "earlier")  # which also fills the libraries' caches while there is room
    earlier = contents(tmp_path)
    with pytest.raises(InputError, match=r"Cannot write .* Make room"), room_for(size_bytes):
        write(result, tmp_path / "earlier")
    assert contents(tmp_path) == earlier


def test_a_disk_that_fills_at_the_last_file_keeps_all_earlier_results(result, tmp_path, monkeypatch):
    write_results(replace(result, plans=result.plans[1:]), tmp_path)
    earlier, write = contents(tmp_path), Drafts.write

    def write_but_the_summary(drafts, path, content):
        with room_for(10 if path.name == "summary.json" else len(content)):
            write(drafts, path, content)

    monkeypatch.setattr(Drafts, "write", write_but_the_summary)
    with pytest.raises(InputError, match=r"Cannot write .*summary\.json"):
        write_results(result, tmp_path)
    assert contents(tmp_path) == earlier


def test_a_file_that_cannot_be_replaced_brings_back_those_before_it(tmp_path, monkeypatch):
    for name in ("first", "stale", "last"):
        (tmp_path / name).write_bytes(b"old")
    earlier, rename = contents(tmp_path), Path.replace

    def refuse_the_new_last(path, target):
        if path.read_bytes() == b"new last":
            raise PermissionError(errno.EACCES, "In use")
        return rename(path, target)

    def change_all():
        with Drafts() as drafts:
            drafts.remove(tmp_path / "stale")
            for name in ("first", "added", "last"):
                drafts.write(tmp_path / name, f"new {name}".encode())

    monkeypatch.setattr(Path, "replace", refuse_the_new_last)
    with pytest.raises(PermissionError, match="last"):
        change_all()
    assert contents(tmp_path) == earlier


def test_a_link_stays_a_link_and_its_file_keeps_its_permissions(tmp_path):
    file, link = tmp_path / "private", tmp_path / "link"
    file.write_bytes(b"old")
    file.chmod(0o600)
    link.symlink_to(file)
    write_whole(link, b"new")
    assert link.is_symlink()
    assert file.read_bytes() == b"new"
    assert stat.S_IMODE(file.stat().st_mode) == 0o600


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    (tmp_path / "signed").write_bytes(b"old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # no mode binds the root user
    with pytest.raises(PermissionError, match="signed"):
        write_whole(tmp_path / "signed", b"new")
    assert contents(tmp_path) == {tmp_path / "signed": b"old"}


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(tmp_path / "pipe", b"new")
        assert reader.read() == b"new"
    assert (tmp_path / "pipe").is_fifo()


def test_an_export_to_the_standard_output_holds_nothing_else(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text('format = 1\n[network]\nexample = "ieee33"\n[horizon]\ndays = 1\n')
    with (tmp_path / "redirected").open("w+b") as output:
        command = [sys.executable, "-m", "opf_core", "export", study, "--out", "/dev/fd/1"]
        said = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, check=True).stderr
        output.seek(0)
        assert json.load(output)["_class"] == "pandapowerNet"
    assert b"Baseline" in said
