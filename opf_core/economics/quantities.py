"""The bill of quantities: all that a plan buys, item by item and year by year."""

from collections.abc import Iterator

import pandas as pd

from opf_core.devices import kind_of
from opf_core.economics.purchases import purchases_of
from opf_core.feeder import Feeder
from opf_core.network.costs import CostItem
from opf_core.network.model import Element
from opf_core.study import Economics, Plan, Settings, Study
from opf_core.study.lengths import in_length_unit
from opf_core.study.presets.defaults import origin_of
from opf_core.works.costs import measure_items_after, works_items

COLUMNS = ("build_year", "for", "item", "type", "quantity", "unit", "unit_price", "cost", "currency", "source")


def bill_of(study: Study, feeder: Feeder, plan: Plan) -> pd.DataFrame:
    """A row for each item, in the study's currency and unit of length. Each year's costs sum to its capital.

    Later replacements are not in it, and grants are not taken off.
    """
    economics, rows = study.economics, []
    for purchase in purchases_of(feeder, plan, economics):
        year = feeder.first_year + purchase.bought_year
        for name, owner, items in itemised(feeder, purchase.plan, plan, economics):
            for item in items:
                unit, factor = in_length_unit(item.unit, economics.length_unit)
                amounts = (item.quantity * factor, unit, item.unit_price / factor, item.cost, economics.currency)
                rows.append((year, name, item.what, item.type, *amounts, _source_of(item, owner, study)))
    return pd.DataFrame(rows, columns=list(COLUMNS))


def itemised(
    feeder: Feeder, part: Plan, whole: Plan, economics: Economics
) -> Iterator[tuple[str, Settings, list[CostItem]]]:
    """For each thing in one year's part of a plan: its name, its settings and its items."""
    network, first_year = feeder.network, feeder.first_year
    for measure in part.measure:
        items = measure_items_after(network, measure, economics, whole.works, first_year)
        yield network.name_of(Element(*measure.place)), measure, items
    for works in part.works:
        yield works.name, works, works_items(network, works, economics, whole.measure, first_year)
    for equipment in part.equipment:
        kind = kind_of(equipment)
        items = kind.items_of(equipment, economics)
        if kind.fee:
            items = [*(item for item in items if item.cost), kind.fee(equipment, network, economics)]
        yield equipment.name, equipment, items


def _source_of(item: CostItem, owner: Settings, study: Study) -> str:
    holders = (owner, study.economics.grid, study.economics)
    holder = next((each for each in holders if item.key in type(each).model_fields), None)
    if holder is None:
        return item.source
    return "; ".join(filter(None, [origin_of(holder, item.key, study.price_basis).source, item.source]))
