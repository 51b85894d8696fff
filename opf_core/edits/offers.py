"""What a plan can build at a bus, line or transformer, and the plan once one of these offers is taken."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isclose
from typing import Any, NamedTuple

from opf_core.devices import KINDS, kind_of
from opf_core.economics.sites import capital_of
from opf_core.edits.open_points import is_open, lines_to_swap, with_open_point_moved
from opf_core.edits.plans import Named, measures_on, new_site, with_measure, with_site
from opf_core.errors import InputError
from opf_core.network.costs import total_cost
from opf_core.network.measures import fitting_types
from opf_core.network.model import Element, Network
from opf_core.study import Economics, Measure, Plan
from opf_core.study.names import free_name
from opf_core.study.works import NewLine, OpenPoints, Works
from opf_core.works import WORKS
from opf_core.works.build import with_works
from opf_core.works.costs import measure_items_after, works_capital
from opf_core.works.kind import WorksKind
from opf_core.works.new_line import new_line_between
from opf_core.works.routes import supply_of


class SecondChoice(NamedTuple):
    """The further bus or line that an offer needs."""

    label: str  # of the offer, in the place of its kind's
    among: tuple[Element, ...]
    prompt: str
    otherwise: str  # why any other element is not taken


@dataclass(frozen=True)
class Offer:
    key: str  # the field of `Plan` that it adds to
    label: str
    icon: str
    item: Named | None = None  # of a first size; none where the kind does not fit
    why_not: str = ""
    second: SecondChoice | None = None
    is_in_plan: bool = False  # the item is then the plan's own, of the same year


@dataclass(frozen=True)
class Place:
    """An element of the network's own, as it stands with a plan in one year."""

    network: Network  # without the plan
    plan: Plan
    element: Element
    build_year: int | None  # of what is added; none in the study's first year
    calendar_year: int

    @property
    def built(self) -> Network:
        return with_works(self.network, self.plan.built_by(self.calendar_year).works)

    def is_own(self, table: str, index: int) -> bool:
        return index in self.network.net[table].index


def offers_at(place: Place) -> list[Offer]:
    """An offer for each kind that belongs there. What belongs to a source is offered at its bus, and comes first."""
    element, sources = place.element, place.network.net.ext_grid
    if element.table != "bus":
        return _works_offers(place)
    if element.id not in supply_of(place.network).parent:
        return []
    here = sources.index[(sources.bus == element.id) & sources.in_service][:1]
    at_source = [each for index in here for each in _works_offers(replace(place, element=Element("ext_grid", index)))]
    equipment = [
        Offer(kind.key, label, kind.icon, new_site(kind.key, label, element.id, place.network))
        for kind in KINDS
        if kind.offered_in == "menu" and (label := kind.offered_as or kind.label)
    ]
    return [*at_source, *equipment, *_works_offers(place)]


def with_offer(place: Place, key: str, other: Element | None = None) -> tuple[Plan, str | None]:
    """The plan with the offer of that key taken, and the name of what it built. `other` is its second choice."""
    offer = next((each for each in offers_at(place) if each.key == key), None)
    if offer is None or offer.item is None:
        raise InputError(offer.why_not if offer else f"That cannot be built at {place.network.name_of(place.element)}.")
    if offer.is_in_plan:
        return place.plan, offer.item.name
    item = offer.item
    if offer.second and other:
        if other not in offer.second.among:
            raise InputError(f"{place.network.name_of(other)} was not taken. {offer.second.otherwise}")
        if isinstance(item, OpenPoints):
            lines = (place.element.id, other.id)
            closed, opened = lines if is_open(place.built, place.element.id) else reversed(lines)
            return with_open_point_moved(place.plan, closed, opened, place.build_year)
        item = _fitted(place, lambda network: new_line_between(network, place.element.id, other.id))
    name = free_name(item.name, place.plan.named_items)
    return with_site(place.plan, item.replace(name=name, build_year=place.build_year)), name


def with_parallel(place: Place) -> Plan:
    """The plan with one more of the same beside a line or transformer, unless that has a measure in this year."""
    if any(each.build_year == place.build_year for each in measures_on(place.plan, place.element)):
        return place.plan
    table, index = place.element
    return with_measure(
        place.plan, Measure.model_validate({"table": table, "index": index, "build_year": place.build_year})
    )


def capital_cost(item: Named, plan: Plan, network: Network, economics: Economics) -> float:
    """What it costs to build as a part of this plan, in the study's currency."""
    if isinstance(item, Works):
        return works_capital(network, item, economics, plan.measure)
    fee = kind_of(item).fee
    return capital_of(item, economics) + (fee(item, network, economics).cost if fee else 0.0)


def measure_cost(place: Place, measure: Measure, economics: Economics) -> float:
    """Of a measure of the place's plan. More of the same costs what an earlier measure has put there."""
    bought = place.plan.purchases(first_year=0)[measure.build_year or 0].measure
    typed = next(each for each in bought if each.place == measure.place)
    return total_cost(measure_items_after(place.network, typed, economics, place.plan.works))


def types_for(works: Works, plan: Plan, network: Network) -> list[str]:
    """The types that fit the line or transformer which these works of the plan add."""
    finished = with_works(network, plan.works)
    added = (element for element in finished.added if element.table in ("line", "trafo"))
    own = next((element for element in added if finished.name_of(element) == works.name.strip()), None)
    return fitting_types(finished, own) if own else []


def added_length_km(works: Works, plan: Plan, network: Network) -> float:
    """Of the line that these works of the plan add, as it is given or estimated."""
    finished = with_works(network, plan.works)
    lines = [element.id for element, name in finished.added.items() if element.table == "line" and name == works.name]
    return float(finished.net.line.loc[lines, "length_km"].sum())


def _works_offers(place: Place) -> list[Offer]:
    return [_works_offer(place, kind) for kind in WORKS if kind.attached_to == place.element.table]


def _works_offer(place: Place, kind: WorksKind[Any]) -> Offer:
    offer = Offer(kind.key, kind.label, kind.icon)
    if kind.settings not in _SECOND_CHOICES:
        for each in kind.of(place.plan):
            if each.places[:1] == (place.element,) and each.build_year == place.build_year:
                return replace(offer, item=each, is_in_plan=True)
    try:
        item = _fitted(place, lambda network: kind.example(network, place.element))
    except InputError as error:
        return replace(offer, why_not=str(error))
    second = _SECOND_CHOICES[kind.settings](place) if kind.settings in _SECOND_CHOICES else None
    return replace(offer, item=item, label=second.label, second=second) if second else replace(offer, item=item)


def _fitted(place: Place, make: Callable[[Network], Works]) -> Works:
    """Made for the network as the plan has changed it, unless it would then name something that the plan adds."""
    works = make(place.built)
    return works if all(place.is_own(*each) for each in works.places) else make(place.network)


def _far_end(place: Place) -> SecondChoice:
    vn_kv, bus = place.network.net.bus.vn_kv, place.element.id
    supplied = supply_of(place.network).parent
    among = tuple(Element("bus", int(each)) for each in supplied if each != bus and isclose(vn_kv[each], vn_kv[bus]))
    prompt = "New line: click the bus at its other end, or type its name and press Enter."
    return SecondChoice("New line from here", among, prompt, f"It needs another supplied bus of {vn_kv[bus]:g} kV.")


def _line_to_swap(place: Place) -> SecondChoice | None:
    """None for a line in a mesh, which can be opened with no other closed."""
    built, line = place.built, place.element.id
    among = tuple(Element("line", each) for each in lines_to_swap(built, line) if place.is_own("line", each))
    was_open = is_open(built, line)
    prompt = f"Click a marked line to {'open' if was_open else 'close'} in its place, or type its name."
    label = "Move this open point" if was_open else "Move an open point here"
    return SecondChoice(label, among, prompt, "That would leave buses unsupplied or close a loop.") if among else None


_SECOND_CHOICES: dict[type[Works], Callable[[Place], SecondChoice | None]] = {
    NewLine: _far_end,
    OpenPoints: _line_to_swap,
}
