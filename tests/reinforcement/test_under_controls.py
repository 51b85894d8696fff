"""The search for measures where taps, shunts and sites answer them."""

import copy
from dataclasses import replace
from itertools import product

import pandapower as pp
import pytest

from opf_core import Plan, Study
from opf_core.analyses.later_years.outlook import outlook_of
from opf_core.analyses.measure_search.cheapest import cheapest_measures
from opf_core.feeder import feeder_for, load_feeder
from opf_core.opf.solve import operate
from opf_core.study import Controls, Shunt
from tests.engine.feeders import feeder_of, in_pandapower, plan_of, pv
from tests.reinforcement.test_reinforcement import ECONOMICS, METHOD, capital, holds, line

LIMITS = {"min_vm_pu": 0.95, "max_vm_pu": 1.05}
REGULATOR = Controls(taps=True, tap_setpoint_pu=1.0, tap_deadband_pu=0.02)


def long_feeder(load_mw, source_pu=1.05):
    """Three lines behind a transformer whose saved tap gives a high busbar, which a regulator lowers."""
    net = pp.create_empty_network()
    pp.create_ext_grid(net, pp.create_bus(net, 110.0), vm_pu=source_pu)
    pp.create_buses(net, 4, 20.0)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")
    pp.create_lines_from_parameters(net, [1, 2, 3], [2, 3, 4], [4.0, 5.0, 7.0], 0.6, 0.35, 10.0, 0.4)
    pp.create_loads(net, [2, 3, 4], load_mw, 0.3 * load_mw)
    return net


def two_steps(net):
    return feeder_of(net, load=[1.0, 0.3], sun=[0.0, 1.0], price=[50, 50], limits=LIMITS)


@pytest.mark.parametrize(("controls", "load_mw"), [(REGULATOR, 1.5), (Controls(taps=True), 2.4)])
def test_cables_are_found_for_the_taps_as_they_move(controls, load_mw):
    feeder, plan = two_steps(long_feeder(load_mw)), Plan(name="Plan", controls=controls)
    found = cheapest_measures(feeder, ECONOMICS, plan)
    assert found
    outcome, reinforced = operate(feeder, plan.reinforced(found), METHOD), feeder_for(feeder, plan.reinforced(found))
    for step in range(2):
        net = copy.deepcopy(reinforced.network.net)
        net.trafo.tap_pos = outcome.tap_pos["0"].iloc[step]
        solved = in_pandapower(replace(reinforced, network=replace(reinforced.network, net=net)), outcome, step)
        assert solved.res_bus.vm_pu[1:].between(0.9499, 1.0501).all()
    cable = "NA2XS2Y 1x240 RM/25 12/20 kV"
    options = [(None, line(index), line(index, std_type=cable), line(index, count=2)) for index in range(3)]
    sets = ([measure for measure in chosen if measure] for chosen in product(*options))
    cheaper = [each for each in sets if capital(feeder.network, each) < capital(feeder.network, found) - 1]
    assert not any(holds(feeder, each, plan) for each in cheaper)


@pytest.mark.parametrize("shunts", ["fixed", "schedule"])
def test_a_plans_reactor_counts(shunts):
    feeder = two_steps(long_feeder(0.6, source_pu=1.0))
    reactor = Shunt(name="Reactor", bus=4, rating_mvar=-1.5)
    plan = Plan(name="Plan", shunt=(reactor,), controls=Controls(shunts=shunts, shunt_hours=(0,)))
    assert holds(feeder, [])
    found = cheapest_measures(feeder, ECONOMICS, plan)
    assert found
    assert holds(feeder, found, plan)


def test_a_site_that_uses_all_the_room_of_a_soft_limit_gets_enough():
    feeder = two_steps(long_feeder(0.3, source_pu=1.0))
    plan = plan_of(pv(4, 7.0)).replace(controls=Controls(voltage_limits="soft", voltage_price_per_hour=1))
    found = cheapest_measures(feeder, ECONOMICS, plan)
    assert found
    assert holds(feeder, found, plan)


def test_a_plan_with_a_regulator_has_its_reinforcement_under_growth(tmp_path):
    pp.to_json(long_feeder(0.7), str(tmp_path / "net.json"))
    study = Study(
        network={"file": tmp_path / "net.json"},
        horizon={"start": "2027-01-18", "days": 1},
        limits=LIMITS,
        growth={"load_rate": 0.2},
        economics={"years": 6, "count_deferral": True},
        plan=(Plan(name="Plan", controls=REGULATOR),),
    )
    feeder = load_feeder(study)
    outlook = outlook_of(study, feeder, operate(feeder, study.plan[0], METHOD))
    assert outlook.first_breach_year > 1
    assert outlook.reinforcements
