"""Compare the options: which way to hold the limits costs least?"""

import streamlit as st

from opf_core.entry.results import OPTION_KINDS, OptionsResult
from opf_core.report import options
from opf_core.study import ContractTerms
from pages.components.contingencies.requirement import edit_requirement
from pages.components.options.adopting import show_open_as_plan
from pages.components.options.jobs import options_job
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.forms import settings_form
from pages.components.widgets.result_parts import show_answer

_CHART_MARGIN_PX = 130
_BAR_PX = 30


def show_options(session: Session) -> None:
    body = st.container()
    with st.expander("Which options are tried, and a contract's terms"):
        _edit_settings(session)
        edit_requirement(session)
    job = options_job(session)
    with body:
        if not job.was_started():
            show_answer("Which option holds the limits in all years, at the least cost?")
            st.caption(
                "Each kind is placed, sized and dated, from a set-point to a battery, and set against cables and "
                "transformers that are built when needed. Prices are those of the Economics page."
            )
            st.button(
                "Compare the options", "options.start", type="primary", icon=":material/play_arrow:", on_click=job.start
            )
        elif (results := job.results()) is None:
            job.show_progress()
        else:
            _show_findings(session, results[0])


def _edit_settings(session: Session) -> None:
    settings, labels = session.study.options, {kind.name: kind.label for kind in OPTION_KINDS}
    left_out = bound(
        st.multiselect,
        "Options left out",
        list(settings.leave_out),
        key="options.leave_out",
        options=list(labels),
        format_func=labels.get,
        placeholder="None",
    )
    session.edit(options=settings.replace(leave_out=tuple(left_out), contract=edit_contract(session)))


def edit_contract(session: Session) -> ContractTerms:
    """The terms on which the comparison and the roadmap try a contract."""
    return settings_form(
        session.study.options.contract,
        key="options.contract",
        currency=session.study.economics.currency,
        columns=4,
        placeholders=dict.fromkeys(ContractTerms.model_fields, "As for a new contract"),
    )


def _show_findings(session: Session, found: OptionsResult) -> None:
    network, currency = session.feeder.network, session.study.economics.currency
    show_answer(options.options_sentence(found, currency))
    if not found.ranked:
        return
    st.markdown(plain(options.need_sentence(found)))
    if chart := options.cost_chart(found, currency):
        show_chart(chart, key="options.costs", height=_CHART_MARGIN_PX + _BAR_PX * len(chart.categories))
    if len(table := options.ranking_table(found, currency)):
        show_table(table)
        st.caption(plain(options.options_note(found, session.feeder.profiles.horizon)))
        st.markdown("**What each option builds**")
    for option in found.ranked:
        if option.plan:
            label, words, button = st.columns([2, 7, 2], vertical_alignment="center")
            label.markdown(plain(option.label))
            words.caption(plain(options.option_in_words(network, found, option, currency)))
            with button:
                show_open_as_plan(session, option.plan, key="options.open")
    if reasons := options.reasons(found):
        st.markdown("**What cannot help, and why**")
        st.markdown("\n".join(f"- {plain(label)}. {plain(reason)}" for label, reason in reasons.items()))
