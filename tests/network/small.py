"""Networks of three buses, for tests that change one thing."""

import copy
from functools import cache

import pandapower as pp

from opf_core.feeder import feeder_on
from opf_core.network.model import Network
from opf_core.study import Study

_empty = cache(pp.create_empty_network)


def substation(**transformer):
    """110 kV at bus 0, the busbar at 1, and 4 MW at the end of a line at 2."""
    net = copy.deepcopy(_empty())
    pp.create_buses(net, 3, [110.0, 20.0, 20.0])
    pp.create_ext_grid(net, 0)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV", **transformer)
    pp.create_line_from_parameters(net, 1, 2, 10.0, 0.3, 0.3, 10.0, 0.4)
    pp.create_load(net, 2, 4.0, 1.0)
    return net


def three_windings(**transformer):
    net = copy.deepcopy(_empty())
    pp.create_buses(net, 3, [110.0, 20.0, 10.0])
    pp.create_ext_grid(net, 0)
    pp.create_transformer3w(net, 0, 1, 2, "63/25/38 MVA 110/20/10 kV", **transformer)
    pp.create_loads(net, [1, 2], 5.0, 1.0)
    return net


def feeder_for_a_day(net, **settings):
    study = Study(network={"example": "ieee33"}, horizon={"start": "2027-06-15", "days": 1}, **settings)
    return feeder_on(Network(net, "test"), study)
