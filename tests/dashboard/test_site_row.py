"""Entries in the site's row that arrive after the study has changed, as when the check of the last one was slow."""

import sys

import pytest
from streamlit.testing.v1 import AppTest

from opf_core import Battery, Plan
from pages.components.canvas.editor import Desk
from pages.components.session import Session
from pages.components.workspace import Workspace

NORTH = Battery(name="North", bus=17, power_mw=0.5, energy_mwh=1)
SOUTH = NORTH.replace(name="South", bus=9)


def page():
    from pages.components.plan_site import show_site_row
    from pages.components.session import current_session

    show_site_row(current_session())


class Row:
    """The row as it is drawn for NORTH."""

    def __init__(self, folder):
        self.workspace, self.desk, self.app = Workspace(folder), Desk(), AppTest.from_function(page, default_timeout=60)
        self.app.session_state["session.open"], self.app.session_state["canvas.desk"] = (
            Session(self.workspace),
            self.desk,
        )
        self.change_unseen(NORTH, SOUTH, selected="North")
        self.app.run()

    def change_unseen(self, *batteries, selected):
        self.workspace.change(self.workspace.study.replace(plan=(Plan(name="Mine", battery=batteries),)))
        self.desk.selected = selected

    def enter(self, label, value):
        """The plan's batteries after this entry."""
        fields = (*self.app.text_input, *self.app.number_input, *self.app.selectbox)
        next(field for field in fields if field.label.startswith(label)).set_value(value).run()
        assert not self.app.exception
        return self.workspace.study.plan[0].battery


@pytest.fixture
def row(tmp_path, monkeypatch):
    # Streamlit leaves its script as the main module, and workers that later tests spawn would run it.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    return Row(tmp_path)


@pytest.mark.parametrize(
    ("before", "label", "value", "entered"),
    [
        ({"energy_mwh": 4}, "Site", "East", {"name": "East"}),
        ({"energy_mwh": 4}, "Bus", "Bus 5", {"bus": 4}),
        ({"name": "East"}, "Power", 0.9, {"power_mw": 0.9}),
    ],
)
def test_an_entry_joins_the_change_before_it(row, before, label, value, entered):
    changed = NORTH.replace(**before)
    row.change_unseen(changed, SOUTH, selected=changed.name)
    assert row.enter(label, value) == (changed.replace(**entered), SOUTH)


@pytest.mark.parametrize(("label", "value"), [("Site", "East"), ("Bus", "Bus 5"), ("Power", 0.9)])
def test_an_entry_for_one_site_does_not_land_on_another(row, label, value):
    row.change_unseen(NORTH, SOUTH, selected="South")
    assert row.enter(label, value) == (NORTH, SOUTH)
