"""The network in each year of the roadmap."""

import streamlit as st

from opf_core.entry.jobs import Step, feeder_of_year
from opf_core.entry.results import Outcome, RoadmapResult
from opf_core.report.numbers import count
from opf_core.report.roadmap.sentences import in_scenario
from opf_core.report.roadmap.tables import years_table
from pages.components.canvas import show_network
from pages.components.shell.jobs import Job, shown_in, tasks_of
from pages.components.shell.session import Session
from pages.components.widgets.charts import show_table

_NETWORK_HEIGHT = 440
_PATIENCE_SECONDS = 0.7  # a year without batteries comes within this, and then the network is drawn once only


def show_by_year(session: Session, found: RoadmapResult, scenario: str) -> None:
    """The network is drawn at once, and takes its colours when that year has been operated."""
    years, plan = found.calendar_years, found.of(scenario).plan
    year = years[-1]
    slider, status = st.columns(2, vertical_alignment="center", gap="medium")
    if len(years) > 1:
        year = slider.slider("Year", years[0], years[-1], year, format="%d", key=f"roadmap.year.{years}")
    shown = shown_in(session, year, scenario)
    steps = list(dict.fromkeys([Step(plan), Step(plan, year=shown.year)]))
    job = Job(session, "roadmap-year", tasks_of(shown.study, steps))
    outcome: Outcome | None = (job.results_within(_PATIENCE_SECONDS) or [None])[-1]
    if outcome is None:
        with status:
            job.show_progress()
    show_network(
        feeder_of_year(shown.study, shown.year),
        key="roadmap.graph",
        vm_pu=outcome.vm_pu if outcome else None,
        loading_percent=outcome.loading_percent if outcome else None,
        plan=plan,
        height=_NETWORK_HEIGHT,
        heading=(f"{year}{in_scenario(found, scenario)}", _state(outcome) if outcome else ""),
    )
    st.caption("Each bus and branch has the colour of its worst step in that year. What comes later is faint.")
    if len(table := years_table(session.feeder.network, found, scenario)):
        show_table(table)


def _state(outcome: Outcome) -> str:
    limits = (
        "All limits hold" if outcome.within_limits else f"{count(outcome.hours_outside_limits, 'hour')} outside limits"
    )
    if outcome.within_limits and (hours := outcome.hours_under_control):
        limits += f" under control ({count(hours, 'h', 'h')})"
    return f"{limits} · {outcome.min_vm_pu:.3f} to {outcome.max_vm_pu:.3f} p.u."
