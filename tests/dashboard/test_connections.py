"""The forms of the Connections page."""

import pytest

from opf_core import Study


def forms():
    from pages.components.connections.form import edit_request
    from pages.components.connections.queue import show_queue
    from pages.components.connections.rules import show_rules
    from pages.components.connections.short_circuit import show_short_circuit
    from pages.components.shell.session import current_session

    for show in (edit_request, show_queue, show_rules, show_short_circuit):
        show(current_session())


@pytest.fixture
def form(form_of):
    form = form_of(forms)
    queue = [{"name": name, "kind": "pv", "bus": 17, "power_mw": 1} for name in "AB"]
    form.workspace.change(
        Study(network={"example": "ieee33"}, horizon={"days": 1}, request=queue, plan=[{"name": "P"}])
    )
    assert not form.app.run().exception
    return form


def click(form, label):
    next(button for button in form.app.button if button.label == label).click().run()
    assert not form.app.exception


def test_the_queue_the_rules_and_the_short_circuit_data_are_edited(form):
    click(form, "Later")
    click(form, "Add a plant or load")
    form.enter("Status", "Enquiry")
    form.enter("Name", "B")
    assert "already has a request" in form.app.error[0].value
    other, edited = form.workspace.study.request
    assert (other.name, edited.name, edited.status, edited.also[0].kind) == ("B", "A", "enquiry", "battery")

    form.enter("Voltage step", "2,5")
    assert form.workspace.study.connections.rules.limit("max_step_percent") == 2.5
    assert "Short-circuit currents need" in form.app.subheader[-1].value.replace("\\", "")
    form.enter("Upstream short", "100")
    form.enter("Upstream R/X", "0.1")
    click(form, "Add a voltage level")
    # At the source, the current is the short-circuit power over √3 times 12.66 kV.
    assert "4.56 kA" in form.app.subheader[-1].value
    assert form.workspace.study.connections.faults.switchgear[0].vn_kv == 12.66
