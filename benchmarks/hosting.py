"""The hosting capacity of all buses over a year, against bisection with pandapower on one hour."""

import copy
from collections.abc import Iterator

import numpy as np
import pandapower as pp

from benchmarks.cases import DEFAULT_METHOD, oberrhein, oberrhein_study
from benchmarks.measuring import Row, seconds_of, timed
from opf_core.analyses.hosting.find import find_hosting
from opf_core.dispatch.operate import operate
from opf_core.study import Plan, Pv

_EVERY = 15  # of the buses: those that are bisected, and those that are checked at every step


def against_bisection() -> Iterator[Row]:
    feeder, study = oberrhein(), oberrhein_study()
    find_hosting(study, feeder)
    found, seconds = timed(find_hosting, study, feeder)
    capacity = found.by_bus.capacity_mw[np.isfinite(found.by_bus.capacity_mw)]
    sample = capacity.iloc[::_EVERY]

    def holds(bus: int, power_mw: float) -> bool:
        plan = Plan(name="Trial", pv=(Pv(name="PV", bus=bus, power_mw=power_mw, curtailable=False),))
        return operate(feeder, plan, DEFAULT_METHOD).within_limits

    right = sum(holds(bus, mw) and not holds(bus, 1.01 * mw) for bus, mw in sample.items())
    net = copy.deepcopy(feeder.network.net)
    net.load["scaling"] *= 0.3
    pp.runpp(net)
    ratio = seconds_of(lambda: [_bisect(net, bus) for bus in sample.index]) * len(capacity) / len(sample) / seconds
    yield Row(
        f"Hosting capacity of all {len(capacity)} buses over a year",
        f"{seconds:.1f} s; {ratio:.0f} times bisection with `runpp` on one hour (scaled from {len(sample)} buses); "
        f"{right} of those {len(sample)} are within 1 % over every step",
        "20 times, within 1 %",
        ratio >= 20 and right == len(sample),
    )


def _bisect(net: pp.pandapowerNet, bus: int) -> float:
    limits, generator = oberrhein_study().limits, pp.create_sgen(net, bus, 0)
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
