"""The strip of figures above the canvas, each against the baseline."""

from collections.abc import Callable
from html import escape
from typing import TYPE_CHECKING, NamedTuple

from opf_core.report.numbers import NOTHING, count, figure, money, percent, units_of
from opf_core.report.wording import scaling_caveat
from opf_core.report.wording.outages import with_outages_counted

if TYPE_CHECKING:
    from opf_core.entry.results import PlanResult, StudyResult

TITLES = {
    "npv": "NPV",
    "losses": "Losses",
    "lowest-voltage": "Lowest voltage",
    "highest-voltage": "Highest voltage",
    "outside": "Outside limits",
}
_MARKS = {"stale": "Out of date", "preview": "Preview"}


class Figure(NamedTuple):
    value: str = NOTHING
    note: str = ""
    is_bad: bool = False


def figures_of(result: "StudyResult", plan: "PlanResult | None") -> list[Figure]:
    """In the order of `TITLES`. Without a plan they are the baseline's."""
    baseline, economics = result.baseline, result.study.economics
    outcome = plan.outcome if plan else baseline
    violated = {violation.limit for violation in outcome.violations if not violation.outage}

    def compared(measure: str, write: Callable[[float], str], is_bad: bool = False) -> Figure:
        note = f"baseline {write(getattr(baseline, measure))}" if plan else "baseline"
        return Figure(write(getattr(outcome, measure)), note, is_bad)

    losses = compared("losses_mwh", units_of(result.feeder.network).energy)
    if baseline.losses_mwh > 0 and abs(change := outcome.losses_mwh / baseline.losses_mwh - 1) >= 0.0005:
        losses = losses._replace(note=f"{losses.note} ({'+' if change > 0 else ''}{percent(change)})")
    npv = Figure(note="no sites yet")
    if plan and not plan.plan.is_empty:
        hours = baseline.horizon.total_hours
        scaled = f", scaled from {figure(hours, 4)} h" if scaling_caveat(baseline.horizon) else ""
        note = f"over {count(economics.years, 'year')}{scaled}"
        npv = Figure(money(plan.appraisal.npv, economics.currency), note, plan.appraisal.npv < 0)
    outside = compared("hours_outside_limits", lambda hours: count(hours, "hour"), not outcome.within_limits)
    if words := with_outages_counted(outcome).strip():
        outside = outside._replace(note=f"{words}; {outside.note}")
    if under_control := outcome.hours_under_control:
        control = f"{count(under_control, 'h', 'h')}{' more' * (not outcome.within_limits)} without control"
        outside = outside._replace(note=f"{control}; {outside.note}")
    return [
        npv,
        losses,
        compared("min_vm_pu", "{:.3f} p.u.".format, "min_vm_pu" in violated),
        compared("max_vm_pu", "{:.3f} p.u.".format, "max_vm_pu" in violated),
        outside,
    ]


def strip_html(figures: list[Figure], sentence: str, basis: str, state: str, year: int | None = None) -> str:
    """`state` is fresh, preview or stale. Without figures, the strip keeps its place with dashes.

    The `year` is named over each figure but the NPV, which is of all years.
    """
    titles = {name: title if name == "npv" or not year else f"{title} in {year}" for name, title in TITLES.items()}
    cells = "".join(
        f'<div data-figure="{name}"><small>{title}</small>'
        f'<strong class="{"bad" if shown.is_bad else ""}">{escape(shown.value)}</strong>'
        f"<small>{escape(shown.note)}</small></div>"
        for (name, title), shown in zip(titles.items(), figures or [Figure()] * len(TITLES), strict=True)
    )
    mark = f"<mark>{_MARKS[state]}</mark> " if state in _MARKS and figures else ""
    if state == "preview":
        sentence = f"{sentence} {basis}"
    return (
        f'<div class="plan-strip {state}">'
        f'<p role="status" title="{escape(sentence)}">{mark}{escape(sentence)}</p>'
        f'<div class="figures" title="{escape(basis)}">{cells}</div></div>'
    )
