import copy
from dataclasses import replace
from datetime import date

import pandapower as pp
import pytest

from opf_core.analyses.contingency.n_minus_1 import find_emergency, find_outages
from opf_core.errors import InputError
from opf_core.network.model import Element
from opf_core.report.contingency import corrective_action_sentence, n_minus_1_sentence
from opf_core.study import Controls, Limits, Plan, Shunt, Study
from opf_core.study.emergency import Emergency
from opf_core.study.resources import DemandGroup, Generator
from tests.engine.feeders import IEEE33, battery, feeder_of, one_line, random_net

SWITCHED = {"open_lines": (1,), "close_lines": (2,)}


def ring(q_mvar=0.0):
    """Two stiff lines of 5 MW from the source, a tie between their ends, and a spur. Together they carry 5.68 MW."""
    net = one_line(load_mw=3.0, max_i_ka=0.5 / 3**0.5)
    pp.create_buses(net, 2, 10.0)
    pp.create_lines_from_parameters(net, [0, 1, 1], [2, 2, 3], 1.0, 0.001, 0.001, 0.0, [0.5 / 3**0.5, 1, 1])
    pp.create_switch(net, 2, 2, "l", closed=False)
    net.line.loc[1, "max_i_ka"] = 1.0
    pp.create_loads(net, [2, 3], [2.38, 0.3], [q_mvar, 0])
    return net


def asked(find, net=None, plan=None, controls=None, price=(40.0,), load=1.0, **settings):
    feeder = feeder_of(net or ring(), load=load, sun=0.0, price=price)
    feeder = replace(feeder, controls=controls or Controls(), chosen_limits=Limits(min_vm_pu=0.9, max_vm_pu=1.05))
    emergency = Emergency(plan=plan and plan.name, **settings)
    return find(Study(network={"example": "ieee33"}, plan=(plan,) if plan else (), emergency=emergency), feeder)


@pytest.mark.parametrize(
    ("homes", "industry", "expected_mw", "cost_per_hour"),
    [
        (70, 80, {"G1": 0.68}, 13.6),
        (50, 65, {"G1": 0.65, "Homes": 0.03}, 13.3),
        (40, 45, {"Industry": 0.65, "Homes": 0.03}, 3.25),
    ],
)
def test_the_answer_switches_as_demand_gets_cheaper_than_the_generator(homes, industry, expected_mw, cost_per_hour):
    """The prices and shares of Noreña's cases 4.1 to 4.3, on an overload of 0.68 MW."""
    groups = (
        DemandGroup(name="Homes", loads=(2,), share=0.1, price_per_mwh=homes),
        DemandGroup(name="Industry", loads=(0, 1), share=0.2, price_per_mwh=industry),
    )
    plan = Plan(name="Plan", generator=(Generator(name="G1", bus=2, power_mw=0.84, cost_per_mwh=60),))
    found = asked(find_emergency, plan=plan, controls=Controls(demand=groups), **SWITCHED)
    used = {"G1": 0.0, "Homes": 0.0, "Industry": 0.0}
    for action in found.correction.actions:
        used[action.name.split()[0]] += action.p_mw
    assert used == pytest.approx(dict.fromkeys(used, 0.0) | expected_mw, abs=0.003)
    assert found.correction.cost_per_hour == pytest.approx(cost_per_hour, abs=0.05)
    assert found.correction.cleared
    assert "Line 0 is loaded to 113.6 %; the cheapest way" in corrective_action_sentence(found, "EUR")


def test_load_is_shed_as_the_last_resort_at_its_price():
    correction = asked(find_emergency, lost_load_price_per_mwh=1000, **SWITCHED).correction
    assert correction.cleared
    assert correction.shed_mw == pytest.approx(0.68, abs=0.015)
    assert correction.cost_per_hour == pytest.approx(1000 * correction.shed_mw, abs=0.1)


@pytest.mark.parametrize(("hour", "duration_hours", "given_mw"), [(1, 1, 0.68), (1, 4, 0.25), (0, 1, 0.0)])
def test_a_battery_starts_from_its_schedule_and_must_last(hour, duration_hours, given_mw):
    store = battery(2, 1.0, 1.0, min_soc=0, charge_efficiency=1, discharge_efficiency=1, wear_cost_per_mwh=5)
    settings = {"hour": hour, "duration_hours": duration_hours, **SWITCHED}
    found = asked(find_emergency, plan=Plan(name="Plan", battery=(store,)), price=(10.0, 90.0), **settings)
    assert found.after.p_mw["Store"].iloc[0] == pytest.approx(given_mw, abs=0.003)
    assert found.correction.shed_mw == pytest.approx(0.68 - given_mw, abs=0.015)


def test_a_shunt_is_switched_to_relieve_the_line():
    plan = Plan(name="Plan", shunt=(Shunt(name="Bank", bus=1, rating_mvar=3.0),), controls=Controls(shunts="optimal"))
    found = asked(find_emergency, ring(q_mvar=3.5), plan, load=0.87, **SWITCHED)
    assert [(action.name, action.steps) for action in found.correction.actions] == [("Bank", 1)]
    assert found.correction.cleared


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"open_lines": (1,)}, "Opening Line 1 leaves Bus 2 unsupplied. Close a tie that reaches them: Line 2"),
        ({"open_lines": (3,)}, "Bus 3 unsupplied. No tie"),
        ({"open_lines": (9,)}, "line 9, which"),
        ({"close_lines": (0,)}, "Line 0 cannot be switched"),
        ({"day": date(2030, 1, 1)}, "outside the horizon"),
    ],
)
def test_what_cannot_be_studied_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        asked(find_emergency, **settings)


def test_outages_with_and_without_batteries():
    plan = Plan(name="Plan", battery=(battery(2, 1.0, 2.0),))
    found = asked(find_outages, plan=plan, price=(10.0, 90.0), hour=1, duration_hours=1)
    by_line = {outage.line.id: outage for outage in found.outages}
    assert [by_line[line].tie for line in (0, 1, 3)] == [Element("line", 2), Element("line", 2), None]
    assert not by_line[0].correction.is_needed
    assert by_line[3].correction.cut_off_mw == pytest.approx(0.3)
    assert by_line[1].without_batteries.shed_mw == pytest.approx(0.68, abs=0.015)
    assert by_line[1].correction.shed_mw == 0
    assert "The worst is Line 3" in n_minus_1_sentence(feeder_of(ring()).network, found)


def test_the_best_tie_and_its_voltages_agree_with_pandapower():
    outage = next(each for each in asked(find_outages, IEEE33).outages if each.line.id == 5)

    def lowest_pu(tie):
        net = copy.deepcopy(IEEE33)
        net.line.loc[[5, tie], "in_service"] = [False, True]
        pp.runpp(net, numba=False)
        return net.res_bus.vm_pu.min(skipna=False)

    by_tie = {tie: lowest_pu(tie) for tie in (32, 34, 35)}
    assert by_tie[outage.tie.id] > 0.9 > min(by_tie.values())
    assert not outage.correction.is_needed
    found = asked(find_emergency, IEEE33, open_lines=(5,), close_lines=(35,))
    assert found.before.min_vm_pu == pytest.approx(by_tie[35], abs=1e-5)
    assert found.after.min_vm_pu == pytest.approx(0.9, abs=1e-3)


def test_a_tap_clears_low_voltage_as_in_pandapower():
    net = random_net(1, buses=2)
    net.load.p_mw, net.load.q_mvar = 1.0, 0.3
    pp.create_line_from_parameters(net, net.line.from_bus[0], net.line.to_bus[0], 40, 0.4, 0.3, 0, 1, in_service=False)
    found = asked(find_emergency, net, controls=Controls(taps=True), open_lines=(0,), close_lines=(1,))
    (action,) = found.correction.actions
    assert action.kind == "tap"
    net = copy.deepcopy(found.network.net)
    net.sgen.scaling, net.trafo.tap_pos = 0.0, found.before.tap_pos["0"].iloc[0] + action.steps
    pp.runpp(net, numba=False)
    assert found.after.min_vm_pu == pytest.approx(net.res_bus.vm_pu.min(), abs=1e-5)
    assert found.before.min_vm_pu < 0.9 < found.after.min_vm_pu


def test_an_overload_is_shed_though_a_high_voltage_cannot_be_resolved():
    net = ring()
    pp.create_line_from_parameters(net, 0, pp.create_bus(net, 10.0), 1.0, 8.0, 0.001, 0.0, 1.0)
    pp.create_storage(net, net.bus.index[-1], p_mw=-1.0, max_e_mwh=1.0)
    found = asked(find_emergency, net, **SWITCHED)
    assert not found.correction.cleared
    assert found.correction.shed_mw == pytest.approx(0.68, abs=0.015)
    assert [violation.limit for violation in found.after.violations] == ["max_vm_pu"]
    assert "but a violation remains" in corrective_action_sentence(found, "EUR")
