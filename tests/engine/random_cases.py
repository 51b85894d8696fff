"""Seeded random feeders with a plan, controls and a method, and the checks that each result must pass."""

import copy
from typing import NamedTuple

import numpy as np
import pandapower as pp

from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.opf.violations import depth_of
from opf_core.study import Controls, Method, Plan
from tests.engine.feeders import LOAD, SUN, battery, feeder_of, plan_of, pv, random_net

METHODS = ("ac", "cone", "ac", "distflow", "ac", "dc", "ac", "cone-cuts", "ac", "cone-bisection", "ac")
_STEP_HOURS = 2


class Case(NamedTuple):
    feeder: Feeder
    plan: Plan
    method: Method

    def operated(self, plan: Plan | None = None) -> Outcome:
        return operate(self.feeder, plan or self.plan, self.method)

    @property
    def idle_plan(self) -> Plan:
        """No battery, PV as the sun gives it, and the network's equipment as it stands."""
        fields = tuple(each.replace(curtailable=False, reactive="none") for each in self.plan.pv)
        return self.plan.replace(pv=fields, battery=(), controls=Controls())

    @property
    def larger_plan(self) -> Plan:
        first, *others = self.plan.battery
        larger = first.replace(power_mw=2 * first.power_mw, energy_mwh=2 * first.energy_mwh)
        return self.plan.replace(battery=(larger, *others))

    @property
    def tolerance(self) -> float:
        """In money: a ten-thousandth of what a MW trades over the horizon."""
        return 1e-4 * 24 * max(float(np.abs(self.feeder.import_price_per_mwh).mean()), 1.0)


def random_case(seed: int) -> Case:
    random = np.random.default_rng(seed)

    def one_of(*options):
        return options[random.integers(len(options))]

    net = random_net(seed, int(random.integers(3, 12)), loops=one_of(0, 0, 1))
    load, sun = LOAD[::_STEP_HOURS], SUN[::_STEP_HOURS]
    price = one_of(
        random.uniform(20, 200, len(sun)),
        random.uniform(-80, 200, len(sun)),
        random.uniform(-100, -10, len(sun)),
        np.where(sun > 0.2, -60.0, 70.0),
        np.zeros(len(sun)),
    )
    tariff = one_of(
        {}, {}, {"import_surcharge_per_mwh": 40}, {"peak_charge_per_kw_year": 60}, {"loss_price_per_mwh": 30}
    )
    feeder = feeder_of(net, load, sun, price, _STEP_HOURS, gain_from_losses=one_of(True, False), **tariff)
    buses = net.load.bus.tolist()
    field = pv(
        one_of(*buses),
        one_of(0.5, 2, 8),
        reactive=one_of("none", "band", "inverter"),
        curtailment_cost_per_mwh=one_of(0, 50),
    )
    stores = [
        battery(
            one_of(*buses),
            power_mw := one_of(2e-4, 0.3, 1, 3, 30),
            power_mw * one_of(1, 2, 4),
            f"Store {number}",
            reactive=one_of("none", "none", "inverter"),
            charge_efficiency=one_of(0.95, 0.8),
            wear_cost_per_mwh=one_of(0, 0, 10),
        )
        for number in range(one_of(1, 1, 2))
    ]
    controls = Controls(taps=one_of(False, False, False, True), reactive=one_of("fixed", "fixed", "band", "inverter"))
    plan = plan_of(field, *stores).replace(controls=controls)
    return Case(feeder, plan, Method(name=METHODS[seed % len(METHODS)], bound="never"))


def depth(case: Case, outcome: Outcome) -> float:
    """Of the worst violation, in units."""
    return max((depth_of(case.feeder, each) for each in outcome.violations), default=0.0)


def replayed_by_pandapower(case: Case, outcome: Outcome, step: int) -> pp.pandapowerNet:
    feeder = case.feeder
    net = copy.deepcopy(feeder.network.net)
    net.load.scaling *= feeder.profiles.shapes[step, 0]
    net.sgen.scaling *= feeder.profiles.shapes[step, 1]
    bus_of_node = {node: bus for bus, node in feeder.grid.node_of_bus.items()}
    for name, node in outcome.nodes.items():
        pp.create_sgen(net, bus_of_node[node], outcome.p_mw[name].iloc[step], outcome.q_mvar[name].iloc[step])
    for trafo, positions in outcome.tap_pos.items():
        net.trafo.loc[int(trafo), "tap_pos"] = positions.iloc[step]
    pp.runpp(net, numba=False, tolerance_mva=1e-9, max_iteration=30)
    return net
