"""Cash flows."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report import colours
from opf_core.report.charts.kinds import Bar, Bars, Line, Lines, Stacks
from opf_core.report.finance import FLOW_TITLES, present_values
from opf_core.report.outcomes import builds
from opf_core.report.wording import violation_year

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult

_COLOUR_OF_FLOW = {
    "capital": colours.COST,
    "grant": "#b5cf6b",
    "pv_energy": "#f0e442",
    "arbitrage": colours.GAIN,
    "losses": "#7fcb9b",
    "curtailment": "#cc79a7",
    "peak": "#56b4e9",
    "flexibility": "#0072b2",
    "outages": "#d98cb3",
    "deferral": "#5e4fa2",
    "other": "#a6761d",
    "om": "#e9b44c",
    "replacement": "#8c4a6b",
    "residual": "#94c4e4",
    "tax": colours.BASELINE_COLOUR,
}


def cash_flows(result: StudyResult, plan: PlanResult) -> Stacks:
    flows = plan.appraisal.cash_flows
    size, unit = money_unit(result, flows.abs().to_numpy().max())
    flows, years = flows / size, flows.index.to_numpy() + result.calendar_year_of(0)
    return Stacks(
        title=f"Cash flow by year: {plan.name}",
        quantity="Cash flow",
        unit=unit,
        note="Against the baseline, at each year's end. The columns are not discounted; the line ends at the NPV.",
        x=years,
        x_title="Year",
        bars=tuple(
            Bar(FLOW_TITLES[flow], flows[flow].to_numpy(), colour)
            for flow, colour in _COLOUR_OF_FLOW.items()
            if (size * flows[flow]).round().any()
        ),
        lines=(
            Line("Cumulative, discounted", years, flows["cumulative_discounted"].to_numpy(), colours.series_colour(0)),
        ),
    )


def npv_parts(result: StudyResult, plan: PlanResult) -> Bars:
    """The present value of each stream and each cost, and their sum."""
    values = present_values(result, plan).drop("benefit")
    values = values[(values.round() != 0) | (values.index == "net")]
    size, unit = money_unit(result, values.abs().max())
    parts, is_sum = values.to_numpy() / size, values.index == "net"
    return Bars(
        title=f"What the NPV is made of: {plan.name}",
        quantity="Present value",
        unit=unit,
        categories=tuple("NPV" if item == "net" else FLOW_TITLES[item] for item in values.index),
        bars=(
            Bar("Gains", parts.clip(min=0) * ~is_sum, colours.GAIN),
            Bar("Costs", parts.clip(max=0) * ~is_sum, colours.COST),
            Bar("Their sum", parts * is_sum, colours.series_colour(0)),
        ),
        share_rows=True,
    )


def value_over_time(result: StudyResult) -> Lines:
    sums = [plan.appraisal.cash_flows["cumulative_discounted"] for plan in result.plans]
    size, unit = money_unit(result, max(values.abs().max() for values in sums))
    return Lines(
        title="What each plan has earned back",
        quantity="Value",
        unit=unit,
        note="Summed discounted cash flows, ending at the NPV; any residual value comes in the last year. "
        "Plans that violate a limit in any year are dashed.",
        lines=tuple(
            Line(
                plan.name,
                values.index.to_numpy() + result.calendar_year_of(0),
                values.to_numpy() / size,
                colours.series_colour(position),
                dashed=violation_year(result, plan.outcome) is not None,
            )
            for position, (plan, values) in enumerate(zip(result.plans, sums, strict=True))
            if builds(plan.plan)
        ),
        x_title="Year",
        shows_zero=True,
    )


def money_unit(result: StudyResult, largest: float) -> tuple[float, str]:
    return unit_of_money(result.study.economics.currency, largest)


def unit_of_money(currency: str, largest: float) -> tuple[float, str]:
    size, prefix = (1e6, "million ") if largest >= 2e6 else (1e3, "thousand ") if largest >= 2e4 else (1.0, "")
    return size, prefix + currency
