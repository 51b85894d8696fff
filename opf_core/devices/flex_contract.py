"""A flexibility contract. Its calls follow the violations that all else leaves; see `opf/network_only`."""

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.kind import KW_PER_MW, DeviceKind, State
from opf_core.devices.model import DeviceModel, Operation
from opf_core.feeder import Feeder
from opf_core.network.downstream import downstream_nodes
from opf_core.network.model import GENERATION_TABLES, LOAD_TABLES
from opf_core.powerflow.injections import injections_of
from opf_core.series.horizon import HOURS_PER_YEAR, Horizon
from opf_core.study import Plan
from opf_core.study.flex_contract import FlexContract
from opf_core.tariffs.costs import CostPart

_STATES = (
    State("called_mw", "turned down on a call, MW", minimum=0.0),
    State("calls", "calls that begin", decimals=0),
    State("calls_over_limit", "calls needed beyond the most allowed", decimals=0),
)


@dataclass(frozen=True, eq=False)
class ContractDevice(Device):
    """Its power is the change in what its customers feed in, with the rebound."""

    site: FlexContract
    horizon: Horizon
    customer_nodes: frozenset[int]
    customers_mw: np.ndarray  # what the network's own customers there draw, or feed in, at each step

    @property
    def is_network_only(self) -> bool:
        return True

    @property
    def sign(self) -> int:
        """Of its power during a call."""
        return 1 if self.site.direction == "load" else -1

    def model(self) -> DeviceModel:
        """To a formulation it is idle, as a call is no convex choice."""
        idle = self.idle()
        return DeviceModel(
            cp.Constant(idle.power_mva.real),
            costs={name: cp.Constant(cost) for name, cost in idle.costs.items()},
            states={name: cp.Constant(state) for name, state in idle.states.items()},
        )

    def operation(
        self, called_mw: np.ndarray, rebound_mw: np.ndarray, calls: np.ndarray, calls_over_limit: np.ndarray
    ) -> Operation:
        """cost = fee * kW * hours / 8760 + price per call * calls + price * MWh turned down, in the study's currency.

        `calls` is one at the first step of each call.
        """
        site, horizon = self.site, self.horizon
        fee = site.availability_fee_per_kw_year * KW_PER_MW * site.power_mw * horizon.total_hours / HOURS_PER_YEAR
        for_calls = site.price_per_call * count_of(calls, horizon) + site.price_per_mwh * horizon.hours @ called_mw
        return Operation(
            self.sign * (called_mw - rebound_mw) + 0j,
            {"availability": fee, "calls": float(for_calls)},
            {"called_mw": called_mw, "calls": calls, "calls_over_limit": calls_over_limit},
        )

    def idle(self) -> Operation:
        return self.operation(*np.zeros((4, len(self.horizon))))

    def reach(self) -> PowerBounds:
        edge_mva = np.full(len(self.horizon), self.sign * self.site.power_mw + 0j)
        return PowerBounds(0 * edge_mva, edge_mva) if self.sign > 0 else PowerBounds(edge_mva, 0 * edge_mva)

    def unmanaged_mw(self) -> np.ndarray:
        return np.zeros(len(self.horizon))

    def notes(self, operation: Operation) -> tuple[str, ...]:
        site, horizon = self.site, self.horizon
        made, refused = (count_of(operation.states[name], horizon) for name in ("calls", "calls_over_limit"))
        most = site.most_calls_per_year
        if refused:
            return (
                f"“{self.name}” is needed {made + refused:,.0f} times and allows {most:,} calls a year. "
                "They go to the worst violations, and the others stay.",
            )
        if made and horizon.hours.min() < horizon.step_hours:  # the scenarios of one day, each with its probability
            return (f"The calls of “{self.name}” are not counted against its {most:,} a year here.",)
        if (yearly := made * horizon.year_scale) > most + 0.5 and not horizon.is_whole_year and len(horizon) > 1:
            return (
                f"At this horizon's rate “{self.name}” is called and paid {yearly:,.0f} times a year, and it allows "
                f"{most:,}. Study a whole year to know whether they suffice.",
            )
        if not self.customers_mw.any() and not made:
            return (f"“{self.name}” has no {site.direction} of the network to turn down, at its bus or downstream.",)
        return ()


def count_of(calls: np.ndarray, horizon: Horizon) -> float:
    """A call on a typical day counts for every day that it stands for."""
    return float(horizon.hours @ calls) / horizon.step_hours


def contracts_of(plan: Plan, feeder: Feeder) -> list[Device]:
    return [_contract(site, feeder) for site in plan.flex_contract]


def _contract(site: FlexContract, feeder: Feeder) -> ContractDevice:
    node, elements = feeder.node_of(site), feeder.grid.elements
    nodes = downstream_nodes(feeder.grid, node)
    tables, sign = (LOAD_TABLES, -1) if site.direction == "load" else (GENERATION_TABLES, 1)
    customers = elements[elements.table.isin(tables) & elements.node.isin(nodes)]
    injections = injections_of(replace(feeder.grid, elements=customers), feeder.profiles)
    customers_mw = sign * injections.weights.sum(axis=0).real @ injections.shapes
    return ContractDevice(site.name, node, site, feeder.profiles.horizon, frozenset(nodes.tolist()), customers_mw)


KIND = DeviceKind(
    settings=FlexContract,
    factory=contracts_of,
    example=lambda name, bus, mw: FlexContract(name=name, bus=bus, power_mw=mw),
    costs=(CostPart("availability", "Availability fees"), CostPart("calls", "Calls of flexibility")),
    states=_STATES,
    couples_steps=False,  # it is called on the day, so a day-ahead schedule does not fix it
    in_contingency="dispatched",
    capital=lambda site, economics: 0.0,
    label="Flexibility contract",
    plural="Flexibility contracts",
    noun="flexibility contract",
    offered_in="menu",
    marker="h",
    icon="M6 3h9l3 3v15H6zM9 9h6M9 13h6M9 17h3",
)
