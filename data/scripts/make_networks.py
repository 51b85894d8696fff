"""Writes the bundled networks. Needs the package `matpower`. Run: python -m data.scripts.make_networks"""

import json
import random
import re
from importlib.metadata import distribution

import numpy as np
import pandapower as pp
import pandapower.networks as pn

from opf_core.network.examples import EXAMPLE_NETWORKS, example_path
from opf_core.network.formats.pandapower_json import is_empty

NOT_RATED_KA = 99999.0
KERBER_SEED = 1
SETTINGS = ("version", "format_version", "name", "f_hz", "sn_mva")
EXPORT_COLUMNS = (
    *("description", "substat", "folder_id", "sernum", "for_name", "chr_name", "equipment"),
    *("pf_converged", "pf_name", "line_idx", "section_idx"),
)


def matpower_feeder(case: str) -> pp.pandapowerNet:
    """One of MATPOWER's distribution cases, whose matrices are in ohms and kW. It has no lengths or ratings."""
    text = distribution("matpower").locate_file(f"matpower/data/{case}.m").read_text(encoding="utf-8")
    net = pp.create_empty_network(f_hz=60, sn_mva=10)
    for number, _, p_kw, q_kvar, *_, vn_kv, _, _, _ in _matrix(text, "bus"):
        bus = pp.create_bus(net, vn_kv, name=f"Bus {number:.0f}", index=int(number) - 1)
        if p_kw or q_kvar:
            pp.create_load(net, bus, p_kw / 1000, q_kvar / 1000, name=f"Load {number:.0f}")
    pp.create_ext_grid(net, 0, name="Substation")
    for start, end, r_ohm, x_ohm, *_, status, _, _ in _matrix(text, "branch"):
        name = f"{'Line' if status else 'Tie'} {start:.0f}–{end:.0f}"
        pp.create_line_from_parameters(
            net, int(start) - 1, int(end) - 1, 1.0, r_ohm, x_ohm, 0.0, NOT_RATED_KA, name, in_service=bool(status)
        )
    return net


def _matrix(text: str, name: str) -> np.ndarray:
    (rows,) = re.findall(rf"mpc\.{name} = \[[^\n]*\n(.*?)\];", text, flags=re.DOTALL)
    return np.loadtxt(rows.replace(";", "").splitlines(), comments="%")


def lv_village() -> pp.pandapowerNet:
    """Kerber's village network, with names that say where a bus is."""
    random.seed(KERBER_SEED)  # pandapower draws the cable type of each house connection
    net = pn.create_kerber_dorfnetz()
    names = net.bus["name"].replace({"Trafostation_OS": "Substation 10 kV", "main_busbar": "Substation 0.4 kV"})
    names = names.str.replace(r"^loadbus_(\d+)_(\d+)$", r"House \1.\2", regex=True)
    net.bus["name"] = names.str.replace(r"^(?:MUF|KV)_(\d+)_(\d+)$", r"Street \1.\2", regex=True)
    net.line["name"] = "Cable to " + net.line["to_bus"].map(net.bus["name"])
    net.load["name"] = net.load["bus"].map(net.bus["name"])
    net.load["profile"] = "residential"
    net.trafo["name"] = "Village transformer"
    net.bus["geo"] = None
    return net


def european_lv() -> pp.pandapowerNet:
    """The IEEE European LV feeder at its peak minute, with readable names and without its export's bookkeeping."""
    net = pn.ieee_european_lv_asymmetric("on_peak_566")
    for table in ("bus", "line", "trafo", "ext_grid", "asymmetric_load"):
        net[table] = net[table].drop(columns=list(EXPORT_COLUMNS), errors="ignore")
    loads = net.asymmetric_load
    phase = loads[["p_a_mw", "p_b_mw", "p_c_mw"]].to_numpy().argmax(axis=1)
    loads["name"] = [f"House {number} (phase {'ABC'[at]})" for number, at in enumerate(phase, 1)]
    loads["profile"] = "residential"
    net.bus["name"] = "Joint " + net.bus["name"]
    net.bus.loc[loads["bus"], "name"] = loads["name"].to_numpy()
    net.bus.loc[[0, 1], "name"] = ["Substation 11 kV", "Substation 0.416 kV"]
    net.bus["zone"] = None
    net.line["name"] = [f"Cable {start}–{end}" for start, end in zip(net.line.from_bus, net.line.to_bus, strict=True)]
    net.line["geo"] = None  # each runs straight from bus to bus
    net.trafo["name"], net.ext_grid["name"] = "Transformer", "Substation"
    net.trafo["tap_dependency_table"] = False
    return net


def compact_json(net: pp.pandapowerNet) -> str:
    """pandapower's own format, without results, empty tables and the library of standard types."""
    document = json.loads(pp.to_json(net))
    document["_object"] = {
        name: entry
        for name, entry in document["_object"].items()
        if name in SETTINGS or (isinstance(entry, dict) and "orient" in entry and _is_input(name, entry))
    }
    return json.dumps(document, separators=(",", ":")) + "\n"


def _is_input(name: str, table: dict) -> bool:
    return not name.startswith("res_") and not is_empty(table)


def main() -> None:
    networks = {
        "ieee33": matpower_feeder("case33bw"),
        "ieee69": matpower_feeder("case69"),
        "cigre-mv": pn.create_cigre_network_mv(with_der="pv_wind"),
        "oberrhein": pn.mv_oberrhein(),
        "lv-village": lv_village(),
        "european-lv": european_lv(),
    }
    for name, net in networks.items():
        net.name = EXAMPLE_NETWORKS[name]
        example_path(name).write_text(compact_json(net), encoding="utf-8")


if __name__ == "__main__":
    main()
