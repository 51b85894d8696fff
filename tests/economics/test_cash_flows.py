import numpy as np
import pytest
import pyxirr
from hypothesis import given
from hypothesis import strategies as st

from opf_core.economics.appraisal import appraise_assets
from opf_core.economics.cash_flows import Asset, Ownership, ownership_of
from opf_core.study import Economics

# Investment, yearly benefit and NPV in EUR, over 15 years at 5 %: Table VIII of the study cited in docs/economics.md.
PRINTED = {
    "A": (0.0, 0.0, 0.0),
    "B": (1_358_932.00, 2_757.90, -1_330_305.97),
    "C": (1_356_700.00, 3_110.01, -1_324_419.19),
    "D": (1_241_686.02, 17_335.73, -1_061_747.12),
    "E": (72_629_261.00, 586_557.17, -66_540_998.16),
    "F": (1_241_738.80, 20_242.69, -1_031_626.63),
    "G": (31_137_833.33, -155_079.26, -32_747_503.05),
    "H": (14_314_870.65, 26_542.13, -14_039_372.44),
    "I": (1_241_687.52, 18_210.68, -1_052_666.84),
}


def value(capital, benefit, om_rate=0.0, life_years=15, fade_rate=0.0, **economics):
    economics = Economics(**economics)
    asset = Asset(capital, benefit, om_rate, life_years, fade_rate, economics.grant_share)
    earned = {"pv_energy": benefit * asset.benefit_share(np.arange(1, economics.years + 1))}
    return appraise_assets([asset], earned, economics)


@pytest.mark.parametrize("scenario", PRINTED)
def test_the_printed_npv_table_is_reproduced(scenario):
    capital, benefit, npv = PRINTED[scenario]
    # A benefit printed to the cent leaves half a cent times the annuity factor of 10.4 open.
    assert value(capital, benefit, years=15, discount_rate=0.05).npv == pytest.approx(npv, abs=0.06)


def test_fade_replacement_and_residual_value_worked_by_hand():
    flows = value(900, 400, om_rate=0.1, life_years=3, fade_rate=0.5, years=4, discount_rate=0.25).cash_flows
    assert flows.loc[:, flows.any()].drop(columns="pv_energy").to_dict("list") == {
        "capital": [-900, 0, 0, 0, 0],
        "benefit": [0, 400, 200, 100, 400],
        "om": [0, -90, -90, -90, -90],
        "replacement": [0, 0, 0, -900, 0],
        "residual": [0, 0, 0, 0, 600],
        "net": [-900, 310, 110, -890, 910],
        "discounted": pytest.approx([-900, 248, 70.4, -455.68, 372.736]),
        "cumulative_discounted": pytest.approx([-900, -652, -581.6, -1037.28, -664.544]),
    }


@given(rate=st.floats(0, 0.3), fade=st.floats(0.001, 0.3), years=st.integers(1, 40))
def test_a_fading_benefit_is_a_shrinking_annuity(rate, fade, years):
    annuity = (1 - ((1 - fade) / (1 + rate)) ** years) / (rate + fade)
    npv = value(1000, 200, life_years=years, fade_rate=fade, years=years, discount_rate=rate).npv
    assert npv == pytest.approx(200 * annuity - 1000, abs=1e-6)


@given(benefit=st.floats(10, 5000), life=st.integers(3, 30), years=st.integers(1, 40))
def test_the_flows_are_worth_nothing_at_the_irr(benefit, life, years):
    appraisal = value(1000, benefit, life_years=life, years=years)
    terms = appraisal.cash_flows["net"].to_numpy() / (1 + appraisal.irr) ** np.arange(years + 1)
    assert abs(terms.sum()) <= 1e-6 * np.abs(terms).sum()


def test_tax_grant_and_depreciation_worked_by_hand():
    money = {"years": 4, "tax_rate": 0.25, "grant_share": 0.2, "depreciation_years": 2}
    appraisal = value(900, 400, om_rate=0.1, life_years=3, **money)
    flows = appraisal.cash_flows
    # 720 are written off in two years. The second purchase has no grant, and is sold after a year for 600.
    profit = np.array([0, 310 - 360, 310 - 360, 310, 310 + 600 - 900])
    assert list(flows["tax"]) == pytest.approx(-0.25 * profit)
    assert list(flows["net"]) == pytest.approx([-720, 322.5, 322.5, -667.5, 907.5])
    assert (appraisal.npv, appraisal.irr) == pytest.approx((pyxirr.npv(0.05, flows["net"]), pyxirr.irr(flows["net"])))


@given(life=st.integers(1, 30), span=st.none() | st.integers(1, 40), years=st.integers(1, 40), residual=st.booleans())
def test_without_discounting_tax_takes_its_share_of_the_profit(life, span, years, residual):
    money = {"years": years, "depreciation_years": span, "residual_value": residual, "grant_share": 0.3}
    before, after = (value(1000, 150, 0.02, life, discount_rate=0, tax_rate=rate, **money).npv for rate in (0, 0.3))
    assert after == pytest.approx(0.7 * before, abs=1e-6)


def test_residual_value_can_be_left_out():
    counted, left_out = (value(1000, 0, life_years=25, residual_value=flag).npv for flag in (True, False))
    assert (left_out, counted) == pytest.approx((-1000, -1000 + 400 / 1.05**15))


def test_ageing_does_not_shrink_a_loss():
    assert value(1000, -50, fade_rate=0.1).npv == value(1000, -50).npv


def test_payback_is_interpolated_and_later_when_discounted():
    appraisal = value(1000, 625, discount_rate=0.25)  # discounted: 500, 400, 320
    assert appraisal.payback_years == pytest.approx(1.6)
    assert appraisal.discounted_payback_years == pytest.approx(2 + 100 / 320)
    assert value(1500, 100).payback_years == pytest.approx(15)


def test_payback_waits_for_a_replacement_that_opens_the_debt_again():
    assert value(1000, 300, life_years=5, years=10).payback_years == pytest.approx(2000 / 300)


def test_residual_value_pays_nothing_back():
    assert value(1000, 60, life_years=100).payback_years is None


@pytest.mark.parametrize(("capital", "benefit"), [(0, 0), (1000, -5), (1000, 0), (0, 5)])
def test_flows_of_one_sign_have_no_irr_and_no_payback(capital, benefit):
    appraisal = value(capital, benefit)
    assert (appraisal.irr, appraisal.payback_years) == (None, None)


def test_a_deferral_that_exceeds_the_capital_pays_back_at_once_and_has_no_irr():
    economics = Economics(years=10)
    built, avoided = (Asset(capital, 0, 0.01, 40, 0) for capital in (200, 1000))
    deferred = Ownership(*np.negative(ownership_of([avoided], economics)))
    appraisal = appraise_assets([built], {}, economics, deferred)
    assert appraisal.npv > 0
    assert (appraisal.irr, appraisal.payback_years, appraisal.discounted_payback_years) == (None, 0, 0)
