"""Siting answers as tables of text."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.devices import kind_of
from opf_core.economics.appraisal import capital_of
from opf_core.report import wording
from opf_core.report.numbers import NOTHING, count, figure, money, percent, units_of
from opf_core.report.siting.objective import appraisal_of, method_title, score_in_words, siting_of
from opf_core.study import Battery

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.analyses.siting.answer import Answer, NewSites

_GAP = "Yearly gap to the best"
RUNNERS_UP_NOTE = (
    "For when the best bus has no room. Changes are against the answer, from the AC power flow of the days that the "
    "search used. The gap is how much worse than the answer a runner-up does in "
    "the objective; where it is negative, the runner-up does worse on the limits, which come first."
)
METHODS_NOTE = (
    "Each method's plan is operated over the full horizon, replayed in the same AC power flow and valued by the same "
    "economics. The best stands first: limits decide, and then the objective. The gap is how much worse than the best "
    "a plan does in the objective, judged by the years searched; it is negative where later years or the limits decide."
)
SCENARIOS_NOTE = (
    "The same sites, operated in each scenario over the whole horizon and replayed in AC. Each NPV is against the "
    "baseline in that scenario, with later years scaled from the first."
)


def with_runners_up(result: StudyResult) -> Answer | None:
    """The best answer whose method names runners-up."""
    return next((answer for answer in result.answers if answer.proposal.runners_up), None)


def sites_table(result: StudyResult, answer: Answer) -> pd.DataFrame:
    """The new sites."""
    network, economics = result.feeder.network, result.study.economics
    units = units_of(network)
    rows = [
        (
            site.name,
            network.bus_name(site.bus),
            units.power(site.power_mw),
            units.energy(site.energy_mwh) if isinstance(site, Battery) else NOTHING,
            f"{figure(site.energy_mwh / site.power_mw, 2)} h" if isinstance(site, Battery) else NOTHING,
            money(capital_of(site, economics), economics.currency),
        )
        for site in answer.proposal.sites
    ]
    table = pd.DataFrame(rows, columns=["Site", "Bus", "Power", "Energy", "Duration", "Capital"])
    if any(site.build_year for site in answer.proposal.sites):
        table["Build year"] = [str(site.build_year or result.feeder.first_year) for site in answer.proposal.sites]
    return table.drop(columns=["Energy", "Duration"]) if (table["Energy"] == NOTHING).all() else table


def scenarios_table(result: StudyResult, answer: Answer) -> pd.DataFrame:
    """The answer in each scenario; empty where there are none."""
    currency, given = result.study.economics.currency, {each.name: each for each in siting_of(result).scenario}

    def factors(name: str) -> str:
        return " / ".join(f"{getattr(given[name], f'{of}_factor'):g}" for of in ("load", "generation", "price"))

    return pd.DataFrame(
        {
            "Scenario": each.name,
            "Weight": percent(each.weight),
            **({"Load / generation / price": factors(each.name)} if given else {}),
            "NPV": money(each.npv, currency),
            "Outside limits": _hours_or_never(each.hours_outside_limits, each.hours_under_control),
            "Baseline outside": _hours_or_never(each.baseline_hours_outside_limits),
            "Voltage (p.u.)": f"{each.min_vm_pu:.3f} to {each.max_vm_pu:.3f}",
        }
        for each in answer.scenarios
    )


def _hours_or_never(hours: float, under_control: float | None = None) -> str:
    if under_control and not hours:
        return f"{count(under_control, 'h', 'h')} without control"
    return count(hours, "hour") if hours else "Never"


def runners_up_table(result: StudyResult, answer: Answer) -> pd.DataFrame:
    units, currency = units_of(result.feeder.network), result.study.economics.currency
    rows = [
        (
            _sites_in_brief(result, other.sites),
            "Yes" if other.within_limits else "No",
            _signed(money(other.npv_against_answer, currency)),
            _signed(units.energy(other.losses_against_answer_mwh)),
            score_in_words(result, other.behind_per_year),
        )
        for other in answer.proposal.runners_up
    ]
    holds = "Holds on those days" if answer.is_over_years else "Holds in year 1"
    return pd.DataFrame(rows, columns=["Runner-up", holds, "Change in NPV", "Change in yearly losses", _GAP])


def _signed(amount: str) -> str:
    return amount if amount.startswith(("−", "0 ")) else f"+{amount}"


def methods_table(result: StudyResult) -> pd.DataFrame:
    """The answers of all methods that were run, side by side."""
    units, currency = units_of(result.feeder.network), result.study.economics.currency
    holding = [answer for answer in result.answers if answer.holds_limits] or result.answers
    best = holding[0].score_per_year if holding else 0.0
    rows = [
        (
            method_title(answer),
            _sites_in_brief(result, answer.proposal.sites),
            _outside_limits(result, answer),
            money(appraisal_of(result, answer).npv if answer.expected_npv is None else answer.expected_npv, currency),
            units.energy(sum(each.weight * each.losses_mwh for each in answer.scenarios) or answer.outcome.losses_mwh),
            score_in_words(result, answer.score_per_year - best) if answer in holding else NOTHING,
            f"{figure(answer.seconds, 2)} s",
        )
        for answer in result.answers
    ]
    figures = ["Outside limits", _of_whole_plan(result, "NPV"), "Losses"]
    if siting_of(result).scenario_count:
        figures = ["Outside limits at worst", _of_whole_plan(result, "Expected NPV"), "Expected losses"]
    return pd.DataFrame(rows, columns=["Method", "Sites", *figures, _GAP, "Time"])


def _outside_limits(result: StudyResult, answer: Answer) -> str:
    if answer.scenarios and answer.hours_outside_limits:
        return count(answer.hours_outside_limits, "hour")
    under_control = max((each.hours_under_control or 0.0 for each in answer.scenarios), default=0.0)
    if under_control or (answer.scenarios and not answer.outcome.within_limits):
        return _hours_or_never(0.0, under_control)  # in a scenario; the remarks tell of the study's own series
    return wording.outside_in_brief(result, answer.outcome)


def _of_whole_plan(result: StudyResult, heading: str) -> str:
    """The base plan's value is in the figure, though only the new sites are listed beside it."""
    return f"{heading} with base plan" if siting_of(result).base_plan else heading


def _sites_in_brief(result: StudyResult, sites: NewSites) -> str:
    network, units = result.feeder.network, units_of(result.feeder.network)
    parts = (
        f"{kind_of(site).label} {wording.site_size(site, units)} at {network.bus_name(site.bus)}"
        + f" for {site.build_year}" * bool(site.build_year)
        for site in sites
    )
    base = siting_of(result).base_plan
    return "; ".join(parts) or (f"Nothing added to “{base}”" if base else "Build nothing")
