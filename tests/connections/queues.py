"""Requests on small feeders, and pandapower as the judge of their answers."""

import copy

import numpy as np
import pandapower as pp
from scipy.optimize import brentq

from opf_core import Request, Study
from opf_core.analyses.connect.queue import find_connections

LOAD, SUN = np.array([0.3, 1.0, 0.5]), np.array([0.9, 0.0, 0.6])
QUICK = {"works": False, "other_buses": 0, "min_power_factor": 1}


def request(kind, bus, power_mw, name=None, **settings):
    return Request(name=name or kind, kind=kind, bus=bus, power_mw=power_mw, **settings)


def answers(feeder, *requests, study=None, **connections):
    asked = Study(network={"example": "ieee33"}, request=requests, connections=QUICK | connections, **(study or {}))
    return find_connections(asked, feeder).answers


class Judge:
    """One network at any step, with further power at any buses."""

    def __init__(self, net, load=LOAD, sun=SUN, min_vm_pu=0.9):
        self.net, self.load, self.sun, self.min_vm_pu = copy.deepcopy(net), load, sun, min_vm_pu
        self.own = self.net.sgen.index
        self.added = dict(zip(net.bus.index, pp.create_sgens(self.net, net.bus.index, 0.0), strict=True))

    def solve(self, step, *powers):
        """Each power is a bus and its MVA."""
        net = self.net
        net.load.scaling = self.load[step]
        net.sgen.loc[self.own, "scaling"] = self.sun[step]
        net.sgen.loc[list(self.added.values()), ["p_mw", "q_mvar"]] = 0.0
        for bus, mva in powers:
            net.sgen.loc[self.added[bus], ["p_mw", "q_mvar"]] += [np.real(mva), np.imag(mva)]
        pp.runpp(net, numba=False)
        return net

    def excess(self, step, *powers):
        """Above zero where a limit is violated; 0.01 p.u. weighs as much as 10 % of loading."""
        net = self.solve(step, *powers)
        vm_pu = net.res_bus.vm_pu.drop(net.ext_grid.bus)
        loading = np.nanmax([*net.res_line.loading_percent, *net.res_trafo.loading_percent])
        return max(100 * (vm_pu.max() - 1.05), 100 * (self.min_vm_pu - vm_pu.min()), (loading - 100) / 10)

    def holds(self, step, *powers):
        return self.excess(step, *powers) <= 0

    def room_mw(self, step, bus, most_mw, *others):
        """By Brent's safeguarded bisection. `most_mw` is negative for drawing."""
        if self.holds(step, (bus, most_mw), *others):
            return abs(most_mw)
        return abs(brentq(lambda mw: self.excess(step, (bus, mw), *others), 0, most_mw, xtol=1e-3))
