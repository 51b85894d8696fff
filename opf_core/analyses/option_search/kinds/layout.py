"""Options that feed buses another way: moved open points, a new line and a new station."""

from collections.abc import Iterator
from contextlib import suppress

from opf_core.analyses.open_point_search.search import Aim, best_open_points
from opf_core.analyses.option_search.candidates import Candidate, OptionKind, Situation
from opf_core.analyses.option_search.problems import Hop, Problem, along
from opf_core.economics.cash_flows import discount_factors
from opf_core.errors import InputError
from opf_core.network.topology import links_of
from opf_core.study.works import NewStation
from opf_core.works.new_line import new_line_between
from opf_core.works.routes import lines_to_open

_SHARES_OF_THE_WAY = (0.15, 0.4, 0.7)
_LEAST_PRICE_PER_MWH = 1.0  # where energy is free, the fewest moves win
_NO_LINE = "The violation does not lie behind a line that could be fed another way."


def _open_points(situation: Situation) -> Iterator[Candidate]:
    """One state for the first and the worst year; and, where none holds in both, one for the first."""
    days = situation.days
    if situation.plan.open_points:
        return
    economics, first = days.study.economics, days.first_violated_year or 1
    price_per_mwh = max(float(days.feeder.import_price_per_mwh.mean()), _LEAST_PRICE_PER_MWH)
    discount = discount_factors(economics)
    value_per_yearly_mwh = price_per_mwh * discount[first:].sum() / discount[first - 1]
    aim = Aim(mwh_per_move=2 * economics.grid.open_point_cost / value_per_yearly_mwh)  # one line opens, one closes
    for years in dict.fromkeys((tuple(sorted({first, *situation.problems})), (first,))):
        feeders = [days.whole_feeder(year) for year in years]
        found = best_open_points(feeders, aim, days.study.open_points.fixed_lines)
        if found.switching:
            yield situation.of_works(found.switching, slot="all")
        if not found.score.violation:
            return


def _no_open_point(situation: Situation) -> str:
    if all(link.closed for link in links_of(situation.network) if link.element.table == "line"):
        return "The network has no open line through which buses could be fed another way."
    return "No other radial state was found that eases the violation."


def _places_to_feed(situation: Situation, problem: Problem) -> list[Hop]:
    """Lines of the violation's voltage level, whose far bus could be fed anew."""
    if problem.violation.element is None:
        return []
    hops = [hop for hop in problem.last_level if hop in problem.path_behind]
    return along(situation.existing(hops, "line"), _SHARES_OF_THE_WAY)


def _new_lines(situation: Situation) -> Iterator[Candidate]:
    """From the busbar to a bus on the way, with that way's last line opened, or the one that would carry least."""
    for problem in situation.all_problems:
        for hop in _places_to_feed(situation, problem):
            if (busbar := problem.last_level[0].near_bus) == hop.near_bus and not problem.is_of_voltage:
                continue  # that is the same line anew
            with suppress(InputError):  # no cable fits that voltage
                line = new_line_between(situation.network, busbar, hop.bus)
                for opened in ((hop.element.id,), line.open_lines):
                    yield situation.of_works(line.replace(open_lines=opened), slot=hop.bus)


def _new_stations(situation: Situation) -> Iterator[Candidate]:
    for problem in situation.all_problems:
        for hop in _places_to_feed(situation, problem):
            with suppress(InputError):  # there is no level above
                balanced = lines_to_open(situation.network, problem.last_level[0].near_bus, hop.bus)
                for opened in ((hop.element.id,), balanced):
                    yield situation.of_works(NewStation(bus=hop.bus, open_lines=opened), slot=hop.bus)


OPEN_POINTS = OptionKind(name="open-points", label="Open points", propose=_open_points, why_not=_no_open_point, most=1)
NEW_LINE = OptionKind(name="new-line", label="New line", propose=_new_lines, why_not=lambda _: _NO_LINE)
NEW_STATION = OptionKind(name="new-station", label="New station", propose=_new_stations, why_not=lambda _: _NO_LINE)
