"""Regret counts what an option must still spend to hold the limits."""

import pytest

from opf_core import Plan, run
from opf_core.analyses.monte_carlo.simulation import find_other_years
from opf_core.report import monte_carlo
from tests.monte_carlo.test_simulation import on_file  # noqa: F401

CABLE = Plan(name="Cable", measure=[{"table": "line", "index": 0}])


@pytest.fixture
def study(on_file):  # noqa: F811
    """The baseline sags in every draw, in its fourth year."""
    return on_file.replace(first_year=2025, plan=[CABLE], growth={"load_rate": 0.1}, other_years={"count": 2})


@pytest.mark.parametrize("tax_rate", [0, 0.3])
def test_the_baseline_must_still_spend_what_deferral_values(study, tax_rate):
    plain = study.replace(economics=study.economics.replace(tax_rate=tax_rate))
    deferring = plain.replace(economics=plain.economics.replace(count_deferral=True))
    npv, against_reinforcing = (run(each).plans[0].appraisal.npv for each in (plain, deferring))
    for each, shown in ((plain, npv), (deferring, against_reinforcing)):
        options = find_other_years(each).by_option
        assert options.still_to_spend_mean.tolist() == pytest.approx([against_reinforcing - npv, 0])
        assert options.regret_max[0] - options.regret_max[1] == pytest.approx(against_reinforcing)
        assert options.npv_mean[1] == pytest.approx(shown)
    assert against_reinforcing > npv


def test_a_baseline_that_violates_its_limits_has_a_regret(study):
    now = study.replace(growth={}, series=study.series.replace(load_scale=1.3))
    found = find_other_years(now.replace(economics=now.economics.replace(discount_rate=0)))
    assert found.still_to_spend[0].min() > 0
    assert found.by_option.chance_of_breach.tolist() == [1, 0]
    assert "Still to spend (EUR)" in monte_carlo.options_table(found, "EUR")
    assert "least worst regret" in monte_carlo.monte_carlo_sentence(found, "EUR")


def test_a_study_of_the_first_release_is_told_what_its_regret_leaves_out(study):
    old = study.replace(first_year=None)
    found = find_other_years(old)
    assert found.by_option.regret_max[0] == 0
    assert "count_reinforcement" in monte_carlo.warnings_of(found, old.other_years)[0]
    asking = old.replace(other_years=old.other_years.replace(count_reinforcement=True))
    assert find_other_years(asking).still_to_spend[0].min() > 0


def test_an_option_that_no_cable_helps_has_no_known_regret(study):
    store = Plan(name="Store", battery=[{"name": "Store", "bus": 1, "power_mw": 0.5, "energy_mwh": 4}])
    found = find_other_years(study.replace(growth={}, tariff={"max_import_mw": 0.95}, plan=[store]))
    assert monte_carlo.options_table(found, "EUR")["Worst regret (EUR)"].tolist() == ["Not known", "0"]
    assert "hold the limits with “Baseline”" in monte_carlo.warnings_of(found, study.other_years)[0]
