"""The views of the Contingencies page, with their tasks done in this process."""

from inspect import signature

import pytest

from opf_core.service.inputs import feeder_of
from opf_core.study import Priority
from opf_core.study.examples import example_studies
from pages.components.contingencies.priorities import with_bus_toggled
from pages.components.shell import jobs

EXAMPLE = example_studies()["contingencies"]
STUDY = EXAMPLE.replace(
    horizon={"start": "2027-01-02", "days": 1},
    economics=EXAMPLE.economics.replace(years=1, count_outages=False),
    controls={},
    contingencies={"lines": (1, 4)},
    backup=EXAMPLE.backup.replace(reserves=(0.25,)),
)


def one_view():
    import streamlit as st

    from pages.components.contingencies.views import VIEWS
    from pages.components.shell.session import current_session

    VIEWS[st.session_state["view"]].show(current_session())


@pytest.fixture
def open_view(form_of, monkeypatch):
    done = {}

    def results(job):
        for task in (each for each in job._tasks if each.key not in done):
            quiet = {"progress": lambda *_: None} if "progress" in signature(task.function).parameters else {}
            done[task.key] = task.function(*task.arguments, **quiet)
        return [done[task.key] for task in job._tasks]

    monkeypatch.setattr(jobs.Job, "results", results)
    monkeypatch.setattr(jobs, "unsolved", lambda *_: {})
    monkeypatch.setattr("pages.components.contingencies.outage_map.mount", lambda *_: None)
    monkeypatch.setattr("pages.components.canvas.viewer.mount", lambda *_: None)

    def opened(view, study=STUDY):
        form = form_of(one_view)
        form.workspace.change(study)
        form.app.session_state["view"] = view
        assert not form.app.run().exception
        return form

    return opened


def answer(form):
    assert not form.app.exception
    return form.app.subheader[0].value


def toggle(form, label):
    return next(each for each in form.app.toggle if each.label.startswith(label))


def test_n_minus_1_opens_on_the_worst_outage_and_shows_another_on_request(open_view):
    form = open_view("N-1")
    assert "The worst is Line 2-3" in answer(form)
    assert any("Corrective action:** Shed" in each.value for each in form.app.markdown)
    form.enter("Outage", "line 4")
    assert not any("Corrective action:**" in each.value for each in form.app.markdown)


def test_the_switch_secures_the_schedule(open_view):
    form = open_view("Secured schedule")
    assert answer(form).startswith("No schedule is secured")
    toggle(form, "Require N-1").set_value(True).run()
    assert form.workspace.study.controls.n_minus_1
    assert "“Battery at the hospital” holds the limits" in answer(form)


def test_backup_follows_the_battery_that_is_edited_beside_it(open_view):
    form = open_view("Backup")
    before = answer(form)
    assert form.enter("Reserve for outages", "80").battery[0].backup_reserve == 0.8
    assert answer(form) != before
    form.enter("Reserves to compare", "100")
    assert "below 100 %" in form.app.error[0].value
    toggle(form, "Grid-forming").set_value(False).run()
    assert answer(form).startswith("No battery of")


def test_reliability_follows_a_failure_rate(open_view):
    form = open_view("Reliability")
    before = answer(form)
    form.enter("Failures of cables", "0,2")
    assert form.workspace.study.reliability.cable_failures_per_km_year == 0.2
    assert answer(form) != before


def test_a_bus_is_refused_by_name_for_a_second_priority(open_view):
    form = open_view("Priorities", STUDY.replace(priority=(*STUDY.priority, Priority(name="Dairy", buses=(9,)))))
    [each for each in form.app.multiselect if each.label == "Buses"][1].set_value([9, 5]).run()
    assert "Bus 5 is in “Hospital” already" in form.app.error[0].value
    assert form.workspace.study.priority[1].buses == (9,)


def test_a_click_gives_a_bus_a_priority_or_takes_it_and_its_loads_out():
    network = feeder_of(STUDY).network
    assert [each.buses for each in with_bus_toggled(STUDY, network, 9)] == [(5,), (9,)]
    assert with_bus_toggled(STUDY, network, 5) == ()
    by_loads = STUDY.replace(priority=(Priority(name="Works", loads=(1, 11, 13)),))  # the first two are at bus 3
    assert with_bus_toggled(by_loads, network, 3)[0].loads == (13,)
