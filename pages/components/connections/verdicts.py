"""The queue on the network, its verdicts, and the selected request's checks, terms and letter."""

from typing import Any

import streamlit as st

from opf_core.entry.inputs import example_studies
from opf_core.report.connections import sentences, tables
from opf_core.report.pdf.letter import envelope_csv, file_stem, letter, letters_zip
from opf_core.report.sections.connections import ConnectionsSection
from opf_core.study import ANALYSES
from pages.components.connections.form import edit_request
from pages.components.connections.graph import apply_queue_edits, queue_desk, selected_request, show_queue_on_network
from pages.components.connections.job import connections_job
from pages.components.connections.short_circuit import offer_typical_values
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.blocks import show_blocks
from pages.components.widgets.charts import show_table
from pages.components.widgets.download import drop_requests, request_button, serve
from pages.components.widgets.result_parts import show_answer

_EXAMPLE = "connections"


def show_verdicts(session: Session) -> None:
    top = st.container(height=64, border=False, vertical_alignment="center")  # so that the canvas keeps still
    figures, side = st.columns([5, 2], gap="medium")
    with side, st.container(border=True), queue_desk().lock:
        edit_request(session)
        apply_queue_edits(session)
    job = connections_job(session)
    if (results := job.results()) is None:
        with top:
            job.show_progress()
        with figures:
            show_queue_on_network(session, None, None)
        return
    result = job.network_result(results).with_findings(connections=results[-1])
    section = ConnectionsSection(ANALYSES["connections"], result)
    with top:
        show_answer(section.sentence())
    with figures:
        show_queue_on_network(session, result.baseline, section.found)
        if session.study.request:
            show_table(tables.queue_table(section.network, section.found))
        else:
            _explain_sample(session)
        _show_selected(session, section)
        if section.found.notes:
            st.caption(plain(in_page_words(" ".join(section.found.notes))))


def _explain_sample(session: Session) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(
            "This study has no requests, so this is a sample. Change it, drag a request onto a bus, or import your "
            "own under Queue."
        )
        example = example_studies()[_EXAMPLE]
        if action("Open the example", key="connections.example", about=example):
            session.open(example)


def _show_selected(session: Session, section: ConnectionsSection) -> None:
    answer = section.found.of(selected_request(session).name)
    st.markdown(f"#### {plain(answer.name)}")
    st.markdown(f"**{plain(in_page_words(sentences.verdict_sentence(answer)))}**")
    _offer_downloads(section, answer.name)
    if warning := sentences.horizon_warning(section.result.baseline.horizon):
        st.warning(plain(warning))
    if missing := sentences.missing_data_sentence(answer):
        offer_typical_values(session, f"{missing} Enter yours under Short circuit.")
    show_blocks(section.blocks_of(answer).whole(), key="connections.answer")


def _offer_downloads(section: ConnectionsSection, name: str) -> None:
    result = section.result
    answer, stem = section.found.of(name), file_stem(name)
    envelope, has_letter = envelope_csv(answer), answer.verdict != "withdrawn"
    with st.container(horizontal=True):
        hint = "Two pages. The sender, logo, date and paper are those of the Report page."
        looks: dict[str, Any] = {"type": "primary", "icon": ":material/mail:", "help": hint}
        request_button("Download the letter", "letter", disabled=not has_letter, **looks)
        request_button("The envelope as CSV", "envelope", icon=":material/table:", disabled=envelope is None)
        request_button("All letters", "letters", icon=":material/folder_zip:")
    if has_letter:
        serve("letter", lambda _: letter(result, name).pdf, f"{stem}.pdf", "application/pdf")
    else:
        drop_requests("letter")
    if envelope:
        serve("envelope", lambda _: envelope, f"{stem} envelope.csv", "text/csv")
    else:
        drop_requests("envelope")
    serve("letters", lambda _: letters_zip(result), "letters.zip", "application/zip")
