"""The year that a tab shows, and the rows in which options and build years are set."""

import pytest

from opf_core import Battery, Measure, Plan, Study
from opf_core.network.model import Element
from opf_core.study import NewLine
from pages.components.canvas.editor import Desk
from pages.components.shell.session import Session

STUDY = Study(network={"example": "ieee33"}, horizon={"days": 1}, first_year=2030)
PLAN = Plan(
    name="Mine",
    battery=[Battery(name="Store", bus=17, power_mw=0.5, energy_mwh=1)],
    new_line=[NewLine(name="Split", from_bus=17, to_bus=0, open_lines=(11,))],
    measure=[Measure(table="line", index=2)],
)


def page():
    from pages.components.canvas.editor import apply_edits
    from pages.components.plan.site import show_site_row
    from pages.components.shell.session import current_session
    from pages.components.widgets.year_choice import choose_year

    choose_year(current_session())
    show_site_row(current_session())
    apply_edits(current_session())


@pytest.fixture
def row(form_of):
    row = form_of(page)
    row.workspace.change(STUDY.replace(plan=[PLAN]))
    row.app.session_state["canvas.desk"] = row.desk = Desk()
    return row


def select(row, name=None, element=None):
    row.desk.select(name, element)
    assert not row.app.run().exception


def send(row, **edit):
    row.desk.edits = [{"number": row.desk.done + 1, "plan": "Mine", "revision": row.workspace.revision, **edit}]
    assert not row.app.run().exception
    return row.workspace.study.plan[0]


@pytest.mark.parametrize(("name", "element"), [("Store", None), ("Split", None), (None, Element("line", 2))])
def test_a_build_year_brings_the_slider_and_one_outside_the_study_is_refused(row, name, element):
    select(row, name, element)
    assert not row.app.slider
    dated = row.enter("Build year", "2035")
    assert dated.build_years == (2035,)
    assert row.app.slider
    assert row.enter("Build year", "2029") == dated
    assert "2029, outside the study" in row.app.error[0].value.replace("\\", "")
    assert row.enter("Build year", "2030") == PLAN


def test_the_year_outlasts_a_reload_and_gives_way_when_the_study_ends_sooner(row):
    growing = row.workspace.study.replace(growth={"load_rate": 0.02})
    row.workspace.change(growing)
    row.app.run().slider[0].set_value(2041).run()
    assert Session(row.workspace).year == 2041
    row.workspace.change(growing.replace(economics={"years": 10}))
    assert row.app.run().slider[0].value == 2030


def test_what_is_added_is_built_in_the_year_that_was_on_screen(row):
    row.workspace.change(row.workspace.study.replace(growth={"load_rate": 0.02}))
    send(row, action="show", year=2040, scenario=None)
    assert send(row, action="add", kind="pv", name="PV 1", bus=9, year=2030).pv[0].build_year is None
    assert send(row, action="build", kind="shunt", element="bus 9", year=2036).shunt[0].build_year == 2036
    assert send(row, action="reinforce", element="line 2", year=2040).measure[1].build_year == 2040
    assert row.enter("Number", 3).measure == (*PLAN.measure, Measure(table="line", index=2, count=3, build_year=2040))


def test_an_option_is_changed_by_names_and_one_that_islands_a_bus_is_refused(row):
    select(row, "Split")
    changed = row.enter("To bus", "Bus 3")
    assert changed.new_line[0].to_bus == 2
    row.app.multiselect[0].set_value([11, 20]).run()
    assert row.workspace.study.plan[0] == changed
    assert "unsupplied" in row.app.error[0].value
    assert row.app.multiselect[0].value == [11]
    assert send(row, action="delete", name="Split").works == ()


def test_every_kind_has_a_row_that_changes_nothing_by_being_shown(row):
    for kind in ("load", "charging_hub"):
        send(row, action="add", kind=kind, name=kind, bus=5)
    places = {"bus 0": ["source_setpoint", "inverter_curve"], "bus 30": ["shunt", "flex_contract", "new_station"]}
    for element, kinds in (places | {"line 22": ["line_regulator"], "line 19": ["open_points"]}).items():
        for kind in kinds:
            revision = row.workspace.revision
            assert len(getattr(send(row, action="build", kind=kind, element=element), kind)) == 1
            assert row.workspace.revision == revision + 1
            assert any(field.label == "Build year" for field in row.app.text_input)
    select(row, "Split")
    assert row.enter("Terrain", "city").new_line[0].terrain == "city"
    assert row.enter("Terrain", "The study's").new_line[0].terrain is None
