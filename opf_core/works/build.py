"""A network with works built into it, and the checks that they fit."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import groupby

from opf_core.errors import InputError
from opf_core.network.measures import with_measures
from opf_core.network.model import GENERATION_TABLES, LOAD_TABLES, Element, Network
from opf_core.study import Measure
from opf_core.study.works import RegulatingTransformer, Works
from opf_core.works import works_kind_of
from opf_core.works.draft import Draft
from opf_core.works.routes import Supply, supply_of

_NOUNS = {"ext_grid": "external grid", "trafo": "transformer"}
_POWERED_TABLES = (*LOAD_TABLES, *GENERATION_TABLES, "storage", "ward", "xward")


def with_works(network: Network, works: Iterable[Works]) -> Network:
    """The network once the works are built, year after year. Each year must leave every customer supplied.

    A new element has the same index in all years, since those of later years come after it.
    """
    works = tuple(works)
    return _with_works(network, works) if works else network


@lru_cache(maxsize=128)
def _with_works(network: Network, works: tuple[Works, ...]) -> Network:
    draft = Draft(network)
    before = supply_of(network)
    for _, group in groupby(sorted(works, key=_year), key=_year):
        of_year = tuple(group)
        _require_one_each(network, of_year)
        for each in of_year:
            with naming(network, each):
                works_kind_of(each).apply(draft, each)
        after = Supply(draft.network)
        _require_same_customers(draft, of_year, before, after)
        _require_regulators_fed(draft, of_year, after)
        if after.loops > before.loops:
            draft.notes.append(_loop_note(of_year))
        before = after
    if before.loops <= supply_of(network).loops:  # a later year has opened the loop again
        draft.notes = [note for note in draft.notes if not note.endswith(_MESHED)]
    return draft.network


def with_works_and_measures(network: Network, works: tuple[Works, ...], measures: tuple[Measure, ...]) -> Network:
    """Measures come last, so that a new element does not copy what they build."""
    changed = with_works(network, works)
    fixed = elements_with_own_type(changed, works)
    for element in (Element(*each.place) for each in measures if Element(*each.place) in fixed):
        raise InputError(
            f'A measure is on {changed.name_of(element)}, which "{fixed[element]}" builds. Choose its type there.'
        )
    return with_measures(changed, measures)


def elements_with_own_type(changed: Network, works: Iterable[Works]) -> dict[Element, str]:
    """What works build to their own design, each with their name. No measure may be on it."""
    typed = (each for each in works if isinstance(each, RegulatingTransformer) and each.std_type)
    return changed.added | {Element("trafo", each.trafo): each.name for each in typed}


def fitting_works(network: Network, works: Iterable[Works]) -> tuple[Works, ...]:
    """All of them if they can be built together, or else those that can, taken in their order."""

    def fit(some: tuple[Works, ...]) -> bool:
        try:
            with_works(network, some)
        except InputError:
            return False
        return True

    if fit(works := tuple(works)):
        return works
    kept: tuple[Works, ...] = ()
    for each in sorted(works, key=_year):
        kept = (*kept, each) if fit((*kept, each)) else kept
    return kept


def _year(works: Works) -> int:
    return works.build_year or 0


@contextmanager
def naming(network: Network, works: Works) -> Iterator[None]:
    """Refuses works that name an element which the network lacks, and puts their name before any other refusal."""
    for table, index in works.places:
        if index not in network.net[table].index:
            raise InputError(
                f'"{works.name}" names {_NOUNS.get(table, table)} {index}, which {network.source} does not have.'
            )
    try:
        yield
    except InputError as error:
        raise InputError(f'"{works.name}": {error}') from None


def _require_one_each(network: Network, works: tuple[Works, ...]) -> None:
    """Of two settings of one element in one year, one would be paid for and have no effect."""
    first: dict[object, Works] = {}
    for each in (each for each in works if len(each.refers) == 1):
        if (other := first.setdefault((each.kind, each.places), each)) is not each:
            place = network.name_of(Element(*each.places[0]))
            raise InputError(f'"{other.name}" and "{each.name}" both change {place} in the same year. Keep one.')


def _require_same_customers(draft: Draft, works: tuple[Works, ...], before: Supply, after: Supply) -> None:
    network = draft.unchanged

    def names(buses: Iterable[int]) -> str:
        return network.names_of(tuple(Element("bus", bus) for bus in sorted(buses)))

    lost = {bus for bus in before.parent.keys() - after.parent.keys() if bus in network.net.bus.index}
    if lost:
        ends = network.net.line[["from_bus", "to_bus"]]
        opening = [each for each in works if ends.loc[list(_opened(each))].isin(lost).any(axis=None)]
        raise InputError(
            f"{_names(opening or works)} would leave {names(lost)} unsupplied{_when(works)}. "
            "Open another line, or close one that reaches there."
        )
    if gained := after.parent.keys() - before.parent.keys() - {each.id for each in draft.added if each.table == "bus"}:
        powered = {bus for table in _POWERED_TABLES for bus in draft.net[table].bus[draft.net[table].in_service]}
        if gained & powered:
            raise InputError(
                f"{_names(works)} would supply {names(gained & powered)}, which the baseline does not, so the two "
                "could not be compared. Connect them in the network itself."
            )


def _opened(works: Works) -> tuple[int, ...]:
    return tuple(getattr(works, "open_lines", ()))


def _require_regulators_fed(draft: Draft, works: tuple[Works, ...], supply: Supply) -> None:
    """Fed from its regulated side, a regulator runs to the end of its range."""
    for element in (element for element, regulator in draft.regulators.items() if regulator.is_in_line):
        if supply.fed_by.get(draft.net.trafo.lv_bus[element.id]) != element:
            raise InputError(
                f'{_names(works)} would feed "{draft.added[element]}" from its regulated side{_when(works)}, where it '
                "cannot hold the voltage. Move the regulator, or open another line."
            )


_MESHED = "The results are those of the meshed network; protection and fault currents are not checked."


def _loop_note(works: tuple[Works, ...]) -> str:
    linking = [each for each in works if len(each.refers) > 1] or works
    return f"With {_names(linking)} a loop is closed, or two sources are joined{_when(works)}. {_MESHED}"


def _names(works: Iterable[Works]) -> str:
    return " and ".join(f'"{each.name}"' for each in works)


def _when(works: tuple[Works, ...]) -> str:
    return f" in {works[0].build_year}" if works[0].build_year else ""
