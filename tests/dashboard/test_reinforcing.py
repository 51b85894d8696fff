"""A search for a reinforcement belongs to the workspace, so that any tab or page ends it, and only once."""

from types import SimpleNamespace
from unittest.mock import create_autospec

import pytest

from opf_core.service.runner import Runner, Runners
from opf_core.service.workspace import Reinforcing, Workspace
from opf_core.study import BASELINE, Measure
from pages.components.shell import reinforcing
from pages.components.shell.session import Session
from tests.dashboard.test_tabs import STUDY

CABLE = Measure(table="line", index=3)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """With a search that was asked for while plan B was on screen, and has found a cable."""
    job = SimpleNamespace(results=lambda: [(CABLE,)], is_running=False, drop_outdated=lambda: None)
    monkeypatch.setattr(reinforcing, "reinforcement_job", lambda session, plan: job)
    workspace = Workspace(tmp_path)
    workspace.change(STUDY)
    workspace.reinforcing = Reinforcing(BASELINE, STUDY.network, "B")
    return workspace


@pytest.mark.parametrize(("before", "after"), [("B", "Reinforcement"), ("C", "C")])
def test_it_is_added_once_and_selected_unless_the_tab_has_moved_on(workspace, before, after):
    first, second = Session(workspace), Session(workspace)
    first.select_plan(before)
    for session in (first, second):
        assert not reinforcing.take_reinforcement(session)
    assert [plan.measure for plan in workspace.study.plan] == [(), (), (), (CABLE,)]
    assert (first.plan.name, workspace.notices) == (after, ["“Reinforcement” is added to the plans."])


def test_it_never_lands_in_another_network(workspace):
    other = STUDY.replace(network={"example": "ieee69"})
    workspace.change(other)
    reinforcing.take_reinforcement(Session(workspace))
    assert (workspace.study, workspace.reinforcing) == (other, None)
    assert "called off" in workspace.notices[0]


def test_a_search_that_failed_says_why_and_frees_the_button(workspace, monkeypatch):
    runner = create_autospec(Runner, instance=True)
    runner.failure.return_value = "Out of memory."
    monkeypatch.setattr(reinforcing, "shared_runners", lambda: Runners(runner, runner))
    reinforcing.reinforcement_job(None, BASELINE).results = lambda: None
    reinforcing.take_reinforcement(Session(workspace))
    assert (workspace.reinforcing, workspace.notices) == (None, ["No reinforcement was found. Out of memory."])
