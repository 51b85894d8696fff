"""Where the homes are, and in which order they take up a technology."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.model import Network, numbers_in
from opf_core.network.topology import connected_buses, links_of, source_buses_of
from opf_core.series.assign import rated_mw, tables_of
from opf_core.series.kinds import default_kinds, stated_kinds
from opf_core.study.scenarios import MOST_HOMES, TECHNOLOGIES, Households, Technology

# The part of a load's power that homes draw, by its kind. These are assumptions.
_RESIDENTIAL_SHARE = {"residential": 1.0, "mixed": 0.5, "agricultural": 0.25}
_DIVERSITY = 3.0  # an assumption: a single home peaks at four times what it adds to the peak of very many
_COLUMNS = ("households", "homes")  # of a load table that counts them


@dataclass(frozen=True, eq=False)
class Homes:
    """The buses that have homes."""

    count: pd.Series  # by bus
    weights: dict[Technology, np.ndarray]  # each of these buses' part of a technology, in any scale
    source: str  # how they are known, as the rest of a sentence that begins with their number

    @property
    def total(self) -> int:
        return int(self.count.sum())

    def order_of_uptake(self, technology: Technology, seed: int) -> np.ndarray:
        """For each home that can take the technology, earliest first, the position of its bus in `count`.

        The k-th home of a bus comes at (k + u) / weight, with one uniform u for the bus: a divisor method of
        apportionment. So any first n homes are spread by the weights, and no bus loses a unit as n grows.
        """
        weight = self.weights[technology]
        homes = np.where(weight > 0, self.count.to_numpy(), 0)
        position = np.repeat(np.arange(len(homes), dtype=np.int32), homes)
        rank = np.arange(len(position)) - (np.cumsum(homes) - homes)[position]
        offset = np.random.default_rng([seed, TECHNOLOGIES.index(technology)]).random(len(homes))
        return position[np.argsort((rank + offset[position]) / weight[position], kind="stable")]


def homes_of(network: Network, households: Households) -> Homes:
    """From the study's table of buses, or else from the network's loads."""
    supplied = supplied_buses(network)
    if households.at:
        for row in households.at:
            require_supplied(network, supplied, row.bus, "The table of buses has a row for")
        rows = sorted((row for row in households.at if row.homes), key=lambda row: row.bus)
        count, source = pd.Series({row.bus: row.homes for row in rows}, dtype=int), "as in the table of buses"
    else:
        rows = []
        count, source = _from_loads(network, households, supplied)
    if count.sum() > MOST_HOMES:
        raise InputError(f"There are {count.sum():,} homes, {source}. A study can have {MOST_HOMES:,}.")

    def weights(technology: Technology) -> np.ndarray:
        given = [getattr(row, technology.key) for row in rows]
        return np.array(given if given and None not in given else count, dtype=float)

    return Homes(count, {technology: weights(technology) for technology in TECHNOLOGIES}, source)


def supplied_buses(network: Network) -> set[int]:
    return connected_buses(links_of(network), source_buses_of(network))


def require_supplied(network: Network, supplied: set[int], bus: int, subject: str) -> None:
    if bus not in network.net.bus.index:
        raise InputError(f"{subject} bus {bus}, which {network.source} does not have.")
    if bus not in supplied:
        raise InputError(f"{subject} {network.bus_name(bus)}, which is not supplied. Move it, or connect the bus.")


def _from_loads(network: Network, households: Households, supplied: set[int]) -> tuple[pd.Series, str]:
    loads = pd.concat([_loads(network, table) for table in tables_of("load", network)], ignore_index=True)
    loads = loads[loads.bus.isin(supplied)]
    if loads.stated.sum() >= 1:
        homes, source = loads.stated.fillna(0).clip(lower=0).round(), "as the network file counts them"
    else:
        homes = _estimated(1000 * loads.residential_mw.clip(lower=0), households.load_kw_per_home)
        source = "estimated from the power of the residential loads"
    by_bus = homes.groupby(loads.bus).sum()
    if households.total is not None and by_bus.any():
        # Rounding the running sum keeps the total exact.
        running = (by_bus.cumsum() * households.total / by_bus.sum()).round()
        by_bus, source = running - running.shift(fill_value=0), "shared out over the residential loads"
    return by_bus[by_bus > 0].astype(int), source


def _estimated(power_kw: pd.Series, kw_per_home: float) -> pd.Series:
    """The homes n behind each load, at least one, from Velander's formula for their peak: P = p (n + d √n), in kW."""
    root = (np.sqrt(_DIVERSITY**2 + 4 * power_kw / kw_per_home) - _DIVERSITY) / 2
    return (root**2).round().clip(lower=1).where(power_kw > 0, 0)


def _loads(network: Network, table: str) -> pd.DataFrame:
    rows, stated = network.net[table], stated_kinds(network, table)
    kinds = stated.where(stated.notna(), default_kinds(network, table))
    counted = numbers_in(rows, next((column for column in _COLUMNS if column in rows), _COLUMNS[0]))
    residential_mw = rated_mw(network, table) * kinds.map(_RESIDENTIAL_SHARE).astype(float).fillna(0)
    loads = pd.DataFrame({"bus": rows.bus.astype(int), "stated": counted, "residential_mw": residential_mw})
    return loads[rows.in_service.astype(bool)]
