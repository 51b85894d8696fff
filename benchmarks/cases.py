"""The studies that are measured."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandapower as pp

from opf_core.feeder import Feeder, feeder_on, load_feeder
from opf_core.network.model import Network
from opf_core.series.horizon import Horizon
from opf_core.study import Battery, Limits, Method, NetworkSource, Plan, Pv, Study

DEFAULT_METHOD = Method(bound="never")


def oberrhein_study() -> Study:
    """The bundled year on MV Oberrhein, with two PV sites large enough to be curtailed, and two batteries."""
    plan = Plan(
        name="Two and two",
        pv=(Pv(name="PV 1", bus=190, power_mw=12), Pv(name="PV 2", bus=36, power_mw=5)),
        battery=tuple(Battery(name=f"Battery {bus}", bus=bus, power_mw=1, energy_mwh=4) for bus in (190, 36)),
    )
    limits = Limits(min_vm_pu=0.95, max_vm_pu=1.06, max_loading_percent=88)
    return Study(name="Benchmark", network=NetworkSource(example="oberrhein"), limits=limits, plan=(plan,))


@cache
def oberrhein() -> Feeder:
    return load_feeder(oberrhein_study())


def some_days(feeder: Feeder, first_day: int, days: int) -> Feeder:
    """Part of an hourly horizon."""
    steps = np.arange(24 * first_day, 24 * (first_day + days))
    horizon = Horizon.continuous(feeder.profiles.horizon.times[steps], 1.0)
    return replace(feeder, profiles=feeder.profiles.at(steps, horizon))


def spread_sites(feeder: Feeder, pv_sites: int, batteries: int, pv_mw: float, battery_mw: float) -> Plan:
    """Sites at evenly spaced loads."""
    buses = feeder.network.net.load.bus.unique()

    def spaced(count: int) -> list[int]:
        return buses[np.linspace(len(buses) - 1, 0, count, endpoint=False).astype(int)].tolist()

    return Plan(
        name="Spread",
        pv=tuple(Pv(name=f"PV {bus}", bus=bus, power_mw=pv_mw) for bus in spaced(pv_sites)),
        battery=tuple(
            Battery(name=f"Battery {bus}", bus=bus, power_mw=battery_mw, energy_mwh=4 * battery_mw)
            for bus in spaced(batteries)
        ),
    )


def feeder_of_net(net: pp.pandapowerNet, limits: Limits) -> Feeder:
    """Any pandapower network under the bundled year."""
    return feeder_on(Network(net, "the benchmark's network"), oberrhein_study().replace(limits=limits))


def finer_lines(net: pp.pandapowerNet, parts: int) -> pp.pandapowerNet:
    """The same network with every line cut into equal parts, which multiplies its buses and changes nothing else."""
    net = pp.pandapowerNet(net)
    net.bus, net.switch, lines = net.bus.copy(), net.switch.copy(), net.line.copy()
    opened = net.switch.element[(net.switch.et == "l") & ~net.switch.closed]
    net.switch, lines = net.switch[net.switch.et != "l"], lines.drop(opened)
    inner = pp.create_buses(net, len(lines) * (parts - 1), 20.0).reshape(len(lines), parts - 1)
    ends = np.column_stack([lines.from_bus, inner, lines.to_bus])
    net.line = lines.loc[lines.index.repeat(parts)].reset_index(drop=True)
    net.line = net.line.assign(
        from_bus=ends[:, :-1].ravel(), to_bus=ends[:, 1:].ravel(), length_km=net.line.length_km / parts
    )
    return net
