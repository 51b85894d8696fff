"""Inverter curves and flexibility contracts are edited on the Flexibility page."""

from opf_core.study import FlexContract, InverterCurve, Plan


def page():
    from pages.components.flexibility.form import edit_resources
    from pages.components.shell.session import current_session

    edit_resources(current_session())


def test_entries_reach_the_plan_and_corners_out_of_order_do_not(form_of):
    form, curve = form_of(page), InverterCurve(name="Curves", bus=0)
    plan = Plan(name="Mine", inverter_curve=(curve,), flex_contract=(FlexContract(name="Deal", bus=17, power_mw=0.2),))
    study = form.workspace.study
    form.workspace.change(study.replace(plan=(plan,), flexibility=study.flexibility.replace(plan="Mine")))
    form.app.run()
    assert form.enter("Most calls a year", "12").flex_contract[0].most_calls_per_year == 12
    assert form.enter("Dead band to", "1.2").inverter_curve == (curve,)
    assert "Full absorption above" in " ".join(each.value for each in (*form.app.error, *form.app.warning))
