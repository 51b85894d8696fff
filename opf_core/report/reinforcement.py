"""Grid measures in words and tables."""

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.economics.measures import measure_capital
from opf_core.network.model import Element
from opf_core.report import wording
from opf_core.report.numbers import NOTHING, figure, money, percent
from opf_core.report.wording.plans import length_km, measures_in_brief
from opf_core.study import Measure

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.opf.outcome import Outcome

COST_CAVEAT = "The default prices of cables and transformers are from 2012, which favours them over batteries."


def measure_in_words(measure: Measure) -> str:
    """Such as `1 more in parallel` or `Replaced by 2 × NAYY 4x150 SE`."""
    if measure.std_type is None:
        return f"{measure.count} more in parallel"
    return f"Replaced by {f'{measure.count} × ' if measure.count > 1 else ''}{measure.std_type}"


def measures_sentence(result: "StudyResult", plan_result: "PlanResult") -> str:
    outcome, network, economics = plan_result.outcome, result.feeder.network, result.study.economics
    capital = sum(measure_capital(network, measure, economics.grid) for measure in outcome.plan.measure)
    verdict = (
        f"holds the limits{wording.years_held(result, outcome)}"
        if wording.holds_limits(result, outcome)
        else f"is still outside limits for {wording.time_outside(result, outcome)}"
    )
    return (
        f"“{plan_result.name}” builds {measures_in_brief(network, outcome.plan)} for "
        f"{money(capital, economics.currency)}, and {verdict}."
    )


def measures_table(result: "StudyResult", plan_result: "PlanResult") -> pd.DataFrame:
    """A row for each measure, with the element's highest loading in the baseline and in the plan."""
    network, economics = result.feeder.network, result.study.economics
    rows = [
        (
            network.name_of(Element(*measure.place)),
            measure_in_words(measure),
            f"{figure(length_km(network, measure))} km" if measure.table == "line" else NOTHING,
            _highest_loading(result.baseline, measure),
            _highest_loading(plan_result.outcome, measure),
            money(measure_capital(network, measure, economics.grid), economics.currency),
        )
        for measure in plan_result.outcome.plan.measure
    ]
    return pd.DataFrame(rows, columns=["Element", "Measure", "Length", "Loading before", "Loading after", "Capital"])


def _highest_loading(outcome: "Outcome", measure: Measure) -> str:
    column = str(Element(*measure.place))
    is_rated = column in outcome.loading_percent
    return percent(float(outcome.loading_percent[column].max()) / 100) if is_rated else NOTHING
