import copy
from functools import cache

import pandapower as pp
import pytest

from opf_core import Study
from opf_core.feeder import load_feeder
from opf_core.study import HorizonSettings, Limits, NetworkSource

CABLE = "NAYY 4x150 SE"


@cache
def village() -> pp.pandapowerNet:
    """A station with two LV feeders, 2-3-4-5 and 2-6-7, and an open tie, line 6, between their ends.

    Line 0 is the MV supply. Lines 3 and 6 have switches. Bus 8 hangs on bus 3 by a coupler.
    """
    net = pp.create_empty_network()
    for bus in range(9):
        pp.create_bus(net, 20.0 if bus < 2 else 0.4, name=f"Place {bus}")
    pp.create_ext_grid(net, 0)
    pp.create_line(net, 0, 1, 2.0, "NA2XS2Y 1x95 RM/25 12/20 kV", name="Supply")
    pp.create_transformer(net, 1, 2, "0.25 MVA 20/0.4 kV", name="Station")
    for ends in ((2, 3), (3, 4), (5, 4), (2, 6), (6, 7), (5, 7)):
        pp.create_line(net, *ends, 0.3, CABLE, name="Way {}-{}".format(*ends))
    pp.create_switch(net, 5, 3, "l")
    pp.create_switch(net, 7, 6, "l", closed=False)
    pp.create_switch(net, 3, 8, "b")
    for bus, p_mw in ((8, 0.02), (4, 0.04), (5, 0.05), (6, 0.01), (7, 0.01)):
        pp.create_load(net, bus, p_mw, p_mw / 4, type="household")
    return net


@pytest.fixture
def net():
    return copy.deepcopy(village())


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("works")
    pp.to_json(village(), str(folder / "village.json"))
    rows = (f"2027-01-04 {hour:02}:00,{1 - abs(hour - 12) / 15:.4f}" for hour in range(0, 24, 3))
    (folder / "load.csv").write_text("\n".join(["time,load", *rows]))
    return Study(
        network=NetworkSource(file=folder / "village.json"),
        series={"load": {"file": folder / "load.csv", "column": "load"}},
        horizon=HorizonSettings(days=1),
        limits=Limits(min_vm_pu=0.92, max_vm_pu=1.08),
    )


@pytest.fixture(scope="session")
def feeder(study):
    return load_feeder(study)
