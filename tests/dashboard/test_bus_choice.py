"""Buses are chosen by name, and stored by index."""

import pytest


def page():
    from pages.components.shell.session import current_session
    from pages.components.widgets.forms import settings_form

    session = current_session()
    chosen = settings_form(session.study.flexibility, ["hosting_bus"], key="form", placeholders={"hosting_bus": "Any"})
    session.edit(flexibility=chosen)


def test_a_bus_is_chosen_and_given_up(form_of):
    form = form_of(page)
    form.app.run()
    for title, index in (("Bus 5", 4), ("Bus 1", 0), ("Any", None)):
        form.app.selectbox[0].set_value(title).run()
        assert form.workspace.study.flexibility.hosting_bus == index


@pytest.mark.parametrize(("index", "title"), [(17, "Bus 18"), (99, "Index 99 (not in the network)")])
def test_a_stored_bus_is_shown_and_kept(form_of, index, title):
    form = form_of(page)
    study = form.workspace.study
    form.workspace.change(study.replace(flexibility=study.flexibility.replace(hosting_bus=index)))
    assert form.app.run().selectbox[0].value == title
    assert form.workspace.study.flexibility.hosting_bus == index
