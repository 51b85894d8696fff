"""What a roadmap builds, in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from opf_core.devices import kind_of
from opf_core.network.model import Element, Network
from opf_core.report.numbers import count, length_text, units_of, whole
from opf_core.report.options import item_in_words
from opf_core.report.wording.plans import length_km
from opf_core.report.wording.words import listed, site_size
from opf_core.study import Equipment, Measure
from opf_core.works import works_kind_of

if TYPE_CHECKING:
    from opf_core.analyses.roadmap.findings import Action

_NOUNS = {"line": "cable", "trafo": "transformer"}
_MOST_KINDS_NAMED = 3


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def action_title(network: Network, action: Action) -> str:
    """What and where, without a size, so that it is the same in every scenario."""
    item = action.item
    if isinstance(item, Measure):
        noun = _NOUNS[item.table]
        return action.name if noun in action.name.lower() else f"{noun.capitalize()}: {action.name}"
    if isinstance(item, Equipment):
        return f"{kind_of(item).label}: {network.bus_name(item.bus)}"
    places = tuple(Element(*place) for place in item.places)
    return f"{works_kind_of(item).label}: {network.names_of(places)}"


def action_in_words(network: Network, action: Action, currency: str) -> str:
    """In full, for a table's cell."""
    item = action.item
    if not isinstance(item, Measure):
        words = item_in_words(network, item, currency)
        if isinstance(item, Equipment) and (bus := network.bus_name(item.bus)) not in item.name:
            words += f" at {bus}"
        return capitalised(words)
    length = f" ({_length(network, length_km(network, item))})" if item.table == "line" else ""
    noun, several = _NOUNS[item.table], item.count > 1
    if item.std_type is None:
        further = f"Further {noun}s, {item.count} of them," if several else f"A further {noun}"
        return f"{further} beside {action.name}{length}"
    new = f"New {noun}s, {item.count} ×" if several else f"A new {noun},"
    return f"{new} {item.std_type}, in place of {action.name}{length}"


def _length(network: Network, km: float) -> str:
    return f"{whole(1000 * km)} m" if km < 1 and network.length_unit == "km" else length_text(network, km)


def actions_in_brief(network: Network, actions: Sequence[Action]) -> str:
    """Within a sentence: `0.4 km of cable, a transformer and a battery of 20 kW / 40 kWh`."""
    items = [action.item for action in actions]
    cables = [item for item in items if isinstance(item, Measure) and item.table == "line"]
    others = [item for item in items if item not in cables]
    km = sum(each.count * length_km(network, each) for each in cables)
    parts = [f"{_length(network, km)} of cable"] * bool(cables)
    numbers: Counter[str] = Counter()
    for item in others:
        numbers[_noun(item)] += item.count if isinstance(item, Measure) else 1
    for noun, number in numbers.most_common(_MOST_KINDS_NAMED):
        item = next(each for each in others if _noun(each) == noun)
        is_sized = number == 1 and isinstance(item, Equipment) and any(item.size)
        parts.append(_counted(number, noun) + (f" of {site_size(item, units_of(network))}" if is_sized else ""))
    if rest := sum(number for _, number in numbers.most_common()[_MOST_KINDS_NAMED:]):
        parts.append(count(rest, "other step"))
    return listed(parts or ["nothing"])


def _noun(item: object) -> str:
    if isinstance(item, Measure):
        return _NOUNS[item.table]
    if isinstance(item, Equipment):
        return kind_of(item).noun
    kind = works_kind_of(item)  # type: ignore[arg-type]
    return kind.label.lower() if kind.is_asset else f"change of {kind.label.lower()}"


def _counted(number: int, noun: str) -> str:
    if number == 1:
        return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"
    head, of, rest = noun.partition(" of ")
    plural = f"{head[:-1]}ies" if head.endswith("y") else f"{head.removesuffix('s')}s"
    return f"{number} {plural}{of}{rest}"


def by_build_year(actions: Sequence[Action]) -> dict[int, list[Action]]:
    years = sorted({action.build_year for action in actions})
    return {year: [action for action in actions if action.build_year == year] for year in years}
