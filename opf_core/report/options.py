"""The comparison of the options in words, tables and a chart."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from opf_core.network.model import Element, Network
from opf_core.report import colours
from opf_core.report.charts.kinds import Bar, Bars
from opf_core.report.numbers import NOTHING, count, money, units_of
from opf_core.report.wording.alternatives import cost_in_words
from opf_core.report.wording.causes import only_under_control, time_under_control
from opf_core.report.wording.limits import violation_figures
from opf_core.report.wording.plans import measures_in_brief
from opf_core.report.wording.words import LIMIT_IN_WORDS, listed, quoted, site_size
from opf_core.study import Equipment, Measure, Plan
from opf_core.study.flex_contract import FlexContract
from opf_core.works import works_kind_of

if TYPE_CHECKING:
    from opf_core.analyses.options import Breach, Option, OptionsResult
    from opf_core.series.horizon import Horizon

_SCALES = ((1e6, "million "), (1e3, "thousand "), (1.0, ""))
_DEAREST_DRAWN = 5.0  # times the reference: a longer bar would flatten all others


def options_sentence(found: OptionsResult, currency: str) -> str:
    best, reference, until = found.cheapest, found.reference, f"up to {found.calendar_years[-1]}{_in_scenario(found)}"
    if found.baseline_breach is None:
        return f"No option is needed: the network holds its limits as it is, {until}."
    if best is None:
        longest = found.ranked[0]
        lasts = longest.plan and longest.gives_out and longest.gives_out.calendar_year
        helps = f" {quoted(longest.label)} lasts longest, up to {lasts - 1}." if lasts else ""
        return f"No option was found that holds the limits {until}, even with cables and transformers.{helps}"
    cost = cost_in_words(best, currency)
    until += ", and does so" * bool(best.under_control) + only_under_control(best.under_control)
    if best is reference:
        return f"Reinforcing when needed is the cheapest way found to hold the limits {until}, {cost}."
    name = quoted(best.label) + ", with cables or transformers," * bool(best.plan and best.plan.measure)
    against = "no cables or transformers were found that do"
    if reference and reference.holds_limits:
        against = f"reinforcing when needed does so {cost_in_words(reference, currency)}"
    return f"{name} is the cheapest way found to hold the limits {until}, {cost}; {against}."


def _in_scenario(found: OptionsResult) -> str:
    return f" in the scenario {quoted(found.scenario)}" if found.scenario else ""


def need_sentence(found: OptionsResult) -> str:
    """What the options are for."""
    breach = found.baseline_breach
    return f"With nothing built, {breach_in_words(breach)}" if breach else ""


def breach_in_words(breach: Breach) -> str:
    """The rest of a sentence, with its full stop."""
    if (worst := breach.worst) is None:
        return f"in {breach.calendar_year} the network cannot carry the power."
    value, bound, _ = violation_figures(worst)
    place = worst.name if worst.element else "the external grid"
    words = LIMIT_IN_WORDS[worst.limit].lower()
    return f"in {breach.calendar_year} {place} has {value} against a limit of {bound} ({words}). {breach.cause}".strip()


def ranking_table(found: OptionsResult, currency: str) -> pd.DataFrame:
    """The options that have a plan."""
    reference = found.reference if found.reference and found.reference.holds_limits else None
    rows = []
    for option in (option for option in found.ranked if option.plan):
        cost, saving = option.present_cost or 0.0, NOTHING
        if reference and option.holds_limits and option is not reference:
            saving = money((reference.present_cost or 0.0) - cost, currency)
        figures = (money(option.capital or 0.0, currency), money(cost, currency), saving)
        rows.append((option.label, _years_held(found, option), *figures))
    return pd.DataFrame(rows, columns=["Option", "Holds the limits", "Capital", "Present cost", "Saves on reinforcing"])


def _years_held(found: OptionsResult, option: Option) -> str:
    if option.gives_out is None:
        control = option.under_control and time_under_control(option.under_control)
        return f"In all years, under control ({control})" if control else "In all years"
    year, first = option.gives_out.calendar_year, found.baseline_breach and found.baseline_breach.calendar_year
    if not option.holds_limits:
        return f"Only up to {year - 1}" if year != first else "No"
    return f"Up to {year - 1}, then with cables" if year != first else "Only with cables"


def option_in_words(network: Network, found: OptionsResult, option: Option, currency: str) -> str:
    """What its plan builds in which year, what that rests on, and where it gives out."""
    assert option.plan
    years = []
    for year, part in option.plan.purchases(found.calendar_years[0]).items():
        things = [item_in_words(network, each, currency) for each in part.builds if not isinstance(each, Measure)]
        things += [_measures_in_words(network, part)] if part.measure else []
        years += [f"{year}: {listed(things).removesuffix('.')}."] if things else []
    alone = "Alone it falls short" if option.holds_limits else "It falls short"
    short = f"{alone}: {breach_in_words(option.gives_out)}" if option.gives_out else ""
    control = f"It holds the limits{only_under_control(option.under_control)}." * bool(option.under_control)
    return " ".join(filter(None, (*years, short, control * option.holds_limits, option.condition)))


def _measures_in_words(network: Network, plan: Plan) -> str:
    places = network.names_of(tuple(Element(*each.place) for each in plan.measure))
    return f"{measures_in_brief(network, plan)} ({places})"


def item_in_words(network: Network, item: Any, currency: str) -> str:
    if not isinstance(item, Equipment):
        return works_kind_of(item).words(network, item)
    size = site_size(item, units_of(network))
    if isinstance(item, FlexContract):
        size += (
            f" less {item.direction}, at {money(item.availability_fee_per_kw_year, currency)} a kW and year and "
            f"{money(item.price_per_call, currency)} a call, for at most {count(item.most_calls_per_year, 'call')} a "
            f"year of {count(item.longest_call_hours, 'hour')}" + f", up to {item.last_year}" * bool(item.last_year)
        )
    return f"{item.name} ({size})"


def why_not(option: Option) -> str:
    """For an option without a plan."""
    if option.why_not or option.gives_out is None:
        return option.why_not or "It is not needed beside the cables and transformers that it would take."
    return f"With the best that was found, {breach_in_words(option.gives_out)}"


def details(network: Network, found: OptionsResult, currency: str) -> dict[str, str]:
    """By label, what each option builds."""
    return {each.label: option_in_words(network, found, each, currency) for each in found.ranked if each.plan}


def reasons(found: OptionsResult) -> dict[str, str]:
    """By label, why each of the others cannot help."""
    return {option.label: why_not(option) for option in found.ranked if not option.plan}


def cost_chart(found: OptionsResult, currency: str) -> Bars | None:
    holding = [option for option in found.ranked if option.holds_limits]
    costs = np.array([option.present_cost for option in holding], dtype=float)
    is_reference = np.array([option is found.reference for option in holding])
    if len(holding) < 2:
        return None
    yardstick = max(np.abs(costs[is_reference]).sum(), np.median(np.abs(costs)))
    is_drawn = costs <= _DEAREST_DRAWN * yardstick
    size, prefix = next((each for each in _SCALES if np.abs(costs[is_drawn]).max() >= 2 * each[0]), _SCALES[-1])
    groups = (("Options", ~is_reference, colours.ACCENT), ("The reference", is_reference, colours.BASELINE_COLOUR))
    left_out = [option.label for option, drawn in zip(holding, is_drawn, strict=True) if not drawn]
    return Bars(
        title="What it costs to hold the limits",
        quantity="Present cost",
        unit=prefix + currency,
        note="Below zero, the losses saved are worth more than the option costs. " * bool((costs < 0).any())
        + f"Too dear to draw: {listed(left_out or [''])}." * bool(left_out),
        categories=tuple(option.label for option, drawn in zip(holding, is_drawn, strict=True) if drawn),
        bars=tuple(
            Bar(name, np.where(own, costs / size, 0.0)[is_drawn], colour) for name, own, colour in groups if own.any()
        ),
        share_rows=True,
    )


def options_note(found: OptionsResult, horizon: Horizon) -> str:
    steps = "every step of every year"
    if not horizon.is_whole_year:
        steps = f"the horizon's {count(horizon.total_hours / 24, 'day')} of each year, and no others"
    return (
        "The present cost is the plan's NPV against the baseline with its sign turned: capital, O&M, fees and losses, "
        f"less the residual value, and without deferral. Limits are checked by AC power flows at {steps}"
        f"{_in_scenario(found)}{', also after each listed outage' * found.requires_n_minus_1}. Kinds are not mixed, "
        "and a cheaper place or size may exist. Other scenarios, single phases, "
        f"{'outages, ' * (not found.requires_n_minus_1)}protection and fault levels are not checked."
    )


def option_rows(network: Network, found: OptionsResult, currency: str) -> pd.DataFrame:
    """For options.csv, in the order of their rank."""
    rows = [
        _figures(found, option)
        | {"words": option_in_words(network, found, option, currency) if option.plan else why_not(option)}
        for option in found.ranked
    ]
    columns = ["kind", "label", "holds_limits", "holds_alone_until", "present_cost", "capital", "words"]
    return pd.DataFrame(rows, columns=columns).astype({"holds_alone_until": "Int64"})


def _figures(found: OptionsResult, option: Option) -> dict[str, Any]:
    until = option.gives_out.calendar_year - 1 if option.gives_out else found.calendar_years[-1]
    helps = option.plan and found.baseline_breach and until >= found.baseline_breach.calendar_year
    return {
        "kind": option.kind,
        "label": option.label,
        "holds_limits": option.holds_limits,
        "holds_alone_until": until if helps else None,
        "present_cost": option.present_cost,
        "capital": option.capital,
    }


def options_entry(found: OptionsResult) -> dict[str, Any]:
    """For summary.json. Each plan has the keys of a [[plan]] in the study file."""
    ranked = [
        _figures(found, option)
        | {
            "plan": option.plan and option.plan.model_dump(mode="json", exclude_defaults=True),
            "under_control": option.under_control and option.under_control._asdict(),
            "why_not": None if option.plan else why_not(option),
        }
        for option in found.ranked
    ]
    first = found.baseline_breach and found.baseline_breach.calendar_year
    return {"scenario": found.scenario, "baseline_violates_from": first, "ranked": ranked}
