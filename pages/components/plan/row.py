"""What the rows under the canvas share."""

from html import escape
from typing import Any, TypeVar

import streamlit as st

from opf_core.entry.edits import with_plan
from opf_core.study import Plan, Settings
from pages.components.canvas.editor import current_desk
from pages.components.shell.session import Session
from pages.components.widgets.forms import settings_form

S = TypeVar("S", bound=Settings)

# What holds where a field is left empty.
LEFT_EMPTY = dict.fromkeys(("cost_per_kw", "cost_per_kvar", "terrain", "last_year"), "The study's") | {
    "cost": "The study's prices",
    "from_bus": "The level above",
}


def choose_build_year(session: Session, item: S, **binding: Any) -> int | None:
    """An empty field shows the first year. That year is kept as none, so that it follows the study's."""
    first = session.feeder.first_year
    edited = settings_form(item, ["build_year"], placeholders={"build_year": str(first)}, **binding)
    year: int | None = dict(edited)["build_year"]
    return None if year == first and edited != item else year


def show_cost(words: str) -> None:
    st.html('<div class="plan-cost" title="{0}">{0}</div>'.format(escape(words)))


def save_plan(session: Session, plan: Plan, selected: str | None) -> None:
    desk = current_desk()
    if session.update(with_plan(session.study, plan)):
        desk.selected = selected
        st.rerun()
