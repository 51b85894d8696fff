def page():
    from pages.components.shell.session import current_session
    from pages.components.widgets.forms import settings_form

    session = current_session()
    session.edit(tariff=settings_form(session.study.tariff, key="tariff", currency="EUR"))


def test_a_monthly_demand_charge_is_entered_and_kept_with_the_study(form_of):
    form = form_of(page)
    form.app.run()
    (field,) = (each for each in (*form.app.number_input, *form.app.text_input) if "Monthly demand" in each.label)
    assert "EUR/kW a month" in field.label
    field.set_value(type(field.value)(12)).run()
    assert form.workspace.study.tariff.demand_charge_per_kw_month == 12
