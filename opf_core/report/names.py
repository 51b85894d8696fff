"""The network's names in the place of the indices that a study's settings hold."""

from typing import Any, TypeVar

from opf_core.network.model import Element, Network
from opf_core.study.base import Settings

S = TypeVar("S", bound=Settings)

_TABLE_OF_KEY = {
    **dict.fromkeys(("bus", "hosting_bus", "shunt_bus", "candidates", "part_from_bus"), "bus"),
    **dict.fromkeys(("open_lines", "close_lines", "fixed_lines"), "line"),
    **dict.fromkeys(("open_switches", "closed_switches", "close_switches"), "switch"),
    "tap_transformers": "trafo",
    "loads": "load",
}


def with_names(settings: S, network: Network) -> S:
    """A copy that is only fit for printing, since it has text where its fields ask for numbers."""

    def named(key: str, value: Any) -> Any:
        if isinstance(value, Settings):
            return with_names(value, network)
        if isinstance(value, tuple):
            return tuple(named(key, each) for each in value)
        table = getattr(settings, "table", None) if key in ("index", "elements") else _TABLE_OF_KEY.get(key)
        table = getattr(settings, "refers", {}).get(key, table)  # works say it themselves
        if table and isinstance(value, int):
            return network.name_of(Element(table, value))
        return value

    return settings.model_copy(update={key: named(key, value) for key, value in settings})
