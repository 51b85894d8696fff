"""The preset and the catalogue on the Economics page."""

import pytest

from opf_core.edits.new_network import with_network
from opf_core.study import Measure, NetworkSource, Plan
from opf_core.study.examples import published_studies, worked_example


def preset_page():
    import streamlit as st

    from pages.components.economics.preset import edit_preset
    from pages.components.shell.session import current_session

    edit_preset(current_session(), st.container())


def catalogue_page():
    import streamlit as st

    from pages.components.economics.catalogue import edit_catalogue
    from pages.components.shell.session import current_session

    edit_catalogue(current_session(), st.container())


def click(form, label):
    next(each for each in form.app.button if each.label == label).click().run()
    assert not form.app.exception


def test_a_preset_changes_nothing_until_it_is_applied(form_of):
    form = form_of(preset_page)
    form.app.run()
    form.enter("Preset", "us-2026")
    assert form.workspace.study.economics.currency == "EUR"
    click(form, "Apply these changes")
    assert form.workspace.study == worked_example().replace(preset="us-2026")
    form.enter("Currency", "CAD")
    assert "CAD that one euro is worth" in form.app.warning[0].value
    form.enter("Exchange rate", "2,3")
    click(form, "Apply these changes")
    assert form.workspace.study.economics.battery_cost_per_kwh == 2 * 376


def test_a_type_is_edited_in_miles_and_not_removed_while_a_plan_builds_it(form_of):
    form, name = form_of(catalogue_page), "477 kcmil ACSR"
    plan = Plan(name="Line", measure=[Measure(table="line", index=0, std_type=name)])
    form.workspace.change(worked_example().replace(preset="us-2026", plan=[plan]))
    form.app.run()
    form.enter("Type to edit", name)
    form.enter("Material (USD/mi)", "160934.4")
    before = form.workspace.study
    (changed,) = (each for each in before.economics.grid.cable if each.name == name)
    assert (changed.material_cost_per_km, changed.source) == (pytest.approx(100_000, rel=1e-5), "")
    click(form, "Remove")
    assert name in form.app.error[0].value
    assert form.workspace.study == before
    click(form, "Copy")
    form.enter("Name", "Mine")
    assert changed.replace(name="Mine") in form.workspace.study.economics.grid.cable


def test_a_study_on_a_new_network_has_a_preset():
    source = NetworkSource(example="lv-village")
    american = with_network(worked_example().replace(preset="us-2026"), source)[0]
    assert (american.economics.currency, [plan.is_empty for plan in american.plan]) == ("USD", [True])
    assert with_network(published_studies()["norena-losses"], source)[0].preset == "eu-2026"
