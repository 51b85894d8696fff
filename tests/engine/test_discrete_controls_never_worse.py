"""Moving taps and shunts never loses against fixed ones or idle devices, and takes few solves."""

from dataclasses import replace

import numpy as np
import pytest

from opf_core.devices import devices_of
from opf_core.devices.fleet import Fleet
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.opf.discrete.alternation import dispatch_with_discrete_controls
from opf_core.opf.sequential import dispatch_by_rounds
from opf_core.opf.solve import operate
from opf_core.study import BASELINE, Controls, Method, Shunt
from tests.engine.feeders import battery, feeder_of, plan_of, pv, random_net

METHOD = Method(bound="never")
CONTROLS = [
    Controls(taps=True, tap_moves_per_day=2),
    Controls(taps=True, tap_setpoint_pu=1.02),
    Controls(shunts="optimal", shunt_cost_per_move=1.0),
    Controls(taps=True, tap_cost_per_move=0.5, shunts="optimal", shunt_moves_per_day=1),
]


def assert_no_worse(outcome, other):
    assert outcome.within_limits >= other.within_limits
    if other.within_limits:
        assert outcome.costs.total <= other.costs.total + 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_no_worse_than_idle_devices_or_fixed_positions(seed):
    random, net, controls = np.random.default_rng(seed), random_net(seed, buses=6), CONTROLS[seed % len(CONTROLS)]
    price = random.uniform(0, 100, 6) * (seed >= len(CONTROLS))
    feeder = feeder_of(net, load=random.uniform(0.3, 1.5, 6), sun=random.uniform(0, 1, 6), price=price)
    far, size_mw = int(net.sgen.bus.iloc[0]), random.uniform(3, 6)
    bank = (Shunt(name="Bank", bus=far, rating_mvar=0.8, steps=2),)
    site = pv(far, size_mw, reactive="inverter", curtailment_cost_per_mwh=50)
    plan = plan_of(site, battery(far, 0.3, 0.6)).replace(shunt=bank, controls=controls)
    idle = plan.replace(pv=(pv(far, size_mw, curtailable=False),), battery=())
    outcome = operate(feeder, plan, METHOD)
    assert_no_worse(outcome, operate(feeder, idle, METHOD))
    if controls.tap_setpoint_pu is None:
        assert_no_worse(outcome, operate(feeder, plan.replace(controls=Controls()), METHOD))


def test_limits_that_cannot_be_held_take_few_solves():
    net = random_net(4)
    far = int(net.sgen.bus.iloc[0])
    feeder = replace(feeder_of(net, limits={"min_vm_pu": 0.99, "max_vm_pu": 1.0}), controls=Controls(taps=True))
    plan, solves = plan_of(battery(far), pv(far, 5.0)), []

    def counted(feeder, fleet):
        solves.append(feeder)
        return dispatch_by_rounds(feeder, fleet)

    dispatch_with_discrete_controls(
        counted, feeder, Fleet(tuple(devices_of(plan, feeder))), discrete_controls_of(plan, feeder)
    )
    assert 1 <= len(solves) <= 7


@pytest.mark.parametrize("moves_per_day", [None, 20])
def test_taps_raise_the_losses_at_a_negative_price_only_where_the_tariff_allows_it(moves_per_day):
    net, plan = random_net(3), BASELINE.replace(controls=Controls(taps=True, tap_moves_per_day=moves_per_day))
    losses_mw = {
        gains: operate(feeder_of(net, load=1, sun=0, price=[50, -50], gain_from_losses=gains), plan, METHOD)
        .totals["losses_mw"]
        .iloc[1]
        for gains in (True, False)
    }
    fixed = operate(feeder_of(net, load=1, sun=0, price=[50, -50]), BASELINE, METHOD).totals["losses_mw"].iloc[1]
    assert losses_mw[False] <= fixed + 1e-9 < losses_mw[True]
