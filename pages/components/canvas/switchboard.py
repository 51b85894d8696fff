"""The canvas on which lines are opened and ties are closed."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from opf_core.entry.inputs import Element, GridLimits, Network
from pages.components.canvas.component import Inbox, mount
from pages.components.canvas.scene import Equipment, graph_of, sites_of, values_of

if TYPE_CHECKING:
    from opf_core.entry.results import Outcome


def show_switchboard(
    network: Network,
    opened: tuple[Element, ...],
    closed: tuple[Element, ...],
    switchable: list[str],
    clicks: Inbox,
    outcome: "Outcome | None",
    limits: GridLimits | None,
    sites: Iterable[Equipment],
) -> None:
    """The layout stays that of the intact network. A click on a branch arrives in `clicks` with its `element`."""
    graph, switched = graph_of(network), [str(element) for element in (*opened, *closed)]
    edges = [edge | {"closed": edge["closed"] != (edge["element"] in switched)} for edge in graph["edges"]]
    tables = (outcome.vm_pu.iloc[0], outcome.loading_percent.iloc[0]) if outcome else ()
    data = {
        "graph": graph | {"edges": edges},
        "values": values_of(network, limits, *tables),
        "sites": sites_of(network, sites),
        "highlight": switched,
        "marked_as": "Switched",
        "height": "440px",
        "picker": clicks.acknowledged | {"branches": switchable},
    }
    mount("emergency-canvas", data, clicks)
