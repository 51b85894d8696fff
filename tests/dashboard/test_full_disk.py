"""A write that fails says why, and leaves the workspace whole."""

import errno
import os

import pytest

from opf_core import InputError
from opf_core.service.home import home_folder
from opf_core.service.workspace import Workspace
from tests.dashboard.test_tabs import STUDY, B, Tab, page


@pytest.fixture
def tab(form_of):
    workspace = form_of(page).workspace
    workspace.change(STUDY)
    return Tab(workspace, "B")


def fill_disk(patch):
    def refuse(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    patch.setattr(os, "fsync", refuse)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_drag_says_why_it_went_back_and_works_once_there_is_room(tab, monkeypatch):
    workspace = tab.session.workspace
    files = files_in(workspace.folder)
    with monkeypatch.context() as patch:
        fill_disk(patch)
        tab.drag(5)
    assert "is full" in tab.desk.refusal[1]
    assert (workspace.study, files_in(workspace.folder)) == (STUDY, files)
    tab.drag(5)
    assert tab.desk.refusal is None
    assert Workspace(workspace.folder).study.plan[1].battery[0].bus == 5


@pytest.mark.parametrize("label", ["New plan", "Delete plan", "Undo"])
def test_a_button_says_why_and_leaves_the_plan_and_the_history(tab, monkeypatch, label):
    workspace = tab.session.workspace
    fill_disk(monkeypatch)
    tab.click(label)
    (message,) = [*workspace.notices, *(error.value for error in tab.app.error)]
    assert "is full" in message
    assert (workspace.study, tab.session.plan, len(workspace.past)) == (STUDY, B, 1)


def test_plans_can_still_be_looked_at_and_an_upload_is_refused_by_name(tab, monkeypatch):
    fill_disk(monkeypatch)
    tab.session.select_plan("C")
    assert tab.session.plan.name == "C"
    with pytest.raises(InputError, match=r"load\.csv was not taken.*is full"):
        tab.session.store_upload("load.csv", b"1")


def test_a_home_that_cannot_be_made_is_named(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FEEDERPLAN_HOME", str(tmp_path / "file" / "home"))
    with pytest.raises(InputError, match=r"file.home.*FEEDERPLAN_HOME"):
        home_folder("results")


def test_a_home_that_has_become_read_only_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("FEEDERPLAN_HOME", str(tmp_path))
    home_folder("results")
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(InputError, match="read-only"):
        home_folder("results")
