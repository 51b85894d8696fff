"""A flexibility contract is called for the limits alone, and keeps to its terms."""

import numpy as np
import pandapower as pp
import pytest

import opf_core as fp
from opf_core.study import FlexContract
from tests.control.weak_feeder import (
    BRANCH,
    END,
    MIDDLE,
    PRICE,
    evening,
    least_support_mw,
    network,
    outcome_of,
    study_of,
)

CONTRACT = FlexContract(name="Deal", bus=END, power_mw=1.0, price_per_mwh=10)
THREE_DAYS = np.r_[evening({18: 1.6, 19: 1.5}), evening({18: 1.8}), evening({17: 1.45})]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("contract"), THREE_DAYS, economics={"years": 4})


@pytest.fixture(scope="module")
def outcome(study):
    return outcome_of(study, CONTRACT)


def called_at(outcome):
    return np.flatnonzero(outcome.states["called_mw"]["Deal"]).tolist()


def test_it_gives_the_least_power_that_holds_the_limit(outcome):
    need_mw = least_support_mw(1.8)
    assert outcome.within_limits
    assert called_at(outcome) == [18, 19, 42, 65]
    assert outcome.p_mw["Deal"].iloc[42] == pytest.approx(need_mw, abs=2e-4)


def test_half_of_each_call_is_made_up_in_the_two_hours_after_it(outcome):
    p_mw = outcome.p_mw["Deal"].to_numpy()
    assert p_mw[20:23] == pytest.approx(np.array([1, 1, 0]) * -p_mw[18:20].sum() / 4)


def test_its_fees_are_those_of_the_contract(outcome):
    assert outcome.costs.availability == pytest.approx(30 * 1000 * 72 / 8760)
    assert outcome.costs.calls == pytest.approx(3 * 50 + 10 * outcome.p_mw["Deal"].clip(lower=0).sum())


def test_no_price_calls_it(tmp_path, outcome):
    dear = study_of(tmp_path, THREE_DAYS, price=100 * PRICE[::-1], tariff={"peak_charge_per_kw_year": 500})
    assert outcome_of(dear, CONTRACT).p_mw["Deal"].tolist() == outcome.p_mw["Deal"].tolist()


def test_calls_beyond_the_most_are_not_made_and_the_result_says_so(study):
    outcome = outcome_of(study, CONTRACT.replace(most_calls_per_year=2))
    assert called_at(outcome) == [18, 19, 42]
    assert np.flatnonzero(outcome.outside_limits).tolist() == [65]
    assert "is needed 3 times and allows 2 calls a year" in outcome.solve.notes[0]


def test_a_short_horizon_says_what_its_calls_come_to_in_a_year(outcome):
    assert "365 times a year, and it allows 40" in outcome.solve.notes[0]


def test_a_call_is_no_longer_than_the_longest_and_a_second_contract_takes_the_rest(study):
    short = CONTRACT.replace(longest_call_hours=1)
    outcome = outcome_of(study, short)
    assert called_at(outcome) == [18, 42, 65]
    assert np.flatnonzero(outcome.outside_limits).tolist() == [19]
    assert outcome_of(study, short, CONTRACT.replace(name="Dearer", price_per_mwh=900)).within_limits


def test_a_call_is_held_until_its_rebound_fits(tmp_path):
    study = study_of(tmp_path, evening({18: 1.8, 19: 1.3}))
    outcome = outcome_of(study, CONTRACT.replace(rebound_share=1, rebound_hours=1))
    assert outcome.within_limits
    assert outcome.p_mw["Deal"].iloc[18:21].tolist() == pytest.approx(outcome.p_mw["Deal"].max() * np.array([1, 0, -1]))


def test_it_gives_no_more_than_its_customers_draw(study):
    assert outcome_of(study, CONTRACT.replace(bus=BRANCH, power_mw=5)).p_mw["Deal"].max() == pytest.approx(0.5 * 1.8)
    assert outcome_of(study, CONTRACT.replace(bus=MIDDLE, power_mw=5)).within_limits


def test_it_turns_down_feed_in_for_a_high_voltage(tmp_path):
    study = study_of(tmp_path, np.full(24, 0.3), pv_mw=2.2)
    contract = CONTRACT.replace(direction="feed-in", rebound_share=0, longest_call_hours=8)
    outcome = outcome_of(study, contract)
    assert outcome.max_vm_pu == pytest.approx(1.05, abs=1e-5)
    assert called_at(outcome) == np.flatnonzero(outcome_of(study).outside_limits).tolist()
    assert called_at(outcome_of(study, contract.replace(direction="load"))) == []


def test_its_fees_are_in_the_cash_flows_of_the_years_that_it_runs(tmp_path):
    contract = CONTRACT.replace(build_year=2028, last_year=2030)
    plan = fp.Plan(name="Plan", flex_contract=(contract,))
    study = study_of(tmp_path, evening({18: 1.0}), economics={"years": 7}, plan=(plan,))
    net = fp.run(study).plans[0].appraisal.cash_flows["net"]
    assert net.tolist() == pytest.approx([0, 0, -30_000, -30_000, -30_000, 0, 0, 0], abs=0.01)


def test_the_limit_breaks_again_when_it_ends(study):
    plan = fp.Plan(name="Plan", flex_contract=(CONTRACT.replace(last_year=2028),))
    assert fp.run(study.replace(plan=(plan,))).plans[0].appraisal.first_breach_year == 3


def test_a_last_year_outside_the_study_is_refused(study):
    plan = fp.Plan(name="Plan", flex_contract=(CONTRACT.replace(last_year=2040),))
    with pytest.raises(fp.InputError, match='the last year of "Deal" is 2040, outside the study'):
        fp.run(study.replace(plan=(plan,)))


@pytest.mark.parametrize(("duration_hours", "sheds"), [(4, False), (5, True)])
def test_it_helps_in_a_contingency_that_a_call_outlasts(tmp_path, duration_hours, sheds):
    net = network()
    spare = pp.create_line_from_parameters(net, 0, MIDDLE, 10, 0.5, 0.35, 0, 1.0)
    emergency = {"plan": "Plan", "open_lines": [int(spare)], "duration_hours": duration_hours}
    plan = fp.Plan(name="Plan", flex_contract=(CONTRACT,))
    study = study_of(tmp_path, evening({18: 1.6}), net=net, plan=(plan,), emergency=emergency)
    correction = fp.emergency(study).emergency.correction
    assert correction.cleared
    assert (correction.shed_mw > 0) == sheds
