"""The hosting capacity of all buses over a year, against bisection with pandapower on one hour."""

import copy
from collections.abc import Iterator

import numpy as np
import pandapower as pp

from benchmarks.cases import DEFAULT_METHOD, oberrhein, oberrhein_study
from benchmarks.measuring import Row, seconds_of, timed
from opf_core.analyses.hosting.by_bus import find_hosting
from opf_core.feeder import Feeder, feeder_on
from opf_core.network.model import Network
from opf_core.opf.solve import operate
from opf_core.study import Limits, Plan, Pv

_SAMPLE = 12  # buses that are bisected, and checked at every step
_STREETS, _HOUSES = 4, 25  # behind each distribution transformer, and in each street
_LARGE_SAMPLE = 3  # each takes two power flows of the whole horizon
_LARGE_DAYS = 340  # a whole year of this network is refused, as it would not fit in 8 GB


def against_bisection() -> Iterator[Row]:
    find_hosting(oberrhein_study(), oberrhein())
    yield _row(oberrhein(), oberrhein_study().limits, _SAMPLE, "a year")


def large_network() -> Iterator[Row]:
    find_hosting(oberrhein_study(), oberrhein())
    limits = Limits(min_vm_pu=0.9, max_vm_pu=1.1, max_loading_percent=100)
    study = oberrhein_study().replace(limits=limits, horizon={"days": _LARGE_DAYS})
    network = Network(with_streets(oberrhein().network.net), "the benchmark's network")
    yield _row(feeder_on(network, study), limits, _LARGE_SAMPLE, f"{_LARGE_DAYS} days")


def with_streets(net: pp.pandapowerNet) -> pp.pandapowerNet:
    """Each load is spread over the houses of a low-voltage network of its own."""
    net, random = copy.deepcopy(net), np.random.default_rng(0)
    loads, net.load = net.load, net.load.iloc[:0]
    stations = pp.create_buses(net, len(loads), 0.4)
    for bus, station in zip(loads.bus, stations, strict=True):
        pp.create_transformer(net, bus, station, "0.63 MVA 20/0.4 kV")
    houses = pp.create_buses(net, len(loads) * _STREETS * _HOUSES, 0.4)
    streets = np.column_stack([stations.repeat(_STREETS), houses.reshape(-1, _HOUSES)])
    pp.create_lines(net, streets[:, :-1].ravel(), houses, random.uniform(0.005, 0.02, len(houses)), "NAYY 4x150 SE")
    each = loads.loc[loads.index.repeat(_STREETS * _HOUSES)]
    share = each.scaling.to_numpy() * random.uniform(0.5, 1.5, len(houses)) / (_STREETS * _HOUSES)
    pp.create_loads(net, houses, each.p_mw.to_numpy() * share, each.q_mvar.to_numpy() * share)
    return net


def _row(feeder: Feeder, limits: Limits, sample_size: int, span: str) -> Row:
    found, seconds = timed(find_hosting, oberrhein_study(), feeder)
    capacity = found.by_bus.capacity_mw[np.isfinite(found.by_bus.capacity_mw)]
    sample = capacity.iloc[:: -(-len(capacity) // sample_size)]

    def holds(bus: int, power_mw: float) -> bool:
        plan = Plan(name="Trial", pv=(Pv(name="PV", bus=bus, power_mw=power_mw, curtailable=False),))
        return operate(feeder, plan, DEFAULT_METHOD).within_limits

    right = sum(holds(bus, mw) and not holds(bus, 1.01 * mw) for bus, mw in sample.items())
    net = copy.deepcopy(feeder.network.net)
    net.load["scaling"] *= 0.3
    pp.runpp(net)
    ratio = (
        seconds_of(lambda: [_bisect(net, bus, limits) for bus in sample.index]) * len(capacity) / len(sample) / seconds
    )
    return Row(
        f"Hosting capacity of all {len(capacity):,} buses over {span}",
        f"{seconds:.1f} s; {ratio:.0f} times bisection with `runpp` on one hour (scaled from {len(sample)} buses); "
        f"{right} of those {len(sample)} are within 1 % over every step",
        "20 times, within 1 %",
        ratio >= 20 and right == len(sample),
    )


def _bisect(net: pp.pandapowerNet, bus: int, limits: Limits) -> float:
    generator = pp.create_sgen(net, bus, 0)
    low, high = 0.0, 64.0
    while high - low > 0.01 * high:
        net.sgen.loc[generator, "p_mw"] = middle = (low + high) / 2
        try:
            pp.runpp(net)
            loading = max(net.res_line.loading_percent.max(), net.res_trafo.loading_percent.max())
            holds = net.res_bus.vm_pu.max() <= limits.max_vm_pu and loading <= limits.max_loading_percent
        except pp.LoadflowNotConverged:
            holds = False
        low, high = (middle, high) if holds else (low, middle)
    net.sgen = net.sgen.drop(generator)
    return low
