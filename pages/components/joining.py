"""Adds the findings of background jobs to a result, for the report."""

from collections.abc import Callable, Sequence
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
    return kept_while_same(".".join(findings), [result, *findings.values()], lambda: replace(result, **findings))


def kept_while_same(name: str, parts: Sequence[object], join: Callable[[], StudyResult]) -> StudyResult:
    """What `join` gave last time, for as long as the parts are the very same objects."""
    key = f"joined.{name}"
    if key not in st.session_state or list(map(id, st.session_state[key][0])) != list(map(id, parts)):
        st.session_state[key] = (parts, join())
    return st.session_state[key][1]
