"""What works cost."""

from collections.abc import Iterable

from opf_core.network.costs import CostItem, total_cost
from opf_core.network.measures import with_measures
from opf_core.network.model import Network
from opf_core.study import Economics, Measure
from opf_core.study.works import Works
from opf_core.works import works_kind_of
from opf_core.works.build import naming


def works_items(
    network: Network, works: Works, economics: Economics, measures: Iterable[Measure] = ()
) -> list[CostItem]:
    """What it buys, for the unchanged network. Given the plan's measures, it replaces a transformer as they left it."""
    kind = works_kind_of(works)
    if works.cost is not None:
        return [CostItem(kind.label, "", 1, "each", works.cost, "Quoted")]
    with naming(network, works):
        earlier = (each for each in measures if works.replaces(each))
        network = with_measures(network, sorted(earlier, key=lambda each: each.build_year or 0))
        return kind.items(network, works, economics.grid)


def works_capital(network: Network, works: Works, economics: Economics, measures: Iterable[Measure] = ()) -> float:
    """In the study's currency."""
    return total_cost(works_items(network, works, economics, measures))
