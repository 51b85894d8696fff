"""What a kind of option is, and what it proposes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.problems import Hop, Problem, problems_of
from opf_core.economics.purchases import purchases_of
from opf_core.feeder import feeder_for
from opf_core.network.model import Network
from opf_core.study import Equipment, Plan
from opf_core.study.names import free_name
from opf_core.study.options import OptionName
from opf_core.study.works import Works
from opf_core.works.costs import works_capital


@dataclass(frozen=True)
class Candidate:
    """One thing that a plan could hold, and what it costs."""

    key: str  # its field of `Plan`
    item: Any  # settings with a `build_year`
    cost: float  # its capital, or for a contract the present value of its fixed fees
    slot: object  # a plan takes one candidate at most for each slot, such as a bus
    sizes: tuple[str, ...] = ()  # the item's settings that may be made smaller, at a lower cost

    def changed(self, **settings: Any) -> "Candidate":
        return replace(self, item=self.item.replace(**settings))


def plan_of(candidates: Iterable[Candidate], name: str = "Trial") -> Plan:
    """Items of one name are numbered."""
    held: dict[str, list[Any]] = {}
    for candidate in candidates:
        item, others = candidate.item, held.setdefault(candidate.key, [])
        if hasattr(item, "name") and (free := free_name(item.name, others)) != item.name:
            item = item.replace(name=free)
        others.append(item)
    return Plan.model_validate({"name": name, **held})


class Situation(NamedTuple):
    """What is still violated under a plan."""

    days: CriticalDays
    plan: Plan
    problems: dict[int, list[Problem]]  # by year, from 1

    @property
    def network(self) -> Network:
        """As it stands. Candidates name only its elements, and none that another candidate adds."""
        return self.days.feeder.network

    @property
    def all_problems(self) -> list[Problem]:
        return [problem for problems in self.problems.values() for problem in problems]

    @property
    def voltage_problems(self) -> list[Problem]:
        return [problem for problem in self.all_problems if problem.is_of_voltage]

    def of_works(self, works: Works, slot: object) -> Candidate:
        return Candidate(works.kind, works, works_capital(self.network, works, self.days.study.economics), slot)

    def of_equipment(self, equipment: Equipment, sizes: tuple[str, ...] = ()) -> Candidate:
        study = self.days.study
        equipment = study.with_defaults(equipment)
        plan = Plan(name="Priced").with_equipment([equipment])
        assets = (asset for each in purchases_of(self.days.feeder, plan, study.economics) for asset in each.assets)
        return Candidate(equipment.kind, equipment, sum(asset.capital for asset in assets), equipment.bus, sizes)

    def existing(self, hops: Iterable[Hop], table: str | None = None) -> list[Hop]:
        """The hops that lead to a bus of the network as it stands; with a `table`, those over its elements there."""
        net = self.network.net
        return [
            hop
            for hop in hops
            if hop.bus in net.bus.index
            and (table is None or (hop.element.table == table and hop.element.id in net[table].index))
        ]


def situation_under(days: CriticalDays, plan: Plan) -> Situation:
    """Each kind of limit that the plan violates in a design year, in the worst such year."""
    years = [year for year in sorted(days.design_years) if days.verdict(plan, year).worst]
    problems: dict[int, list[Problem]] = {}
    for year in sorted(years, key=lambda year: -days.verdict(plan, year).severity):
        known = {problem.violation.limit for found in problems.values() for problem in found}
        if outcome := days.outcome(plan, year):
            found = problems_of(feeder_for(days.feeder_in(year), outcome.plan), outcome)
            if new := [problem for problem in found if problem.violation.limit not in known]:
                problems[year] = new
    return Situation(days, plan, problems)


@dataclass(frozen=True, kw_only=True)
class OptionKind:
    """One way to hold the limits."""

    name: OptionName
    label: str  # of its row, and of its plan
    propose: Callable[[Situation], Iterable[Candidate]]
    why_not: Callable[[Situation], str]  # a sentence, for where it proposes nothing
    most: int = 4  # candidates in one plan, for each source of the network
    condition: str = ""  # what it rests on besides money, as a sentence
    is_stop_gap: bool = False  # its candidates have a `last_year`, and end when cables are built
