"""Short-circuit data comes from the network file, or else the study, or else is typical. Nothing is taken silently."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from opf_core.network.model import Element, Network
from opf_core.powerflow.phases.zero_sequence import typical_upstream_mva
from opf_core.study.faults import Faults

_NAMES_LISTED = 3


class Quantity(NamedTuple):
    """A figure that a fault current depends on too much for it to be assumed unasked."""

    what: str
    unit: str
    key: str  # the setting of `Faults` that supplies it
    typical: float

    def text(self, value: float) -> str:
        return f"{value:,g} {self.unit}".strip()


# The typical values are assumptions.
UPSTREAM_RX = Quantity("R/X ratio", "", "upstream_rx", 0.1)
REACTANCE = Quantity("subtransient reactance", "p.u.", "machine_reactance_pu", 0.15)
LOCKED_ROTOR = Quantity("locked-rotor current", "times the rated current", "motor_current_ratio", 6.0)


def upstream_power(vn_kv: float) -> Quantity:
    """Its typical values are those of the three-phase power flow, so that a study has one upstream grid."""
    return Quantity("short-circuit power", "MVA", "upstream_mva", typical_upstream_mva(vn_kv))


@dataclass(frozen=True)
class MissingData:
    """A figure to ask the planner for."""

    element: Element | None  # none for a plan's generator
    name: str
    bus: int
    what: str
    typical: str  # with its unit
    key: str  # the setting of `Faults` that supplies it

    @property
    def sentence(self) -> str:
        return f"The {self.what} of {self.name} is missing; a typical value is {self.typical}."


class Row(NamedTuple):
    """A row of the network's tables, or a plan's site."""

    element: Element | None
    name: str
    bus: int
    vn_kv: float
    cells: dict[Any, Any]

    def number(self, column: str) -> float | None:
        """None for a cell that is blank, or no finite number."""
        try:
            value = float(self.cells[column])
        except (KeyError, TypeError, ValueError):
            return None
        return value if math.isfinite(value) else None

    def at_least_zero(self, column: str) -> float | None:
        value = self.number(column)
        return value if value is not None and value >= 0 else None

    def positive(self, column: str) -> float | None:
        """Exports write zero for what they do not know."""
        return self.at_least_zero(column) or None


@dataclass
class Enquiry:
    """Supplies what a row lacks, and keeps account of it."""

    faults: Faults
    missing: list[MissingData] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # on the network as a whole
    _names_by_assumption: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def ask(self, row: Row, stated: float | None, quantity: Quantity) -> float:
        """Where the figure is missing the typical one stands in, so that the enquiry can go on to find the rest."""
        if stated is not None:
            return stated
        if (given := getattr(self.faults, quantity.key)) is not None:
            self.note(row, f"The study's {quantity.what}, {quantity.text(given)}, is used for {{}}.")
            return float(given)
        typical = quantity.text(quantity.typical)
        if self.faults.typical_values:
            self.note(row, f"A typical {quantity.what}, {typical}, is assumed for {{}}.")
        else:
            self.missing.append(MissingData(row.element, row.name, row.bus, quantity.what, typical, quantity.key))
        return quantity.typical

    def assume(self, row: Row, stated: float | None, usual: float, what: str) -> float:
        """For a figure that moves the current little."""
        if stated is None:
            self.note(row, f"{what} of {usual:g} is assumed for {{}}.")
        return usual if stated is None else stated

    def note(self, row: Row, sentence: str) -> None:
        """The names of all rows that it is noted for stand in for `{}`."""
        self._names_by_assumption[sentence].append(row.name)

    @property
    def assumed(self) -> tuple[str, ...]:
        noted = (sentence.format(_listed(names)) for sentence, names in self._names_by_assumption.items())
        return (*noted, *self.remarks)


def rows_of(network: Network, table: str, supplied: set[int]) -> list[Row]:
    """Those in service at a supplied bus."""
    rows, vn_kv = network.net[table], network.net.bus.vn_kv.to_dict()
    live = rows[rows.in_service.astype(bool) & rows.bus.isin(supplied)]
    elements = (Element(table, int(index)) for index in live.index)
    return [
        Row(element, network.name_of(element), int(cells["bus"]), float(vn_kv[cells["bus"]]), cells)
        for element, cells in zip(elements, live.to_dict("records"), strict=True)
    ]


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_LISTED:,} more" if len(names) > _NAMES_LISTED else ""
    return ", ".join(names[:_NAMES_LISTED]) + more
