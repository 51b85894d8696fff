"""The Roadmap page's views of the options and the open points, with their background work done in place."""

import pytest
import streamlit as st

from pages.components.shell.jobs import Job
from tests.dashboard.conftest import form_of  # noqa: F401
from tests.options.test_comparison import street
from tests.options.test_open_points import at_rated_load, two_sources


def comparison():
    from pages.components.options.comparison import show_options
    from pages.components.shell.session import current_session

    show_options(current_session())


def open_points():
    from pages.components.options.open_points import show_open_points
    from pages.components.shell.session import current_session

    show_open_points(current_session())


@pytest.fixture(autouse=True)
def _without_workers(monkeypatch):
    done = {}

    def start(job):
        task = job._tasks[-1]
        done[task.key] = task.function(*task.arguments, progress=None)

    monkeypatch.setattr(Job, "__init__", lambda job, session, name, tasks: setattr(job, "_tasks", tasks))
    monkeypatch.setattr(Job, "start", start)
    monkeypatch.setattr(Job, "was_started", lambda job: job._tasks[-1].key in done)
    monkeypatch.setattr(Job, "results", lambda job: [done[job._tasks[-1].key]])
    monkeypatch.setattr(st, "switch_page", lambda page: None)


@pytest.mark.parametrize(
    ("view", "button", "answer", "plan"),
    [
        (comparison, "Compare the options", "is the cheapest way", "Source set-point"),
        (open_points, "Find the open points", "losses fall", "Open points"),
    ],
)
def test_one_click_answers_and_another_adds_the_plan_once(form_of, tmp_path, view, button, answer, plan):  # noqa: F811
    form = form_of(view)
    if view is comparison:
        form.workspace.change(street(tmp_path, ["setpoint", "open-points"], load_mw=0.06, growth={}))
    else:
        form.workspace.change(at_rated_load(tmp_path, two_sources(tmp_path)[1]))
    form.app.run()
    for label in (button, "Open as a plan", "Open as a plan"):
        next(each for each in form.app.button if each.label == label).click().run()
        assert not form.app.exception
    assert answer in form.app.subheader[0].value
    assert [each.name for each in form.workspace.study.plan] == [plan]
