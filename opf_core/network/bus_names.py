"""Buses as a planner's tables name them."""

import re
from collections import Counter
from functools import lru_cache

from opf_core.errors import InputError
from opf_core.network.model import Network


def bus_titles(network: Network) -> dict[int, str]:
    """The planner's name of each bus, with its index where two have the same."""
    names = {int(bus): network.bus_name(bus) for bus in network.net.bus.index}
    repeats = Counter(name.casefold() for name in names.values())
    return {bus: name + f" (index {bus})" * (repeats[name.casefold()] > 1) for bus, name in names.items()}


def bus_called(text: str, network: Network, subject: str) -> int:
    """By its name. A bare number is the bus that the file calls so, or else a pandapower index."""
    by_title = _buses_by_title(network)
    for title in (text.casefold(), f"bus {text}" if text in _numbered(network) else ""):
        if title in by_title:
            return by_title[title]
    if text.isdecimal() and int(text) in network.net.bus.index and not _numbered(network):
        return int(text)
    if not text:
        raise InputError(f"{subject} has no bus.")
    if namesakes := [bus for title, bus in by_title.items() if title.startswith(f"{text.casefold()} (index")]:
        raise InputError(
            f'{subject} is at "{text}", as several buses are named. Write "{text} (index {namesakes[0]})".'
        )
    raise InputError(f'{subject} is at "{text}", and {network.source} has no bus of that name.')


@lru_cache(maxsize=1)
def _buses_by_title(network: Network) -> dict[str, int]:
    return {title.casefold(): bus for bus, title in bus_titles(network).items()}


@lru_cache(maxsize=1)
def _numbered(network: Network) -> set[str]:
    """The numbers by which buses are named, as in "7" or "Bus 7". They often differ from the indices."""
    return {found[1] for title in _buses_by_title(network) if (found := re.fullmatch(r"bus (\d+)", title))}
