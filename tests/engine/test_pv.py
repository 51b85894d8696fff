import numpy as np
import pytest
from scipy.optimize import brentq

from tests.engine.feeders import battery, feeder_of, one_line, operated, pv

WEAK = one_line(r_ohm=4, x_ohm=4, load_mw=0)


def far_voltage_pu(p_mw, q_mvar=0.0, r_pu=0.04, x_pu=0.04):
    """The two-bus power flow in closed form."""
    half = 0.5 + r_pu * p_mw + x_pu * q_mvar
    return np.sqrt(half + np.sqrt(half**2 - (r_pu**2 + x_pu**2) * (p_mw**2 + q_mvar**2)))


def noon(net=WEAK, price=50, **settings):
    return feeder_of(net, load=1, sun=1, price=[price, price], **settings)


def test_output_is_curtailed_to_the_voltage_limit():
    outcome = operated(noon(), pv(power_mw=3))
    assert outcome.p_mw["Field"].iloc[0] == pytest.approx(brentq(lambda p: far_voltage_pu(p) - 1.05, 0, 3), rel=1e-3)
    assert outcome.curtailed_mwh == pytest.approx(6 - outcome.p_mw["Field"].sum())
    assert outcome.within_limits


def test_a_site_so_large_that_the_network_would_collapse_is_curtailed_too():
    outcome = operated(noon(), pv(power_mw=200))
    assert outcome.within_limits
    assert outcome.max_vm_pu == pytest.approx(1.05, abs=1e-4)


@pytest.mark.parametrize("reactive", ["none", "inverter"])
def test_output_is_curtailed_to_the_current_limit(reactive):
    outcome = operated(noon(one_line(0.1, 0.1, load_mw=0, max_i_ka=0.1)), pv(power_mw=3, reactive=reactive))
    assert outcome.max_loading_percent == pytest.approx(100, abs=0.05)
    assert outcome.p_mw["Field"].iloc[0] == pytest.approx(np.sqrt(3) * outcome.max_vm_pu, rel=1e-3)


def test_the_band_absorbs_in_proportion_to_output():
    outcome = operated(noon(), pv(power_mw=3, reactive="band", min_q_per_p=-0.2))
    most_mw = brentq(lambda p: far_voltage_pu(p, -0.2 * p) - 1.05, 0, 3)
    assert outcome.p_mw["Field"].iloc[0] == pytest.approx(most_mw, rel=1e-3)
    assert outcome.q_mvar["Field"].iloc[0] == pytest.approx(-0.2 * most_mw, rel=1e-3)


def test_the_circle_is_used_to_its_edge():
    outcome = operated(noon(), pv(power_mw=3, reactive="inverter"))
    most_mw = brentq(lambda p: far_voltage_pu(p, -np.sqrt(9 - p**2)) - 1.05, 1.5, 3)
    assert outcome.p_mw["Field"].iloc[0] == pytest.approx(most_mw, rel=1e-3)


def test_negative_prices_curtail_unless_curtailment_costs_more():
    feeder = noon(one_line(), price=-20)
    assert operated(feeder, pv()).curtailed_mwh == pytest.approx(2, abs=1e-5)
    assert operated(feeder, pv(curtailment_cost_per_mwh=5)).costs.curtailment == pytest.approx(10, abs=1e-3)
    assert operated(feeder, pv(curtailment_cost_per_mwh=25)).curtailed_mwh == pytest.approx(0, abs=1e-5)


def test_a_site_that_may_not_be_curtailed_violates_the_limit_until_a_battery_helps():
    feeder = feeder_of(WEAK, load=1, sun=[1, 0], price=[50, 50])
    site = pv(power_mw=2, curtailable=False)
    (violation,) = operated(feeder, site).violations
    assert (violation.limit, violation.name, violation.hours) == ("max_vm_pu", "Bus 1", 1)
    assert violation.time == feeder.profiles.horizon.times[0]
    assert violation.value == pytest.approx(far_voltage_pu(2), abs=1e-6)
    assert operated(feeder, site, battery()).within_limits
