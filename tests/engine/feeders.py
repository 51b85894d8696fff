"""Small feeders for the engine's tests, built without files."""

import copy

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd

from opf_core.feeder import Feeder
from opf_core.network.conversion.for_runpp import restate_for_runpp
from opf_core.network.conversion.grid import build_grid
from opf_core.network.limits import resolve_limits
from opf_core.network.model import Network
from opf_core.opf.solve import operate
from opf_core.series.horizon import Horizon, Profiles
from opf_core.study import Battery, Limits, Method, Plan, Pv, Tariff

HOUR = np.arange(24)
LOAD = 0.7 + 0.25 * np.sin((HOUR - 12) * np.pi / 12)
SUN = np.maximum(np.sin((HOUR - 5.5) * np.pi / 14), 0) ** 2 * (HOUR > 5) * (HOUR < 20)
PRICE = 80 + 50 * np.cos((HOUR - 19) * np.pi / 6) - 30 * SUN
IEEE33 = pandapower.networks.case33bw()
_EMPTY = pp.create_empty_network()


def feeder_of(net, load=LOAD, sun=SUN, price=PRICE, step_hours=1.0, limits=None, **tariff):
    network = Network(net, "the test network")
    grid = build_grid(network)
    price = np.asarray(price, dtype=float)
    load, sun = (np.broadcast_to(np.asarray(series, dtype=float), price.shape) for series in (load, sun))
    times = pd.date_range("2025-06-01", periods=len(price), freq=pd.Timedelta(hours=step_hours))
    profiles = Profiles(
        horizon=Horizon.continuous(times, step_hours),
        shapes=np.column_stack([load, sun]),
        shape_names=("load", "sun"),
        shape_of={"load": pd.Series(0, net.load.index), "sgen": pd.Series(1, net.sgen.index)},
        pv_pu=sun.copy(),
        price_per_mwh=price,
        export_price_per_mwh=None,
        sources={},
    )
    chosen = Limits(**{"min_vm_pu": 0.9, "max_vm_pu": 1.05, "max_loading_percent": 100, **(limits or {})})
    return Feeder(network, grid, resolve_limits(network, grid, chosen), profiles, Tariff(**tariff))


def one_line(r_ohm=0.001, x_ohm=0.001, load_mw=1.0, max_i_ka=10.0):
    """Two buses at 10 kV; by default so stiff that the network hardly matters."""
    net = copy.deepcopy(_EMPTY)
    pp.create_buses(net, 2, 10.0)
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 1.0, r_ohm, x_ohm, 0.0, max_i_ka)
    pp.create_load(net, 1, load_mw)
    return net


def random_net(seed, buses=10, loops=0):
    """A 20 kV feeder behind a phase-shifting transformer, with scattered bus indices."""
    random = np.random.default_rng(seed)
    net = copy.deepcopy(_EMPTY)
    source, *index = random.choice(500, buses + 1, replace=False).tolist()
    pp.create_bus(net, 110.0, index=source)
    pp.create_buses(net, buses, 20.0, index=index)
    pp.create_ext_grid(net, source, vm_pu=random.uniform(1.0, 1.02))
    pp.create_transformer(net, source, index[0], "25 MVA 110/20 kV")
    ends = [(index[random.integers(max(0, bus - 3), bus)], index[bus]) for bus in range(1, buses)]
    ends += [tuple(random.choice(index, 2, replace=False)) for _ in range(loops)]
    count = len(ends)
    lengths, ratings = random.uniform(1, 5, count), random.uniform(0.15, 0.35, count)
    pp.create_lines_from_parameters(net, *zip(*ends, strict=True), lengths, 0.4, 0.3, 100.0, ratings)
    power = random.uniform(0.05, 0.5, buses - 1) * 10 / buses
    pp.create_loads(net, index[1:], power, 0.3 * power)
    pp.create_sgen(net, index[-1], random.uniform(0, 1))
    return net


def battery(bus=1, power_mw=1.0, energy_mwh=2.0, name="Store", **settings):
    return Battery(name=name, bus=bus, power_mw=power_mw, energy_mwh=energy_mwh, **settings)


def pv(bus=1, power_mw=1.0, name="Field", **settings):
    return Pv(name=name, bus=bus, power_mw=power_mw, **settings)


def plan_of(*sites):
    by_kind = {kind: tuple(site for site in sites if site.kind == kind) for kind in ("pv", "battery")}
    return Plan(name="Plan", **by_kind)


def operated(feeder, *sites, method="ac", bound="never"):
    return operate(feeder, plan_of(*sites), Method(name=method, bound=bound))


def in_pandapower(feeder, outcome, step):
    """The same step, solved by pandapower."""
    net = copy.deepcopy(feeder.network.net)
    net.load.scaling *= feeder.profiles.shapes[step, 0]
    net.sgen.scaling *= feeder.profiles.shapes[step, 1]
    for site in outcome.plan.sites:
        pp.create_sgen(net, site.bus, outcome.p_mw[site.name].iloc[step], outcome.q_mvar[site.name].iloc[step])
    restate_for_runpp(feeder.network, net)
    pp.runpp(net, numba=False, tolerance_mva=1e-9, max_iteration=30)
    return net
