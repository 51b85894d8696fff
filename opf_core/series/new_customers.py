"""The chargers, heat pumps, rooftop PV, spot loads and plants that a study's scenarios connect, and its accepted
connection requests.

Each is a row of the network's load or sgen table, so that every analysis treats it as one of the network's own. The
rows are the same in all years and scenarios, which therefore share one grid; only their series differ.
"""

import copy
import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import pandapower as pp
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.model import Network
from opf_core.series.homes import Homes, homes_of, require_supplied, supplied_buses
from opf_core.study import Request, Study
from opf_core.study.requests import accepted
from opf_core.study.scenarios import HEAT_PUMPS, TECHNOLOGIES, StudyScenario, Technology

SPOT_LOAD, SPOT_PLANT = "spot_load", "spot_plant"
ROW_MW = 0.001  # each row's p_mw, so that its series reads in kW and the network as saved hardly changes
_POWER_FACTORS = {HEAT_PUMPS: 0.95}  # an assumption; chargers and inverters run at one
_COLUMNS = {
    "table": object,
    "id": np.int64,
    "bus": np.int64,
    "technology": object,  # the key of a `Technology`, SPOT_LOAD or SPOT_PLANT
    "position": np.int64,  # of its bus among those with homes, of a spot in its scenario, or among `requests`
    "scenario": object,  # that of a spot; a request is a spot of none, and so of all
    "first": np.int64,  # the number of its first home, so that no two buses share a car or a heat pump
    "count": np.int64,  # of units in the present year
    "rating_mw": float,  # of these together; zero for heat pumps, whose rating follows from the cold
}


def _no_rows() -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in _COLUMNS.items()})


@dataclass(frozen=True, eq=False)
class NewCustomers:
    """What the scenarios add to a network, and how much of it is connected in one year of one of them."""

    rows: pd.DataFrame = field(default_factory=_no_rows)
    homes: Homes | None = None  # of the whole network, also where a part is studied
    order: dict[Technology, np.ndarray] = field(default_factory=dict)  # see `Homes.order_of_uptake`
    requests: tuple[Request, ...] = ()  # the accepted ones at supplied buses; each has a row to feed in, and to draw

    def of(self, technology: str) -> pd.DataFrame:
        return self.rows[self.rows.technology == technology]

    @property
    def is_request(self) -> np.ndarray:
        """For each row."""
        return (self.rows.technology.isin([SPOT_LOAD, SPOT_PLANT]) & (self.rows.scenario == "")).to_numpy()

    def without(self, technology: Technology) -> "NewCustomers":
        """With none of it connected."""
        return replace(
            self, rows=self.rows.assign(count=self.rows["count"].where(self.rows.technology != technology.key, 0))
        )

    def within(self, network: Network) -> "NewCustomers":
        """Those that a part of the network has, at the buses where it has them."""
        if self.rows.empty or network.whole is None:
            return self
        places = zip(self.rows.table, self.rows.id, strict=True)
        bus = pd.Series([network.net[table].bus.get(index, -1) for table, index in places], self.rows.index)
        return replace(self, rows=self.rows.assign(bus=bus.astype(np.int64))[bus >= 0].reset_index(drop=True))


def with_new_customers(network: Network, study: Study) -> tuple[Network, NewCustomers]:
    """The whole network with a row for all that any scenario connects in any year. What does not fit is refused."""
    used = [each for each in TECHNOLOGIES if any(scenario.has(each) for scenario in study.scenario)]
    if not (used or any(scenario.spot for scenario in study.scenario) or accepted(study.request)):
        return network, NewCustomers()
    net, parts = copy.copy(network.net), []
    net["load"], net["sgen"] = net.load.copy(), net.sgen.copy()
    homes = homes_of(network, study.households) if used else None
    order = {each: homes.order_of_uptake(each, study.customers.seed) for each in used} if homes else {}
    for technology, takers in order.items():
        assert homes
        for scenario in study.scenario:
            _require_homes(scenario, technology, homes, len(takers))
        buses = homes.count.index.to_numpy()
        names = [f"{technology.label} at {network.bus_name(bus)}" for bus in buses]
        ids = _add_rows(net, technology.table, buses, names, technology.type, _POWER_FACTORS.get(technology, 1.0))
        first = (homes.count.cumsum() - homes.count).to_numpy()
        columns = {"id": ids, "bus": buses, "position": range(len(buses)), "first": first, "scenario": ""}
        parts.append(pd.DataFrame({"table": technology.table, "technology": technology.key, **columns}))
    supplied = supplied_buses(network)
    for scenario in study.scenario:
        for position, spot in enumerate(scenario.spot):
            require_supplied(network, supplied, spot.bus, f'Scenario "{scenario.name}" has "{spot.name}" at')
            table, technology_key = ("sgen", SPOT_PLANT) if spot.is_plant else ("load", SPOT_LOAD)
            power_factor = 1.0 if spot.is_plant else spot.power_factor
            ids = _add_rows(net, table, np.array([spot.bus]), [spot.name], spot.kind, power_factor)
            columns = {"id": ids, "bus": spot.bus, "position": position, "first": 0, "scenario": scenario.name}
            parts.append(pd.DataFrame({"table": table, "technology": technology_key, **columns}))
    # A request at a bus without supply must not stop the others: `request_notes` names it.
    requests = tuple(request for request in accepted(study.request) if request.bus in supplied)
    parts += [_request_rows(net, request, position) for position, request in enumerate(requests)]
    if not parts:
        return network, NewCustomers()
    rows = pd.concat(parts, ignore_index=True).assign(count=0, rating_mw=0.0)[list(_COLUMNS)].astype(_COLUMNS)
    return replace(network, net=net), NewCustomers(rows, homes, order, requests)


def _request_rows(net: pp.pandapowerNet, request: Request, position: int) -> pd.DataFrame:
    bus, names, rows = np.array([request.bus]), [request.name], []
    if request.inverter_mw:
        kind = "plant" if request.rating_mw("battery") else "pv"
        rows.append(("sgen", SPOT_PLANT, *_add_rows(net, "sgen", bus, names, kind, 1.0)))
    if request.import_mw:
        rows.append(("load", SPOT_LOAD, *_add_rows(net, "load", bus, names, "load", request.power_factor)))
    table = pd.DataFrame(rows, columns=["table", "technology", "id"])
    return table.assign(bus=request.bus, position=position, first=0, scenario="")


def request_notes(study: Study, new: NewCustomers) -> tuple[str, ...]:
    """How the accepted requests count, for every result."""
    notes = [
        f'The accepted request "{each.name}" is not counted, as its bus {each.bus} is missing or not supplied.'
        for each in accepted(study.request)
        if each not in new.requests
    ]
    if new.requests:
        names = ", ".join(each.name + (f" (from {each.year})" if each.year else "") for each in new.requests)
        notes.append(
            f"These accepted connection requests count as part of the network, and nothing limits them: {names}."
        )
    if any(each.rating_mw("battery", "charging_hub") for each in new.requests):
        notes.append(
            "An accepted battery cycles once a day by price, and a hub charges on arrival. Hosting capacity and other "
            "requests leave room for their full power at every step."
        )
    return tuple(notes)


def _require_homes(scenario: StudyScenario, technology: Technology, homes: Homes, takers: int) -> None:
    subject = f'Scenario "{scenario.name}" has'
    if scenario.has(technology) and not homes.total:
        raise InputError(f"{subject} {technology.plural}, and no load is known to be a home. Give a table of buses.")
    for row in sorted(scenario.uptake, key=lambda row: row.year):
        if (count := int((row.count(technology, homes.total) or 0) + 0.5)) > takers:
            which = homes.source if takers == homes.total else "at the buses that have a weight for them"
            raise InputError(
                f"{subject} more {technology.plural} than homes in {row.year}: {count:,} for {takers:,} homes, "
                f"{which}. Lower the number, or correct the homes."
            )


def _add_rows(
    net: pp.pandapowerNet, table: str, buses: np.ndarray, names: list[str], kind: str, power_factor: float
) -> np.ndarray:
    create = pp.create_loads if table == "load" else pp.create_sgens
    q_mvar = ROW_MW * np.tan(np.arccos(power_factor))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # pandas, on how pandapower adds rows
        return np.asarray(create(net, buses, ROW_MW, q_mvar, name=names, type=kind))
