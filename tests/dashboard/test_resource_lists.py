"""Entries for a plan's resources that arrive after the study has changed."""

import pytest

from opf_core.study import Generator, Plan

DIESEL = Generator(name="Diesel", bus=17, power_mw=0.5, cost_per_mwh=150)
GAS = DIESEL.replace(name="Gas", bus=9)


def page():
    from pages.components.flexibility.form import edit_resources
    from pages.components.shell.session import current_session

    edit_resources(current_session())


def change_unseen(form, *generators, set_for="Mine"):
    study = form.workspace.study
    plans = tuple(Plan(name=name, generator=generators) for name in ("Mine", "Other"))
    form.workspace.change(study.replace(plan=plans, flexibility=study.flexibility.replace(plan=set_for)))


@pytest.fixture
def form(form_of):
    form = form_of(page)
    change_unseen(form, DIESEL, GAS)
    form.app.run()
    return form


@pytest.mark.parametrize(
    ("label", "value", "entered"),
    [("Bus", "Bus 5", {"bus": 4}), ("Cost curve", "0 0; 0.5 40", {"cost_points": ((0, 0), (0.5, 40))})],
)
def test_an_entry_joins_the_new_name_before_it(form, label, value, entered):
    renamed = DIESEL.replace(name="Standby", cost_per_mwh=0)
    change_unseen(form, renamed, GAS)
    assert form.enter(label, value).generator == (renamed.replace(**entered), GAS)


def test_an_entry_for_a_removed_one_does_not_land_on_the_next(form):
    change_unseen(form, GAS)
    assert form.enter("Bus", "Bus 5").generator == (GAS,)


def test_an_entry_for_one_plan_does_not_land_on_another(form):
    change_unseen(form, DIESEL, GAS, set_for="Other")
    form.enter("Bus", "Bus 5")
    assert form.workspace.study.plan[1].generator == (DIESEL, GAS)
