"""A scenario changes a feeder as stated, and a stack of scenarios gives what each gives alone."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pytest

from opf_core.opf.solve import operate
from opf_core.scenarios.customers import CustomerPv, with_injections
from opf_core.scenarios.scaling import Scaling
from opf_core.scenarios.scenario import Change, Scenario
from opf_core.scenarios.stack import stack
from opf_core.study import BASELINE, Method
from tests.engine.feeders import IEEE33, PRICE, feeder_of, one_line


@dataclass(frozen=True)
class SpotLoad(Change):
    """A new kind of change, which nothing lists."""

    bus: int
    power_mw: float
    first_year: int

    def apply(self, feeder, year):
        if year < self.first_year:
            return feeder
        nodes = feeder.grid.node_of_bus[[self.bus]].to_numpy()
        always = np.ones(len(feeder.profiles.horizon))
        return with_injections(feeder, "Spot load", nodes, np.array([-self.power_mw]), always)


def net_load_mw(feeder):
    return -feeder.injections.dense().real.sum(axis=0)


@pytest.mark.parametrize(("year", "spot_mw"), [(1, 0.0), (2, 0.0), (3, 0.2)])
def test_changes_follow_the_year_and_leave_the_feeder_as_it_was(year, spot_mw):
    feeder = feeder_of(IEEE33)
    before_mw = net_load_mw(feeder)
    scenario = Scenario("High", year=year, changes=(Scaling(load=1.1), SpotLoad(17, 0.2, first_year=3)))
    assert net_load_mw(scenario.apply(feeder)) == pytest.approx(1.1 * before_mw + spot_mw)
    assert net_load_mw(replace(feeder)) == pytest.approx(before_mw)


def test_a_price_factor_scales_money_and_no_limit():
    prices = {"import_surcharge_per_mwh": 10.0, "loss_price_per_mwh": 5.0, "peak_charge_per_kw_year": 40.0}
    feeder = feeder_of(one_line(), export_price_per_mwh=20.0, max_import_mw=3.0, **prices)
    dearer = Scenario("Dear", changes=(Scaling(price=2),)).apply(feeder)
    assert dearer.profiles.price_per_mwh == pytest.approx(2 * PRICE)
    doubled = {name: 2 * price for name, price in prices.items()}
    assert dearer.tariff == feeder.tariff.replace(export_price_per_mwh=40.0, **doubled)


def test_a_stack_has_each_scenario_s_own_voltages_and_their_expected_losses():
    feeder, method = feeder_of(IEEE33), Method(bound="never")
    scenarios = [
        Scenario("As it is", 0.4),
        Scenario("Sunny", 0.3, changes=(CustomerPv(0.5), Scaling(load=0.8))),
        Scenario("Factory", 0.2, changes=(SpotLoad(17, 0.2, 1),)),
        Scenario("Both", 0.1, changes=(SpotLoad(32, 0.3, 1), CustomerPv(0.2))),
    ]
    alone = [operate(each.apply(feeder), BASELINE, method) for each in scenarios]
    together = operate(stack(feeder, scenarios, apart=timedelta(weeks=1)), BASELINE, method)
    assert together.vm_pu.to_numpy() == pytest.approx(np.vstack([each.vm_pu for each in alone]), abs=1e-6)
    assert together.losses_mwh == pytest.approx(np.dot([0.4, 0.3, 0.2, 0.1], [each.losses_mwh for each in alone]))
    assert together.horizon.times.is_unique


def test_scenarios_with_different_limits_cannot_be_stacked():
    class TighterBand(Change):
        def apply(self, feeder, year):
            return replace(feeder, limits=replace(feeder.limits, min_vm_pu=feeder.limits.min_vm_pu + 0.01))

    scenarios = [Scenario("As it is", 0.5), Scenario("Strict", 0.5, changes=(TighterBand(),))]
    with pytest.raises(ValueError, match='"Strict" has branches or limits of its own'):
        stack(feeder_of(one_line()), scenarios)
