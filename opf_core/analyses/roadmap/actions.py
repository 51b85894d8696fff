"""A plan as a list of dated and priced actions."""

from collections.abc import Iterable
from typing import Any

from opf_core.analyses.roadmap.findings import Action
from opf_core.analyses.roadmap_search.terms import lead_years
from opf_core.economics.quantities import itemised
from opf_core.feeder import Feeder
from opf_core.network.costs import total_cost
from opf_core.study import Measure, Plan, Study
from opf_core.study.plan import dated_keys


def actions_of(study: Study, feeder: Feeder, plan: Plan) -> tuple[Action, ...]:
    """By build year, at the prices of the plan's bill of quantities."""
    # Pricing fills in the type of a cable that is added beside a new one, which in a plan would mean another thing.
    measures = {(each.place, each.build_year): each for each in plan.measure}
    actions = []
    for year, part in plan.purchases(feeder.first_year).items():
        for name, item, costs in itemised(feeder, part, plan, study.economics):
            if isinstance(item, Measure):
                item = measures[item.place, item.build_year]
            actions.append(Action(_kind_of(item), name, item, year, year - lead_years(study, item), total_cost(costs)))
    return tuple(actions)


def _kind_of(item: Any) -> str:
    return str(item.table if isinstance(item, Measure) else item.kind)


def without(plan: Plan, actions: Iterable[Action]) -> Plan:
    items = [action.item for action in actions]
    kept = {key: tuple(each for each in getattr(plan, key) if each not in items) for key in dated_keys()}
    return plan.model_copy(update=kept)
