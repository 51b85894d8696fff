"""The hosting study as background work."""

from dataclasses import replace

import streamlit as st

from opf_core.analyses.hosting.find import find_hosting
from opf_core.analyses.run import StudyResult
from opf_core.study import BASELINE, Economics, Plan
from pages.components.background.solving import operation_task
from pages.components.background.task import Task
from pages.components.jobs import Job
from pages.components.session import Session


def scaled_plan(session: Session) -> Plan | None:
    """None also where the plan has been renamed, or has lost its PV sites."""
    return next((plan for plan in session.study.plan if plan.name == session.study.hosting.plan and plan.pv), None)


def hosting_job(session: Session) -> Job:
    """Its results are the baseline's outcome and the `HostingResult`."""
    study, plan = session.study, scaled_plan(session)
    settings = study.hosting.replace(plan=plan and plan.name)
    asked = study.replace(
        name="Study", economics=Economics(), siting=None, hosting=settings, plan=(plan,) if plan else ()
    )
    return Job(
        session, "hosting", [operation_task(study, BASELINE), Task("the hosting capacity", find_hosting, (asked,))]
    )


def with_hosting(session: Session, result: StudyResult) -> StudyResult:
    """The result with the hosting capacity, if that stands. It stays the same object while both do."""
    job = hosting_job(session)
    if not (job.was_started() and (results := job.results())):
        return result
    before, found, joined = st.session_state.get("hosting.joined", (None, None, result))
    if before is not result or found is not results[-1]:
        joined = replace(result, hosting=results[-1])
        st.session_state["hosting.joined"] = (result, results[-1], joined)
    return joined
