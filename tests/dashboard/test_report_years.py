"""The Report page's later years, with their tasks done in this process."""

from opf_core import Measure, Plan, Study
from pages.components.shell.jobs import Job


def years_of_the_report():
    import streamlit as st

    from opf_core import run
    from pages.components.report.options import offer_network
    from pages.components.report.years import choose_years, with_report_years
    from pages.components.shell.session import current_session

    session = current_session()
    session.update(session.study.replace(report=choose_years(session, session.study.report)))
    result = run(session.study)
    st.session_state["found"] = with_report_years(session, result), offer_network(session, result)


def test_the_years_picked_are_saved_and_operated(form_of, monkeypatch):
    monkeypatch.setattr(Job, "results", lambda job: [task.function(*task.arguments) for task in job._tasks])
    cable = Plan(name="Cable", measure=(Measure(table="line", index=0, build_year=2029),))
    form = form_of(years_of_the_report)
    form.workspace.change(
        Study(network={"example": "cigre-mv"}, horizon={"days": 1}, economics={"years": 4}, plan=(cable,))
    )
    form.app.run().multiselect[0].set_value([2030, 2028])
    form.enter("Year", 2029)
    result, exported = form.app.session_state["found"]
    assert form.workspace.study.report.years == (2028, 2030)
    assert [len(result.report_years[year].plans[0].outcome.plan.measure) for year in (2028, 2030)] == [0, 1]
    assert exported.calendar_year == 2029
