import pytest

from tests.engine.feeders import battery, feeder_of, one_line, operated, pv

STIFF = one_line()
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "min_soc": 0}
pytestmark = pytest.mark.parametrize("method", ["ac", "cone"])


def test_a_low_export_price_makes_the_battery_keep_the_sun(method):
    feeder = feeder_of(STIFF, load=[0, 1], sun=[1, 0], price=[100, 100], export_price_per_mwh=20)
    assert operated(feeder, pv(), method=method).costs.energy == pytest.approx(80, abs=0.01)
    assert operated(feeder, pv(), battery(), method=method).costs.energy == pytest.approx(100 * (1 - 0.95**2), abs=0.02)


def test_a_fixed_import_price_and_a_surcharge_replace_the_series(method):
    feeder = feeder_of(STIFF, load=1, sun=0.5, price=[1, 2], import_price_per_mwh=200, import_surcharge_per_mwh=50)
    assert operated(feeder, pv(), method=method).costs.energy == pytest.approx(250, abs=0.01)


def test_exports_may_earn_more_than_imports_cost(method):
    feeder = feeder_of(STIFF, load=[0, 1], sun=[1, 0], price=[50, 60], export_price_per_mwh=90)
    assert operated(feeder, pv(), battery(power_mw=0.5), method=method).costs.energy <= 60 - 90 + 0.01


def test_the_peak_charge_levels_the_import(method):
    feeder = feeder_of(STIFF, load=[1, 3, 2], sun=0, price=[51, 50, 52], peak_charge_per_kw_year=100)
    outcome = operated(feeder, battery(**LOSSLESS), method=method)
    assert outcome.totals.import_mw.tolist() == pytest.approx([2, 2, 2], abs=1e-3)
    assert outcome.costs.peak == pytest.approx(2000 * 100 * 3 / 8760, rel=1e-3)


def test_a_price_on_losses_levels_the_flow(method):
    def run(loss_price):
        feeder = feeder_of(one_line(1, 1), load=1, sun=0, price=[50, 60], loss_price_per_mwh=loss_price)
        return operated(feeder, battery(**LOSSLESS), method=method)

    priced = run(2000)
    assert priced.losses_mwh < 0.6 * run(0).losses_mwh
    assert priced.costs.losses == pytest.approx(2000 * priced.losses_mwh)


def test_the_import_limit_holds_or_is_named(method):
    feeder = feeder_of(STIFF, load=[1, 2], sun=0, price=[90, 10], max_import_mw=1.6)
    outcome = operated(feeder, battery(**LOSSLESS), method=method)
    assert outcome.within_limits
    assert outcome.totals.import_mw.max() == pytest.approx(1.6, abs=1e-4)
    (violation,) = operated(feeder, battery(power_mw=0.1), method=method).violations
    assert (violation.limit, violation.bound) == ("max_import_mw", 1.6)
    assert violation.value == pytest.approx(2 - 0.1 * 0.95**2, abs=1e-3)
