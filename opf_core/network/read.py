"""Reads a network file without letting it import, run or open anything."""

import copy
import math
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import pandas as pd

from opf_core.errors import InputError
from opf_core.network.cut import cut_out
from opf_core.network.examples import EXAMPLE_NETWORKS, example_path
from opf_core.network.faults import doubtful_figures
from opf_core.network.formats.characteristics import at_saved_taps
from opf_core.network.formats.detect import readable_format
from opf_core.network.formats.excel import excel_entries
from opf_core.network.formats.matpower import m_entries, mat_entries
from opf_core.network.formats.pandapower_json import decode_entries, decode_table, is_empty, scalar_of, scalars_of
from opf_core.network.formats.tables import check_references, conform
from opf_core.network.formats.versions import update_format, with_parameters_unpacked
from opf_core.network.geodata import geo_column
from opf_core.network.model import Finding, Network
from opf_core.network.repairs import apply_repairs
from opf_core.sizes import MOST_BUSES, read_limited
from opf_core.stamp import StampedFile
from opf_core.study.inputs import NetworkSource

if TYPE_CHECKING:
    from pandapower import pandapowerNet

_READERS = {"json": decode_entries, "excel": excel_entries, "m": m_entries, "mat": mat_entries}
_UNUSED_TABLES = ("controller", "group", "measurement")
_CHARACTERISTIC_TABLES = ("trafo_characteristic_table", "shunt_characteristic_table", "q_capability_curve_table")
_OTHER_ENTRIES = (
    *("name", "f_hz", "sn_mva", "sn_kva", "std_types", "user_pf_options", "bus_geodata", "line_geodata"),
    *("version", "format_version", "converged", "OPF_converged", "profiles"),
)
_LEFT_OUT_WARNINGS = {
    "controller": "The file's controllers are left out: taps and set points stay as they were saved.",
    "characteristic": "The file's characteristic objects are left out: the saved taps set the impedances.",
}


def load_network(source: NetworkSource) -> Network:
    """The network or its chosen part, with switches set and repairs made. A file is read again only if it changes."""
    file = StampedFile.of(source.file or example_path(str(source.example)))
    whole = _load(source.replace(part_from_bus=None, set_aside=()), file)
    return whole if source.part_from_bus is None else _cut_out(whole, source.part_from_bus)


_cut_out = lru_cache(maxsize=8)(cut_out)


@lru_cache(maxsize=8)
def _load(source: NetworkSource, file: StampedFile) -> Network:
    title = EXAMPLE_NETWORKS[source.example] if source.example else file.path.name
    content = read_limited(file.path)
    try:
        net, findings = _build(with_parameters_unpacked(_READERS[readable_format(content, file.path)](content)))
        _set_switches(net, source)
    except InputError as error:
        raise InputError(f"{title}: {error}") from error
    findings += apply_repairs(Network(net, title), source.repairs)
    return Network(net, title, (*findings, *doubtful_figures(net)))


@cache
def _empty_net() -> "pandapowerNet":
    from pandapower import create_empty_network  # imported late: it takes seconds, and some pages need no network

    return create_empty_network()


def _build(entries: dict[str, Any]) -> tuple["pandapowerNet", list[Finding]]:
    net = copy.deepcopy(_empty_net())
    templates = {
        name: table
        for name, table in net.items()
        if isinstance(table, pd.DataFrame) and not _is_derived(name) and name not in _UNUSED_TABLES
    }
    kept = [name for name in (*templates, *_CHARACTERISTIC_TABLES) if name in entries]
    findings = _left_out({name: entry for name, entry in entries.items() if name not in kept})

    geo = {}
    for name in kept:
        table = decode_table(name, entries[name])
        if name == "bus" and len(table) > MOST_BUSES:
            raise InputError(
                f"it has {len(table):,} buses, and at most {MOST_BUSES:,} can be studied. "
                "Cut out the feeders that matter with pandapower.toolbox.select_subnet."
            )
        if name == "pwl_cost" and "points" in table:
            table["points"] = table["points"].map(str)  # a cell holds one value
        if name in ("bus", "line"):
            old = f"{name}_geodata"
            geo[name] = geo_column(table, decode_table(old, entries[old]) if entries.get(old) else None)
            table["geo"] = None
        net[name] = at_saved_taps(name, _without_objects(table), entries.get("characteristic"))
    if isinstance(profiles := entries.get("profiles"), dict):  # SimBench's
        net["profiles"] = {name: _without_objects(decode_table(name, table)) for name, table in profiles.items()}
    _copy_settings(entries, net)
    findings += update_format(entries, net)

    for name, column in geo.items():
        net[name]["geo"] = column
    for name, template in templates.items():
        net[name], assumptions = conform(name, net[name], template)
        findings += assumptions
    check_references({name: net[name] for name in templates})
    return net, findings


def _is_derived(name: str) -> bool:
    return name.startswith(("res_", "_"))


def _left_out(entries: dict[str, Any]) -> list[Finding]:
    names = [
        name for name, entry in entries.items() if not (_is_derived(name) or name in _OTHER_ENTRIES or is_empty(entry))
    ]
    findings = [
        Finding(f"{name}-left-out", "warning", text) for name, text in _LEFT_OUT_WARNINGS.items() if name in names
    ]
    if others := [name for name in names if name not in _LEFT_OUT_WARNINGS]:
        findings.append(Finding("data-left-out", "note", f"These parts of the file are not used: {', '.join(others)}."))
    return findings


def _without_objects(table: pd.DataFrame) -> pd.DataFrame:
    for column in table.columns[table.dtypes == "object"]:
        table[column] = pd.Series([scalar_of(cell) for cell in table[column]], table.index, dtype=object)
    return table


def _copy_settings(entries: dict[str, Any], net: "pandapowerNet") -> None:
    net["name"] = str(scalar_of(entries.get("name")) or "")
    for name in ("f_hz", "sn_mva", "sn_kva"):
        if name in entries:
            value = scalar_of(entries[name])
            if not isinstance(value, int | float) or not 0 < value < math.inf:
                raise InputError(f"{name} must be a number above zero. Correct it, and save the network again.")
            net[name] = value
    net["user_pf_options"] = scalars_of(entries.get("user_pf_options"))
    libraries = entries.get("std_types")
    for kind, library in libraries.items() if isinstance(libraries, dict) else ():
        if kind in net.std_types and isinstance(library, dict):
            net.std_types[kind].update({name: scalars_of(figures) for name, figures in library.items()})


def _set_switches(net: "pandapowerNet", source: NetworkSource) -> None:
    for key, closed in (("open_switches", False), ("closed_switches", True)):
        for switch in getattr(source, key):
            if switch not in net.switch.index:
                raise InputError(f"there is no switch {switch}. Remove it from {key}.")
            net.switch.loc[switch, "closed"] = closed
