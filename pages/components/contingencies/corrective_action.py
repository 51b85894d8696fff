"""Corrective action: open a line, close a tie, and see the cheapest way to hold the limits."""

from collections.abc import Iterable

import streamlit as st

from opf_core.entry.inputs import Element, check_switching, switchable, switching_of, with_switching
from opf_core.entry.results import EmergencyResult
from opf_core.errors import InputError
from opf_core.report import contingency
from pages.components.canvas.component import Inbox
from pages.components.canvas.switchboard import show_switchboard
from pages.components.contingencies.form import choose_contingency_plan, edit_moment
from pages.components.contingencies.jobs import contingency_network, contingency_plan, corrective_action_job
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.charts import show_table
from pages.components.widgets.result_parts import choose, show_answer

_STATES = ("After switching", "After the actions")


def show_corrective_action(session: Session) -> None:
    network, clicks = contingency_network(session), st.session_state.setdefault("emergency.clicks", Inbox())
    lines, ties = ({str(link.element): link.element for link in links} for links in switchable(network))
    # What this network cannot switch cannot be clicked away, so it is dropped.
    opened, closed = switching_of(session.study.emergency)
    chosen = ({str(each) for each in opened} & set(lines)) | ({str(each) for each in closed} & set(ties))
    for click in clicks.take_new():
        chosen ^= {click["element"]}
    _switch(session, (lines[each] for each in chosen & set(lines)), (ties[each] for each in chosen & set(ties)))

    answer = st.container()
    figures, side = st.columns([3, 1], gap="medium")
    with side, st.container(border=True):
        _switch(
            session, _listed(session, "Lines to open", lines, opened), _listed(session, "Ties to close", ties, closed)
        )
        choose_contingency_plan(session)
        edit_moment(session, if_empty="Of the peak")
    with answer:
        found = _answer(session, opened, closed)
    with figures:
        state = choose("State", _STATES, key="emergency.state")
        outcome = None if found is None else found.before if state == _STATES[0] else found.after
        plan, limits = contingency_plan(session), found.limits if found else None
        show_switchboard(
            network,
            opened,
            closed,
            [*lines, *ties],
            clicks,
            outcome,
            limits,
            plan.built_by(session.year).equipment if plan else (),
        )
        note = contingency.circumstances_note(found.circumstances) if found else ""
        st.caption(plain(f"Click a line to open it, a dashed tie to close it, and either again to undo that. {note}"))
        if found and found.correction.actions:
            show_table(contingency.actions_table(found))
            st.caption(contingency.SIGNS)
        if found:
            show_table(contingency.states_table(found))


def _answer(session: Session, opened: tuple[Element, ...], closed: tuple[Element, ...]) -> EmergencyResult | None:
    try:
        check_switching(contingency_network(session), opened, closed)
    except InputError as error:
        st.warning(plain(error))
        return None
    job = corrective_action_job(session)
    if (results := job.results_within(0.5)) is None:
        job.show_progress()
        return None
    found: EmergencyResult = results[-1]
    show_answer(job.in_its_year(contingency.corrective_action_sentence(found, session.study.economics.currency)))
    if (opened or closed) and (warning := contingency.intact_warning(found.circumstances)):
        st.warning(plain(warning))
    return found


def _listed(session: Session, label: str, options: dict[str, Element], chosen: tuple[Element, ...]) -> list[Element]:
    """The same choice as on the graph, for the keyboard."""
    network = contingency_network(session)
    names = {key: network.name_of(element) for key, element in options.items()}
    if len(set(names.values())) < len(names):
        names = {key: f"{name} ({key})" for key, name in names.items()}
    value = [str(each) for each in chosen if str(each) in options]
    key = f"emergency.{label.split()[-1]}"
    picked = bound(
        st.multiselect, label, value, key=key, options=list(options), format_func=names.get, placeholder="None"
    )
    return [options[each] for each in picked if each in options]


def _switch(session: Session, opened: Iterable[Element], closed: Iterable[Element]) -> None:
    settings = with_switching(session.study.emergency, opened, closed)
    if list(map(set, switching_of(settings))) != list(map(set, switching_of(session.study.emergency))):
        session.edit(emergency=settings)
