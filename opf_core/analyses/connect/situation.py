"""A request with all that it is judged against."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from opf_core.analyses.connect.plants import plant_at
from opf_core.analyses.connect.room import Case, Direction
from opf_core.analyses.hosting.headroom import headroom_of
from opf_core.connection_rules.assessment import Assessment, assess, passes
from opf_core.connection_rules.plant import Plant
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.study.connections import Connections
from opf_core.study.contingencies import Contingencies
from opf_core.study.requests import Request


@dataclass(frozen=True, eq=False)
class Situation:
    """Terms are tried on copies with another `plant` or `feeder`."""

    request: Request
    settings: Connections
    contingencies: Contingencies
    feeder: Feeder  # in the request's year, and without any request
    plant: Plant  # the request at its full size
    earlier: tuple[Plant, ...]  # those that it must leave room for
    # The outages that have stopped it, the latest first. All copies share the list, and try those first.
    suspects: list[Element] = field(default_factory=list)

    def suspect(self, outage: Element) -> None:
        self.suspects[:] = [outage, *(each for each in self.suspects if each != outage)]

    @property
    def requires_n_minus_1(self) -> bool:
        return self.settings.n_minus_1 if self.request.n_minus_1 is None else self.request.n_minus_1

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """Its export, its import, or both."""
        headroom, node_of_bus = headroom_of(self.feeder), self.feeder.grid.node_of_bus
        nodes = node_of_bus[[each.bus for each in self.earlier]].to_numpy(dtype=np.int64)
        cases = []
        for direction in self.directions:
            before = self.feeder.injections
            if self.earlier:
                before = before.plus(
                    nodes, np.array([np.multiply(*power_of(each, direction)) for each in self.earlier])
                )
            cases.append(
                Case(direction, headroom, before, int(node_of_bus[self.plant.bus]), *power_of(self.plant, direction))
            )
        return tuple(cases)

    @property
    def directions(self) -> tuple[Direction, ...]:
        both: tuple[Direction, ...] = ("export", "import")
        return tuple(direction for direction in both if self.asked_mw(direction))

    def asked_mw(self, direction: Direction) -> float:
        return self.request.export_mw if direction == "export" else self.request.import_mw

    def at(self, steps: np.ndarray) -> "Situation":
        return replace(
            self,
            feeder=replace(self.feeder, profiles=self.feeder.profiles.during(steps)),
            plant=plant_at(self.plant, steps),
            earlier=tuple(plant_at(each, steps) for each in self.earlier),
        )

    def with_plant(self, **changes: float) -> "Situation":
        return replace(self, plant=replace(self.plant, **changes))  # type: ignore[arg-type]

    @cached_property
    def assessment(self) -> Assessment:
        return assess(self.feeder, self.plant, self.settings.rules, self.settings.faults, self.earlier)

    def passes_rules(self) -> bool:
        return passes(self.feeder, self.plant, self.settings.rules, self.settings.faults, self.earlier)


def power_of(plant: Plant, direction: Direction) -> tuple[complex, np.ndarray]:
    """What it feeds in for each MW in that direction, and the most MW at each step."""
    if direction == "export":
        return complex(1, plant.export_q_per_p), plant.most_mw
    return -complex(1, plant.import_q_per_p), -plant.least_mw
