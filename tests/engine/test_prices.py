import copy

import numpy as np
import pandapower as pp
import pytest

from opf_core.opf import sequential
from opf_core.opf.details import nodal_prices
from tests.engine.feeders import LOAD, PRICE, SUN, battery, feeder_of, operated, pv, random_net

NET = random_net(5, buses=8, loops=1)
*_, MIDDLE, _, END = NET.bus.index.tolist()
DAY = {"load": LOAD[::3], "sun": SUN[::3], "price": PRICE[::3], "step_hours": 3.0}


def cost_with_more_demand(sites, settings, bus, step, demand_mva):
    """The cost after solving again, with a load that draws at the one step alone."""
    net = copy.deepcopy(NET)
    load = pp.create_load(net, bus, demand_mva.real, demand_mva.imag)
    feeder = feeder_of(net, **DAY, **settings)
    feeder.profiles.shape_of["load"][load] = 2
    object.__setattr__(feeder.profiles, "shapes", np.column_stack([feeder.profiles.shapes, np.arange(8) == step]))
    return operated(feeder, *sites).costs.total


@pytest.mark.parametrize(
    ("sites", "settings"),
    [
        ((), {"loss_price_per_mwh": 50, "peak_charge_per_kw_year": 40}),
        ((pv(END, 9), battery(MIDDLE)), {"limits": {"max_vm_pu": 1.03}}),
        ((pv(END, 20, reactive="inverter"),), {"limits": {"max_vm_pu": 1.2, "max_loading_percent": 50}}),
        ((pv(END, 4), battery(MIDDLE)), {"max_export_mw": 0.5, "peak_charge_per_kw_year": 40}),
    ],
    ids=["baseline", "voltage", "current", "exchange"],
)
def test_prices_match_finite_differences(sites, settings, monkeypatch):
    feeder = feeder_of(NET, **DAY, **settings)
    prices = nodal_prices(feeder, operated(feeder, *sites))
    if sites:
        assert prices.per_mwh[END].iloc[4] == pytest.approx(0, abs=1), "curtailed energy is free"
    monkeypatch.setattr(sequential, "_SETTLED_SHARE", 1e-7)  # the differences are far smaller than the saving
    monkeypatch.setattr(sequential, "_SETTLED_EXCESS", 1e-5)
    for step, direction, table in ((4, 1, prices.per_mwh), (4, 1j, prices.per_mvarh), (6, 1, prices.per_mwh)):
        more, same = (cost_with_more_demand(sites, settings, MIDDLE, step, d * direction) for d in (0.005, 0))
        assert table[MIDDLE].iloc[step] == pytest.approx((more - same) / (0.005 * 3), rel=0.01, abs=0.3)


def test_a_penalty_is_never_a_price():
    feeder = feeder_of(NET, **DAY, limits={"min_vm_pu": 1.03}, max_import_mw=0.1)
    outcome = operated(feeder, battery(END, 0.2, 0.4))
    assert not outcome.within_limits
    assert nodal_prices(feeder, outcome).per_mwh.to_numpy() == pytest.approx(np.tile(DAY["price"], (9, 1)).T, rel=0.1)
