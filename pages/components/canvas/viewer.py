"""The read-only picture of a network."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from opf_core.entry.inputs import Element, Network, feeder_for
from opf_core.study import BASELINE, Plan
from pages.components.canvas.changed_graph import graph_with
from pages.components.canvas.component import Inbox, mount
from pages.components.canvas.scene import (
    ByBranch,
    ByBus,
    Equipment,
    drawn_for,
    measures_of,
    sites_of,
    values_of,
    works_of,
)

if TYPE_CHECKING:
    from opf_core.entry.inputs import Feeder


def show_network(
    source: "Feeder | Network",
    *,
    key: str,
    vm_pu: ByBus | None = None,
    loading_percent: ByBranch | None = None,
    flow_mw: ByBranch | None = None,
    shade: dict[str, Any] | None = None,
    sites: Iterable[Equipment] = (),
    plan: Plan = BASELINE,
    highlight: Iterable[Element] = (),
    marked_as: str = "Marked",
    height: int | str = 480,
    heading: tuple[str, str] | None = None,
    frames: list[dict[str, Any]] | None = None,
    picks: Inbox | None = None,
) -> None:
    """Draw a network with a snapshot's values, or with the worst of an outcome's tables.

    A feeder brings limits, and what violates them is marked. A highlighted load, switch or the like marks its bus.
    All of a `plan` is drawn, as it stands in the feeder's year: what comes later is faint.
    With `picks`, a click on a bus marks or unmarks it, and arrives there as an edit with its `bus`.
    `height` is in pixels, or a CSS length. A `heading`, a title and a note, takes the place of the search field.
    With `day.frames_of` the canvas follows the page's player, and the tables are those of that day.
    """
    if isinstance(source, Network):
        network, limits, year = source, None, 0
    else:
        network, limits, year = source.network, feeder_for(source, plan).limits, source.calendar_year
    graph = graph_with(network, plan, year)
    values = values_of(network, limits, vm_pu, loading_percent, flow_mw, is_played=bool(frames), graph=graph)
    data = {
        "graph": graph,
        "values": values | measures_of(graph, plan.measure, year) | {"value_map": shade},
        "sites": sites_of(network, (*sites, *plan.equipment)) + works_of(network, plan, None),
        "year": year,
        "highlight": [str(drawn_for(network, element)) for element in highlight],
        "marked_as": marked_as,
        "height": height if isinstance(height, str) else f"{height}px",
        "heading": heading,
        "frames": frames,
        "picker": picks and picks.acknowledged,
    }
    mount(key, data, picks)
