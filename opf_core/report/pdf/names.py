"""The network's names in the place of the indices that a study's settings hold."""

from typing import Any, TypeVar

from opf_core.network.model import Element, Network
from opf_core.study.base import Settings

S = TypeVar("S", bound=Settings)

_TABLE_OF_KEY = {
    **dict.fromkeys(("bus", "hosting_bus", "shunt_bus", "candidates"), "bus"),
    **dict.fromkeys(("open_lines", "close_lines"), "line"),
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
        if key in _TABLE_OF_KEY and isinstance(value, int):
            return network.name_of(Element(_TABLE_OF_KEY[key], value))
        return value

    return settings.model_copy(update={key: named(key, value) for key, value in settings})
