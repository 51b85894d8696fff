"""All that the rest of the product needs to know about one kind of device."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, NamedTuple, TypeVar

from opf_core.devices.base import Device
from opf_core.feeder import Feeder
from opf_core.network.costs import CostItem
from opf_core.network.model import Network
from opf_core.study import Economics, Equipment, Plan
from opf_core.tariffs.costs import CostPart

E = TypeVar("E", bound=Equipment)

KW_PER_MW = 1000


class State(NamedTuple):
    """A quantity at each step, which becomes a table of `Outcome.states`, a CSV file and columns of the workbook."""

    name: str  # its key in `DeviceModel.states`, and the file's name
    label: str  # with its unit
    decimals: int = 9  # these keep a household's kilowatts precise in MW
    minimum: float = -math.inf  # a value below this is the solver's noise, and is raised to it


class FaultRating(NamedTuple):
    """What a short-circuit calculation needs of a site that feeds a fault."""

    mva: float
    is_machine: bool = False  # a synchronous one; otherwise it is an inverter
    power_factor: float = 1.0


@dataclass(frozen=True, kw_only=True)
class DeviceSource:
    """Makes devices, and declares the costs and states that their models name. The replay refuses any other."""

    factory: Callable[[Plan, Feeder], list[Device]] | None  # none for a `DiscreteControl`, which feeds in no power
    costs: tuple[CostPart, ...] = ()
    states: tuple[State, ...] = ()
    internal_states: tuple[str, ...] = ()  # for the optimiser alone


@dataclass(frozen=True, kw_only=True)
class DeviceKind(DeviceSource, Generic[E]):
    """A kind of equipment that a plan can hold."""

    settings: type[E]
    example: Callable[[str, int, float], E]  # a new one, from a name, a bus and a power in MW that suits the bus
    series: tuple[str, ...] = ()  # the series that it follows, as keys of `StudySeries`

    # Whether what it does at one step limits another. If so, a day-ahead schedule fixes it before the day.
    couples_steps: bool
    # In the one step of a contingency it is redispatched, runs at `unmanaged_mw`, gives its stored energy as a
    # reserve, or is not modelled.
    in_contingency: Literal["dispatched", "unmanaged", "reserve", "left out"]
    fault_source: Callable[[E], FaultRating] | None = None  # none for a kind that feeds no fault
    is_existing_load: bool = False  # a plan then controls it, and does not build it

    capital: Callable[[E, Economics], float]
    fee: Callable[[E, Network, Economics], CostItem] | None = None  # paid once, for work that leaves no asset
    cost_items: Callable[[E, Economics], list[CostItem]] | None = None  # they sum to `capital`; else it is one item
    asset_class: Literal["pv", "battery", "grid"] = "grid"  # whose life, O&M and fade it has

    label: str  # in legends and tables: "Generator"
    plural: str  # as a heading: "Generators"
    noun: str  # one unit, within a sentence: "generator"
    group_noun: str = ""  # where one entry stands for many units: "group of buildings"
    valued_as: str = ""  # kinds with the same words here are one resource of the flexibility analysis
    marker: str = "^"  # matplotlib's, on the PDF's map
    icon: str = "M9 3v5M15 3v5M6 8h12v4a6 6 0 0 1-12 0zM12 18v3"  # on the canvas: an SVG path in a square of 24
    # Where the dashboard offers it: in the canvas's palette, in the menu of a bus there, or on the Flexibility page.
    offered_in: Literal["palette", "menu", "form"] = "form"
    offered_as: str = ""  # in that menu, where the `example` has a plainer name than the kind
    summary_key: str = ""  # its list among a plan's entries in summary.json, if that is not `key`
    sgen_type: str = ""  # in an exported network; without one it is exported as a change of power at its bus

    @property
    def key(self) -> str:
        """Its field of `Plan`, and its table in the study file."""
        return self.settings.kind

    def items_of(self, equipment: E, economics: Economics) -> list[CostItem]:
        """Its rows in a bill of quantities."""
        if self.cost_items:
            return self.cost_items(equipment, economics)
        price_key = next((key for key in ("cost_per_kw", "cost_per_unit") if key in self.settings.model_fields), "")
        by_power = price_key == "cost_per_kw" and equipment.size.power_mw
        quantity, unit = (KW_PER_MW * by_power, "kW") if by_power else (equipment.units, "each")
        return [CostItem(self.label, "", quantity, unit, self.capital(equipment, economics) / quantity, key=price_key)]

    def of(self, plan: Plan) -> tuple[E, ...]:
        return tuple(getattr(plan, self.key))


def site_cost_items(economics: Economics) -> list[CostItem]:
    """The fixed cost of a battery or PV site, if the study has one."""
    fixed = economics.fixed_cost_per_site
    return [CostItem("Site", "", 1, "each", fixed, key="fixed_cost_per_site")] if fixed else []
