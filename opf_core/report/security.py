"""Preventive N-1 in words, tables and a chart."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from opf_core.report import colours
from opf_core.report.charts.kinds import Lines
from opf_core.report.charts.thinning import days_around, over_time
from opf_core.report.numbers import NOTHING, count, moment, money, units_of
from opf_core.report.outcomes import feeder_under, outcomes_of
from opf_core.report.wording import describe_violation, in_its_year
from opf_core.report.wording.limits import violation_figures
from opf_core.report.wording.words import quoted

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.network.model import Network
    from opf_core.opf.outcome import OutageCheck, Outcome, Security

_DAYS_SHOWN = 3


def checked_outcomes(result: StudyResult) -> list[Outcome]:
    return [outcome for outcome in outcomes_of(result) if outcome.security]


def _security(outcome: Outcome) -> Security:
    assert outcome.security
    return outcome.security


def _hours(outcome: Outcome, steps: np.ndarray) -> float:
    return float(outcome.horizon.hours @ steps)


def _yearly_cost(result: StudyResult, outcome: Outcome) -> str:
    return money(_security(outcome).cost * outcome.horizon.year_scale, result.study.economics.currency)


def security_sentence(result: StudyResult, outcome: Outcome) -> str:
    """The verdict with its condition, and the cost; or the outage and the step that no schedule holds."""
    security, units = _security(outcome), units_of(result.feeder.network)
    subject = "The baseline" if outcome is result.baseline else quoted(outcome.plan.name)
    outages, when = count(len(security.outages), "outage"), in_its_year(result)
    if failing := [each.worst for each in security.outages if each.worst]:
        cause = "no schedule was found that holds the limits" if len(outcome.p_mw.columns) else "limits are violated"
        price = f" The charge that it keeps costs {_yearly_cost(result, outcome)} a year." * (security.cost > 0)
        return (
            f"{subject} is not N-1 secure{when}: {cause} after {len(failing):,} of {outages}, for "
            f"{count(_hours(outcome, security.insecure), 'hour')} in all. {describe_violation(failing[0])}{price}"
        )
    acts = any(each.hours_of_action for each in security.outages)
    how = "once supply is restored and its sites or controls have acted" if acts else "by switching alone"
    sentence = f"{subject} holds the limits{when} after {'each of ' * (len(security.outages) > 1)}{outages}, {how}."
    if len(security.charge_mwh.columns):
        kept = [
            f"{units.energy_need(most_mwh)} of {noun}"
            for table, noun in ((security.charge_mwh, "charge"), (security.headroom_mwh, "headroom"))
            if (most_mwh := table.sum(axis=1).max())
        ]
        needs = f"Its batteries keep up to {' and '.join(kept)}" if kept else "Its batteries give reactive power"
        hours = _hours(outcome, security.unsecured_insecure)
        against = (
            f"which costs {_yearly_cost(result, outcome)} a year against the unsecured schedule; that one would be "
            f"insecure for {count(hours, 'hour')}"
        )
        sentence += f" {needs} for that, {against if hours else 'which costs nothing, as they have it anyway'}."
    return " ".join(filter(None, (sentence, left_off_sentence(outcome))))


def left_off_sentence(outcome: Outcome) -> str:
    if not (cutting := sum(bool(each.buses_left_off) for each in _security(outcome).outages)):
        return ""
    return f"After {count(cutting, 'outage')}, some buses stay without supply, which no schedule changes."


def security_figures(result: StudyResult, outcome: Outcome) -> tuple[tuple[str, str, str], ...]:
    security, units = _security(outcome), units_of(result.feeder.network)
    held = sum(each.worst is None for each in security.outages)
    before = f"Unsecured: {count(_hours(outcome, security.unsecured_insecure), 'hour')}"
    headroom = f"Headroom: {units.energy_need(security.headroom_mwh.sum(axis=1).max())}"
    return (
        (
            "Outages held",
            f"{held:,} of {len(security.outages):,}",
            f"Each for {count(security.duration_hours, 'hour')}",
        ),
        ("Insecure", count(_hours(outcome, security.insecure), "hour"), before),
        ("Most charge kept", units.energy_need(security.charge_mwh.sum(axis=1).max()), headroom),
        ("Cost of security", _yearly_cost(result, outcome), "A year, against the unsecured schedule"),
    )


def security_note(result: StudyResult, outcome: Outcome) -> str:
    return (
        f"Each outage may begin at any step and lasts {count(_security(outcome).duration_hours, 'hour')}. Switching "
        "and the sites' answer are taken to be instant; batteries, PV, generators, flexible demand, taps and shunts "
        "act as far as the plan and its controls allow, and no load is shed. The cost is that of keeping ready, and "
        "is part of the NPV. Protection, short circuits and a second outage are not checked."
    )


def comparison_table(result: StudyResult) -> pd.DataFrame:
    def row(outcome: Outcome) -> dict[str, str]:
        security = _security(outcome)
        return {
            "Plan": outcome.plan.name,
            "Outages held": f"{sum(each.worst is None for each in security.outages):,} of {len(security.outages):,}",
            "Insecure": count(_hours(outcome, security.insecure), "hour"),
            "If unsecured": count(_hours(outcome, security.unsecured_insecure), "hour"),
            "Cost of security a year": _yearly_cost(result, outcome),
        }

    return pd.DataFrame(map(row, checked_outcomes(result)))


def outages_table(result: StudyResult, outcome: Outcome) -> pd.DataFrame:
    """The worst first."""
    network = feeder_under(result, outcome).network
    units = units_of(result.feeder.network)

    def row(check: OutageCheck) -> dict[str, str]:
        kept_mwh = max(check.charge_mwh, check.headroom_mwh)
        return {
            "Outage": network.name_of(check.outage),
            "Switching": _switching(network, check) or NOTHING,
            "Left off": count(len(check.buses_left_off), "bus", "buses") if check.buses_left_off else NOTHING,
            "Needs action": count(check.hours_of_action, "hour") if check.hours_of_action else NOTHING,
            "From batteries": f"{units.need(check.battery_mw)} / {units.energy_need(kept_mwh)}"
            if kept_mwh
            else NOTHING,
            "Limits": _verdict(network, check),
        }

    return pd.DataFrame(map(row, _security(outcome).outages))


def _switching(network: Network, check: OutageCheck) -> str:
    parts = (
        f"{verb} {network.names_of(each)}" for verb, each in (("open", check.opened), ("close", check.closed)) if each
    )
    text = "; ".join(parts)
    return text[:1].upper() + text[1:]


def _verdict(network: Network, check: OutageCheck) -> str:
    if (worst := check.worst) is None:
        return "Hold"
    place = network.name_of(worst.element) if worst.element else "The external grid"
    what = "The voltage collapses" if worst.is_collapse else f"{place} at {violation_figures(worst)[0]}"
    return f"{what} on {moment(worst.time)}"


def reserve_chart(result: StudyResult, outcome: Outcome) -> Lines | None:
    """The batteries that keep anything, together, on the days around the greatest need."""
    security, horizon, units = _security(outcome), outcome.horizon, units_of(result.feeder.network)
    charge_mwh, headroom_mwh = (each.sum(axis=1).to_numpy() for each in (security.charge_mwh, security.headroom_mwh))
    if not (charge_mwh.any() or headroom_mwh.any()):
        return None
    sites = [site for site in outcome.plan.battery if site.name in security.charge_mwh]
    names, steps = (
        [site.name for site in sites],
        days_around(horizon, int((charge_mwh + headroom_mwh).argmax()), _DAYS_SHOWN),
    )
    empty_mwh, full_mwh = np.sum(
        [(site.min_soc * site.energy_mwh, site.max_soc * site.energy_mwh) for site in sites], axis=0
    )
    series = [
        ("Unsecured", security.unsecured_soc_mwh[names].sum(axis=1).to_numpy(), colours.BASELINE_COLOUR, False),
        ("Secured", outcome.soc_mwh[names].sum(axis=1).to_numpy(), colours.SERIES_COLOURS[0], False),
        *[("Least to keep", empty_mwh + charge_mwh, colours.LIMIT, True)] * bool(charge_mwh.any()),
        *[("Most to keep", full_mwh - headroom_mwh, colours.SERIES_COLOURS[1], True)] * bool(headroom_mwh.any()),
    ]
    lines = tuple(
        replace(over_time(name, units.factor * mwh, colour, horizon, steps, at_end=True), dashed=is_bound)
        for name, mwh, colour, is_bound in series
    )
    return Lines(
        title=f"Charge kept for outages by {quoted(outcome.plan.name)}",
        quantity="Stored energy",
        unit=units.energy_unit,
        note="On the days around the greatest need." + " The batteries are added up." * (len(sites) > 1),
        lines=lines,
        shows_zero=True,
    )


def security_entry(outcome: Outcome) -> dict[str, Any]:
    security = _security(outcome)
    return {
        "is_secure": security.is_secure,
        "duration_hours": security.duration_hours,
        "outages": len(security.outages),
        "outages_not_held": [str(each.outage) for each in security.outages if each.worst],
        "outages_with_buses_left_off": [str(each.outage) for each in security.outages if each.buses_left_off],
        "insecure_hours": _hours(outcome, security.insecure),
        "unsecured_insecure_hours": _hours(outcome, security.unsecured_insecure),
        "hours_outside_limits_when_intact": outcome.hours_outside_limits_when_intact,
        "cost": security.cost,
        "cost_per_year": security.cost * outcome.horizon.year_scale,
    }


def outages_file(result: StudyResult) -> pd.DataFrame:
    """A row for each plan and outage."""

    def row(outcome: Outcome, check: OutageCheck) -> dict[str, Any]:
        worst = check.worst
        return {
            "plan": outcome.plan.name,
            "outage": str(check.outage),
            "name": feeder_under(result, outcome).network.name_of(check.outage),
            "opened": "; ".join(map(str, check.opened)),
            "closed": "; ".join(map(str, check.closed)),
            "buses_left_off": " ".join(map(str, check.buses_left_off)),
            "hours_of_action": check.hours_of_action,
            "battery_mw": check.battery_mw,
            "charge_mwh": check.charge_mwh,
            "headroom_mwh": check.headroom_mwh,
            "hours_outside_limits": check.hours_outside_limits,
            "limit": worst and worst.limit,
            "element": worst and worst.element and str(worst.element),
            "time": worst and worst.time.isoformat(),
            "value": worst and worst.value,
            "bound": worst and worst.bound,
        }

    return pd.DataFrame(row(each, check) for each in checked_outcomes(result) for check in _security(each).outages)
