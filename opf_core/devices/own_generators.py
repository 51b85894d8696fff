"""The network's own generators as devices, from pandapower's tables `sgen`, `poly_cost` and `pwl_cost`."""

import json
import re

import numpy as np
import pandas as pd

from opf_core.devices.base import Device
from opf_core.devices.capability import Region
from opf_core.devices.generator import KIND as GENERATOR
from opf_core.devices.generator import CostCurve, GeneratorDevice
from opf_core.devices.kind import DeviceSource
from opf_core.devices.reactive import ReactiveDevice
from opf_core.devices.separable import unchanged_mva
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.study import Plan
from opf_core.study.resources import cost_curve_fault

_FOLLOWS_WEATHER = re.compile(r"pv|solar|photovolt|wind|\bwp", re.IGNORECASE)
_IS_MACHINE = re.compile(r"chp|diesel|gas|hydro|bio|steam|(?<!a)sync", re.IGNORECASE)


def own_generators_of(plan: Plan, feeder: Feeder) -> list[Device]:
    controls, network, elements = feeder.controls, feeder.network, feeder.grid.elements
    if controls.reactive == "fixed" and not controls.generators:
        return []
    own, table = elements[elements.table == "sgen"], network.net.sgen
    marked = table.index[table["controllable"].isin([True])] if "controllable" in table else []
    is_dispatched = own.id.isin(marked).to_numpy() & controls.generators
    if controls.generators and not is_dispatched.any():
        raise InputError(
            f"{network.source} has no static generator in service that is marked controllable. "
            "Mark one in its sgen table, or set generators = false under [controls]."
        )
    devices: list[Device] = []
    for at, (index, node) in enumerate(zip(own.id.tolist(), own.node.tolist(), strict=True)):
        if not is_dispatched[at] and controls.reactive == "fixed":
            continue
        row, name = table.loc[index], network.name_of(Element("sgen", index))
        power_mva = unchanged_mva(feeder, own.iloc[[at]], np.array([node]))[0]
        if is_dispatched[at]:
            devices.append(_dispatched(feeder, name, node, index, power_mva))
        elif region := _region(feeder, row, float(np.abs(power_mva.real).max())):
            device = ReactiveDevice(name, node, int(row["bus"]), region, power_mva)
            if not np.array_equal(*device.reach()):
                devices.append(device)
    return devices


def is_machine(sgen_type: object) -> bool:
    """Whether the `type` of a static generator names a synchronous machine."""
    return bool(_IS_MACHINE.search(str(sgen_type)))


def _region(feeder: Feeder, row: pd.Series, max_mw: float) -> Region | None:
    controls, shape = feeder.controls, str(feeder.controls.reactive)
    if shape == "by-type":
        shape = "machine" if is_machine(row.get("type")) else "inverter"
    stated_mva = _number(row, "sn_mva")
    rating_mva = max(stated_mva, max_mw) if stated_mva > 0 else max_mw / controls.power_factor
    if shape == "fixed" or rating_mva <= 0:
        return None
    return Region(shape, rating_mva, max_mw or rating_mva, controls)


def _dispatched(feeder: Feeder, name: str, node: int, index: int, power_mva: np.ndarray) -> GeneratorDevice:
    row, hours = feeder.network.net.sgen.loc[index], feeder.profiles.horizon.hours
    least, most = _number(row, "min_p_mw"), _number(row, "max_p_mw", np.nan)
    if not 0 <= least <= most:
        raise InputError(f"{name} is controllable, and needs 0 ≤ min_p_mw ≤ max_p_mw. Fill them in the sgen table.")
    follows_weather = bool(_FOLLOWS_WEATHER.search(str(row.get("type"))))
    max_mw = np.clip(power_mva.real, 0, most) if follows_weather else np.full(len(hours), most)
    cost = _cost_curve(feeder, name, index)
    if cost is None and not follows_weather:
        raise InputError(f"{name} is controllable, and has no cost. Give it a row in poly_cost or pwl_cost.")
    cost = cost or CostCurve()
    return GeneratorDevice(
        name,
        node,
        bus=int(row["bus"]),
        min_mw=np.minimum(least, max_mw),
        max_mw=max_mw,
        cost=cost,
        region=_region(feeder, row, float(max_mw.max())),
        hours=hours,
        unchanged_mva=power_mva,
        unchanged_cost_per_hour=cost.at(power_mva.real),
        is_on=np.ones(len(hours), dtype=bool),
    )


def _cost_curve(feeder: Feeder, name: str, index: int) -> CostCurve | None:
    def rows_of(table: str) -> list[pd.Series]:
        rows = feeder.network.net.get(table, pd.DataFrame())
        return [row for _, row in rows.iterrows() if row.get("et") == "sgen" and row.get("element") == index]

    polynomials, pieces = rows_of("poly_cost"), [row for row in rows_of("pwl_cost") if row.get("power_type") != "q"]
    if not polynomials and not pieces:
        return None
    constant, linear, square = (
        sum(_number(row, key) for row in polynomials) for key in ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2")
    )
    points = _points(name, pieces[0]["points"]) if pieces else ()
    if fault := cost_curve_fault(square, points):
        raise InputError(f"The cost curve of {name} {fault}.")
    return CostCurve(constant, linear, square, points)


def _points(name: str, pieces: object) -> tuple[tuple[float, float], ...]:
    try:
        start, end, slope = np.array(json.loads(pieces) if isinstance(pieces, str) else pieces, dtype=float).T
        is_valid = np.isfinite([start, end, slope]).all() and np.allclose(start[1:], end[:-1])
    except (TypeError, ValueError, IndexError):
        is_valid = False
    if not is_valid:
        raise InputError(f"The pwl_cost of {name} needs pieces [from MW, to MW, cost per MWh] that join end to end.")
    costs = np.cumsum(np.r_[start[0] * slope[0], (end - start) * slope])
    return tuple(zip(np.r_[start[0], end].tolist(), costs.tolist(), strict=True))


def _number(row: pd.Series, key: str, otherwise: float = 0.0) -> float:
    value = pd.to_numeric(row.get(key, np.nan), errors="coerce")
    return float(value) if pd.notna(value) and np.isfinite(value) else otherwise


OWN_GENERATORS = DeviceSource(
    factory=own_generators_of, costs=GENERATOR.costs, internal_states=GENERATOR.internal_states
)
