"""The study's name, with the means to rename it, to save it, and to open another."""

from pathlib import Path

import streamlit as st

from opf_core.entry.inputs import (
    EXAMPLE_NETWORKS,
    example_studies,
    files_of,
    is_archive,
    pack_study,
    parse_study,
    published_studies,
    safe_file_name,
    unpack_study,
)
from opf_core.errors import InputError
from opf_core.report.numbers import count
from opf_core.study import Study
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.download import request_button, serve
from pages.components.widgets.forms import settings_form, uploaded_files

_EMPTIED = "study-upload.emptied"  # counts, since only a new key empties the field
_REFUSAL = "study-upload.refusal"  # the revision at which an upload was refused, and why


def show_study_bar(session: Session) -> None:
    study = session.study
    with st.container(horizontal=True, vertical_alignment="center", key="study-bar"):
        st.title(plain(study.name))
        # It stays open after a change, since moving from the name to the description submits a change.
        with st.popover("Rename", icon=":material/edit:", key="study-menu.rename"), st.container(width=520):
            edited = settings_form(study, ["name", "description"], key="study", owner=study.network)
            session.edit(name=edited.name, description=edited.description)
        # A key that changes with the study closes the menu once it has done its work.
        menu = f"study-menu.{session.workspace.revision}.open"
        with st.popover("Open", icon=":material/folder_open:", key=menu), st.container(width=900):
            _show_open_menu(session)
        hint = "Download the study with your own network and series, to keep it or to pass it on."
        request_button("Save", "study", icon=":material/download:", help=hint)
    file_name = safe_file_name(study.name.replace("/", " ").replace(":", "")) + ".zip"
    serve("study", lambda _: pack_study(study), file_name, "application/zip")


def _show_upload(session: Session) -> None:
    """A refusal stands above the field, where a long list of files cannot push it off the screen."""
    message = st.empty()
    label = "A saved study: its zip, or its TOML file with the files that it names"
    emptied = st.session_state.get(_EMPTIED, 0)
    files = uploaded_files(label, key=f"study-upload.{emptied}", several=True)
    if not files:
        revision, refusal = st.session_state.get(_REFUSAL, (None, ""))
        if revision == session.workspace.revision:
            message.error(refusal)
        return
    st.session_state.pop(_REFUSAL, None)
    try:
        study = unpack_study(files, session.store_upload)
        if study == session.study:
            raise InputError("That is what is open already.")
        session.save_in_place(study)
    except InputError as error:
        refusal = plain(f"Nothing was opened. {error}")  # with its keys, since it is the file that must be corrected
        if _may_lack_files(files):
            message.error(refusal)
            return
        # Left in the field, the files would look accepted, and be refused again along with the next.
        st.session_state[_REFUSAL] = (session.workspace.revision, refusal)
        st.session_state[_EMPTIED] = emptied + 1
    st.rerun()


def _may_lack_files(files: dict[str, bytes]) -> bool:
    """Whether these are loose files with no fault of their own, to which the rest may still be added."""
    studies = [name for name in files if name.lower().endswith(".toml")]
    if len(studies) > 1 or any(is_archive(name, content) for name, content in files.items()):
        return False
    try:
        return all(files_of(parse_study(files[name], Path(), source=name)) for name in studies)
    except InputError:
        return False


def _show_open_menu(session: Session) -> None:
    _show_upload(session)
    examples, published = st.columns(2)
    with examples:
        _offer(session, "Examples", [(_with_network_title(study), study) for study in example_studies().values()])
    with published:
        _offer(session, "Published studies", [(study.name, study) for study in published_studies().values()])
    earlier = session.workspace.earlier_studies().items()
    _offer(
        session,
        "Your earlier studies",
        [(f"{study.name} · {count(len(study.plan), 'plan')} · {time:%d %b %H:%M}", study) for time, study in earlier],
    )


def _with_network_title(example: Study) -> str:
    return f"{example.name} ({EXAMPLE_NETWORKS[str(example.network.example)]})"


def _offer(session: Session, heading: str, studies: list[tuple[str, Study]]) -> None:
    if studies:
        with st.container(gap=None):
            st.caption(heading)
            for position, (label, study) in enumerate(studies):
                if action(plain(label), key=f"open.{heading}.{position}", about=study, type="tertiary"):
                    session.open(study)
