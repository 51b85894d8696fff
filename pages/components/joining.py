"""Adds the findings of background jobs to a result, for the report."""

from dataclasses import replace
from typing import Any

import streamlit as st

from opf_core.analyses.run import StudyResult
from pages.components.jobs import Job


def finding_of(job: Job) -> Any:
    """What the job's last task returned, if it was asked for and has ended. It starts nothing."""
    return ((job.was_started() and job.results()) or [None])[-1]


def joined(result: StudyResult, **findings: Any) -> StudyResult:
    """The result with these fields. It stays the same object while they do, so the report is not set again."""
    key = f"joined.{'.'.join(findings)}"
    before, after = st.session_state.get(key, (None, result))
    if before is not result or any(getattr(after, name) is not found for name, found in findings.items()):
        after = replace(result, **findings)
        st.session_state[key] = (result, after)
    return after
