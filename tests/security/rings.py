"""An open ring of four cables, and pandapower's own answer for it after an outage."""

from functools import cache

import numpy as np
import pandapower as pp
import pandas as pd
from scipy.optimize import brentq

from opf_core import Study

CABLE = "NA2XS2Y 1x95 RM/25 12/20 kV"
TIE = 3
# A morning and an evening peak, in eight steps of three hours. Power is dear just before the evening's.
LOAD = np.array([0.4, 0.4, 0.5, 0.95, 0.6, 0.93, 1.0, 0.5])
PRICE = np.array([20.0, 25.0, 40.0, 90.0, 70.0, 200.0, 60.0, 30.0])


def ring(load_mw=3.2, length_km=1.0):
    """Each half carries its load, but at the peak the first cable of neither carries all."""
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 4, vn_kv=20)
    pp.create_ext_grid(net, buses[0])
    for start, end in ((0, 1), (1, 2), (0, 3), (3, 2)):
        pp.create_line(net, start, end, length_km, CABLE, in_service=start != 3)
    pp.create_loads(net, buses[1:], p_mw=load_mw)
    return net


def study_on(net, folder, **settings):
    pp.to_json(net, str(folder / "ring.json"))
    times = pd.date_range("2027-01-04", periods=len(LOAD), freq="3h")
    pd.DataFrame({"time": times, "load": LOAD, "price": PRICE}).to_csv(folder / "series.csv", index=False)
    series = {name: {"file": folder / "series.csv", "column": name} for name in ("load", "price")}
    defaults = {
        "network": {"file": folder / "ring.json"},
        "series": series,
        "horizon": {"step_minutes": 180},
        "economics": {"years": 1},
        "method": {"bound": "never"},
        "controls": {"n_minus_1": True},
        "contingencies": {"lines": [0, 2]},
    }
    return Study(**defaults | settings)


def loading_after(net, line, factor, bus=2, p_mw=0.0):
    """The highest loading with that line out and the tie closed, and with a further power fed in at a bus."""
    net.line["in_service"] = net.line.index != line
    net.load["scaling"] = factor
    net.sgen = net.sgen.iloc[:0]
    pp.create_sgen(net, bus, p_mw)
    pp.runpp(net, numba=False)
    return net.res_line.loading_percent.max()


@cache
def least_mw(factor):
    """At the far bus, to hold the ring's loading with its first cable out."""
    net = ring()
    if loading_after(net, 0, factor) <= 100:
        return 0.0
    return brentq(lambda p_mw: loading_after(net, 0, factor, p_mw=p_mw) - 100, 0, 2, xtol=1e-4)
