"""One cable that carries 1 MW and costs 100,000 EUR to replace, so that every figure can be worked by hand."""

from functools import cache

import pandapower as pp

from opf_core import Study

CABLE = 100_000.0
SHAPE = (0.4, 0.4, 0.5, 0.5, 0.5, 0.6, 1.0, 0.5)


@cache
def _network_json(peak_mw, ohms, rating_mw):
    net = pp.create_empty_network()
    pp.create_buses(net, 2, vn_kv=20, name=["Substation", "Village"])
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 1.0, ohms, 0.001, 0.0, rating_mw / 3**0.5 / 20, name="Valley cable")
    (pp.create_load if peak_mw > 0 else pp.create_sgen)(net, 1, p_mw=abs(peak_mw))
    return pp.to_json(net)


def one_cable(folder, peak_mw=0.8, *, ohms=0.001, rating_mw=1.0, economics=(), roadmap=(), **settings):
    """Six years from 2027 at 10 %. A peak below zero is fed in."""
    (folder / "cable.json").write_text(_network_json(peak_mw, ohms, rating_mw))
    rows = "".join(f"2027-01-04 {3 * step:02}:00,{value}\n" for step, value in enumerate(SHAPE))
    (folder / "day.csv").write_text("time,load\n" + rows)
    day = {"file": folder / "day.csv", "column": "load"}
    money = {"years": 6, "discount_rate": 0.1, "residual_value": False, "grid": {"mv_cable_cost_per_km": CABLE}}
    defaults = {
        "network": {"file": folder / "cable.json"},
        "series": {"load": day, "generation": day},
        "limits": {"min_vm_pu": 0.9, "max_vm_pu": 1.1},
        "tariff": {"import_price_per_mwh": 100, "export_price_per_mwh": 100},
        "economics": money | dict(economics),
        "roadmap": {"minimise": "capital", "options": ["cables"]} | dict(roadmap),
    }
    return Study(**defaults | settings)
