import numpy as np
import pytest

from opf_core.economics.appraisal import appraise_assets
from opf_core.economics.cash_flows import Asset, Ownership, ownership_of
from opf_core.study import Economics


def appraised(benefit, life_years=25, deferred=None, **settings):
    economics = Economics(tax_rate=0.3, discount_rate=0.02, **settings)
    avoided = deferred and Ownership(*np.negative(ownership_of([deferred], economics)))
    earned = {"pv_energy": np.full(economics.years, benefit)}
    return appraise_assets([Asset(1000, benefit, 0.0, life_years, 0.0)], earned, economics, avoided)


@pytest.mark.parametrize("residual_value", [True, False])
def test_payback_does_not_depend_on_where_the_appraisal_ends(residual_value):
    # After tax a year brings 0.7 × 100, and 0.3 of a depreciation of 1000 / 25.
    by_years = {years: appraised(100.0, years=years, residual_value=residual_value) for years in (12, 13, 15, 25)}
    assert by_years[12].payback_years is None
    assert [by_years[years].payback_years for years in (13, 15, 25)] == pytest.approx([1000 / 82] * 3)
    assert by_years[13].discounted_payback_years is None
    assert by_years[15].discounted_payback_years == pytest.approx(by_years[25].discounted_payback_years)


def test_nor_does_it_with_a_deferred_reinforcement():
    cable = Asset(300, 0.0, 0.0, 40, 0.0, bought_year=2)
    short, long = (appraised(100.0, deferred=cable, years=years).payback_years for years in (9, 25))
    assert short == pytest.approx(long)
    assert short == pytest.approx(2 + (1000 - 300 - 2 * 82) / (82 - 0.3 * 300 / 40))


def test_the_write_off_of_an_asset_whose_life_ends_is_real_money():
    payback_years = appraised(110.0, life_years=10, years=10, depreciation_years=20).payback_years
    assert payback_years == pytest.approx(9 + (1000 - 9 * 92) / (92 + 0.3 * 500))
