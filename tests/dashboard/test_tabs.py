"""An action applies to what was on the screen, also with a second tab on the same study."""

import pytest
from streamlit.testing.v1 import AppTest

from opf_core import Battery, InputError, Plan, Study
from opf_core.edits.changes import change_in_words
from pages.components.canvas.editor import Desk
from pages.components.shell.session import CHANGED_ELSEWHERE, Session

STORE = Battery(name="Store", bus=17, power_mw=0.5, energy_mwh=1)
A, B, C = (Plan(name=name, battery=(STORE,)) for name in "ABC")
STUDY = Study(network={"example": "ieee33"}, horizon={"days": 1}, plan=(A, B, C))


def page():
    from pages.components.canvas.editor import apply_edits, current_desk
    from pages.components.plan.picker import show_plan_picker
    from pages.components.plan.site import show_site_row
    from pages.components.shell.page import _show_sidebar
    from pages.components.shell.session import current_session

    session = current_session()
    _show_sidebar(session)
    show_plan_picker(session)
    show_site_row(session)
    apply_edits(session)
    current_desk().network = session.study.network


class Tab:
    def __init__(self, workspace, plan):
        self.session, self.desk = Session(workspace), Desk(selected="Store")
        self.session.select_plan(plan)
        self.app = AppTest.from_function(page, default_timeout=60)
        self.app.session_state["session.open"] = self.session
        self.app.session_state["canvas.desk"] = self.desk
        self.run()

    def run(self):
        assert not self.app.run().exception
        self.drawn = {"plan": self.session.plan.name, "revision": self.session.workspace.revision}

    def button(self, label):
        return next(button for button in self.app.button if button.label == label)

    def click(self, label):
        self.button(label).click()
        self.run()

    def rename(self, name):
        next(field for field in self.app.text_input if field.label == "Name of the plan").set_value(name)
        self.run()

    def drag(self, bus):
        self.desk.edits = [{"action": "move", "name": "Store", "bus": bus, "number": self.desk.done + 1, **self.drawn}]
        self.run()


@pytest.fixture
def workspace(form_of):
    workspace = form_of(page).workspace
    workspace.change(STUDY)
    return workspace


def names(workspace):
    return [plan.name for plan in workspace.study.plan]


@pytest.mark.parametrize(
    ("label", "plans"),
    [
        ("Delete plan", (A, C)),
        ("Copy plan", (A, B, C, B.replace(name="B (copy)"))),
        ("Delete", (A, B.replace(battery=()), C)),
    ],
)
def test_a_button_acts_on_the_plan_of_its_own_tab(workspace, label, plans):
    first, _ = Tab(workspace, "B"), Tab(workspace, "C")
    first.click(label)
    assert workspace.study.plan == plans


def test_a_change_to_another_plan_does_not_stand_in_the_way(workspace):
    first, second = Tab(workspace, "B"), Tab(workspace, "C")
    second.drag(5)
    first.click("Delete plan")
    assert names(workspace) == ["A", "C"]
    assert workspace.notices == ["“B” is deleted. Undo brings it back."]


@pytest.mark.parametrize("meanwhile", [lambda tab: tab.click("Delete plan"), lambda tab: tab.drag(5)])
@pytest.mark.parametrize("label", ["Delete plan", "Undo"])
def test_nothing_is_done_to_what_another_tab_has_changed(workspace, label, meanwhile):
    first, second = Tab(workspace, "B"), Tab(workspace, "B")
    meanwhile(second)
    study = workspace.study
    first.click(label)
    assert workspace.study == study
    assert workspace.notices[-1] == CHANGED_ELSEWHERE


def test_a_second_click_that_was_made_before_the_answer_deletes_no_second_plan(workspace):
    tab = Tab(workspace, "B")
    tab.button("Delete plan").click()
    gesture = tab.app._tree.get_widget_states()
    for _ in range(2):
        tab.app._run(gesture)
    assert names(workspace) == ["A", "C"]


def test_a_drag_follows_its_plan_to_a_new_name(workspace):
    first, second = Tab(workspace, "B"), Tab(workspace, "B")
    second.rename("New")
    first.drag(5)
    assert workspace.study.plan == (A, Plan(name="New", battery=(STORE.replace(bus=5),)), C)
    assert first.session.plan.name == "New"


@pytest.mark.parametrize("changes", [{"plan": (A, C)}, {"network": {"example": "ieee69"}}])
def test_a_drag_is_refused_once_its_plan_or_network_has_gone(workspace, changes):
    tab = Tab(workspace, "B")
    workspace.change(STUDY.replace(**changes))
    tab.drag(5)
    assert workspace.study == STUDY.replace(**changes)
    assert tab.desk.refusal[1].startswith("Nothing was done")


@pytest.mark.parametrize(
    ("change", "after_redo"),
    [
        (lambda tab: tab.click("New plan"), "Plan 4"),
        (lambda tab: tab.click("Copy plan"), "B (copy)"),
        (lambda tab: tab.click("Delete plan"), "A"),
        (lambda tab: tab.rename("New"), "New"),
    ],
)
def test_undo_returns_to_the_plan_that_was_changed(workspace, change, after_redo):
    tab = Tab(workspace, "B")
    change(tab)
    tab.click("Undo")
    assert (workspace.study, tab.session.plan) == (STUDY, B)
    tab.click("Redo")
    assert tab.session.plan.name == after_redo


def test_undo_brings_the_plan_that_it_changes_on_screen(workspace):
    tab = Tab(workspace, "B")
    tab.click("Delete")
    assert tab.app.sidebar.caption[-1].value == r"Last change\: “Store” removed from “B”."
    tab.session.select_plan("C")
    tab.run()
    tab.click("Undo")
    assert tab.session.plan == B
    assert workspace.notices[-1] == "Undone: “Store” removed from “B”. “B” is selected."


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plan": (A, C)}, "“B” removed"),
        ({"plan": (A, B.replace(name="D"), C)}, "“B” renamed to “D”"),
        ({"plan": (A, B.replace(battery=(STORE.replace(name="Other"),)), C)}, "“B” changed"),
        ({"plan": (A, B, C, Plan(name="D"))}, "“D” added"),
        ({"limits": {"min_vm_pu": 0.8}}, "limits changed"),
        ({"name": "Other", "network": {"example": "ieee69"}}, "“Other” opened"),
    ],
)
def test_a_change_is_put_in_words(changes, words):
    assert change_in_words(STUDY, STUDY.replace(**changes)) == words


def test_a_study_with_an_open_question_about_a_series_is_opened_but_an_unreadable_one_is_not(workspace):
    def with_price(content):
        return STUDY.replace(series={"price": {"file": workspace.store_upload("price.csv", content.encode())}})

    asking = with_price("time,day-ahead,intraday\n" + "".join(f"2025-06-15 {hour:02}:00,1,2\n" for hour in range(24)))
    session = Session(workspace)
    with pytest.raises(InputError, match="several columns"):
        session.save(asking)
    session.save_in_place(asking)
    with pytest.raises(InputError, match=r"price\.csv"):
        session.save_in_place(with_price(""))
    assert workspace.study == asking


def test_another_study_on_the_same_network_is_said_to_be_opened():
    other = STUDY.replace(name="Other", plan=[{"name": "Its only plan"}])
    assert change_in_words(STUDY, other) == "“Other” opened"
    assert change_in_words(STUDY, STUDY.replace(name="Other", description="Why")) == "name, description changed"
