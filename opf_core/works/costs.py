"""What works cost."""

from collections.abc import Iterable

from opf_core.network.costs import CostItem, measure_items, total_cost
from opf_core.network.measures import with_measures
from opf_core.network.model import Network
from opf_core.study import Economics, Measure
from opf_core.study.works import RegulatingTransformer, Works
from opf_core.works import works_kind_of
from opf_core.works.build import naming
from opf_core.works.regulators import tap_changers


def works_items(
    network: Network, works: Works, economics: Economics, measures: Iterable[Measure] = (), first_year: int = 0
) -> list[CostItem]:
    """What it buys, for the unchanged network. `measures` are the plan's, and what has no year is of `first_year`.

    A regulating transformer replaces what earlier measures have left. The transformers that a measure of its own year
    buys are the regulating ones, so it adds only their tap changers.
    """
    kind = works_kind_of(works)
    if works.cost is not None:
        return [CostItem(kind.label, "", 1, "each", works.cost, "Quoted")]
    year = works.build_year or first_year
    on_it = sorted((each for each in measures if _regulates(works, each)), key=lambda each: each.build_year or 0)
    with naming(network, works):
        network = with_measures(network, (each for each in on_it if (each.build_year or first_year) < year))
        items = kind.items(network, works, economics.grid)
    for measure in (each for each in on_it if (each.build_year or first_year) == year):
        kept = [] if measure.std_type else items
        items = [*kept, tap_changers(economics.grid, measure.count)]
    return items


def works_capital(
    network: Network, works: Works, economics: Economics, measures: Iterable[Measure] = (), first_year: int = 0
) -> float:
    """In the study's currency."""
    return total_cost(works_items(network, works, economics, measures, first_year))


def measure_items_after(
    network: Network, measure: Measure, economics: Economics, works: Iterable[Works], first_year: int = 0
) -> list[CostItem]:
    """What a measure buys in a plan with these works: where a transformer regulates by then, the new ones do too."""
    items, year = measure_items(network, measure, economics.grid), measure.build_year or first_year
    if any(_regulates(each, measure) and (each.build_year or first_year) < year for each in works):
        items.append(tap_changers(economics.grid, measure.count))
    return items


def _regulates(works: Works, measure: Measure) -> bool:
    return isinstance(works, RegulatingTransformer) and measure.place == works.places[0]
