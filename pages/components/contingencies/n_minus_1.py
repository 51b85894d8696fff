"""N-1 contingency analysis: what happens if any one line or transformer fails?"""

from dataclasses import replace

import streamlit as st

from opf_core.entry.results import NMinus1Result, Outage
from opf_core.report import contingency, contingency_switching
from opf_core.report.numbers import NOTHING, distinct, moment
from pages.components.canvas.component import Inbox
from pages.components.contingencies import form
from pages.components.contingencies.chapter import section_found
from pages.components.contingencies.jobs import contingency_plan, n_minus_1_job
from pages.components.contingencies.outage_map import show_outage_map
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.blocks import show_blocks
from pages.components.widgets.charts import show_table
from pages.components.widgets.forms import choice

_CHOSEN = "outages.chosen"
_FACTS = ("Worst violation", "Corrective action", "Not served")  # columns of the table of all outages


def show_n_minus_1(session: Session) -> None:
    answer = st.container()
    figures, side = st.columns([2, 1], gap="medium")
    with side, st.container(border=True):
        form.choose_contingency_plan(session)
        details = st.container()
    with st.expander("Outages, switching and limits", icon=":material/tune:"):
        _edit_settings(session)
    with answer:
        section = section_found(n_minus_1_job(session), "What happens if any one line or transformer fails?")
    if section is None:
        return
    found, clicks = section.found, st.session_state.setdefault("outages.clicks", Inbox())
    with details:
        outage = _choose_outage(found, clicks)
        _show_details(found, outage, session.study.economics.currency)
    with figures:
        plan = contingency_plan(session)
        show_outage_map(found, outage, plan and plan.built_by(session.year), clicks)
    show_blocks(section.blocks(), key="outages")


def _edit_settings(session: Session) -> None:
    is_full = session.study.has_full_n_minus_1
    with st.container(width=420):
        form.choose_depth(session)
    if is_full:
        form.edit_outages(session, columns=3)
    form.edit_moment(session, if_empty="Each outage's worst" if is_full else "Of the peak", columns=4)


def _choose_outage(found: NMinus1Result, clicks: Inbox) -> Outage:
    """The worst, until another is chosen from the list or on the map."""
    by_element = {str(each.element): each for each in found.outages}
    chosen = st.session_state.get(_CHOSEN)
    for click in clicks.take_new():
        chosen = st.session_state[_CHOSEN] = click["element"]
    shown = chosen if chosen in by_element else next(iter(by_element))
    titles = dict(zip(by_element, distinct(found.network.name_of(each.element) for each in found.outages), strict=True))
    if (entered := choice("Outage, the worst first", shown, titles, key="outages.outage")) != shown:
        st.session_state[_CHOSEN] = entered
    return by_element[entered]


def _show_details(found: NMinus1Result, outage: Outage, currency: str) -> None:
    row = contingency.n_minus_1_table(found.network, replace(found, outages=(outage,)), currency).iloc[0]
    facts = {"Worst step" if found.is_full else "Step": moment(outage.time)}
    facts |= {name: row[name] for name in _FACTS if row[name] != NOTHING}
    st.markdown("  \n".join(f"**{name}:** {plain(text)}" for name, text in facts.items()))
    if len(steps := contingency_switching.switching_table(found.network, outage)):
        show_table(steps)
