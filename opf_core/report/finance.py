"""The investment case, as sentences and tables of plain text."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import pandas as pd

from opf_core.analyses import sensitivity
from opf_core.economics.cash_flows import discount_factors
from opf_core.economics.streams import STREAMS
from opf_core.report import wording
from opf_core.report.numbers import NOTHING, count, distinct, figure, money, percent, whole
from opf_core.report.outcomes import builds
from opf_core.report.prices import currency_caveat, grid_price_caveat
from opf_core.report.tables import without_empty_columns

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult

COST_TITLES = {
    "capital": "Capital",
    "grant": "Grant",
    "om": "O&M",
    "replacement": "Replacement",
    "residual": "Residual value",
    "tax": "Tax",
}
FLOW_TITLES = {
    **STREAMS,
    "benefit": "Benefit",
    **COST_TITLES,
    "net": "Net",
    "discounted": "Discounted",
    "cumulative_discounted": "Cumulative",
}
STREAMS_NOTE = (
    "Present values against the baseline. The streams add up to the benefit, and with the rest to the NPV. Losses "
    "count at the price of their hour, so moving them to cheap hours is a gain."
)
CASH_FLOW_NOTE = "Each flow comes at the end of its year, so a purchase stands in the year before it serves."
INDICATORS_NOTE = (
    "A levelised cost is what a MWh discharged or generated costs over the years appraised. At the break-even battery "
    "price the whole plan's NPV is zero. To see what its batteries add, keep a copy of the plan without them."
)


def holds_limits(result: StudyResult, plan: PlanResult) -> str:
    """For a column "Holds limits", which is on all years."""
    result, outcome = result.in_first_year, wording.in_first_year(result, plan.outcome)
    if not wording.holds_limits(result, outcome):
        return "Not on every phase" if outcome.within_limits else "No"
    years = wording.years_held(result, outcome).strip()
    if control := wording.control_in_brief(result, outcome):
        return f"{years} under control, {control}".strip().capitalize()
    return years.capitalize() or "Yes"


def npv_table(result: StudyResult) -> pd.DataFrame:
    """In the order of `wording.ranked`."""
    currency = result.study.economics.currency
    return without_empty_columns(
        pd.DataFrame(
            {
                "Plan": plan.name,
                "Holds limits": holds_limits(result, plan),
                "Capital": money(plan.appraisal.capital, currency),
                **_yearly_benefit(result, plan),
                "NPV": money(plan.appraisal.npv, currency),
                "IRR": NOTHING if plan.appraisal.irr is None else percent(plan.appraisal.irr),
                "Discounted payback": _payback(plan, plan.appraisal.discounted_payback_years),
            }
            for plan in wording.ranked(result)
        )
    )


def _yearly_benefit(result: StudyResult, plan: PlanResult) -> dict[str, str]:
    """Where years differ, the first one's benefit would say little beside a verdict on all."""
    currency = result.study.economics.currency
    if not wording.differs_by_year(result):
        return {f"Benefit, {result.calendar_year}": money(plan.appraisal.yearly_benefit, currency)}
    flows = plan.appraisal.cash_flows.iloc[1:]
    return {"Mean benefit a year": money((flows["benefit"] - flows["deferral"]).mean(), currency)}


def _payback(plan: PlanResult, years: float | None) -> str:
    if not plan.appraisal.capital:
        return NOTHING
    return "Not reached" if years is None else count(round(years, 1), "year") if years else "At once"


def present_values(result: StudyResult, plan: PlanResult) -> pd.Series:
    """Of each stream, the benefit, each cost, and last the net flow, whose present value is the NPV."""
    flows = plan.appraisal.cash_flows[[*STREAMS, "benefit", *COST_TITLES, "net"]]
    return flows.mul(discount_factors(result.study.economics), axis=0).sum()


def streams_table(result: StudyResult) -> pd.DataFrame:
    """What each plan's NPV is made of, with a column for each plan."""
    titles = FLOW_TITLES | {"benefit": "Benefit in all", "net": "NPV"}
    cells = [present_values(result, plan).rename(titles).map(_whole_or_nothing) for plan in _built(result)]
    return _by_plan(result, f"Present value, {result.study.economics.currency}", cells)


def indicators_table(result: StudyResult) -> pd.DataFrame:
    """The further figures that a finance review asks for, with a column for each plan."""
    currency = result.study.economics.currency

    def per_mwh(cost: float | None) -> str:
        return NOTHING if cost is None else f"{money(cost, currency)}/MWh"

    def column(plan: PlanResult) -> pd.Series:
        appraisal = plan.appraisal
        year, share = wording.violation_year(result, plan.outcome), appraisal.break_even_battery_price_share
        no_break_even = "Not reached" if plan.plan.battery else NOTHING
        carried = " (with the PV's earnings)" if plan.plan.pv else ""
        deferred = money(appraisal.deferral_value, currency) if appraisal.deferral_value else NOTHING
        return pd.Series(
            {
                "First violates a limit in": str(result.calendar_year_of(year))
                if year
                else wording.outside_in_brief(result, plan.outcome),
                "Reinforcement deferred": deferred,
                "O&M a year": money(abs(appraisal.yearly_om), currency),
                "Payback, not discounted": _payback(plan, appraisal.payback_years),
                "Levelised cost of storage": per_mwh(appraisal.lcos_per_mwh),
                "Levelised cost of PV": per_mwh(appraisal.lcoe_per_mwh),
                "Break-even battery price": f"{percent(share)} of the study's{carried}" if share else no_break_even,
                "Batteries add to the NPV below": _own_break_even(result, plan),
            }
        )

    return _by_plan(result, "Figure", [column(plan) for plan in _built(result)])


def _own_break_even(result: StudyResult, plan: PlanResult) -> str:
    """Against the plan that is the same but for its batteries, if the study has one."""
    built = plan.plan
    without = (each for each in _built(result) if each.plan == built.replace(name=each.name, battery=()))
    if not built.battery or (twin := next(without, None)) is None:
        return NOTHING
    share = sensitivity.tie_battery_price_share(result, plan, twin)
    return "Not reached" if share is None else f"{percent(share)} of the study's price"


def _built(result: StudyResult) -> list[PlanResult]:
    return [plan for plan in wording.ranked(result) if builds(plan.plan)]


def _by_plan(result: StudyResult, corner: str, columns: list[pd.Series]) -> pd.DataFrame:
    table = pd.concat(columns, axis=1)
    table = table[(table != NOTHING).any(axis=1)].reset_index()
    return table.set_axis(list(distinct([corner, *(plan.name for plan in _built(result))])), axis=1)


def _whole_or_nothing(value: float) -> str:
    return whole(value) if round(value) else NOTHING


def cash_flow_table(result: StudyResult, plan: PlanResult) -> pd.DataFrame:
    """In whole units of the currency, so that rows add up. Each flow comes at the end of its calendar year."""
    flows = plan.appraisal.cash_flows[[item for item in FLOW_TITLES if item not in STREAMS or item == "deferral"]]
    flows = flows.assign(benefit=flows["benefit"] - flows["deferral"])  # it is capital, and has a column of its own
    table = flows.rename(columns=FLOW_TITLES).map(_whole_or_nothing)
    table.insert(0, "Year", [str(result.calendar_year_of(year)) for year in flows.index])
    return without_empty_columns(table.reset_index(drop=True))


def cable_sentences(result: StudyResult) -> list[str]:
    """Why not just lay a cable? The best plan with a battery against the best of grid measures alone."""
    result = result.in_first_year
    pair = _battery_and_cable(result)
    if pair is None:
        return []
    (battery, cable), economics = pair, result.study.economics
    lead, share = battery.appraisal.npv - cable.appraisal.npv, sensitivity.tie_battery_price_share(result, *pair)
    winner, loser = pair if lead > 0 else (cable, battery)
    sentences = [f"“{winner.name}” is worth {money(abs(lead), economics.currency)} more than “{loser.name}”."]
    if share is None:
        sentences.append("That holds even if batteries cost nothing.")
    else:
        per_kwh = f"{figure(share * economics.battery_cost_per_kwh)} {economics.currency}/kWh"
        sentences.append(
            f"“{battery.name}” wins {'up to' if lead > 0 else 'below'} a battery price of {per_kwh}, which is "
            f"{percent(share)} of the study's, with the price per kW in proportion."
        )
    for plan in pair:
        if (year := plan.appraisal.first_breach_year) is not None:
            sentences.append(f"With “{plan.name}” a limit is first violated in {result.calendar_year_of(year)}.")
    return sentences


def _battery_and_cable(result: StudyResult) -> tuple[PlanResult, PlanResult] | None:
    holding = [(plan, plan.plan) for plan in _built(result) if wording.holds_limits(result, plan.outcome)]
    battery = next((plan for plan, built in holding if built.battery), None)
    cable = next(
        (plan for plan, built in holding if built.measure and not (built.sites or built.generator or built.works)), None
    )
    return (battery, cable) if battery and cable else None


def caveats(result: StudyResult) -> list[str]:
    """What the money rests on."""
    economics, plans = result.study.economics, _built(result)
    found = []
    if any(plan.plan.battery for plan in plans):
        rate = economics.capture_rate
        counted = (
            "All of the arbitrage is counted; lower the capture rate to allow for forecast errors."
            if rate == 1
            else f"The capture rate counts {percent(rate)} of the arbitrage."
        )
        found.append(f"Operation assumes perfect foresight of prices, which no operator has. {counted}")
    prices_grid = any(plan.plan.measure or plan.plan.works or plan.appraisal.deferral_value for plan in plans)
    found += filter(None, [grid_price_caveat(result.study) if prices_grid else "", currency_caveat(result.study)])
    for note in dict.fromkeys(note for plan in plans for note in plan.appraisal.notes):
        names = [f"“{plan.name}”" for plan in plans if note in plan.appraisal.notes]
        found.append(note if len(names) == len(plans) else f"{wording.listed(names)}: {note}")
    return found


def finance_entry(result: StudyResult) -> dict[str, Any]:
    """The ranking and the sensitivities, for summary.json."""
    result = result.in_first_year
    best, pair = wording.recommended(result), _battery_and_cable(result)
    by_price, by_rate = sensitivity.npv_by_battery_price(result), sensitivity.npv_by_discount_rate(result)
    return {
        "ranking": [plan.name for plan in wording.ranked(result)],
        "recommended": best and best.name,
        "caveats": caveats(result),
        "battery_against_cable": pair
        and {
            "battery": pair[0].name,
            "cable": pair[1].name,
            "tie_battery_price_share": sensitivity.tie_battery_price_share(result, *pair),
        },
        "tornado": {plan.name: list(map(asdict, sensitivity.swings(result, plan))) for plan in _built(result)},
        "npv_by_battery_price": {"share": by_price.index.tolist(), "npv": by_price.to_dict("list")},
        "npv_by_discount_rate": {"rate": by_rate.index.tolist(), "npv": by_rate.to_dict("list")},
    }
