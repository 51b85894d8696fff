"""Why a plan builds what it does in one year: the violation that each action answers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from opf_core.analyses.option_search.problems import Problem, as_problems
from opf_core.analyses.roadmap.actions import without
from opf_core.analyses.roadmap.findings import Action, Direction
from opf_core.analyses.roadmap.years import PlanYears
from opf_core.feeder import feeder_for
from opf_core.network.model import BUS_COLUMNS, Element, Network
from opf_core.opf.outcome import Outcome
from opf_core.study import Equipment, Measure
from opf_core.study.works import Works
from opf_core.works.routes import supply_of


class Need(NamedTuple):
    """Actions of one year whose violations show in the power through one branch."""

    actions: tuple[Action, ...]
    problems: tuple[Problem, ...]  # the deepest first; none for actions that answer no violation


class Stage(NamedTuple):
    """All that a plan builds for one year."""

    year: int
    actions: tuple[Action, ...]
    years: PlanYears  # in which its needs are judged
    lacking: Outcome | None  # that year without any of them; none if the network cannot carry it
    needs: tuple[Need, ...]  # empty where nothing is violated without them


def stage_of(years: PlanYears, actions: Sequence[Action]) -> Stage:
    """`actions` are all those of one build year. It takes one power flow of that year, however many they are."""
    year = actions[0].build_year
    lacking = years.outcome(year, without(years.plan, actions))
    if lacking is None or lacking.within_limits:
        return Stage(year, tuple(actions), years, lacking, ())
    feeder = feeder_for(years.feeder_in(year), lacking.plan)
    problems = as_problems(feeder, lacking, lacking.violations)
    groups: dict[tuple[Element | None, int] | None, dict[Action, Problem | None]] = {}
    # In a loop, or beside works that may reroute the power, a cable can help far from where it lies.
    is_local = not supply_of(feeder.network).loops and not any(isinstance(each.item, Works) for each in actions)
    for action in actions:
        problem = _answered_by(feeder.network, action, problems)
        if problem is None and not (is_local and isinstance(action.item, Measure)):
            problem = problems[0]
        watched = None if problem is None else (watched_branch(problem), problem.sign)
        groups.setdefault(watched, {})[action] = problem
    needs = (
        Need(tuple(group), tuple(each for each in problems if each in group.values())) for group in groups.values()
    )
    return Stage(year, tuple(actions), years, lacking, tuple(needs))


def watched_branch(problem: Problem) -> Element | None:
    """Where a meter shows it coming: an overloaded branch itself, and for a voltage the head of its feeder.

    None stands for the exchange with the upstream grid.
    """
    if not problem.is_of_voltage:
        return problem.violation.element
    hops = problem.last_level[:1] or problem.path[-1:]
    return hops[0].element if hops else None


def direction_of(problem: Problem) -> Direction:
    return "load" if problem.sign > 0 else "feed-in"


def branches_to(network: Network, buses: Iterable[int]) -> set[Element | None]:
    """All that lies on the way to these buses, with None for the upstream grid."""
    supply = supply_of(network)
    return {None, *(supply.fed_by[each] for bus in buses if bus in supply.parent for each in supply.path(bus)[:-1])}


def _answered_by(network: Network, action: Action, problems: Sequence[Problem]) -> Problem | None:
    """The overload of the branch that it works on, or else the deepest violation on its way."""
    places = _places_of(action)
    on_the_way = branches_to(network, (bus for place in places for bus in _buses_of(network, place)))
    own = (each for each in problems if not each.is_of_voltage and each.violation.element in places)
    # A cable takes no load off other branches.
    may_help = (each for each in problems if each.is_of_voltage or not isinstance(action.item, Measure))
    related = (each for each in may_help if watched_branch(each) in on_the_way or _passes(each, places))
    return next(own, None) or next(related, None)


def _passes(problem: Problem, places: Sequence[Element]) -> bool:
    return any(hop.element in places for hop in problem.path)


def _places_of(action: Action) -> list[Element]:
    item = action.item
    if isinstance(item, Equipment):
        return [Element("bus", item.bus)]
    return [Element(*place) for place in ([item.place] if isinstance(item, Measure) else item.places)]


def _buses_of(network: Network, place: Element) -> list[int]:
    if place.table == "bus":
        return [place.id]
    rows = network.net[place.table]
    return [int(rows.at[place.id, column]) for column in BUS_COLUMNS if column in rows]
