"""Adds the findings of background jobs to a result, for the report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import streamlit as st

from opf_core.entry.results import StudyResult
from pages.components.shell.jobs import Job

T = TypeVar("T")

_unanswered: ContextVar[list[Job] | None] = ContextVar("unanswered", default=None)


def finding_of(job: Job) -> Any:
    """What the job's last task returned, if it was asked for and has ended. It starts nothing."""
    finding = ((job.was_started() and job.results()) or [None])[-1]
    if finding is None and (unanswered := _unanswered.get()) is not None:
        unanswered.append(job)
    return finding


@contextmanager
def unanswered_jobs() -> Iterator[list[Job]]:
    """Collects the jobs of which `finding_of` finds nothing meanwhile, so that none is dropped silently."""
    jobs: list[Job] = []
    token = _unanswered.set(jobs)
    try:
        yield jobs
    finally:
        _unanswered.reset(token)


def joined(result: StudyResult, **findings: Any) -> StudyResult:
    """The result with these fields. It stays the same object while they do, so the report is not set again."""
    return kept_while_same(".".join(findings), [result, *findings.values()], lambda: result.with_findings(**findings))


def kept_while_same(name: str, parts: Sequence[object], join: Callable[[], T]) -> T:
    """What `join` gave last time, for as long as the parts are the very same objects."""
    key = f"joined.{name}"
    if key not in st.session_state or list(map(id, st.session_state[key][0])) != list(map(id, parts)):
        st.session_state[key] = (parts, join())
    return st.session_state[key][1]
