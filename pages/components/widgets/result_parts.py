"""What the pages that show a result share."""

from collections.abc import Mapping, Sequence
from datetime import date
from html import escape
from typing import TypeVar

import numpy as np
import streamlit as st

from opf_core.entry.results import Outcome, PlanResult, StudyResult
from opf_core.report.charts import thinning
from opf_core.report.wording import leading_plan
from pages.components.shell.session import Session, current_session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.year_choice import choose_year

T = TypeVar("T")

_FIGURES_STYLE = """<style>
.feederplan-figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(190px, 1fr)); gap: 12px; }
.feederplan-figures div { padding: 8px 14px; border-radius: 8px; background: #8a949e1c; }
.feederplan-figures small { display: block; font-size: 0.9rem; opacity: 0.8; }
.feederplan-figures strong { font-size: 1.5rem; font-weight: 600; }
</style>"""


def show_answer(sentence: str) -> None:
    st.subheader(plain(sentence), anchor=False)


def show_key_figures(figures: Sequence[tuple[str, str, str]]) -> None:
    """A row of large numbers, each as its label, its value and a line below."""
    cells = (
        f"<div><small>{escape(label)}</small><strong>{escape(value)}</strong><small>{escape(remark)}</small></div>"
        for label, value, remark in figures
    )
    if figures:
        st.html(f'<div class="feederplan-figures">{_FIGURES_STYLE}{"".join(cells)}</div>')


def choose_plan(session: Session, result: StudyResult) -> PlanResult | None:
    """The plan that is selected on all pages, with a way to select another. At first it is the leading one."""
    if session.plan is None:
        return None
    by_name = {plan.name: plan for plan in result.plans}
    if session.plan_name not in by_name and (leading := leading_plan(result)):
        session.select_plan(leading.name)
        if session.plan_name == leading.name:
            st.rerun()  # the forms that are already drawn belong to the plan before
    name = session.plan.name if session.plan.name in by_name else next(iter(by_name))  # the plan may be unsolved
    if len(by_name) > 1:
        options = {"options": list(by_name), "label_visibility": "collapsed", "width": 300}
        name = bound(st.selectbox, "Plan", name, key="results.plan", **options)
        if name != session.plan.name:
            session.select_plan(name)
    return by_name[name]


def choose(label: str, options: Sequence[T], *, key: str, default: T | None = None) -> T:
    """A row of buttons, one of which is always chosen. The choice outlasts a visit to another view or page."""
    first = options[0] if default is None else default
    key = f"{key}.{'|'.join(map(str, options))}"  # a choice among other options is not carried over
    return st.segmented_control(
        label, options, default=first, required=True, key=key, label_visibility="collapsed", persist_state="session"
    )


def choose_view(title: str, views: Sequence[str], analyses: Mapping[str, str] | None = None) -> str:
    """The page's title with its views beside it, which leaves the answer a row more.

    `analyses` names, by view, the analysis that it asks for one year. Such a view has the year slider.
    The page opens on the view that its address names with `?view=`, or else on the first.
    """
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.title(title, width="content")
        linked = st.query_params.get("view")
        view = choose("View", views, key=f"{title.lower()}.view", default=linked if linked in views else None)
        if analyses and view in analyses:
            choose_year(current_session(), analyses[view])
        return view


def choose_day(outcome: Outcome, default_step: int) -> np.ndarray:
    """The steps of the chosen day."""
    dates = thinning.clock(outcome.horizon.times).astype("datetime64[D]")
    days = [day.astype(date) for day in np.unique(dates)]
    default = days.index(dates[default_step].astype(date))
    chosen = st.selectbox("Day", days, default, "{0:%a} {0}".format, label_visibility="collapsed", width=170)
    return np.flatnonzero(dates == np.datetime64(chosen))
