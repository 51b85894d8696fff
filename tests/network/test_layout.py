import copy
import json
from itertools import combinations, pairwise

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandapower.topology import calc_distance_to_bus, unsupplied_buses
from scipy.spatial.distance import pdist

from opf_core.network.examples import EXAMPLE_NETWORKS
from opf_core.network.layout.drawing import layout_of
from opf_core.network.layout.tidy_tree import tidy_tree
from opf_core.network.model import Network
from opf_core.network.read import load_network
from opf_core.network.topology import Forest
from opf_core.study.inputs import NetworkSource


def example(name, **switches):
    return load_network(NetworkSource(example=name, **switches))


def chain(count, places=()):
    net = pp.create_empty_network()
    pp.create_buses(net, count, 20)
    pp.create_ext_grid(net, 0)
    if count > 1:
        pp.create_lines(net, range(count - 1), range(1, count), 1.0, "NAYY 4x50 SE")
    for bus, place in dict(places).items():
        net.bus.at[bus, "geo"] = json.dumps({"coordinates": place, "type": "Point"})
    return Network(net, "chain")


def assert_drawable(network):
    layout = layout_of(network)
    points = np.vstack([layout.xy, *(edge.route for edge in layout.edges)])
    assert layout.xy.index.equals(network.net.bus.index)
    assert (points.min(), points.max()) == (0, 1)
    assert pdist(layout.xy).min() > 1e-4
    assert len({edge.route for edge in layout.edges}) == len(layout.edges)
    for edge in layout.edges:
        assert (edge.route[0], edge.route[-1]) == (*map(tuple, layout.xy.loc[[edge.from_bus, edge.to_bus]].values),)
    return layout


@pytest.mark.parametrize("name", EXAMPLE_NETWORKS)
def test_examples_are_drawable_and_diagrams_are_wide(name):
    layout = assert_drawable(example(name))
    assert layout.geographic == (name in ("cigre-mv", "oberrhein", "european-lv"))
    assert layout.geographic or 0.3 < layout.xy["y"].max() < 0.6


def test_distances_and_supply_agree_with_pandapower():
    network = example("cigre-mv", open_switches=(7,))
    layout = layout_of(network)
    assert set(network.net.bus.index) - set(layout.order) == unsupplied_buses(network.net) != set()
    assert layout.distance_km.to_dict() == pytest.approx(calc_distance_to_bus(network.net, 0).to_dict())


def test_order_follows_the_trunk_and_then_each_lateral():
    layout = layout_of(example("ieee33"))
    assert layout.order == (*range(18), *range(25, 33), *range(22, 25), *range(18, 22))
    assert layout.parent[[0, 18, 22, 25]].tolist() == [-1, 1, 2, 5]
    assert sum(not edge.closed for edge in layout.edges) == 5


def test_a_tie_bends_away_from_the_row_that_it_joins():
    layout = layout_of(example("ieee33"))
    tie = next(edge for edge in layout.edges if {edge.from_bus, edge.to_bus} == {17, 32})
    middle = np.array(tie.route[len(tie.route) // 2])
    assert np.linalg.norm(middle - layout.xy.loc[15]) > np.linalg.norm(
        layout.xy.loc[[17, 32]].mean() - layout.xy.loc[15]
    )


def test_parallel_ties_stay_apart_whichever_way_they_were_entered():
    network = chain(5)
    pp.create_lines(network.net, [1, 4], [4, 1], 1.0, "NAYY 4x50 SE", in_service=False)
    first, second = (edge.route[len(edge.route) // 2] for edge in layout_of(network).edges if not edge.closed)
    assert pdist([first, second])[0] > 0.05


def test_every_kind_of_branch_has_its_edges():
    net = pn.example_multivoltage()
    pp.create_buses(net, 2, 20)
    tables = [edge.element.table for edge in assert_drawable(Network(net, "all")).edges]
    assert [tables.count(table) for table in ("trafo3w", "impedance")] == [2, 1]
    assert tables.count("switch") == (net.switch["et"] == "b").sum()


@pytest.mark.parametrize(
    "places",
    [[(10, 60), (10.018, 60), (10.018, 60.009)], [(0, 0), (1, 0), (1, 1)], [(4e5, 5e6), (401e3, 5e6), (401e3, 5001e3)]],
    ids=["degrees", "sketch", "metres"],
)
def test_a_kilometre_east_is_as_long_as_one_north(places):
    east, _, north = pdist(layout_of(chain(3, enumerate(places))).xy)
    assert east == pytest.approx(north, rel=1e-3)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_route_is_followed_whichever_way_it_was_saved(direction):
    network = chain(2, {0: (1, 1), 1: (5, 1)})
    network.net.line.at[0, "geo"] = json.dumps({"coordinates": [(2, 2), (4, 2)][::direction]})
    assert layout_of(network).edges[0].route == ((0, 0), (0.25, 0.25), (0.75, 0.25), (1, 0))


def test_buses_without_a_place_lie_between_their_neighbours():
    layout = layout_of(chain(4, {0: (8, 48), 1: (0, 0), 3: (8.03, 48)}))
    assert layout.xy["x"].tolist() == pytest.approx([0, 1 / 3, 2 / 3, 1])


def test_a_map_with_half_its_coordinates_is_still_a_map():
    net = copy.deepcopy(example("oberrhein").net)
    net.bus.loc[net.bus.index[::2], "geo"] = None
    pp.create_buses(net, 3, 20)
    assert assert_drawable(Network(net, "half")).geographic


def test_the_smallest_and_the_deepest_networks():
    assert layout_of(chain(1)).xy.to_numpy().tolist() == [[0, 0]]
    assert layout_of(chain(3000)).distance_km[2999] == 2999


def crosses(first, second):
    def side(start, end, point):
        return (end[0] - start[0]) * (point[1] - start[1]) - (end[1] - start[1]) * (point[0] - start[0])

    def inside(start, end, point):
        return abs(side(start, end, point)) < 1e-9 and min(start, end) < point < max(start, end)

    orders = ((first, second), (second, first))
    touching = any(inside(*one, point) for one, other in orders for point in other)
    return touching or all(side(*one, other[0]) * side(*one, other[1]) < -1e-9 for one, other in orders)


@given(st.lists(st.integers(0, 1000), min_size=15, max_size=45))
def test_no_edges_of_a_tree_cross_or_overlap(draws):
    parent = {bus: draw % (bus + 1) - 1 for bus, draw in enumerate(draws)}
    xy, bends = tidy_tree(Forest(parent, {}))
    routes = [[xy[up], *([bends[bus]] if bus in bends else []), xy[bus]] for bus, up in parent.items() if up >= 0]
    segments = [segment for route in routes for segment in pairwise(route)]
    assert len(set(xy.values())) == len(parent)
    assert not any(crosses(*pair) for pair in combinations(segments, 2))
