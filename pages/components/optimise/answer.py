"""What the Optimise page shows of an answer."""

import streamlit as st

from opf_core.entry.edits import with_plan
from opf_core.entry.jobs import SETTINGS_OF_METHOD
from opf_core.entry.results import SWEEPS, Answer, NewSites, SitingProblem, StudyResult, sweeps_for
from opf_core.report.charts.siting import method_charts, sweep_chart
from opf_core.report.siting import (
    METHOD_TITLES,
    METHODS_NOTE,
    RUNNERS_UP_NOTE,
    SCENARIOS_NOTE,
    methods_table,
    runners_up_table,
    scenarios_table,
    sites_table,
    with_runners_up,
)
from opf_core.study import Plan, free_name
from pages.components.optimise.jobs import search_job, sweep_job
from pages.components.shell.jobs import Job
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.charts import show_chart, show_table


def open_as_plan(session: Session, problem: SitingProblem, sites: NewSites, name: str) -> None:
    """Add a plan with these sites, unless the study has it already, and show it on the canvas."""
    open_plan(session, problem.plan_with(sites).replace(name=name))


def open_plan(session: Session, plan: Plan) -> None:
    plans = session.study.plan
    plan = plan.replace(name=free_name(plan.name, plans))
    twin = next((other for other in plans if other.replace(name=plan.name) == plan), None)
    if twin or session.update(with_plan(session.study, plan)):
        session.select_plan((twin or plan).name)
        st.switch_page("pages/plan.py")


def show_details(session: Session, problem: SitingProblem, result: StudyResult) -> None:
    answer = result.answers[0]
    if answer.proposal.sites:
        st.subheader("Sites")
        show_table(sites_table(result, answer))
    if answer.scenarios:
        st.subheader("By scenario")
        show_table(scenarios_table(result, answer))
        st.caption(SCENARIOS_NOTE)
    if searched := with_runners_up(result):
        _show_runners_up(session, problem, result, searched)
    _show_methods(session, result)
    st.subheader("What if")
    for name in sweeps_for(session.study):
        job = sweep_job(session, name, answer.proposal.sites)
        if results := _on_request(job, SWEEPS[name][0], key=f"sweep.{name}"):
            show_chart(sweep_chart(result, results[0]), key=f"sweep-{name}")


def _show_runners_up(session: Session, problem: SitingProblem, result: StudyResult, answer: Answer) -> None:
    st.subheader("Runners-up" if answer is result.answers[0] else plain(f"Runners-up to “{answer.outcome.plan.name}”"))
    table = runners_up_table(result, answer)
    table.insert(0, "No.", [str(place + 1) for place in range(len(table))])
    show_table(table)
    st.caption(RUNNERS_UP_NOTE)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Open as a plan:", width="content")
        for place, other in enumerate(answer.proposal.runners_up, 1):
            if action(f"Runner-up {place}", key="runner-up", about=other.sites, owner=place):
                open_as_plan(session, problem, other.sites, f"Runner-up {place}")


def _show_methods(session: Session, result: StudyResult) -> None:
    st.subheader("Methods")
    show_table(methods_table(result))
    st.caption(METHODS_NOTE)
    for method in SETTINGS_OF_METHOD:
        is_possible = method != "daily" or not result.answers[0].scenarios
        if is_possible and all(answer.method != method for answer in result.answers):
            _on_request(search_job(session, method), f"Compare with: {METHOD_TITLES[method]}", key=f"compare.{method}")
    for answer in result.answers:
        for position, chart in enumerate(method_charts(answer, result)):
            show_chart(chart, key=f"{answer.method}-{position}")


def _on_request(job: Job, title: str, *, key: str) -> list | None:
    """A button that starts the job, then its progress, then its results."""
    with st.container():
        if not job.was_started():
            st.button(plain(title), key, on_click=job.start, icon=":material/play_arrow:")
        elif results := job.results():
            return results
        else:
            st.caption(plain(title))
            job.show_progress()
    return None
