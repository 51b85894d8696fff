"""Cash flows."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report import colours
from opf_core.report.charts.kinds import Bar, Line, Stacks
from opf_core.report.tables import CASH_FLOW_TITLES

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult

_COLOUR_OF_FLOW = {
    "capital": colours.COST,
    "benefit": colours.GAIN,
    "om": "#e9b44c",
    "replacement": "#8c4a6b",
    "residual": "#94c4e4",
}


def cash_flows(result: StudyResult, plan: PlanResult) -> Stacks:
    flows, currency = plan.appraisal.cash_flows, result.study.economics.currency
    largest = flows.abs().to_numpy().max()
    size, prefix = (1e6, "million ") if largest >= 2e6 else (1e3, "thousand ") if largest >= 2e4 else (1.0, "")
    flows, years = flows / size, flows.index.to_numpy()
    return Stacks(
        title=f"Cash flow by year: {plan.name}",
        quantity="Cash flow",
        unit=prefix + currency,
        note="Against the baseline. The columns are not discounted; the line ends at the NPV.",
        x=years,
        x_title="Year",
        bars=tuple(
            Bar(CASH_FLOW_TITLES[flow], flows[flow].to_numpy(), colour)
            for flow, colour in _COLOUR_OF_FLOW.items()
            if flows[flow].any()
        ),
        lines=(
            Line("Cumulative, discounted", years, flows["cumulative_discounted"].to_numpy(), colours.series_colour(0)),
        ),
    )
