"""One plant, with all that it is judged against."""

from collections.abc import Callable
from dataclasses import dataclass

from opf_core.connection_rules.plant import Plant
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.rounding import rounded_down
from opf_core.study import Plan
from opf_core.study.faults import Faults
from opf_core.study.rules import LimitKey, Rules

_DIGITS = 4


@dataclass(frozen=True, eq=False)
class Case:
    feeder: Feeder
    plant: Plant
    rules: Rules
    faults: Faults
    earlier: tuple[Plant, ...]
    plan: Plan | None
    finds_sizes: bool
    only_with_limits: bool = False

    def __post_init__(self) -> None:
        for plant in (self.plant, *self.earlier):
            if plant.bus not in self.feeder.grid.node_of_bus.index:
                raise InputError(f'"{plant.name}" is at bus {plant.bus}, which is missing or not supplied.')

    def wants(self, key: LimitKey) -> bool:
        return not self.only_with_limits or self.rules.limit(key) is not None

    def largest_mw(self, find_share: Callable[[], float]) -> float | None:
        """Rounded down, so that what is printed passes."""
        if not self.finds_sizes:
            return None
        share = find_share()
        return self.plant.power_mw if share == 1 else rounded_down(share * self.plant.power_mw, _DIGITS)
