from dataclasses import replace

import pytest

from opf_core.analyses.siting.methods import answer_to
from opf_core.report.siting import headline
from opf_core.study import Controls, Plan, Shunt
from tests.engine.feeders import feeder_of, one_line, operated, random_net
from tests.siting.test_default import BATTERY, DAY, asked
from tests.siting.test_scenarios import result_of, scenario

DEAR = {"battery_cost_per_kw": 900, "battery_cost_per_kwh": 900}


def sagging(net, by_pu=0.002, **controls):
    lowest = operated(feeder_of(net, **DAY)).min_vm_pu
    feeder = feeder_of(net, **DAY, limits={"min_vm_pu": lowest + by_pu, "max_vm_pu": 1.08})
    return replace(feeder, controls=Controls(**controls))


def answered(feeder, **siting):
    bus = int(operated(replace(feeder, controls=Controls())).vm_pu.min().idxmin())
    problem = asked(feeder, DEAR, battery=BATTERY, candidates=[bus], objective="investment", **siting)
    return problem, answer_to(problem)


def test_no_battery_is_bought_for_what_a_tap_resolves():
    net = random_net(0, buses=3)
    assert answered(sagging(net))[1].proposal.sites
    _, answer = answered(sagging(net, taps=True), scenario=[scenario("A", 0.5), scenario("B", 0.5, load=1.3)])
    assert not answer.proposal.sites
    assert answer.outcome.within_limits
    assert answer.hours_outside_limits == 0


def test_no_battery_is_bought_for_what_the_base_plans_capacitor_resolves():
    base = Plan(name="Capacitor", shunt=(Shunt(name="Bank", bus=1, rating_mvar=0.3),))
    feeder = sagging(one_line(r_ohm=2, x_ohm=2))
    assert answered(feeder)[1].proposal.sites
    _, answer = answered(feeder, plan=(base,), base_plan="Capacitor")
    assert not answer.proposal.sites
    assert answer.outcome.within_limits


def test_taps_make_room_for_more_pv():
    net = random_net(0, buses=3)

    def sited(**controls):
        feeder = replace(feeder_of(net, **DAY, limits={"max_vm_pu": 1.03}), controls=Controls(**controls))
        options = {"max_power_mw": 12, "curtailable": False}
        return answer_to(asked(feeder, pv=options, candidates=[int(net.load.bus.iloc[-1])]))

    fixed, moved = sited(), sited(taps=True)
    assert moved.outcome.within_limits
    assert moved.proposal.sites[0].power_mw > 1.1 * fixed.proposal.sites[0].power_mw


@pytest.mark.parametrize(
    ("controls", "is_built"),
    [
        ({"voltage_limits": "report"}, False),
        ({"voltage_limits": "soft", "voltage_price_per_hour": 0.1}, False),
        ({"voltage_limits": "soft", "voltage_price_per_hour": 1e4}, True),
    ],
)
def test_a_limit_that_may_be_violated_is_held_only_where_that_pays(controls, is_built):
    problem, answer = answered(sagging(one_line(r_ohm=2, x_ohm=2), **controls))
    assert bool(answer.proposal.sites) == is_built
    assert not answer.proposal.binding_cause
    assert "No allowed plan" not in headline(result_of(problem, answer))
