"""On-load tap changers (OLTC). What a position does to a transformer is read from pandapower's own conversion."""

import copy
import pickle
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import ClassVar

import numpy as np
import pandas as pd

from opf_core.devices.discrete_control import DiscreteControl
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.conversion.grid import build_grid
from opf_core.network.conversion.step_tables import listed_taps
from opf_core.network.model import Element, Network, Regulator
from opf_core.network.perunit import Grid
from opf_core.study.works import OffLoadTap

_MOVED_BY_A_TAP = ("ratio", "impedance", "reverse_impedance", "from_shunt", "to_shunt")
_MOST_POSITIONS = 100
_SIDES = {"trafo": ("hv_bus", "lv_bus"), "trafo3w": ("hv_bus", "mv_bus", "lv_bus")}

_Data = dict[int, np.ndarray]  # by tap position: (`_MOVED_BY_A_TAP`, the transformer's branches)


@dataclass(frozen=True, eq=False, kw_only=True)
class TapChanger(DiscreteControl):
    """One transformer, or several in parallel."""

    table: ClassVar[str] = "tap_pos"

    regulator: Regulator | None  # what it follows, unless the optimiser sets it
    branches: np.ndarray
    data: np.ndarray  # (positions, `_MOVED_BY_A_TAP`, branches)

    @property
    def voltage_factors(self) -> np.ndarray:
        """By position: about what the regulated voltage is proportional to."""
        return 1 / np.abs(self.data[:, _MOVED_BY_A_TAP.index("ratio")]).prod(axis=1) ** (1 / len(self.columns))

    def applied(self, grid: Grid, position: int) -> Grid:
        """The per-unit ratio, impedance and shunts at this position.

        For a plain tap changer the rated voltage of the tapped side is multiplied by
        1 + (tap_pos - tap_neutral) tap_step_percent / 100, as in pandapower's transformer model.
        """
        columns = {name: getattr(grid.branches, name).copy() for name in _MOVED_BY_A_TAP}
        for column, values in zip(columns.values(), self.data[position], strict=True):
            column[self.branches] = values
        return replace(grid, branches=replace(grid.branches, **columns))


def tap_changers_of(feeder: Feeder) -> list[DiscreteControl]:
    """Those that the controls move, then the regulators of the plan's works, which move whatever the controls say."""
    network, node_of_bus = feeder.network, feeder.grid.node_of_bus
    live = tuple(each for each in network.regulators if each in feeder.grid.branches.elements)
    wanted = _wanted(feeder)
    if not (wanted or live):
        return []
    data = _tap_data(network, (*wanted, *live))
    if (without := tuple(each for each in wanted if each not in data)) and (
        feeder.controls.tap_transformers or not data
    ):
        raise InputError(f"{_lack_of_taps(network, without)} Fill them in, or set taps = false under [controls].")
    in_parallel = defaultdict(list)
    for element in data:
        buses = network.net[element.table].loc[element.id, list(_SIDES[element.table])]
        # Parallel transformers whose ranges differ cannot keep in step, and move each on its own.
        place = (*node_of_bus.reindex(buses).fillna(-1), *data[element])
        in_parallel[place, network.regulators.get(element)].append(element)
    return [_changer(feeder, elements, data) for elements in in_parallel.values()]


def tap_notes(feeder: Feeder) -> tuple[str, ...]:
    network, wanted = feeder.network, _wanted(feeder)
    without = tuple(each for each in wanted if each not in _tap_data(network, wanted))
    notes = [f"{_lack_of_taps(network, without)} It stays as it is."] if without else []
    for works in feeder.works:
        if isinstance(works, OffLoadTap) and (element := Element("trafo", works.trafo)) in wanted:
            notes.append(f'The controls move the tap of {network.name_of(element)}, so "{works.name}" only starts it.')
    return tuple(notes)


def _wanted(feeder: Feeder) -> tuple[Element, ...]:
    """The transformers whose taps the controls move."""
    if not feeder.controls.taps:
        return ()
    supplied = tuple(dict.fromkeys(each for each in feeder.grid.branches.elements if each.table in _SIDES))
    chosen = tuple(Element("trafo", index) for index in dict.fromkeys(feeder.controls.tap_transformers))
    for element in (each for each in chosen if each not in supplied):
        raise InputError(f"tap_transformers lists {element.id}, and {feeder.network.source} has none such in service.")
    if not supplied:
        raise InputError(f"{feeder.network.source} has no transformer in service. Set taps = false under [controls].")
    return tuple(each for each in chosen or supplied if each not in feeder.network.regulators)


def _lack_of_taps(network: Network, elements: tuple[Element, ...]) -> str:
    return (
        f"No tap can move on {network.names_of(elements)}: a tap changer needs tap_min below tap_max, tap_neutral, "
        'tap_side, tap_step_percent, and a tap_changer_type such as "Ratio", which the repair "ratio-taps" sets.'
    )


def _changer(feeder: Feeder, elements: list[Element], data: dict[Element, _Data]) -> TapChanger:
    first, controls, grid = elements[0], feeder.controls, feeder.grid
    row, taps = feeder.network.net[first.table].loc[first.id], list(data[first])
    saved = next((tap for tap in (row["tap_pos"], row["tap_neutral"]) if pd.notna(tap)), taps[0])
    side = "mv_bus" if first.table == "trafo3w" and row["tap_side"] != "lv" else "lv_bus"
    regulator = feeder.network.regulators.get(first)
    if regulator is None and controls.tap_setpoint_pu is not None:
        regulator = Regulator(controls.tap_setpoint_pu, controls.tap_deadband_pu)
    return TapChanger(
        regulator=regulator,
        columns=tuple(str(each.id) if each.table == "trafo" else str(each) for each in elements),
        count=len(taps),
        lowest=taps[0],
        start=np.full(len(feeder.profiles.horizon), np.clip(round(saved), taps[0], taps[-1]) - taps[0]),
        is_free=regulator is None,
        cost_per_move=controls.tap_cost_per_move,
        moves_per_day=controls.tap_moves_per_day,
        branches=np.array([at for element in elements for at in _rows_by_element(grid)[element]]),
        data=np.array([np.hstack([data[element][tap] for element in elements]) for tap in taps]),
        node=int(grid.node_of_bus.get(row[side], grid.nodes - 1)),
    )


@dataclass(frozen=True)
class _Transformers:
    """Those of two networks are equal if their data are, whatever else differs there."""

    elements: tuple[Element, ...]
    data: bytes
    network: Network = field(compare=False)


@lru_cache(maxsize=8)
def _tap_data(network: Network, elements: tuple[Element, ...]) -> dict[Element, _Data]:
    """For transformers whose tap has an effect."""
    net, rows = network.net, []
    for element in elements:
        row = net[element.table].loc[element.id].to_dict()
        buses = [row.pop(side) for side in _SIDES[element.table]]
        row.pop("name", None)
        rows.append((row, [(net.bus.at[bus, "vn_kv"], net.bus.at[bus, "in_service"]) for bus in buses]))
    by_step = net.get("trafo_characteristic_table", pd.DataFrame()).to_dict()
    data = pickle.dumps((rows, by_step, net.sn_mva, net.user_pf_options))
    return _converted_taps(_Transformers(elements, data, network))


@lru_cache(maxsize=16)
def _converted_taps(transformers: _Transformers) -> dict[Element, _Data]:
    """Each is copied once per position, so one conversion gives all."""
    network, elements = transformers.network, transformers.elements
    net = copy.copy(network.net)
    copies: dict[Element, tuple[Element, int]] = {}
    for table in _SIDES:
        rows = net[table]
        pairs = [(each, tap) for each in elements if each.table == table for tap in _taps(network, each)]
        if pairs:
            index = rows.index.max() + 1 + np.arange(len(pairs))
            added = rows.loc[[each.id for each, _ in pairs]].set_axis(index).assign(tap_pos=[tap for _, tap in pairs])
            net[table] = pd.concat([rows, added])
            copies |= {Element(table, int(at)): pair for at, pair in zip(index, pairs, strict=True)}
    grid = build_grid(replace(network, net=net))
    values, rows_of = np.array([getattr(grid.branches, name) for name in _MOVED_BY_A_TAP]), _rows_by_element(grid)
    data: dict[Element, _Data] = defaultdict(dict)
    for stand_in, (element, tap) in copies.items():
        data[element][tap] = values[:, rows_of[stand_in]]
    return {element: by_tap for element, by_tap in data.items() if np.ptp(list(by_tap.values()), axis=0)[0].any()}


def _taps(network: Network, element: Element) -> range:
    row, listed = network.net[element.table].loc[element.id], listed_taps(network, element)
    low, high = (pd.to_numeric(row.get(key), errors="coerce") for key in ("tap_min", "tap_max"))
    if len(listed):
        low, high = np.fmax(low, listed.min()), np.fmin(high, listed.max())
    return range(int(np.ceil(low)), int(np.floor(high)) + 1) if 0 < high - low < _MOST_POSITIONS else range(0)


def _rows_by_element(grid: Grid) -> dict[Element, list[int]]:
    rows = defaultdict(list)
    for row, element in enumerate(grid.branches.elements):
        rows[element].append(row)
    return rows
