"""A network as it was read."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import pandas as pd

if TYPE_CHECKING:
    from pandapower import pandapowerNet

    from opf_core.study.catalogue import CableType, TransformerType
    from opf_core.study.inputs import RepairName
    from opf_core.study.lengths import LengthUnit

LOAD_TABLES = ("load", "asymmetric_load", "motor")
GENERATION_TABLES = ("sgen", "asymmetric_sgen", "gen")
BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
SWITCHED_TABLES = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}  # by a switch's `et`
LOW_VOLTAGE_KV = 1.0  # and below
_NAMES_LISTED = 5

Severity = Literal["error", "warning", "note"]


class Element(NamedTuple):
    """A row of a pandapower table. As text, such as `line 3`, it heads a branch's column in results."""

    table: str
    id: int

    def __str__(self) -> str:
        return f"{self.table} {self.id}"


@dataclass(frozen=True)
class Finding:
    """Something about a network that the planner should know."""

    code: str
    severity: Severity
    message: str
    elements: tuple[Element, ...] = ()
    repair: "RepairName | None" = None  # the usual one


class Regulator(NamedTuple):
    """A tap changer that follows the voltage of its transformer's low-voltage bus."""

    setpoint_pu: float
    deadband_pu: float
    is_in_line: bool = False  # a line regulator, whose two sides have one rated voltage


@dataclass(frozen=True, eq=False)
class Network:
    """A pandapower network that is safe to use. It is shared between callers: copy `net` before changing it."""

    net: "pandapowerNet"
    source: str  # the file's name, or the bundled network's title
    findings: tuple[Finding, ...] = ()
    whole: "Network | None" = None  # where this is a part: what it was cut out of, and at which bus
    part_from_bus: int | None = None
    # A feeder's network has these from the study; see `with_catalogue`. The types have no prices here.
    cable_types: "tuple[CableType, ...]" = ()
    transformer_types: "tuple[TransformerType, ...]" = ()
    length_unit: "LengthUnit" = "km"
    # Where a plan's works are built into it; see `with_works`.
    added: dict[Element, str] = field(default_factory=dict)  # the new elements, each with the name of its works
    regulators: dict[Element, Regulator] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what the planner should know about them

    def name_of(self, element: Element) -> str:
        """The name that the planner gave, or else the kind and index."""
        name = self.net[element.table]["name"].get(element.id)
        label = _KIND_IN_WORDS.get(element.table, element.table.capitalize())
        text = "" if pd.isna(name) else str(name).strip()
        return text if text and not text.isdigit() else f"{label} {text or element.id}"

    def names_of(self, elements: tuple[Element, ...]) -> str:
        """The first few, and how many more there are."""
        more = f" and {len(elements) - _NAMES_LISTED:,} more" if len(elements) > _NAMES_LISTED else ""
        return ", ".join(map(self.name_of, elements[:_NAMES_LISTED])) + more

    def bus_name(self, bus: int) -> str:
        return self.name_of(Element("bus", bus))


_KIND_IN_WORDS = {"trafo": "Transformer", "trafo3w": "Transformer", "ext_grid": "External grid", "sgen": "Generator"}


def finding_on(
    network: Network,
    code: str,
    table: str,
    rows: pd.Series | Iterable[int],
    message: str,
    severity: Severity = "warning",
    repair: "RepairName | None" = None,
) -> list[Finding]:
    """One finding, or none if `rows`, which are flags or indices, name no element. Their names stand in for `{}`."""
    indices = rows.index[rows.to_numpy(dtype=bool)] if isinstance(rows, pd.Series) else rows
    elements = tuple(dict.fromkeys(Element(table, int(index)) for index in indices))
    return [Finding(code, severity, message.format(network.names_of(elements)), elements, repair)] if elements else []


def numbers_in(rows: pd.DataFrame, column: str) -> pd.Series:
    """An optional column as floats, with flags as 0 and 1. NaN where the column or a number is missing."""
    if column not in rows:
        return pd.Series(float("nan"), rows.index)
    return pd.to_numeric(rows[column], errors="coerce").astype(float)
