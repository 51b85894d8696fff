"""Generators, reactive power and flexible demand, against closed forms and pandapower."""

import copy
from dataclasses import replace
from itertools import product

import numpy as np
import pandapower as pp
import pytest

from opf_core.analyses.siting.problem import Kind, siting_problem_of
from opf_core.analyses.siting.sizing import Candidate, size
from opf_core.devices import devices_of
from opf_core.devices.capability import Region, curve_of
from opf_core.devices.describe import resources_of
from opf_core.devices.fleet import Fleet
from opf_core.economics.appraisal import appraise
from opf_core.errors import InputError
from opf_core.opf import rare_demand
from opf_core.opf.replay import replay
from opf_core.opf.sequential import dispatch_by_rounds
from opf_core.opf.solve import operate
from opf_core.study import BASELINE, Controls, Economics, Generator, Method, Plan, Shunt, Siting, Study
from opf_core.study.resources import Capability, DemandGroup
from tests.engine.feeders import battery, feeder_of, one_line, pv, random_net

METHOD = Method(bound="never")


def run(feeder, *generators, method=METHOD, **parts):
    return operate(feeder, Plan(name="Plan", generator=generators, **parts), method)


def generator(name="Engine", bus=1, power_mw=1.0, **settings):
    return Generator(name=name, bus=bus, power_mw=power_mw, **settings)


def controlled(feeder, **controls):
    return replace(feeder, controls=Controls(**controls))


@pytest.mark.parametrize(
    ("settings", "output_mw", "cost"),
    [
        ({"cost_per_mwh": 60, "min_power_mw": 0.2}, [0.2, 1, 1], 132),
        ({"cost_per_mwh": 40, "cost_per_mw2h": 50}, [0, 0.3, 0.8], 80.5),
        ({"cost_points": ((0, 0), (0.5, 25), (1, 75))}, [0, 0.5, 1], 100),
        ({"cost_per_mwh": 60, "on_off": True, "running_cost_per_hour": 20, "reactive": "machine"}, [0, 0, 1], 80),
    ],
)
@pytest.mark.parametrize("method", ["ac", "distflow"])
def test_output_follows_marginal_cost(settings, output_mw, cost, method):
    feeder = feeder_of(one_line(load_mw=2), 1, 0, [30, 70, 120])
    outcome = run(feeder, generator(**settings), method=Method(name=method, bound="never"))
    assert outcome.p_mw["Engine"].to_numpy() == pytest.approx(output_mw, abs=2e-3)
    assert outcome.costs.generation == pytest.approx(cost, abs=0.2)


def test_on_and_off_match_enumeration_in_pandapower():
    net, loads, prices = one_line(3, 2, load_mw=2.4), [0.6, 0.85, 1.0], [50, 60, 40]
    sizes, hourly = np.array([0.3, 0.6, 1.1]), np.array([33.0, 52.0, 88.0])
    units = [
        generator(f"G{mw}", power_mw=mw, min_power_mw=mw, on_off=True, running_cost_per_hour=cost)
        for mw, cost in zip(sizes, hourly, strict=True)
    ]
    outcome = run(feeder_of(net, loads, 0, prices, limits={"min_vm_pu": 0.95}), *units)
    net, least = copy.deepcopy(net), 0.0
    for load, price in zip(loads, prices, strict=True):
        costs = []
        for is_on in product([0, 1], repeat=3):
            net.load.p_mw = 2.4 * load - sizes @ is_on
            pp.runpp(net, numba=False)
            if net.res_bus.vm_pu.min() >= 0.95:
                costs.append(price * net.res_ext_grid.p_mw.sum() + hourly @ is_on)
        least += min(costs)
    assert outcome.within_limits
    assert outcome.costs.generation > 0
    assert outcome.costs.total == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize(
    ("shape", "q_mvar"),
    [
        ("band", 0.5 * np.tan(np.arccos(0.9))),
        ("by-type", np.sqrt(0.9**2 + (np.sqrt(0.19) + 1 / 1.8) ** 2 - 0.25) - 1 / 1.8),
        ("inverter", np.sqrt(0.75)),
    ],
)
def test_reactive_power_goes_to_the_edge_of_its_region(shape, q_mvar):
    net = one_line(1, 1)
    net.load.q_mvar = 2.0
    pp.create_sgen(net, 1, 0.5, 0.1, sn_mva=1.0, type="CHP", name="Mill")
    feeder = controlled(feeder_of(net, 1, 1, [50]), reactive=shape)
    outcome = run(feeder)
    assert outcome.q_mvar["Mill"].iloc[0] + 0.1 == pytest.approx(q_mvar, abs=2e-3)
    assert resources_of(feeder, BASELINE)["Mill"].unchanged_mva == pytest.approx([0.5 + 0.1j])
    net.sgen.q_mvar += outcome.q_mvar["Mill"].iloc[0]
    pp.runpp(net, numba=False)
    assert outcome.vm_pu.iloc[0].to_numpy() == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-7)


def test_a_machines_curve_passes_through_its_rated_point():
    curve = curve_of(Region("machine", 2.0, 2.0, Capability(power_factor=0.8, min_q_pu=-0.2)))
    assert np.hypot(curve.p_mw - 1.6, curve.q_mvar - 1.2).min() < 1e-9
    assert curve.q_mvar.min() == pytest.approx(-0.4)


def own_generator(pieces):
    net = one_line()
    pp.create_sgen(net, 1, 0.2, name="Mill", controllable=True, min_p_mw=0.1, max_p_mw=1.0)
    pp.create_pwl_cost(net, 0, "sgen", pieces)
    return controlled(feeder_of(net, 1, 1, [30, 70]), generators=True)


def test_an_own_generator_counts_from_its_output_in_the_file():
    outcome = run(own_generator([[0, 0.5, 50], [0.5, 1, 100]]))
    assert outcome.p_mw["Mill"].to_numpy() == pytest.approx([-0.1, 0.3], abs=1e-4)
    assert outcome.costs.generation == pytest.approx(10, abs=0.01)


def test_a_curve_that_is_not_convex_is_named():
    with pytest.raises(InputError, match="Mill is not convex"):
        run(own_generator([[0, 0.5, 100], [0.5, 1, 50]]))
    with pytest.raises((ValueError, InputError), match='"Engine" is not convex'):
        generator(cost_points=((0, 0), (0.5, 50), (1, 60)))


def test_demand_is_turned_down_where_energy_is_dearer():
    net = one_line()
    net.load.q_mvar = 0.5
    group = DemandGroup(name="Homes", share=0.2, price_per_mwh=100)
    outcome = run(controlled(feeder_of(net, 1, 0, [50, 150]), demand=(group,)))
    assert outcome.p_mw.iloc[:, 0].to_numpy() == pytest.approx([0, 0.2], abs=1e-4)
    assert outcome.q_mvar.iloc[:, 0].to_numpy() == pytest.approx([0, 0.1], abs=1e-4)
    assert outcome.costs.demand == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(("settings", "words"), [({"loads": (7,)}, "lists load 7"), ({"load_type": "x"}, "no loads")])
def test_a_group_without_loads_is_named(settings, words):
    with pytest.raises(InputError, match=f'"Homes".*{words}'):
        run(controlled(feeder_of(one_line()), demand=(DemandGroup(name="Homes", **settings),)))


@pytest.mark.parametrize("tariff", [{"max_import_mw": 2.2}, {"peak_charge_per_kw_year": 150}, {}])
def test_solving_only_the_steps_in_need_costs_the_same(monkeypatch, tariff):
    net = random_net(1)
    group = DemandGroup(name="All", share=0.4, price_per_mwh=125)
    feeder, engine = controlled(feeder_of(net, **tariff), demand=(group,)), generator(bus=net.load.bus[3], power_mw=0.1)
    at_once = run(feeder, engine.replace(cost_per_mwh=90))
    monkeypatch.setattr(rare_demand, "MOST_AT_ONCE", 0)
    in_need = run(feeder, engine.replace(cost_per_mwh=90))
    assert at_once.costs.demand > 1
    assert in_need.costs.total == pytest.approx(at_once.costs.total, rel=1e-4)


def test_streams_sum_to_the_saving_against_a_baseline_with_devices():
    group = DemandGroup(name="All", price_per_mwh=110)
    feeder = controlled(feeder_of(one_line(1, 1), export_price_per_mwh=20, peak_charge_per_kw_year=50), demand=(group,))
    engine = generator(power_mw=0.4, min_power_mw=0.3, cost_per_mwh=70, on_off=True, running_cost_per_hour=5)
    shunt = Shunt(name="Bank", bus=1, rating_mvar=0.1)
    baseline = operate(feeder, BASELINE, METHOD)
    outcome = run(feeder, engine, pv=(pv(),), battery=(battery(power_mw=0.2),), shunt=(shunt,))
    money = appraise(feeder, baseline, outcome, Economics(capture_rate=1))
    saving = (baseline.costs.total - outcome.costs.total) * outcome.horizon.year_scale
    assert baseline.costs.demand > 0
    assert money.yearly_benefit == pytest.approx(saving, rel=1e-9)
    assert money.stream_values["flexibility"] != 0
    sites_alone = replace(outcome, plan=outcome.plan.replace(generator=(), shunt=()))
    assert money.capital - appraise(feeder, baseline, sites_alone, Economics()).capital == pytest.approx(322_000)


@pytest.mark.parametrize("tariff", [{}, {"peak_charge_per_kw_year": 100}])
def test_on_and_off_with_a_battery_match_enumeration(tariff):
    feeder = feeder_of(one_line(3, 2, load_mw=2.4), [0.5, 0.85, 1.0], 0, [50, 60, 40], 1, {"min_vm_pu": 0.95}, **tariff)
    engine = generator(min_power_mw=0.6, cost_per_mwh=90, on_off=True, running_cost_per_hour=20, reactive="band")
    outcome = run(feeder, engine, battery=(battery(power_mw=0.3),))
    store, unit = devices_of(outcome.plan, feeder)
    fleets = [Fleet((store, replace(unit, is_on=np.array(is_on)))) for is_on in product([False, True], repeat=3)]
    tried = [replay(feeder, outcome.plan, fleet, dispatch_by_rounds(feeder, fleet)) for fleet in fleets]
    assert outcome.within_limits
    assert outcome.costs.total == pytest.approx(min(each.costs.total for each in tried if each.within_limits), rel=1e-3)


def test_siting_keeps_the_devices_that_are_no_sites():
    demand = (DemandGroup(name="All", price_per_mwh=110),)
    base = Plan(name="Base", generator=(generator(power_mw=0.3, cost_per_mwh=70, on_off=True, min_power_mw=0.2),))
    siting = Siting(base_plan="Base", pv={"max_power_mw": 0.5})
    feeder = controlled(feeder_of(one_line(1, 1)), demand=demand)
    question = siting_problem_of(Study(network={"example": "ieee33"}, plan=(base,), siting=siting), feeder)
    trial = size(question, feeder, [Candidate(1, Kind("pv"))])
    operated = question.over_full_horizon(trial.sites)
    capital = sum(map(question.yearly_capital_cost, trial.sites))
    assert min(trial.outcome.costs.generation, trial.outcome.costs.demand) > 0
    assert trial.score == pytest.approx(operated.costs.total * operated.horizon.year_scale + capital, rel=1e-3)
