"""A small street with homes, a workshop and an open tie, and a study of it."""

import pandapower as pp

from opf_core import Study

HOMES = {2: 10, 3: 20, 4: 10}
HIGH = {
    "name": "High",
    "weight": 3,
    "load_rate": 0.02,
    "uptake": [
        {"year": 2027, "chargers": 4, "rooftop_pv": 2},
        {"year": 2029, "heat_pumps": 10},
        {"year": 2031, "chargers_share": 1.0, "heat_pumps": 30, "rooftop_pv_share": 0.5},
    ],
    "spot": [
        {"name": "Dairy", "kind": "industrial", "bus": 4, "power_mw": 0.02, "year": 2029},
        {"name": "Barn roof", "kind": "pv", "bus": 3, "power_mw": 0.03, "year": 2030},
    ],
}
LOW = {"name": "Low", "uptake": [{"year": 2031, "chargers": 2}]}


def village_net():
    net = pp.create_empty_network()
    pp.create_bus(net, 20, name="Supply")
    pp.create_buses(net, 5, 0.4, name=["Busbar", "Church", "School lane", "Mill", "Workshop"])
    pp.create_ext_grid(net, 0, s_sc_max_mva=100, rx_max=0.1)
    pp.create_transformer(net, 0, 1, "0.25 MVA 20/0.4 kV", name="Station")
    for start, end in ((1, 2), (2, 3), (1, 4), (1, 5), (3, 4)):
        pp.create_line(net, start, end, 0.2, "NAYY 4x150 SE", in_service=start != 3)
    for bus, homes in HOMES.items():
        pp.create_load(net, bus, 0.002 * homes, 0.0004 * homes, type="residential")
    pp.create_load(net, 5, 0.03, type="commercial")
    net.load["households"] = [*HOMES.values(), 0]
    return net


def village_study(folder, **changes):
    pp.to_json(village_net(), str(folder / "village.json"))
    settings = {
        "network": {"file": folder / "village.json"},
        "limits": {"min_vm_pu": 0.93},
        "horizon": {"start": "2027-01-20", "days": 2},
        "economics": {"years": 5},
        "method": {"bound": "never"},
        "scenario": [LOW, HIGH],
    }
    return Study(**settings | changes)
