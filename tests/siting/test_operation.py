"""What siting can ask of operation works in any plan."""

import numpy as np
import pandapower as pp
import pytest

from opf_core import InputError
from opf_core.opf.solve import operate
from opf_core.study import Method
from tests.engine.feeders import PRICE, battery, feeder_of, one_line, operated, plan_of, pv

LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "min_soc": 0}


def aimed(feeder, objective, *sites, method="ac"):
    return operate(feeder, plan_of(*sites).replace(objective=objective), Method(name=method))


@pytest.mark.parametrize("method", ["ac", "cone"])
def test_least_losses_level_the_flow_whatever_the_price_and_the_wear(method):
    feeder = feeder_of(one_line(1, 1), load=[1, 2], sun=0, price=[100, 10])
    outcome = aimed(feeder, "losses", battery(wear_cost_per_mwh=20, **LOSSLESS), method=method)
    assert outcome.p_mw["Store"].tolist() == pytest.approx([-0.5, 0.5], abs=0.02)
    assert outcome.costs.energy == pytest.approx(outcome.totals.import_mw @ np.array([100, 10]))


def test_least_exchange_keeps_the_sun_at_home():
    feeder = feeder_of(one_line(), load=[0.2, 1], sun=[1, 0], price=[100, 10])
    outcome = aimed(feeder, "exchange", pv(), battery(power_mw=0.5, **LOSSLESS))
    assert outcome.totals.import_mw.tolist() == pytest.approx([0, 0.5], abs=1e-3)


def test_most_profit_trades_without_regard_to_losses():
    feeder = feeder_of(one_line(4, 1), load=0.5, sun=0, price=[50, 52])
    assert aimed(feeder, "profit", battery(**LOSSLESS)).p_mw["Store"].tolist() == pytest.approx([-1, 1], abs=1e-4)
    assert aimed(feeder, "cost", battery(**LOSSLESS)).p_mw["Store"].abs().max() < 0.3


def test_a_battery_may_be_limited_to_the_generation_at_its_bus():
    net, store = one_line(), battery(charge_from_pv=True)
    with pytest.raises(InputError, match=r"Store.*its bus has none"):
        operated(feeder_of(net), store)
    pp.create_sgen(net, 1, 0.1)
    feeder = feeder_of(net, load=1, sun=[0, 1, 0], price=[10, 20, 100])
    assert operated(feeder, store, pv(power_mw=0.3)).p_mw["Store"].tolist() == pytest.approx([0, -0.4, 0.361], abs=1e-4)


def test_the_charge_may_be_the_same_at_each_midnight():
    feeder = feeder_of(one_line(), load=1, sun=0, price=np.r_[PRICE[::3] - 60, PRICE[::3] + 200], step_hours=3)
    free, tied = (
        operated(feeder, battery(energy_mwh=20, same_charge_at_midnight=on)).soc_mwh["Store"] for on in (False, True)
    )
    assert free.iloc[7] > free.iloc[15] + 10
    assert tied.iloc[7] == pytest.approx(tied.iloc[15], abs=1e-5)
