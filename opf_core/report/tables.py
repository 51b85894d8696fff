"""A result's tables as formatted text, for the pages and the PDF. A row's label is in the first column."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.report import wording
from opf_core.report.causes import hours_or_nothing
from opf_core.report.numbers import NOTHING, count, figure, moment, money, percent, units_of, whole
from opf_core.report.outcomes import outcomes_of
from opf_core.report.wording.causes import CONTROL_NEEDED
from opf_core.report.wording.outages import with_outages_counted
from opf_core.study import Site

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.opf.outcome import Outcome

_FIGURE = rf"[−+-]?\d[\d,.]*( [^,]*)?|{NOTHING}|Never|From \d+|Not in \d+|Not reached|At once"


def comparison(result: StudyResult) -> pd.DataFrame:
    """The baseline and every plan: limits and losses in the result's year, and NPV."""
    npvs = (money(plan.appraisal.npv, result.study.economics.currency) for plan in result.plans)
    return without_empty_columns(figures_of_year(result).assign(NPV=[NOTHING, *npvs]))


def figures_of_year(result: StudyResult) -> pd.DataFrame:
    """The verdict is on the same year as the figures; `wording.later_violations_note` tells of the others."""
    units, year = units_of(result.feeder.network), wording.in_its_year(result)
    table = pd.DataFrame(
        {
            "Plan": outcome.plan.name,
            f"Outside limits{year}": wording.time_outside(result, outcome) if year else _outside(result, outcome),
            CONTROL_NEEDED: hours_or_nothing(outcome.hours_under_control),
            "Lowest voltage": f"{outcome.min_vm_pu:.3f} p.u.",
            "Highest voltage": f"{outcome.max_vm_pu:.3f} p.u.",
            "Highest loading": f"{outcome.max_loading_percent:.1f} %" if outcome.branches else NOTHING,
            "Losses": units.energy(outcome.losses_mwh),
        }
        for outcome in outcomes_of(result)
    )
    return without_empty_columns(table)


def _outside(result: StudyResult, outcome: Outcome) -> str:
    """Beside a column that has the hours under control."""
    return (
        balanced_time_outside(outcome)
        if _is_held_by_control(result, outcome)
        else wording.outside_in_brief(result, outcome)
    )


def _is_held_by_control(result: StudyResult, outcome: Outcome) -> bool:
    return bool(outcome.hours_under_control) and wording.holds_limits(result, outcome)


def benefit_table(result: StudyResult, plan: PlanResult) -> pd.DataFrame:
    """Where the yearly benefit comes from: each cost of operation, without and with the plan."""
    scale, currency = result.baseline.horizon.year_scale, result.study.economics.currency
    titles = {part.name: part.label for part in plan.outcome.costs.parts} | {"total": "Total"}
    rows = []
    for name, title in titles.items():
        before, after = (scale * getattr(outcome.costs, name) for outcome in (result.baseline, plan.outcome))
        if before or after:
            rows.append((title, whole(before), whole(after), whole(before - after)))
    corner = f"Cost of operation{wording.in_its_year(result)}, {currency} a year"
    return pd.DataFrame(rows, columns=[corner, "Baseline", "With the plan", "Saving"])


def violation_table(outcome: Outcome) -> pd.DataFrame:
    """Where, when and by how much limits are violated; the worst first."""
    rows = [
        (
            violation.name,
            wording.LIMIT_IN_WORDS[violation.limit],
            moment(violation.time),
            *wording.violation_figures(violation),
            count(violation.hours, "hour"),
        )
        for violation in outcome.violations
    ]
    return pd.DataFrame(rows, columns=["Where", "What", "Worst at", "Value", "Limit", "Beyond by", "For"])


def site_table(result: StudyResult, outcome: Outcome) -> pd.DataFrame:
    """A plan's sites and generators, and the energy that they move over the horizon."""
    from opf_core.devices import kind_of  # it loads pandapower, which most text does without

    network, hours = result.feeder.network, outcome.horizon.hours
    units = units_of(network)
    rows = []
    for site in outcome.plan.all_of(Site):
        p_mw, curtailed_mw = outcome.p_mw[site.name], outcome.curtailed_mw.get(site.name)
        fed_mwh = hours @ p_mw.clip(lower=0)
        rows.append(
            (
                site.name,
                kind_of(site).label,
                network.bus_name(site.bus),
                wording.site_size(site, units),
                units.energy(fed_mwh),
                NOTHING if curtailed_mw is None else units.energy(hours @ curtailed_mw),
                figure(fed_mwh / site.size.energy_mwh) if site.size.energy_mwh else NOTHING,
            )
        )
    return pd.DataFrame(rows, columns=["Site", "Kind", "Bus", "Size", "Fed in", "Curtailed", "Full cycles"])


def loss_table(result: StudyResult) -> pd.DataFrame:
    units, before = units_of(result.feeder.network), result.baseline.losses_mwh
    return pd.DataFrame(
        {
            "Plan": outcome.plan.name,
            "Losses": units.energy(outcome.losses_mwh),
            "Against baseline": _change(before, outcome.losses_mwh),
            "Highest losses": units.power(outcome.totals["losses_mw"].max()),
            "Highest import": units.power(max(0, outcome.totals["import_mw"].max())),
            "Highest export": units.power(max(0, -outcome.totals["import_mw"].min())),
        }
        for outcome in outcomes_of(result)
    )


def without_empty_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, (table != NOTHING).any()]


def _change(before: float, after: float) -> str:
    share = round(after / before - 1, 3) if before > 0 else 0
    return f"{'+' if share > 0 else ''}{percent(share)}" if share else NOTHING


def balanced_time_outside(outcome: Outcome) -> str:
    """A network that needs control is not said to be outside limits "never"."""
    is_firm = outcome.within_limits and not outcome.hours_under_control
    return "Never" if is_firm else count(outcome.hours_outside_limits, "hour") + with_outages_counted(outcome)


def is_numeric(table: pd.DataFrame, column: str) -> bool:
    """Whether a column holds figures, which are set flush right. The first column never does."""
    return column != table.columns[0] and bool(table[column].astype(str).str.fullmatch(_FIGURE).all())
