"""The network's switching state after an outage, as plain data."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from opf_core.network.model import Element


class Operation(NamedTuple):
    """One switching step on a line, a transformer or a bus coupler."""

    action: Literal["open", "close"]
    element: Element
    bus: int | None = None  # where its switch is opened; none where it is closed, or taken out at both ends


@dataclass(frozen=True)
class SwitchingState:
    """A failed element, isolated, and the steps that follow. Of several circuits or units side by side, one fails."""

    outage: Element
    operations: tuple[Operation, ...] = ()  # in their order: all openings come first, so no loop is closed
    buses_off: frozenset[int] = frozenset()  # of those that the intact network supplies
    faulted_buses: frozenset[int] = frozenset()  # those of them that no switch separates from the fault
    isolation: tuple[Operation, ...] = ()  # the openings around the fault

    @property
    def ties(self) -> tuple[Element, ...]:
        return tuple(each.element for each in self.operations if each.action == "close")
