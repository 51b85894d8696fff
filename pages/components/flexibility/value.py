"""The value of each resource: the background work, and its view."""

import streamlit as st

from opf_core.entry.jobs import flexibility_task
from opf_core.entry.results import StudyResult
from opf_core.report import flexibility
from opf_core.report.wording.outages import intact_only_note
from opf_core.study import Plan, Shunt, free_name
from pages.components.results.views import show_schedules
from pages.components.shell.any_year import YearJob
from pages.components.shell.joining import finding_of
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.forms import choice, settings_form
from pages.components.widgets.result_parts import choose, show_answer


def chosen_plan(session: Session) -> Plan | None:
    """None for the study's own controls, also where the study has no such plan."""
    return next((plan for plan in session.study.plan if plan.name == session.study.flexibility.plan), None)


def _job(session: Session) -> YearJob:
    return YearJob(session, "flexibility", flexibility_task, needs_baseline=True)


def with_flexibility(session: Session, result: StudyResult) -> StudyResult:
    job = _job(session)
    return job.joined_to(result, finding_of(job))


def _choose_plan(session: Session) -> None:
    study, plan = session.study, chosen_plan(session)
    titles = {"": "The study, without a plan", **{each.name: f"Plan: {each.name}" for each in study.plan}}
    with st.container(width=420):
        name = choice("Compare the resources of", plan.name if plan else "", titles, key="flexibility.compared")
    if name != (plan.name if plan else ""):
        session.edit(flexibility=study.flexibility.replace(plan=name or None))


def show_value(session: Session) -> None:
    if session.study.plan:
        _choose_plan(session)
    body, study = st.container(), session.study
    with st.expander("Where new PV and a new shunt are tried"):
        fields = ["hosting", "hosting_bus", "shunt_bus"]
        empty = {"hosting_bus": "The weakest bus", "shunt_bus": "The bus with the lowest voltage"}
        settings = settings_form(study.flexibility, fields, key="flexibility", columns=3, placeholders=empty)
        session.edit(flexibility=settings)
    job = _job(session)
    with body:
        if (results := job.results()) is None:
            job.show_progress()
            return
        found, network, currency = results[-1], session.feeder.network, study.economics.currency
        show_answer(job.in_its_year(flexibility.value_sentence(found, currency)))
        if len(found.cases) == 1:
            first = "Choose a plan above, or switch" if study.plan and not found.plan_name else "Switch"
            st.info(f"{first} a resource on under “Resources and limits”, to see the value of each resource.")
        if charts := flexibility.value_charts(network, found, currency):
            for column, chart in zip(st.columns(len(charts)), charts, strict=True):
                with column:
                    show_chart(chart, key=chart.title, height=120 + 30 * len(found.cases))
        show_table(flexibility.value_table(network, found, currency))
        if reasons := flexibility.low_saving_sentences(found, currency):
            st.markdown("\n".join(f"- {plain(reason)}" for reason in reasons))
        st.caption(plain(f"{flexibility.value_note(network, found)} {intact_only_note(study)}".strip()))
        st.markdown(plain(flexibility.shunt_sentence(network, found)))
        if found.best_shunt and action(
            "Add this shunt to a plan",
            key="flexibility.add-shunt",
            about=(found.best_shunt.shunt, found.plan_name),
            icon=":material/add:",
        ):
            _add_shunt(session, found.best_shunt.shunt.replace(build_year=session.year if job.shown.year > 1 else None))
        for title, table, note in flexibility.sensitivity_tables(network, found, currency):
            st.markdown(f"**{title}**")
            show_table(table)
            st.caption(note)
        if outcomes := {case.name: case.outcome for case in found.cases[:0:-1]}:
            st.markdown("**Schedules**")
            outcome = outcomes[choose("Case", list(outcomes), key="flexibility.case")]
            show_schedules(job.network_result(results), outcome)


def _add_shunt(session: Session, shunt: Shunt) -> None:
    """To the chosen plan, or else to a new one, which is then chosen."""
    study, old = session.study, chosen_plan(session)
    plan = old or Plan(name=free_name("Shunt", study.plan))
    shunt = shunt.replace(name=free_name(shunt.name, plan.equipment))
    plan = plan.replace(shunt=(*plan.shunt, shunt))
    plans = tuple(plan if each is old else each for each in study.plan) if old else (*study.plan, plan)
    session.edit(plan=plans, flexibility=study.flexibility.replace(plan=plan.name))
