"""What a click on a bus or branch offers, what it builds, and how that is drawn."""

import json

import pandapower.topology as top
import pytest

from opf_core import Battery, Measure, Plan, Study
from opf_core.devices import KINDS
from opf_core.economics.purchases import purchases_of
from opf_core.edits.offers import Place, capital_cost, measure_cost, offers_at, with_offer, with_parallel
from opf_core.edits.open_points import lines_to_swap
from opf_core.edits.plans import edit_sites, measure_shown, site_named, with_measure
from opf_core.errors import InputError
from opf_core.feeder import load_feeder
from opf_core.network.model import Element
from opf_core.works import WORKS
from opf_core.works.build import with_works
from pages.components.canvas.changed_graph import graph_with
from pages.components.canvas.scene import graph_of, measures_of, works_of

EMPTY = Plan(name="Mine")
TIE = Element("line", 35)  # of the 33-bus feeder, between the ends of two laterals


def study_of(example):
    return Study(network={"example": example}, horizon={"days": 1}, first_year=2030)


@pytest.fixture(scope="module")
def network():
    return load_feeder(study_of("ieee33")).network


def at(network, element, plan=EMPTY, year=None):
    return Place(network, plan, element, year, year or 2030)


def test_every_kind_is_offered_somewhere_at_the_price_that_the_plan_then_pays():
    study = study_of("cigre-mv")
    feeder = load_feeder(study)
    offered = set()
    for element in (Element("bus", 0), Element("bus", 5), Element("line", 12), Element("line", 1), Element("trafo", 0)):
        place = at(feeder.network, element, year=2034)
        for offer in offers_at(place):
            offered.add(offer.key)
            if offer.item is None:
                assert offer.why_not
                continue
            plan, name = with_offer(place, offer.key)
            with_works(feeder.network, plan.works)
            (purchase,) = purchases_of(feeder, plan, study.economics)
            assert (site_named(plan, name).build_year, purchase.bought_year) == (2034, 4)
            shown = capital_cost(offer.item, EMPTY, feeder.network, study.economics)
            assert shown == pytest.approx(sum(asset.capital for asset in purchase.assets)), offer.key
    assert offered == {kind.key for kind in WORKS} | {kind.key for kind in KINDS if kind.offered_in == "menu"}


@pytest.mark.parametrize("line", [TIE.id, 0, 8, 27])
def test_the_lines_to_swap_are_all_that_keep_the_network_radial_and_supplied(network, line):
    lines = network.net.line
    graph = top.create_nxgraph(network.net, include_out_of_service=True)
    ends = {index: (row.from_bus, row.to_bus, ("line", index)) for index, row in lines.iterrows()}

    def is_tree(other):
        closed = set(lines.index[lines.in_service]) ^ {line, other}
        kept = graph.edge_subgraph(ends[index] for index in closed)
        return len(closed) == 32 and len(set(top.connected_component(kept, next(iter(kept))))) == 33

    assert sorted(lines_to_swap(network, line)) == [other for other in lines.index if other != line and is_tree(other)]


def test_an_open_point_that_is_moved_on_is_paid_for_once_and_moved_back_is_gone(network):
    plan, name = with_offer(at(network, TIE), "open_points", Element("line", 30))
    plan, again = with_offer(at(network, Element("line", 30), plan), "open_points", Element("line", 29))
    assert [(each.open_lines, each.close_lines) for each in plan.open_points] == [((29,), (35,))]
    assert again == name
    later, _ = with_offer(at(network, Element("line", 29), plan, 2035), "open_points", Element("line", 28))
    assert [each.build_year for each in later.open_points] == [None, 2035]
    assert with_offer(at(network, TIE, plan), "open_points", Element("line", 29)) == (EMPTY, None)
    with pytest.raises(InputError, match="unsupplied"):
        with_offer(at(network, TIE), "open_points", Element("line", 0))


def test_a_setting_that_the_plan_has_in_that_year_is_shown_and_not_added_again(network):
    plan, name = with_offer(at(network, Element("bus", 0)), "source_setpoint")
    assert with_offer(at(network, Element("bus", 0), plan), "source_setpoint") == (plan, name)
    assert len(with_offer(at(network, Element("bus", 0), plan, 2033), "source_setpoint")[0].works) == 2


def test_a_later_line_is_faint_until_its_year_and_then_opens_another(network):
    plan, _ = with_offer(at(network, Element("bus", 17), year=2035), "new_line", Element("bus", 21))
    plan, _ = with_offer(at(network, Element("line", 24), plan), "line_regulator")
    (opened,) = plan.new_line[0].open_lines
    own = graph_of(network)
    for year, is_built in ((2034, False), (2035, True)):
        graph = json.loads(json.dumps(graph_with(network, plan, year), allow_nan=False))
        (line,) = (edge for edge in graph["edges"] if edge["ends"] == [17, 21])
        assert line.get("later", False) != is_built
        assert next(edge["closed"] for edge in graph["edges"] if edge["element"] == f"line {opened}") != is_built
        assert (graph["x"][:33], graph["network_id"], len(graph["buses"])) == (own["x"], own["id"], 34)
    drawn = {each["kind"]: (each["at"], each["year"]) for each in works_of(network, plan, None)}
    assert drawn == {"line_regulator": ("line 24", None), "new_line": ("bus 17", 2035)}


def test_a_new_site_gets_the_year_and_a_moved_one_keeps_its_own(network):
    plan = EMPTY.replace(battery=[Battery(name="Store", bus=3, power_mw=1, energy_mwh=1, build_year=2032)])
    for edit in (
        {"action": "add", "kind": "pv", "name": "PV 1"},
        {"action": "copy", "original": "Store", "name": "Twin"},
        {"action": "move", "name": "Store"},
    ):
        plan, _ = edit_sites(plan, edit | {"bus": 9}, network, 2036)
    assert {site.name: site.build_year for site in plan.sites} == {"PV 1": 2036, "Store": 2032, "Twin": 2036}


def test_an_element_has_a_measure_for_each_year(network):
    line, first = Element("line", 2), Measure(table="line", index=2, count=2, build_year=2032)
    plan = with_parallel(at(network, line, EMPTY.replace(measure=[first]), 2036))
    second = plan.measure[1]
    assert with_parallel(at(network, line, plan, 2036)) == plan
    assert [measure_shown(plan, line, year) for year in (2030, 2035, 2036)] == [first, first, second]
    costs = [measure_cost(at(network, line, plan), each, study_of("ieee33").economics) for each in plan.measure]
    assert costs[0] == pytest.approx(2 * costs[1])
    drawn = measures_of(graph_of(network), plan.measure, 2033)
    assert (drawn["measures"][2], drawn["later_measures"][2]["year"]) == ("2 more in parallel in 2032", "2036")
    assert with_measure(plan, None, instead_of=first).measure == (second,)
    with pytest.raises(InputError, match="another measure in that year"):
        with_measure(plan, first.replace(build_year=2036), instead_of=first)
