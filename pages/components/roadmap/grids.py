"""A table that is typed into, or pasted from a spreadsheet, and saved as a whole."""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import streamlit as st
from pydantic import ValidationError

from opf_core.entry.edits import Cells, cells_of
from opf_core.errors import InputError
from opf_core.study import Study
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import Session
from pages.components.shell.text import plain


def edit_table(
    session: Session,
    table: pd.DataFrame,
    study_with: Callable[[Cells], Study],
    *,
    key: str,
    example: str,
    columns: Mapping[str, Any] | None = None,
) -> None:
    """`table` is text, and `study_with` reads its cells. What is refused stays on screen, with the reason below.

    The widgets belong to what `key` and the table say, so an entry made for another state of it is never applied.
    """
    key = f"{key.partition('/')[0]}.{hashlib.sha256((key + table.to_csv()).encode()).hexdigest()[:12]}"
    typing, pasting = st.tabs(["Type", "Paste from Excel"], key=f"{key}.tabs")
    with typing, st.form(f"{key}.form", border=False):
        looks = {str(name): st.column_config.TextColumn() for name in table} | dict(columns or {})
        edited = st.data_editor(
            table.astype("string"), key=key, num_rows="dynamic", hide_index=True, column_config=looks, placeholder=""
        )
        if st.form_submit_button("Save the table", key=f"{key}.save"):
            _save(session, lambda: study_with([list(edited.columns), *edited.fillna("").astype(str).to_numpy()]))
    with pasting, st.form(f"{key}.paste", border=False):
        text = st.text_area("The cells, with their headings", key=f"{key}.text", placeholder=example, height=130)
        if st.form_submit_button("Replace the table", key=f"{key}.read"):
            _save(session, lambda: study_with(cells_of(text)))


def _save(session: Session, changed: Callable[[], Study]) -> None:
    try:
        study = changed()
        if study == session.study:
            st.info("That is what the table holds already.")
            return
        session.save(study)
    except (InputError, ValidationError, OSError) as error:
        st.error(plain(f"Not saved. {in_page_words(error)}"))
    else:
        st.rerun()
