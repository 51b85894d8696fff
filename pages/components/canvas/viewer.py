"""The read-only picture of a network."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from opf_core.entry.inputs import Element, Network
from opf_core.study import Measure
from pages.components.canvas.component import Inbox, mount
from pages.components.canvas.scene import ByBranch, ByBus, Equipment, graph_of, measures_of, sites_of, values_of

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
    measures: Iterable[Measure] = (),
    highlight: Iterable[Element] = (),
    marked_as: str = "Marked",
    height: int | str = 480,
    heading: tuple[str, str] | None = None,
    frames: list[dict[str, Any]] | None = None,
    picks: Inbox | None = None,
) -> None:
    """Draw a network with a snapshot's values, or with the worst of an outcome's tables.

    A feeder brings limits, and what violates them is marked. A highlighted load, switch or the like marks its bus.
    With `picks`, a click on a bus marks or unmarks it, and arrives there as an edit with its `bus`.
    `height` is in pixels, or a CSS length. A `heading`, a title and a note, takes the place of the search field.
    With `day.frames_of` the canvas follows the page's player, and the tables are those of that day.
    """
    network, limits = (source, None) if isinstance(source, Network) else (source.network, source.limits)
    data = {
        "graph": graph_of(network),
        "values": values_of(network, limits, vm_pu, loading_percent, flow_mw, is_played=bool(frames))
        | {"value_map": shade, "measures": measures_of(network, measures)},
        "sites": sites_of(network, sites),
        "highlight": [str(_drawn_for(network, element)) for element in highlight],
        "marked_as": marked_as,
        "height": height if isinstance(height, str) else f"{height}px",
        "heading": heading,
        "frames": frames,
        "picker": picks and picks.acknowledged,
    }
    mount(key, data, picks)


def _drawn_for(network: Network, element: Element) -> Element:
    table = network.net.get(element.table)
    if table is not None and "bus" in table and element.id in table.index:
        return Element("bus", int(table.at[element.id, "bus"]))
    return element
