import json

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from opf_core.network.limits import GridLimits
from opf_core.network.model import Element, Network
from opf_core.study import Generator, Hvac, Pv, Shunt
from pages.components.canvas.scene import graph_of, sites_of, values_of

BUSES = [10, 11, 12, 13, 14]
LINES = tuple(Element("line", index) for index in range(3))
LIMITS = GridLimits(
    pd.Series([np.nan, 0.9, 0.9, 0.9, np.nan], BUSES),
    pd.Series([np.nan, 1.05, 1.05, 1.05, np.nan], BUSES),
    pd.Series(80.0, [str(line) for line in LINES]),
    LINES,
)


@pytest.fixture(scope="module")
def network():
    net = pp.create_empty_network()
    pp.create_buses(net, 5, 0.4, index=BUSES)
    pp.create_ext_grid(net, 10)
    pp.create_lines(net, [10, 11, 12], [11, 12, 13], 0.1, "NAYY 4x50 SE")
    return Network(net, "test")


def test_each_bus_shows_the_voltage_that_is_nearest_to_its_limit(network):
    vm_pu = pd.DataFrame([[1.06, 0.94, 0.89, 0.99, np.nan], [1.06, 1.04, 1.0, 1.06, np.nan]], columns=BUSES)
    voltage = values_of(network, LIMITS, vm_pu)["voltage"]
    shown = dict(zip(graph_of(network)["buses"], zip(voltage["shown"], voltage["violated"], strict=True), strict=True))
    assert shown == {10: (1.06, ""), 11: (1.04, ""), 12: (0.89, "min_vm_pu"), 13: (1.06, "max_vm_pu"), 14: (None, "")}


def test_a_branch_that_is_held_at_its_limit_is_not_marked(network):
    loading_percent = pd.DataFrame({"line 0": [10, 81], "line 1": [80.01, 5]})
    loading = values_of(network, LIMITS, loading_percent=loading_percent)["loading"]
    assert loading["shown"] == [81, 80, None]
    assert loading["violated"] == ["max_loading_percent", "", ""]


def test_a_snapshot_without_limits_is_valid_json_in_the_networks_units(network):
    values = values_of(network, None, pd.Series({10: 1.0, 11: 0.5}), {LINES[0]: 300.0}, {LINES[1]: -0.012})
    sent = json.loads(json.dumps([graph_of(network), values], allow_nan=False))[1]
    assert sent["flow"] == {"shown": [None, -12, None], "unit": "kW"}
    assert not any(sent["voltage"]["violated"] + sent["loading"]["violated"])


def test_all_that_a_plan_builds_is_drawn_and_only_the_canvass_own_kinds_move(network):
    built = (
        Pv(name="Roof", bus=11, power_mw=0.01),
        Generator(name="CHP", bus=12, power_mw=0.02),
        Shunt(name="Capacitor", bus=13, rating_mvar=0.03),
        Hvac(name="Flats", bus=13, count=10, power_kw=4),
    )
    assert [(site["kind"], site["size"], site["fixed"]) for site in sites_of(network, built)] == [
        ("pv", "10 kW", False),
        ("generator", "20 kW", True),
        ("shunt", "30 kvar", False),
        ("hvac", "40 kW", True),
    ]
