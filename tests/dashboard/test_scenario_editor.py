"""The Scenarios view of the Roadmap page."""

import pytest

from tests.scenarios.village import village_study


def editor():
    from pages.components.roadmap.scenario_editor import show_scenarios
    from pages.components.shell.session import current_session

    show_scenarios(current_session())


@pytest.fixture
def form(form_of, tmp_path):
    form = form_of(editor)
    form.workspace.change(village_study(tmp_path, scenario=(), plan=[{"name": "Plan"}]))
    form.app.run()
    click(form, "Add low")
    return form


def click(form, label):
    next(button for button in form.app.button if button.label.startswith(label)).click().run()
    assert not form.app.exception


def paste(form, text):
    form.app.text_area[0].set_value(text)
    click(form, "Replace the table")


def test_pasted_tables_and_fields_are_saved_and_what_does_not_fit_changes_nothing(form):
    paste(form, "Year\tChargers\n2030\t30")
    study = form.workspace.study
    assert "“Central”, which has 30 home chargers by 2031" in form.app.subheader[0].value
    paste(form, "Year\tChargers\n2030\t300")
    assert "more home chargers than homes in 2030" in form.app.error[0].value
    assert form.app.text_area[0].value.endswith("300")
    form.enter("Last year", "2029")
    assert "2031, outside the study" in form.app.error[0].value
    assert form.workspace.study == study

    form.enter("First year", "2025")
    assert (form.workspace.study.first_year, form.workspace.study.economics.years) == (2025, 7)
    form.enter("Plans are run in", "High")
    form.enter("Name", "Boom")
    assert form.workspace.study.planning_scenario == "Boom"
    click(form, "Remove")
    assert [each.name for each in form.workspace.study.scenario] == ["Low", "Central"]
    assert form.workspace.study.scenario_named().name == "Central"
