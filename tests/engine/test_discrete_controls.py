"""Taps, shunts and limits that may be violated, against enumeration in pandapower."""

import copy
from dataclasses import replace
from itertools import product

import numpy as np
import pandapower as pp
import pytest

from opf_core.errors import InputError
from opf_core.opf.details import flow_of, nodal_prices
from opf_core.opf.solve import operate
from opf_core.study import BASELINE, Controls, Method, Plan, Shunt
from tests.engine.feeders import IEEE33, battery, feeder_of, in_pandapower, one_line, plan_of, pv, random_net

METHOD = Method(bound="never")
NET = random_net(3)
FAR = int(NET.sgen.bus.iloc[0])


def controlled(feeder, plan=BASELINE, **controls):
    return operate(replace(feeder, controls=Controls(**controls)), plan, METHOD)


def with_values(feeder, table, **columns):
    net = copy.deepcopy(feeder.network.net)
    for column, value in columns.items():
        net[table][column] = value
    return replace(feeder, network=replace(feeder.network, net=net))


def cost_if_held(net):
    vm_pu = net.res_bus.vm_pu.drop(net.ext_grid.bus)
    return net.res_ext_grid.p_mw.sum() if vm_pu.between(0.9 - 9e-5, 1.05 + 9e-5).all() else np.inf


def test_taps_and_shunts_are_the_best_of_all_combinations():
    net = copy.deepcopy(NET)
    net.trafo[["tap_min", "tap_max"]] = -3, 1
    pp.create_shunt(net, FAR, q_mvar=-0.4, p_mw=0.001, vn_kv=21.0, step=1, max_step=2, name="Bank")
    feeder = feeder_of(net, load=[0.2, 2.0], sun=[2.0, 0], price=[50, 50])
    outcome = controlled(feeder, taps=True, shunts="optimal")
    for step in range(2):
        solved = {
            (tap, on): in_pandapower(
                with_values(with_values(feeder, "trafo", tap_pos=tap), "shunt", step=on), outcome, step
            )
            for tap, on in product(range(-3, 2), range(3))
        }
        best = min(solved, key=lambda setting: cost_if_held(solved[setting]))
        assert (outcome.tap_pos["0"].iloc[step], outcome.shunt_steps["Bank"].iloc[step]) == best
        assert outcome.vm_pu.iloc[step].to_numpy() == pytest.approx(solved[best].res_bus.vm_pu, abs=1e-6)
        assert outcome.loading_percent["trafo 0"].iloc[step] == pytest.approx(
            solved[best].res_trafo.loading_percent[0], abs=1e-3
        )
        assert outcome.totals["losses_mw"].iloc[step] == pytest.approx(
            solved[best].res_line.pl_mw.sum() + solved[best].res_trafo.pl_mw.sum(), abs=1e-6
        )


@pytest.mark.parametrize("reactive", ["none", "inverter"])
def test_taps_with_pv_come_near_the_best_tap_for_each_step(reactive):
    series, plan = (
        {"load": [1.0, 0.3, 1.5], "sun": [0.5, 1, 0], "price": [60] * 3},
        plan_of(pv(FAR, 7, reactive=reactive)),
    )
    costs = []
    for tap in range(-3, 6):
        fixed = operate(
            feeder_of(with_values(feeder_of(NET), "trafo", tap_pos=tap).network.net, **series), plan, METHOD
        )
        costs.append(np.where(fixed.outside_limits, np.inf, 60 * fixed.totals["import_mw"]))
    feeder = feeder_of(NET, **series)
    outcome, best, without = controlled(feeder, plan, taps=True), np.min(costs, axis=0).sum(), sum(costs[3])
    assert outcome.within_limits
    assert without - outcome.costs.total >= 0.99 * (without - best) > 0
    feeder = replace(feeder, controls=Controls(taps=True))
    assert flow_of(feeder, outcome).import_mw == pytest.approx(outcome.totals["import_mw"])
    assert nodal_prices(feeder, outcome).per_mwh[int(NET.ext_grid.bus[0])].tolist() == pytest.approx([60] * 3)


@pytest.mark.parametrize(("cost", "most"), [(0.0, 1), (0.0, 2), (0.05, None), (0.05, 2), (50.0, None), (0.0, 0)])
def test_a_cost_or_limit_on_moves_gives_the_best_sequence(cost, most):
    feeder = feeder_of(NET, load=[0.1, 2, 0.1, 2], sun=[3, 0, 3, 0], price=[60] * 4)
    taps, by_tap = range(-3, 3), {}
    for tap in taps:
        net = with_values(feeder, "trafo", tap_min=tap, tap_max=tap + 1, tap_pos=tap)
        fixed = controlled(net, taps=True, tap_setpoint_pu=1.0, tap_deadband_pu=0.19)
        by_tap[tap] = np.where(fixed.outside_limits, np.inf, 60 * fixed.totals["import_mw"])
    moves = {path: np.abs(np.diff(path)).sum() for path in product(taps, repeat=4)}
    allowed = (path for path in moves if most is None or moves[path] <= most)
    best = min(sum(by_tap[tap][step] for step, tap in enumerate(path)) + cost * moves[path] for path in allowed)
    assert controlled(feeder, taps=True, tap_cost_per_move=cost, tap_moves_per_day=most).costs.total == pytest.approx(
        best
    )


def test_a_set_point_is_followed_and_parallel_transformers_move_together():
    net = copy.deepcopy(NET)
    pp.create_transformer(net, *net.trafo.loc[0, ["hv_bus", "lv_bus"]], "40 MVA 110/20 kV", tap_pos=2)
    outcome = controlled(feeder_of(net), plan_of(battery(FAR)), taps=True, tap_setpoint_pu=0.97)
    assert outcome.tap_pos["0"].equals(outcome.tap_pos["1"])
    assert outcome.vm_pu[int(net.trafo.lv_bus[0])].between(0.96, 0.98).all()


def test_a_three_winding_transformer_agrees_with_pandapower():
    net = copy.deepcopy(one_line())
    net.bus["vn_kv"] = 110.0
    medium, low = pp.create_bus(net, 20.0), pp.create_bus(net, 10.0)
    pp.create_transformer3w(net, 1, medium, low, "63/25/38 MVA 110/20/10 kV")
    pp.create_loads(net, [medium, low], [15, 20], [5, 8])
    feeder = feeder_of(net, load=1, sun=0, price=[50])
    outcome = controlled(feeder, taps=True)
    solved = in_pandapower(with_values(feeder, "trafo3w", tap_pos=outcome.tap_pos["trafo3w 0"].iloc[0]), outcome, 0)
    assert outcome.tap_pos["trafo3w 0"].iloc[0] < 0
    assert outcome.vm_pu.iloc[0].to_numpy() == pytest.approx(solved.res_bus.vm_pu, abs=1e-6)


def test_a_plans_shunt_keeps_its_schedule():
    feeder, plan = feeder_of(IEEE33), Plan(name="Bank", shunt=(Shunt(name="Bank", bus=29, rating_mvar=1.0, steps=2),))
    outcome = controlled(feeder, plan, shunts="schedule", shunt_hours=(18, 19))
    assert outcome.shunt_steps["Bank"].tolist() == [0] * 18 + [2, 2] + [0] * 4
    net = copy.deepcopy(IEEE33)
    pp.create_shunt(net, 29, q_mvar=-1.0)
    assert outcome.vm_pu.iloc[18].to_numpy() == pytest.approx(in_pandapower(feeder_of(net), outcome, 18).res_bus.vm_pu)


def test_a_soft_limit_is_violated_only_where_that_pays_and_a_reported_one_freely():
    feeder, plan = feeder_of(one_line(r_ohm=4, load_mw=0), load=1, sun=1, price=[100]), plan_of(pv(1, 2.0))
    # A MW raises the voltage by about 0.036 p.u. and earns about 91, so 0.01 p.u. is worth about 25 an hour.
    dear, cheap = (controlled(feeder, plan, voltage_limits="soft", voltage_price_per_hour=price) for price in (30, 20))
    assert dear.within_limits
    assert dear.costs.total == pytest.approx(controlled(feeder, plan).costs.total, rel=1e-3)
    for outcome in (cheap, controlled(feeder, plan, voltage_limits="report")):
        assert (outcome.within_limits, outcome.curtailed_mwh) == (False, pytest.approx(0, abs=1e-3))
        assert outcome.costs.total == outcome.costs.energy


def test_a_soft_loading_limit_has_its_price_for_each_percent():
    feeder, plan = feeder_of(one_line(load_mw=0, max_i_ka=0.1), load=1, sun=1, price=[100]), plan_of(pv(1, 2.0))
    held = [controlled(feeder, plan, loading_limits="soft", loading_price_per_hour=p).within_limits for p in (1.6, 1.9)]
    assert held == [False, True]  # a percent of the line carries 17.3 kW
    assert not controlled(feeder, plan, loading_limits="report").within_limits


@pytest.mark.parametrize("lacking", [{"tap_min": np.nan}, {"tap_changer_type": None}, {"tap_step_percent": 0.0}])
def test_a_transformer_without_tap_data_is_named(lacking):
    with pytest.raises(InputError, match="No tap can move on North"):
        controlled(with_values(feeder_of(NET), "trafo", name="North", **lacking), taps=True)
