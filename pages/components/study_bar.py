"""The study's name, with the means to rename it, to save it, and to open another."""

from functools import partial

import streamlit as st

from opf_core.errors import InputError
from opf_core.network.examples import EXAMPLE_NETWORKS
from opf_core.report.numbers import count
from opf_core.study import Study
from opf_core.study.archive import pack_study, unpack_study
from opf_core.study.paths import safe_file_name
from pages.components.examples import example_studies, published_studies
from pages.components.forms import settings_form, uploaded_files
from pages.components.session import Session
from pages.components.text import plain


def show_study_bar(session: Session) -> None:
    study = session.study
    # A key that changes with the study closes a menu once it has done its work.
    menu = f"study-menu.{session.workspace.revision}"
    with st.container(horizontal=True, vertical_alignment="center", key="study-bar"):
        st.title(plain(study.name))
        with st.popover("Rename", icon=":material/edit:", key=f"{menu}.rename"), st.container(width=520):
            edited = settings_form(study, ["name", "description"], key="study")
            session.edit(name=edited.name, description=edited.description)
        with st.popover("Open", icon=":material/folder_open:", key=f"{menu}.open"), st.container(width=900):
            _show_open_menu(session)
        st.download_button(
            "Save",
            partial(pack_study, study),
            safe_file_name(study.name.replace("/", " ").replace(":", "")) + ".zip",
            on_click="ignore",
            icon=":material/download:",
            help="Download the study with your own network and series, to keep it or to pass it on.",
        )


def _show_open_menu(session: Session) -> None:
    label = "A saved study: its zip, or its TOML file with the files that it names"
    if files := uploaded_files(label, key="study-upload", several=True):
        try:
            session.open(unpack_study(files, session.store_upload))
        except InputError as error:
            st.error(plain(error))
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
                if st.button(plain(label), f"open.{heading}.{position}", type="tertiary"):
                    session.open(study)
