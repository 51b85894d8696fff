"""What is typed into a form is read as it was meant, or refused beside its field without blocking the others."""

from datetime import date

import pytest

from opf_core.network.examples import example_path
from opf_core.study import Battery, Controls, Generator, NetworkSource, Plan, Siting, Study
from opf_core.study.resources import DemandGroup
from opf_core.study.siting import PvOptions, SitingScenario
from pages.components.canvas.editor import Desk

IEEE33 = Study(network=NetworkSource(example="ieee33"), horizon={"days": 1})
DIESEL = Generator(name="Diesel", bus=17, power_mw=0.5, cost_per_mwh=150)
GAS = DIESEL.replace(name="Gas", bus=9)


def site_row():
    from pages.components.plan.site import show_site_row
    from pages.components.shell.session import current_session

    show_site_row(current_session())


def resources():
    from pages.components.flexibility.form import edit_resources
    from pages.components.shell.session import current_session

    edit_resources(current_session())


def horizon():
    from pages.components.shell.session import current_session
    from pages.components.widgets.forms import settings_form

    session = current_session()
    session.edit(horizon=settings_form(session.study.horizon, key="horizon"))


def network_source():
    from pages.components.network.panels import show_source
    from pages.components.shell.session import current_session

    show_source(current_session())


def siting():
    from pages.components.optimise import form as optimise_form
    from pages.components.shell.session import current_session

    session = current_session()
    edited = optimise_form.edit_goal(session, session.study.siting)
    session.edit(siting=optimise_form.edit_scenarios(session, edited))


@pytest.fixture
def opened(form_of):
    def open_form(script, study=IEEE33, **plan):
        form = form_of(script)
        form.workspace.change(study.replace(plan=[Plan(name="Mine", **plan)], flexibility={"plan": "Mine"}))
        form.app.session_state["canvas.desk"] = desk = Desk()
        desk.selected = "Store"
        form.app.run()
        return form

    return open_form


def labelled(widgets, label):
    return [widget for widget in widgets if widget.label.startswith(label)]


def errors(form):
    return [error.value.replace("\\", "") for error in form.app.error]


def test_a_decimal_comma_is_read(opened):
    row = opened(site_row, battery=[Battery(name="Store", bus=17, power_mw=0.5, energy_mwh=1)])
    assert row.enter("Power", "0,3").battery[0].power_mw == 0.3
    assert row.enter("Energy", "2,5 MWh").battery[0].energy_mwh == 2.5


@pytest.mark.parametrize(
    ("label", "text", "held", "message"),
    [
        ("Power", "1,500", "50", 'Power "1,500" can be read in two ways: write 1.5 or 1500.'),
        ("Power", "-20", "50", "Power must be above 0 kW, not -20 kW."),
        ("Power", "", "50", "Power must not be empty."),
        ("Power", "0.3 MW", "50", 'Power must be a number, not "0.3 MW".'),
        ("Charg", "105", "95", "must be at most 100 %, not 105 %."),
        ("Maximum", "5", "100", "(10 %) must be below “Maximum"),
    ],
)
def test_a_refusal_speaks_in_the_fields_unit_and_the_field_shows_the_study(opened, label, text, held, message):
    low_voltage = IEEE33.replace(network=NetworkSource(example="lv-village"))
    store = Battery(name="Store", bus=10, power_mw=0.05, energy_mwh=0.1, charge_efficiency=0.95, min_soc=0.1)
    row = opened(site_row, low_voltage, battery=[store])
    assert row.enter(label, text).battery == (store,)
    (error,) = errors(row)
    assert message in error
    assert labelled(row.app.text_input, label)[0].value == held
    assert row.enter("Energy", "200").battery == (store.replace(energy_mwh=0.2),)
    assert not errors(row)


def test_a_day_is_read_asked_about_and_emptied(opened):
    form = opened(horizon)
    form.enter("First day", "01.07.2027")
    assert form.workspace.study.horizon.start == date(2027, 7, 1)
    form.enter("First day", "02/07/2027")
    assert "two ways" in errors(form)[0]
    assert form.workspace.study.horizon.start == date(2027, 7, 1)
    form.enter("First day", "")
    assert form.workspace.study.horizon.start is None


def test_a_toggle_that_the_engine_refuses_goes_back_and_blocks_no_other_tab(opened):
    form = opened(resources, generator=[DIESEL])
    labelled(form.app.toggle, "Move the taps (OLTC)")[0].set_value(True).run()
    assert labelled(form.app.toggle, "Move the taps (OLTC)")[0].value is False
    (error,) = labelled(form.app.tabs, "Taps")[0].error
    assert "no transformer" in error.value
    assert "controls" not in error.value
    assert form.enter("Power (MW)", "0,7").generator[0].power_mw == 0.7


def test_a_plans_own_controls_return_when_they_are_switched_on_again(opened):
    own = Controls(demand=[DemandGroup(name="Cold stores", share=0.3)])
    form = opened(resources, controls=own)
    labelled(form.app.toggle, "This plan has controls")[0].set_value(False).run()
    reloaded = type(form.workspace)(form.workspace.folder).study.plan[0]
    assert (reloaded.controls, reloaded.unused_controls) == (None, own)
    labelled(form.app.toggle, "This plan has controls")[0].set_value(True).run()
    assert form.workspace.study.plan[0] == Plan(name="Mine", controls=own)


@pytest.mark.parametrize("generators", [(GAS,), (DIESEL, GAS, GAS.replace(name="New"))], ids=["removed", "added"])
def test_an_entry_finds_its_item_although_the_list_has_changed_unseen(opened, generators):
    form = opened(resources, generator=[DIESEL, GAS])
    form.workspace.change(form.workspace.study.replace(plan=[Plan(name="Mine", generator=generators)]))
    labelled(form.app.text_input, "Power (MW)")[1].set_value("0.9").run()
    expected = tuple(each.replace(power_mw=0.9) if each == GAS else each for each in generators)
    assert form.workspace.study.plan[0].generator == expected


def test_a_second_click_on_remove_removes_no_other(opened):
    form = opened(resources, generator=[DIESEL, GAS])
    form.workspace.change(form.workspace.study.replace(plan=[Plan(name="Mine", generator=[GAS])]))
    labelled(form.app.button, "Remove")[0].click().run()
    assert form.workspace.study.plan[0].generator == (GAS,)
    labelled(form.app.button, "Remove")[0].click().run()
    assert form.workspace.study.plan[0].generator == ()


def test_weights_wait_for_each_other_and_hold_up_nothing_else(opened):
    halves = [SitingScenario(name=name, weight=0.5) for name in "AB"]
    form = opened(siting, IEEE33.replace(siting=Siting(pv=PvOptions(max_power_mw=1), scenario=halves)))
    form.enter("Weight", "70")
    assert "sum to 120 %" in form.app.warning[0].value
    labelled(form.app.text_input, "Weight")[1].set_value("30").run()
    assert [each.weight for each in form.workspace.study.siting.scenario] == [0.7, 0.3]
    form.enter("Weight", "10")
    form.enter("Budget", "2 500 000")
    assert form.workspace.study.siting.budget == 2.5e6


def test_a_refused_network_leaves_the_upload_field_and_the_next_is_taken(opened):
    form = opened(network_source)
    form.app.file_uploader[0].set_value(("broken.json", b"{", "text/plain")).run()
    assert "The study is as it was" in errors(form)[0]
    assert not form.app.file_uploader[0].value
    form.app.file_uploader[0].set_value(("mine.json", example_path("ieee69").read_bytes(), "text/plain")).run()
    assert (form.workspace.study.network.file.name, errors(form)) == ("mine.json", [])
