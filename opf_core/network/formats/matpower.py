"""A MATPOWER case as the entries of a pandapower network with the same power flow."""

import io
import struct
import zlib
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import loadmat

from opf_core.errors import InputError
from opf_core.network.formats.detect import text_of
from opf_core.network.formats.matlab import MAT_ADVICE, case_of
from opf_core.network.formats.pandapower_json import table_entry
from opf_core.sizes import MOST_FILE_MB, require_small

_COLUMNS = {
    "bus": ("bus", "kind", "pd", "qd", "gs", "bs", "area", "vm", "va", "kv", "zone", "vmax", "vmin"),
    "gen": ("bus", "pg", "qg", "qmax", "qmin", "vg", "base", "status"),
    "branch": ("start", "end", "r", "x", "b", "rate", "rate_b", "rate_c", "tap", "shift_degree", "status"),
}
_HOLDS_VOLTAGE, _REFERENCE, _ISOLATED = 2, 3, 4
_NOT_RATED = 99999.0
_F_HZ = 50.0  # cancels out: it only turns susceptance into capacitance
_MAT_HEADER_BYTES, _MAT_COMPRESSED = 128, 15


def m_entries(content: bytes) -> dict[str, Any]:
    return _entries(case_of(text_of(content)))


def mat_entries(content: bytes) -> dict[str, Any]:
    try:
        require_small(_unpacked_bytes(content), "it", unpacked=True)
        variables = loadmat(io.BytesIO(content), simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # SciPy raises whatever the damage happens to cause
        raise InputError(f"it is damaged, or a MAT file of version 7.3. {MAT_ADVICE}") from error
    return _entries(next((v for v in variables.values() if isinstance(v, dict) and "bus" in v), variables))


def _unpacked_bytes(content: bytes) -> int:
    """Counted only until the limit is passed."""
    position, total, most = _MAT_HEADER_BYTES, 0, (MOST_FILE_MB + 1) * 2**20
    while position + 8 <= len(content) and total < most:
        kind, size = struct.unpack_from(">II" if content[126:128] == b"MI" else "<II", content, position)
        body = content[position + 8 : position + 8 + size]
        total += len(zlib.decompressobj().decompress(body, most) if kind == _MAT_COMPRESSED else body)
        position += 8 + size
    return total


def _matrix(case: dict[str, Any], name: str, columns: tuple[str, ...]) -> pd.DataFrame:
    try:
        cells = np.array(np.real(case[name]), dtype=float, ndmin=2)
        return pd.DataFrame(cells[:, : len(columns)], columns=columns)
    except (KeyError, ValueError, TypeError) as error:
        problem = f"mpc.{name} is missing, or is not made of numbers in {len(columns)} or more columns"
        raise InputError(f"{problem}. Save the case in MATPOWER's format, version 2.") from error


def _entries(case: dict[str, Any]) -> dict[str, Any]:
    bus, gen, branch = (_matrix(case, name, columns) for name, columns in _COLUMNS.items())
    base_mva = float(_matrix(case, "baseMVA", ("mva",)).mva.max())
    if bus.bus.duplicated().any():
        raise InputError(f"bus {bus.bus[bus.bus.duplicated()].iloc[0]:g} appears twice in mpc.bus. Keep one.")
    for number in pd.Index([*gen.bus, *branch.start, *branch.end]).difference(pd.Index(bus.bus))[:1]:
        raise InputError(f"a branch or generator is at bus {number:g}, which is not in mpc.bus. Add that bus.")
    for number in bus.bus[~(bus.kv > 0)][:1]:
        raise InputError(f"bus {number:g} has no baseKV, so currents cannot be told. Fill in column 10 of mpc.bus.")
    names = np.ravel(np.array(case.get("bus_name", []), dtype=object))
    bus["name"] = list(map(str, names)) if len(names) == len(bus) else [f"{number:.0f}" for number in bus.bus]
    # Indices count from 0, as pandapower's own converter has them.
    bus["bus"], gen["bus"], branch[["start", "end"]] = bus.bus - 1, gen.bus - 1, branch[["start", "end"]] - 1
    bus.index = pd.Index(bus.bus.to_numpy())
    tables = _at_buses(bus, gen) | _branches(bus, branch, base_mva)
    entries = {
        name: table_entry(table if name == "bus" else table.reset_index(drop=True)) for name, table in tables.items()
    }
    return entries | {"sn_mva": base_mva, "f_hz": _F_HZ}


def _table(rows: pd.Series, **columns: Any) -> pd.DataFrame:
    return pd.DataFrame({"in_service": True} | columns, rows.index)[rows]


def _at_buses(bus: pd.DataFrame, gen: pd.DataFrame) -> dict[str, pd.DataFrame]:
    on, kind = gen.status > 0, gen.bus.map(bus.kind)
    leads = on & ~gen.bus.where(on).duplicated()
    is_source, holds = leads & (kind == _REFERENCE), leads & (kind == _HOLDS_VOLTAGE)
    # The first generator at a bus holds the voltage for all, so it has what the others have left of their ranges.
    spare = gen[["qmin", "qmax"]].sub(gen.qg.where(~leads, 0), axis=0)[on].groupby(gen.bus).transform("sum")
    reactive = {"min_q_mvar": spare.qmin.reindex(gen.index), "max_q_mvar": spare.qmax.reindex(gen.index)}
    limits = {"min_vm_pu": bus.vmin, "max_vm_pu": bus.vmax}
    return {
        "bus": _table(bus.kv > 0, name=bus["name"], vn_kv=bus.kv, in_service=bus.kind != _ISOLATED, **limits),
        "load": _table((bus.pd != 0) | (bus.qd != 0), bus=bus.bus, p_mw=bus.pd, q_mvar=bus.qd, scaling=1.0),
        "ext_grid": _table(is_source, bus=gen.bus, vm_pu=gen.vg, va_degree=gen.bus.map(bus.va)),
        "gen": _table(holds, bus=gen.bus, p_mw=gen.pg, vm_pu=gen.vg, scaling=1.0, **reactive),
        "sgen": _table(~is_source & ~holds, bus=gen.bus, p_mw=gen.pg, q_mvar=gen.qg, scaling=1.0, in_service=on),
    }


def _branches(bus: pd.DataFrame, branch: pd.DataFrame, base_mva: float) -> dict[str, pd.DataFrame]:
    start_kv, end_kv, tap = branch.start.map(bus.kv), branch.end.map(bus.kv), branch.tap.replace(0, 1)
    is_line = (start_kv == end_kv) & (tap == 1) & (branch.shift_degree == 0)
    common = {"in_service": branch.status > 0, "parallel": 1, "df": 1.0}
    base_ohm, rated = end_kv**2 / base_mva, branch.rate > 0
    line = _table(
        is_line,
        from_bus=branch.start,
        to_bus=branch.end,
        length_km=1.0,
        r_ohm_per_km=branch.r * base_ohm,
        x_ohm_per_km=branch.x * base_ohm,
        c_nf_per_km=branch.b / base_ohm / (2 * np.pi * _F_HZ) * 1e9,
        max_i_ka=(branch.rate / end_kv / np.sqrt(3)).where(rated, _NOT_RATED),
        **common,
    )
    down, sn_mva = start_kv >= end_kv, branch.rate.where(rated, _NOT_RATED)
    trafo = _table(
        ~is_line,
        hv_bus=branch.start.where(down, branch.end),
        lv_bus=branch.end.where(down, branch.start),
        vn_hv_kv=(start_kv * tap).where(down, end_kv),
        vn_lv_kv=end_kv.where(down, start_kv * tap),
        shift_degree=branch.shift_degree.where(down, -branch.shift_degree),
        sn_mva=sn_mva,
        vk_percent=np.copysign(np.hypot(branch.r, branch.x), branch.x) * 100 * sn_mva / base_mva,
        vkr_percent=branch.r * 100 * sn_mva / base_mva,
        pfe_kw=0.0,
        i0_percent=0.0,
        **common,
    )
    # pandapower's transformers have no charging, so it joins the shunts at both ends.
    half_mvar = branch.b.where(~is_line & (branch.status > 0), 0) * base_mva / 2
    charging = pd.concat([(half_mvar / tap**2).set_axis(branch.start), half_mvar.set_axis(branch.end)])
    mvar = bus.bs + charging.groupby(level=0).sum().reindex(bus.index, fill_value=0)
    shunt = _table((bus.gs != 0) | (mvar != 0), bus=bus.bus, p_mw=bus.gs, q_mvar=-mvar, vn_kv=bus.kv, step=1)
    return {"line": line, "trafo": trafo, "shunt": shunt}
