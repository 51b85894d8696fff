import copy
from itertools import product

import numpy as np
import pandapower as pp
import pytest

from opf_core import Measure
from opf_core.analyses.measure_search.options import options_for
from opf_core.economics.measures import measure_capital
from opf_core.network.measures import with_measures
from opf_core.network.model import Element
from opf_core.study import GridCosts
from tests.connections.queues import Judge, answers, request
from tests.engine.feeders import feeder_of, one_line

ONE = np.ones(1)
SHORT_CIRCUIT = {"upstream_mva": 200, "upstream_rx": 0.1}


def cables(*lines, open_lines=(), load_mw=0.5):
    """At 20 kV from bus 0; each line has its two buses and its km."""
    net = one_line()
    net.line, net.load, net.bus.vn_kv = net.line.iloc[:0], net.load.iloc[:0], 20.0
    pp.create_buses(net, max(max(line[:2]) for line in lines) - 1, 20.0)
    pp.create_lines(net, *zip(*lines, strict=True), "NA2XS2Y 1x95 RM/25 12/20 kV")
    net.line.loc[list(open_lines), "in_service"] = False
    pp.create_loads(net, net.bus.index[1:], load_mw)
    return net


CHAIN = cables((0, 1, 3), (1, 2, 5), (2, 3, 4))
RING = cables((0, 1, 2), (1, 2, 2), (0, 3, 9), (3, 2, 9), (2, 4, 1), open_lines=[3])


def on(net, *requests, **settings):
    return answers(feeder_of(net, 1, 1, [1]), *requests, **settings)[-1]


def test_the_power_factor_is_the_highest_that_makes_it_firm():
    answer, judge = on(CHAIN, request("pv", 3, 7.2), min_power_factor=0.9), Judge(CHAIN, ONE, ONE)
    holding = [pf for pf in (0.99, 0.98, 0.97, 0.95, 0.93, 0.9) if judge.holds(0, (3, 7.2 * (1 - 1j * _tan(pf))))]
    assert (answer.reactive.power_factor, answer.reactive.makes_firm) == (holding[0], True)
    assert "reactive" in answer.terms
    mild = on(CHAIN, request("pv", 3, 7.2), min_power_factor=0.99).reactive
    assert not mild.makes_firm
    assert answer.exports.firm_mw < mild.firm_export_mw < 7.2


def _tan(power_factor):
    return np.tan(np.arccos(power_factor))


def test_the_works_are_the_cheapest_of_all_that_make_it_firm():
    feeder = feeder_of(CHAIN, 1, 1, [1])
    (answer,) = answers(feeder, request("pv", 3, 8), works=True)
    network = feeder.network
    every = product(*((None, *options_for(network, Element("line", line))) for line in range(3)))

    def capital(measures):
        return sum(measure_capital(network, each, GridCosts()) for each in measures)

    def holds(measures):
        return Judge(with_measures(network, measures).net, ONE, ONE).holds(0, (3, 8))

    cheapest = next(filter(holds, sorted((list(filter(None, each)) for each in every), key=capital)))
    assert answer.works.capital == pytest.approx(capital(cheapest))
    assert holds(answer.works.plan.measure)


def test_the_works_leave_out_a_violation_that_the_request_has_no_part_in():
    net = cables((0, 1, 3), (0, 2, 3))
    net.load.loc[1, "p_mw"] = 10
    assert [each.index for each in on(net, request("load", 1, 10), works=True).works.plan.measure] == [0]


def test_other_buses_are_the_nearest_that_have_room():
    answer, judge = on(CHAIN, request("pv", 3, 8), other_buses=2), Judge(CHAIN, ONE, ONE)
    assert [bus for bus in (3, 2, 1) if judge.holds(0, (bus, 8))] == [2, 1]
    assert [(each.bus, each.distance_km) for each in answer.other_buses] == [(2, 4), (1, 9)]
    ruled = on(CHAIN, request("pv", 3, 8), other_buses=1, rules={"max_step_percent": 3})
    assert [each.bus for each in ruled.other_buses] == [1]


def test_the_least_offer_parts_yes_if_from_no():
    load = request("load", 3, 10)
    assert on(CHAIN, load).terms == ("smaller", "flexible")
    assert (on(CHAIN, load, least_share=0.9).verdict, on(CHAIN, load, least_share=0.9, works=True).terms) == (
        "no",
        ("works",),
    )


def test_a_rule_on_steps_lowers_the_firm_size_and_the_works_meet_it():
    answer = on(CHAIN, request("pv", 3, 5), works=True, rules={"max_step_percent": 3})

    def step_percent(net, mw):
        judge = Judge(net, ONE, ONE)
        return 100 * (judge.solve(0, (3, mw)).res_bus.vm_pu[3] - judge.solve(0).res_bus.vm_pu[3])

    assert step_percent(CHAIN, answer.exports.firm_mw) == pytest.approx(3, abs=0.01)
    assert answer.envelope.export_mw[0] == pytest.approx(answer.exports.firm_mw, rel=1e-3)
    assert answer.exports.bottleneck.limit == "voltage_step"
    assert step_percent(with_measures(feeder_of(CHAIN).network, answer.works.plan.measure).net, 5) <= 3


def test_a_fault_level_that_is_too_high_is_no_matter_of_curtailment_and_missing_data_is_no_yes():
    field = request("pv", 1, 4)
    found = on(CHAIN, field, faults=SHORT_CIRCUIT).assessment
    rating = {"switchgear": [{"bus": 1, "rated_ka": 0.75 * found.ikss_ka + 0.25 * found.ikss_after_ka}]}
    answer = on(CHAIN, field, works=True, faults=SHORT_CIRCUIT | rating)
    assert (answer.verdict, answer.works, answer.exports.firm_mw) == ("no", None, pytest.approx(1, rel=0.02))
    undecided = on(CHAIN, field, faults=rating)
    assert (undecided.verdict, undecided.terms) == ("yes if", ("data",))


def test_n_minus_1_leaves_what_the_worst_outage_does_in_pandapower():
    answer = on(RING, request("battery", 2, 6), n_minus_1=True)
    judges = {}
    for line in (0, 1, 2):
        net = copy.deepcopy(RING)
        net.line.in_service = net.line.index != line
        judges[f"Line {line}"] = Judge(net, ONE, ONE)
    for capacity, sign in ((answer.exports, 1), (answer.imports, -1)):
        assert all(judge.holds(0, (2, sign * capacity.firm_mw)) for judge in judges.values())
        assert not judges[capacity.bottleneck.outage].holds(0, (2, sign * 1.001 * capacity.firm_mw))
    assert [check.key for check in answer.checks if check.passes is False] == ["n_minus_1_export", "n_minus_1_import"]
    assert on(RING, request("battery", 2, 6, n_minus_1=False), n_minus_1=True).verdict == "yes"
    listed = {"contingencies": {"lines": [2]}}
    assert on(RING, request("battery", 2, 6), n_minus_1=True, study=listed).verdict == "yes"


def test_n_minus_1_finds_the_worst_step_of_a_long_horizon_and_works_that_hold_it():
    load = np.random.default_rng(0).uniform(0.2, 0.9, 120)
    load[77] = 1
    (answer,) = answers(feeder_of(RING, load, 1, np.ones(120)), request("load", 2, 6), n_minus_1=True, works=True)
    assert answer.imports.firm_mw == pytest.approx(on(RING, request("load", 2, 6), n_minus_1=True).imports.firm_mw)
    net = copy.deepcopy(with_measures(feeder_of(RING).network, answer.works.plan.measure).net)
    net.line.in_service = net.line.index != 0
    assert Judge(net, ONE, ONE).holds(0, (2, -6))


def test_a_spur_is_not_firm_under_n_minus_1_until_it_has_a_second_cable():
    answer = on(RING, request("load", 4, 1), n_minus_1=True, works=True, other_buses=1)
    assert (answer.imports.firm_mw, answer.imports.bottleneck.limit) == (0, "cut_off")
    assert answer.works.plan.measure == (Measure(table="line", index=4),)
    assert [each.bus for each in answer.other_buses] == [2]
