"""The catalogue of cable and transformer types: its tables, a form for one type, and Excel."""

from typing import Any

import streamlit as st
from pydantic import ValidationError
from streamlit.delta_generator import DeltaGenerator

from opf_core.entry.edits import catalogue_bytes, with_catalogue_file, with_true_source
from opf_core.entry.inputs import safe_file_name
from opf_core.errors import InputError
from opf_core.report.prices import cable_table, preset_sentence, transformer_table
from opf_core.study import Study, free_name
from pages.components.shell.page_words import in_page_words
from pages.components.shell.refusals import refuse
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.charts import show_table
from pages.components.widgets.download import WORKBOOK_TYPE, request_button, serve
from pages.components.widgets.forms import settings_form, uploaded_files
from pages.components.widgets.result_parts import choose

# By their title on the page: the key in `GridCosts`, and the table.
_KINDS = {"Cables": ("cable", cable_table), "Transformers": ("transformer", transformer_table)}
_CHOSEN = "economics.catalogue.chosen"


def edit_catalogue(session: Session, figures: DeltaGenerator) -> None:
    """Draw the form for one type, and in `figures` the table of its kind."""
    study = session.study
    with figures:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            key, table_of = _KINDS[choose("Catalogue", list(_KINDS), key="economics.catalogue")]
            request_button("Export to Excel", "catalogue", icon=":material/download:")
            importing = st.popover("Import from Excel", icon=":material/upload:")
        types = getattr(study.economics.grid, key)
        if types:
            show_table(table_of(study))
            st.caption(plain(f"{preset_sentence(study)} Reinforcement and the options choose among these types."))
        else:
            st.info(
                f"This study lists no {key} types, so pandapower's standard types are built at the flat prices under "
                "Grid. Choose a preset, or export the empty catalogue, fill it in and import it."
            )
        with importing:
            _import(session)
        name = safe_file_name(f"{study.name} catalogue.xlsx")
        serve("catalogue", lambda _: catalogue_bytes(study), name, WORKBOOK_TYPE)
    if types:
        _edit_type(session, key, types)


def _import(session: Session) -> None:
    hint = "A workbook with the headings of the export. Its cables and its transformers take the place of the study's."
    for name, content in uploaded_files("Workbook of types", key="economics.catalogue.file", hint=hint).items():
        try:
            study = with_catalogue_file(session.study, name, content)
            if study == session.study:
                st.info("That file has the types that the study has already.")
                return
            session.save(study)
        except InputError as error:
            st.error(plain(f"Nothing was imported. {in_page_words(error)}"))
            return
        grid = study.economics.grid
        session.workspace.notices.append(
            f"With {name}, the catalogue has {len(grid.cable)} cable and {len(grid.transformer)} transformer types."
        )
        st.rerun()


def _edit_type(session: Session, key: str, types: tuple[Any, ...]) -> None:
    names = [each.name for each in types]
    wanted = st.session_state.get(_CHOSEN)
    name = st.selectbox(
        "Type to edit", names, names.index(wanted) if wanted in names else 0, key=f"{_CHOSEN}.{hash(tuple(names))}"
    )
    st.session_state[_CHOSEN] = name
    position = names.index(name)
    before, chosen, after = types[:position], types[position], types[position + 1 :]
    with st.container(horizontal=True):
        if action("Copy", key="economics.catalogue.copy", about=chosen, icon=":material/content_copy:"):
            copy = chosen.replace(name=free_name(f"{name[:80]} copy", names))
            _save(session, key, (*before, chosen, copy, *after), copy.name)
        # An empty list would bring the preset's types back.
        is_last = len(types) == 1 and session.study.preset is not None
        if action("Remove", key="economics.catalogue.remove", about=chosen, icon=":material/delete:", disabled=is_last):
            _save(
                session, key, (*before, *after), name, f"“{name}” is removed from the catalogue. Undo brings it back."
            )
    currency = session.study.economics.currency
    edited = with_true_source(
        settings_form(chosen, key=f"economics.{key}", owner=(key, name), currency=currency), chosen
    )
    if edited != chosen:
        _save(session, key, (*before, edited, *after), edited.name)


def _save(session: Session, key: str, types: tuple[Any, ...], chosen: str, notice: str = "") -> None:
    try:
        study = _with_types(session.study, key, types)
    except ValidationError as error:
        refuse(error)
        return
    if session.update(study):
        st.session_state[_CHOSEN] = chosen
        if notice:
            session.workspace.notices.append(notice)
        st.rerun()


def _with_types(study: Study, key: str, types: tuple[Any, ...]) -> Study:
    return study.replace(economics=study.economics.replace(grid=study.economics.grid.replace(**{key: types})))
