"""A change of series on its way into the study. One that cannot be used yet is held, until answered or discarded."""

from dataclasses import dataclass, replace

import streamlit as st

from opf_core.entry.inputs import require_no_doubts
from opf_core.errors import InputError
from opf_core.study import HorizonSettings, SeriesSource, StudySeries
from pages.components.shell.session import CHANGED_ELSEWHERE, Session

_DRAFT, _HELD = "series.draft", "series.held"
OF_ONE_COLUMN = ("column", "unit", "fill_long_gaps")


@dataclass(frozen=True)
class Draft:
    basis: tuple[object, ...]  # the study's series and network when the change was made
    series: StudySeries
    horizon: HorizonSettings | None = None  # where the change needs another
    notice: str = ""  # to show once it is saved
    is_held: bool = False


def draft_of(session: Session, series: StudySeries, notice: str = "") -> Draft:
    return Draft((session.study.series, session.study.network), series, notice=notice)


def propose(session: Session, series: StudySeries, notice: str = "") -> None:
    submit(draft_of(session, series, notice))


def submit(draft: Draft) -> None:
    st.session_state[_DRAFT] = draft
    st.rerun()


def discard() -> None:
    st.session_state.pop(_DRAFT, None)


def held_count() -> int:
    """As a field's owner or in its key, this makes the field show the study again when a change is held."""
    return st.session_state.get(_HELD, 0)


def settle_draft(session: Session) -> tuple[Draft, InputError] | None:
    """Save the draft if it can be used. Otherwise give it back, with what it lacks."""
    draft: Draft | None = st.session_state.get(_DRAFT)
    if draft is None:
        return None
    study = session.study
    if draft.basis != (study.series, study.network):
        discard()
        if draft.series != study.series:
            session.workspace.notices.append(CHANGED_ELSEWHERE)
        return None
    try:
        require_no_doubts(draft.series, study.series)
        session.save(study.replace(series=draft.series, horizon=draft.horizon or study.horizon))
    except (InputError, OSError) as error:
        st.session_state[_HELD] = held_count() + (not draft.is_held)
        st.session_state[_DRAFT] = draft = replace(draft, is_held=True)
        return draft, error if isinstance(error, InputError) else InputError(f"The change could not be saved: {error}")
    discard()
    if draft.notice:
        session.workspace.notices.append(draft.notice)
    st.rerun()


def exchanged(series: StudySeries, old: SeriesSource, new: SeriesSource | None) -> StudySeries:
    """With another source in the place of one, or without it."""
    assigned = tuple(filter(None, (new if source == old else source for source in series.assigned)))
    return series.replace(assigned=assigned, **{role: new for role, source in series.by_role.items() if source == old})
