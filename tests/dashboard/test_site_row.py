"""Entries in the site's row that arrive after the study has changed, as when the check of the last one was slow."""

import pytest

from opf_core import Battery, Plan
from pages.components.canvas.editor import Desk

NORTH = Battery(name="North", bus=17, power_mw=0.5, energy_mwh=1, wear_cost_per_mwh=5)
SOUTH = NORTH.replace(name="South", bus=9)


def page():
    from pages.components.plan.site import show_site_row
    from pages.components.shell.session import current_session

    show_site_row(current_session())


def change_unseen(row, *batteries, selected):
    row.workspace.change(row.workspace.study.replace(plan=(Plan(name="Mine", battery=batteries),)))
    row.app.session_state["canvas.desk"].selected = selected


@pytest.fixture
def row(form_of):
    """The row as it is drawn for NORTH."""
    row = form_of(page)
    row.app.session_state["canvas.desk"] = Desk()
    change_unseen(row, NORTH, SOUTH, selected="North")
    row.app.run()
    return row


@pytest.mark.parametrize(
    ("before", "label", "value", "entered"),
    [
        ({"energy_mwh": 4}, "Site", "East", {"name": "East"}),
        ({"energy_mwh": 4}, "Bus", "Bus 5", {"bus": 4}),
        ({"name": "East"}, "Power", "0.9", {"power_mw": 0.9}),
    ],
)
def test_an_entry_joins_the_change_before_it(row, before, label, value, entered):
    changed = NORTH.replace(**before)
    change_unseen(row, changed, SOUTH, selected=changed.name)
    assert row.enter(label, value).battery == (changed.replace(**entered), SOUTH)


@pytest.mark.parametrize(("label", "value"), [("Site", "East"), ("Bus", "Bus 5"), ("Power", "0.9")])
def test_an_entry_for_one_site_does_not_land_on_another(row, label, value):
    change_unseen(row, NORTH, SOUTH, selected="South")
    assert row.enter(label, value).battery == (NORTH, SOUTH)
