"""A weak 20 kV feeder over a few days of hours, and the same in pandapower."""

import copy
from functools import cache

import numpy as np
import pandapower as pp
import pandas as pd
from scipy.optimize import brentq

import opf_core as fp
from opf_core.feeder import load_feeder
from opf_core.opf.solve import operate

HOUR = np.arange(24)
SUN = np.clip(np.sin((HOUR - 6) / 12 * np.pi), 0, None)
PRICE = 80 + 60 * np.sin(HOUR / 24 * 4 * np.pi)
MIDDLE, END, BRANCH = 1, 2, 3


def network(pv_mw=0.0):
    return copy.deepcopy(_network(pv_mw))


@cache
def _network(pv_mw):
    """The line to the branch leaves from the middle."""
    net = pp.create_empty_network()
    for name in ("Grid", "Middle", "End", "Branch"):
        pp.create_bus(net, 20, name=name)
    pp.create_ext_grid(net, 0)
    for ends in ((0, MIDDLE), (MIDDLE, END), (MIDDLE, BRANCH)):
        pp.create_line_from_parameters(net, *ends, 10, 0.5, 0.35, 0, 1.0)
    pp.create_loads(net, [END, BRANCH], [1.0, 0.5], [0.2, 0.1])
    if pv_mw:
        pp.create_sgens(net, [END, BRANCH], [pv_mw, pv_mw / 2], type="PV")
        pp.create_sgen(net, MIDDLE, 0.1, type="wind")
    return net


def study_of(folder, load, price=PRICE, *, pv_mw=0.0, net=None, **settings):
    """Studies on the unchanged network share its file, as reading one takes longer than most tests."""
    load = np.asarray(load, dtype=float)
    days = len(load) // 24
    table = pd.DataFrame({"load": load, "sun": np.tile(SUN, days), "price": np.tile(price, days)})
    table.index = pd.date_range("2027-01-01", periods=len(load), freq="h", name="time")
    table.to_csv(folder / "series.csv")
    file = folder / "net.json" if net else folder.parent / f"weak-feeder-{pv_mw}.json"
    if not file.exists():
        pp.to_json(net or network(pv_mw), file)
    columns = {"load": "load", "generation": "sun", "pv": "sun", "price": "price"}
    series = {role: {"file": folder / "series.csv", "column": column} for role, column in columns.items()}
    defaults = {"limits": {"min_vm_pu": 0.95, "max_vm_pu": 1.05}, "method": {"bound": "never"}}
    return fp.Study(network={"file": file}, series=series, **defaults | settings)


def outcome_of(study, *equipment, **plan):
    return operate(load_feeder(study), fp.Plan(name="Plan", **plan).with_equipment(equipment), study.method)


def evening(peaks):
    """A day's load, with other factors at some hours."""
    load = np.full(24, 0.6)
    load[list(peaks)] = list(peaks.values())
    return load


@cache
def least_support_mw(load_factor):
    """What must be fed in at the end to hold 0.95 p.u., by pandapower."""
    net = network()
    net.load.scaling = load_factor
    pp.create_sgen(net, END, 0.0)

    def margin_pu(fed_mw):
        net.sgen.p_mw = fed_mw
        pp.runpp(net, numba=False)
        return net.res_bus.vm_pu.min() - 0.95

    return brentq(margin_pu, 0, 1, xtol=1e-5)
