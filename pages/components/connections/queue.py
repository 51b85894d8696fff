"""The whole queue as a table: typed, pasted, or exchanged with Excel."""

import pandas as pd
import streamlit as st

from opf_core.entry.edits import CHOICES, Cells, request_cells, requests_bytes, with_request_rows, with_requests_file
from opf_core.entry.inputs import bus_titles, safe_file_name
from opf_core.errors import InputError
from opf_core.report.numbers import count
from opf_core.study import Study, number_text
from pages.components.roadmap.grids import edit_table
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.download import WORKBOOK_TYPE, request_button, serve
from pages.components.widgets.forms import uploaded_files
from pages.components.widgets.result_parts import show_answer

_REPLACE, _ADD = "Replace the queue", "Add to its end"


def show_queue(session: Session) -> None:
    study, network = session.study, session.feeder.network
    holding = sum(each.holds_capacity for each in study.request)
    show_answer(
        f"The queue has {count(len(study.request), 'request')}, with {holding} holding capacity."
        if study.request
        else "The queue has no requests yet. Type them here, or import them."
    )
    with st.container(horizontal=True):
        label = "Export to Excel" if study.request else "Download the template"
        request_button(label, "queue", icon=":material/download:")
        with st.popover("Import from Excel", icon=":material/upload:"):
            _import(session)
    name = safe_file_name(f"{study.name} requests.xlsx")
    serve("queue", lambda _: requests_bytes(study, network), name, WORKBOOK_TYPE)

    def study_with(cells: Cells) -> Study:
        changed, notes = with_request_rows(session.study, network, dict(enumerate(cells)), "The table")
        session.workspace.notices.extend(notes)
        return changed

    headings, *rows = ([_as_typed(cell) for cell in row] for row in request_cells(study.request, network))
    table, buses = pd.DataFrame(rows, columns=headings), list(bus_titles(network).values())
    lists = {heading: list(titles.values()) for heading, titles in CHOICES.items()}
    lists["Bus"] = list(dict.fromkeys([*buses, *filter(None, table["Bus"])]))
    columns = {heading: st.column_config.SelectboxColumn(options=options) for heading, options in lists.items()}
    example = f"Name\tKind\tBus\tPower (MW)\nSolar park\tPV\t{buses[-1]}\t2"
    edit_table(session, table, study_with, key="requests", example=example, columns=columns)
    st.caption(
        "Requests are judged from the top down. Rows of one name are behind one meter. An enquiry holds no capacity; "
        "later requests count one that is applied for or offered; an accepted one counts in every analysis."
    )


def _as_typed(cell: str | float) -> str:
    return cell if isinstance(cell, str) else number_text(cell)


def _import(session: Session) -> None:
    add = bool(session.study.request) and st.radio("The file's requests", [_REPLACE, _ADD], horizontal=True) == _ADD
    hint = "A workbook or CSV file with the columns Name, Kind, Bus and Power (MW) or (kW), and any of the export's."
    for name, content in uploaded_files("File of requests", key="requests.file", hint=hint).items():
        try:
            study, notes = with_requests_file(session.study, session.feeder.network, name, content, add=add)
            if study == session.study:
                st.info("That file has the requests that the study has already.")
                return
            session.save(study)
        except InputError as error:
            st.error(plain(f"Nothing was imported. {in_page_words(error)}"))
        else:
            total = f"With {name}, the queue has {count(len(study.request), 'request')}."
            session.workspace.notices.append(" ".join([total, *notes]))
            st.rerun()
