"""The default method against the best-known costs of the non-convex AC OPF, on one day in hours.

Where the SOCP relaxation is inexact its bound is loose, and only such values show that a local optimum is a good one.
They are fixed references: never replace one by a result of the method under test.
"""

import copy
from typing import NamedTuple

import numpy as np
import pytest

from opf_core.network.read import load_network
from opf_core.opf.solve import operate
from opf_core.study import Controls, Method, NetworkSource
from tests.engine.feeders import battery, feeder_of, in_pandapower, operated, plan_of, pv

LEAST_SHARE_OF_SAVING = 0.999

# fmt: off
LOAD = [0.52, 0.48, 0.46, 0.45, 0.46, 0.52, 0.64, 0.76, 0.8, 0.78, 0.76, 0.76,
        0.75, 0.73, 0.72, 0.74, 0.8, 0.9, 0.98, 1.0, 0.95, 0.85, 0.72, 0.6]
MORNING_SUN = [0.03746, 0.18981, 0.38807, 0.5946, 0.77914, 0.91702, 0.99058]
SUN = [0] * 6 + MORNING_SUN + MORNING_SUN[::-1] + [0] * 4
PRICE = np.array([70, 65, 62, 60, 62, 70, 90, 110, 100, 80, 60, 45,
                  35, 30, 35, 50, 75, 110, 150, 170, 140, 110, 90, 78])
# Kerber's village draws the cable of each house at random. In the draw that was solved, these lines are the SE type.
SE_CABLES = [3, 5, 9, 11, 13, 15, 17, 21, 25, 31, 39, 41, 43, 45, 47, 51,
             53, 55, 61, 63, 73, 75, 77, 79, 85, 91, 95, 99, 101, 103, 105, 113]
# fmt: on
LOW_PRICE = PRICE - 55  # negative from 11:00 to 15:00


class Case(NamedTuple):
    network: str
    limits: tuple[float, float, float]  # the lowest and highest voltage in p.u., and the highest loading in percent
    sites: tuple
    baseline_cost: float
    best_cost: float
    price: np.ndarray = PRICE
    controls: Controls | None = None


def field(bus, power_mw, **settings):
    return pv(bus, power_mw, name=f"PV {bus}", **settings)


def store(bus, power_mw, energy_mwh, **settings):
    losses = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    return battery(bus, power_mw, energy_mwh, name=f"Battery {bus}", min_soc=0.1, **losses, **settings)


def on_33_buses(pv_mw, **settings):
    fields = (field(bus, pv_mw, **settings) for bus in (17, 32))
    return (*fields, *(store(bus, 0.5, 2.0, **settings) for bus in (17, 29)))


CASES = {
    "moderate PV": Case("ieee33", (0.9, 1.05, 100), on_33_buses(1.0), 5715.7020143196405, 4265.804575199736),
    "high PV": Case("ieee33", (0.9, 1.05, 100), on_33_buses(4.0), 5715.7020143196405, 2555.918506519489),
    "negative prices": Case(
        "ieee33", (0.9, 1.05, 100), on_33_buses(4.0), 2076.8068343953523, 807.2891369887805, price=LOW_PRICE
    ),
    "reactive power": Case(
        "ieee33", (0.94, 1.05, 100), on_33_buses(4.0, reactive="inverter"), 5715.7020143196405, 1930.8363212114866
    ),
    "meshed": Case(
        "cigre-mv", (0.9, 1.05, 105), (field(6, 15.0), store(10, 2.0, 6.0)), 65477.92912188783, 58901.007128301775
    ),
    "low voltage": Case(
        "lv-village", (0.9, 1.03, 100), (field(65, 0.25), store(63, 0.02, 0.05)), 517.0819501873948, 434.5172224885567
    ),
    "two substations": Case(
        "oberrhein",
        (0.95, 1.1, 88),
        (field(190, 12.0), field(36, 5.0), store(190, 1.0, 4.0), store(36, 1.0, 4.0)),
        55996.562575972,
        47700.09932280973,
    ),
    "OLTC": Case("oberrhein", (0.9, 1.05, 100), (), 55996.562575972, 55967.214516556065, controls=Controls(taps=True)),
}


def feeder_for(network, limits, price=PRICE):
    net = copy.deepcopy(load_network(NetworkSource(example=network)).net)
    if network == "cigre-mv":
        net.switch["closed"] = True
    if network == "lv-village":
        columns = ["r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "max_i_ka"]
        cables = net.line.groupby("std_type")[columns].first()
        net.line.loc[net.line.std_type == "NAYY 4x50 SE", columns] = cables.loc["NAYY 4x50"].to_numpy()
        net.line.loc[SE_CABLES, columns] = cables.loc["NAYY 4x50 SE"].to_numpy()
    named = dict(zip(("min_vm_pu", "max_vm_pu", "max_loading_percent"), limits, strict=True))
    return feeder_of(net, LOAD, SUN, price, limits=named)


def energy_cost(outcome, price):
    return outcome.totals.import_mw.to_numpy() @ price


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_default_method_reaches_the_best_known_saving_within_the_limits(case):
    feeder = feeder_for(case.network, case.limits, case.price)
    # The same baseline shows that network and series are those to which the best-known cost belongs.
    assert energy_cost(operated(feeder), case.price) == pytest.approx(case.baseline_cost, rel=1e-7)

    outcome = operate(feeder, plan_of(*case.sites).replace(controls=case.controls), Method(bound="never"))
    saving = case.baseline_cost - energy_cost(outcome, case.price)
    assert saving >= LEAST_SHARE_OF_SAVING * (case.baseline_cost - case.best_cost)
    assert outcome.within_limits

    step = int(outcome.vm_pu.max(axis=1).argmax())
    for trafo, position in outcome.tap_pos.iloc[step].items():
        feeder.network.net.trafo.loc[int(trafo), "tap_pos"] = position
    net = in_pandapower(feeder, outcome, step)
    assert outcome.vm_pu.iloc[step].to_numpy() == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-5)
    assert outcome.totals.import_mw.iloc[step] == pytest.approx(net.res_ext_grid.p_mw.sum(), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "is_exact"), [("moderate PV", True), ("high PV", False), ("negative prices", False), ("meshed", False)]
)
def test_the_cases_include_those_in_which_the_socp_relaxation_is_inexact(name, is_exact):
    case = CASES[name]
    outcome = operated(feeder_for(case.network, case.limits, case.price), *case.sites, method="cone")
    assert outcome.solve.relaxation_exact is is_exact


def test_limits_that_no_schedule_can_hold_are_reported_as_violated():
    feeder = feeder_for("ieee33", (0.97, 1.05, 100))
    outcome = operated(feeder, store(17, 0.05, 0.1))
    assert not outcome.within_limits
    assert in_pandapower(feeder, outcome, int(np.argmax(LOAD))).res_bus.vm_pu.min() < 0.97
