"""Backup: for how long can a grid-forming battery supply an island?"""

import streamlit as st

from opf_core.entry.edits import with_plan, with_site
from opf_core.errors import InputError
from opf_core.study import Plan, number_text
from pages.components.contingencies.chapter import section_found
from pages.components.contingencies.jobs import backup_job, backup_plan, forms_grid
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.blocks import show_blocks
from pages.components.widgets.forms import choice, settings_form, with_entries
from pages.components.widgets.result_parts import show_answer
from pages.components.widgets.typed_fields import read_numbers

_LOADS = {"critical": "The critical ones", "all": "All"}
_RESERVES = "Reserves to compare"


def show_backup(session: Session) -> None:
    if (plan := backup_plan(session)) is None:
        show_answer("No plan has a battery, so nothing can supply an island.")
        st.page_link("pages/plan.py", label="Add a battery on the Plan page")
        return
    answer = st.container()
    figures, side = st.columns([3, 1], gap="medium")
    with side, st.container(border=True):
        _choose_plan(session, plan)
        _edit_island(session)
        with st.expander("Batteries", expanded=not forms_grid(plan)):
            _edit_batteries(session, plan)
        with st.expander("Further settings"):
            _edit_further(session)
    if forms_grid(plan):
        with answer:
            section = section_found(backup_job(session), "For how long can the island be supplied?")
        with figures:
            show_blocks(section.blocks() if section else (), key="backup")
        return
    with answer:
        show_answer(f"No battery of “{plan.name}” can form a grid, so it gives no backup.")
    figures.info(
        "Switch on “Grid-forming” for a battery. With the PV and generators beside it, it then supplies an island."
        if plan.battery
        else "Choose a plan that has a battery."
    )


def _choose_plan(session: Session, plan: Plan) -> None:
    names = {each.name: each.name for each in session.study.plan}
    if (name := choice("With the plan", plan.name, names, key="backup.plan")) != plan.name:
        session.edit(emergency=session.study.emergency.replace(plan=name))


def _edit_island(session: Session) -> None:
    settings, whole = session.study.backup, {"from_bus": "The upstream grid"}
    settings = settings_form(settings, ["from_bus", "target_hours"], key="backup", owner="backup", placeholders=whole)
    field = type(settings).model_fields["loads"]
    loads = choice(str(field.title), settings.loads, _LOADS, key="backup.loads", hint=field.description)
    session.edit(backup=settings.replace(loads=loads))


def _edit_batteries(session: Session, plan: Plan) -> None:
    edited = plan
    for position, battery in enumerate(plan.battery):
        st.markdown(f"**{plain(battery.name)}**")
        fields, owner = ["grid_forming", "backup_reserve"], (plan.name, battery.name)
        entered = settings_form(battery, fields, key=f"backup.battery.{position}", owner=owner)
        if entered != battery:
            edited = with_site(edited, entered, instead_of=battery.name)
    session.edit(plan=with_plan(session.study, edited).plan)


def _edit_further(session: Session) -> None:
    settings = settings_form(session.study.backup, ["longest_hours", "own_generation"], key="backup", owner="backup")
    shown = _in_percent(settings.reserves)
    hint = "Parts of the batteries' usable range, such as: 25; 50; 75. The plan is operated with each, and with none."
    text = bound(
        st.text_input,
        f"{_RESERVES} (%)",
        shown,
        key="backup.reserves",
        read=lambda text: _in_percent(_shares(text)),
        help=hint,
    )
    if text != shown:
        settings = with_entries(settings, reserves=tuple(float(word) / 100 for word in text.split(";") if word))
    session.edit(backup=settings)


def _in_percent(shares: tuple[float, ...]) -> str:
    return "; ".join(number_text(100 * share) for share in shares)


def _shares(text: str) -> tuple[float, ...]:
    words = text.replace(", ", " ").replace(";", " ").replace("%", " ").split()
    percents = read_numbers(_RESERVES, words)
    if not all(0 <= each < 100 for each in percents):
        raise InputError(f"{_RESERVES} must each be at least 0 % and below 100 %.")
    return tuple(each / 100 for each in percents)
