"""Grid measures in words and tables."""

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.network.costs import total_cost
from opf_core.network.model import Element
from opf_core.report import wording
from opf_core.report.numbers import NOTHING, length_text, money, percent
from opf_core.report.wording.plans import length_km, measures_in_brief
from opf_core.study import BASELINE, Measure
from opf_core.works.costs import measure_items_after

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.opf.outcome import Outcome


def measure_in_words(measure: Measure) -> str:
    """Such as `1 more in parallel` or `Replaced by 2 × NAYY 4x150 SE`."""
    if measure.std_type is None:
        return f"{measure.count} more in parallel"
    return f"Replaced by {f'{measure.count} × ' if measure.count > 1 else ''}{measure.std_type}"


def measures_sentence(result: "StudyResult", plan_result: "PlanResult") -> str:
    result, outcome = result.in_first_year, wording.in_first_year(result, plan_result.outcome)
    network, economics = result.feeder.network, result.study.economics
    capital = sum(capital for *_, capital in _priced(result, plan_result))
    span = wording.build_span(result, BASELINE.reinforced(plan_result.plan.measure))
    verdict = (
        f"holds the limits{wording.years_held(result, outcome)}{wording.control_clause(result, outcome)}"
        if wording.holds_limits(result, outcome)
        else f"is still outside limits for {wording.time_outside(result, outcome)}{wording.in_its_year(result)}"
    )
    return (
        f"“{plan_result.name}” builds {measures_in_brief(network, plan_result.plan)} for "
        f"{money(capital, economics.currency)}{f' {span}' if span else ''}, and {verdict}."
    )


def _priced(result: "StudyResult", plan_result: "PlanResult") -> list[tuple[int, Measure, float]]:
    """Each measure with its build year and its capital, in the order in which they are built."""
    feeder, plan = result.feeder, plan_result.plan
    own = {(each.place, each.build_year): each for each in plan.measure}

    def capital(measure: Measure) -> float:
        return total_cost(
            measure_items_after(feeder.network, measure, result.study.economics, plan.works, feeder.first_year)
        )

    return [
        (year, own[each.place, each.build_year], capital(each))
        for year, part in plan.purchases(feeder.first_year).items()
        for each in part.measure
    ]


def measures_table(result: "StudyResult", plan_result: "PlanResult") -> pd.DataFrame:
    """A row for each measure, with the element's highest loading in the baseline and in the plan."""
    network, economics = result.feeder.network, result.study.economics
    rows = [
        (
            network.name_of(Element(*measure.place)),
            measure_in_words(measure),
            length_text(network, length_km(network, measure)) if measure.table == "line" else NOTHING,
            str(year) if plan_result.plan.build_years else NOTHING,
            *(
                _highest_loading(outcome, measure) if year <= result.calendar_year else NOTHING
                for outcome in (result.baseline, plan_result.outcome)
            ),
            money(capital, economics.currency),
        )
        for year, measure, capital in _priced(result, plan_result)
    ]
    loadings = [f"Loading {when}{wording.in_its_year(result)}" for when in ("before", "after")]
    table = pd.DataFrame(rows, columns=["Element", "Measure", "Length", "Build year", *loadings, "Capital"])
    return table.drop(columns=[name for name in ("Build year", *loadings) if (table[name] == NOTHING).all()])


def _highest_loading(outcome: "Outcome", measure: Measure) -> str:
    column = str(Element(*measure.place))
    is_rated = column in outcome.loading_percent
    return percent(float(outcome.loading_percent[column].max()) / 100) if is_rated else NOTHING
