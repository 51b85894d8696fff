"""Every cost term says the same in cvxpy as in numpy."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from opf_core.opf.objectives import with_objective
from opf_core.series.horizon import Horizon
from opf_core.study import Tariff
from opf_core.tariffs import TARIFF_TERMS, without_demand_charges
from opf_core.tariffs.base import EnergyRate
from opf_core.tariffs.negative_prices import with_shift, without_shift
from opf_core.tariffs.terms import Powers, Terms
from tests.engine.feeders import feeder_of, one_line

STEPS = 20
FEEDER = feeder_of(one_line(), 1, 0, np.ones(STEPS), step_hours=96)  # June to August
PRICES = [name for name in Tariff.model_fields if "_per_" in name]


def random_feeder(random):
    """Prices of either sign, exports that earn more or less than imports cost, and steps of unequal weight."""
    horizon = replace(FEEDER.profiles.horizon, hours=random.uniform(0.25, 30, STEPS))
    buying, selling = random.normal(20, 60, (2, STEPS))
    profiles = replace(FEEDER.profiles, horizon=horizon, price_per_mwh=buying, export_price_per_mwh=selling)
    prices = {name: random.uniform(1, 20) for name in PRICES if Tariff.model_fields[name].default is not None}
    return replace(FEEDER, profiles=profiles, tariff=Tariff(**prices))


def every_term(feeder):
    others = (with_objective(feeder, aim).terms.all for aim in ("losses", "exchange", "profit"))
    return [*with_shift(feeder.terms).all, *(term for terms in others for term in terms)]


@pytest.mark.parametrize("seed", range(8))
def test_a_terms_expression_equals_its_value_and_its_duals_give_its_slope(seed):
    random = np.random.default_rng(seed)
    terms = every_term(random_feeder(random))
    assert {type(term) for term in terms} > set(TARIFF_TERMS)
    for term in terms:
        power_mw = random.normal(random.uniform(-3, 2), 1.5, STEPS)  # in some draws, a month has no import
        power = cp.Variable(STEPS)
        model = term.model(power, random.uniform(0.1, 10), power_mw)
        problem = cp.Problem(cp.Minimize(model.cost), [power == power_mw, *(cap.constraint for cap in model.caps)])
        problem.solve(cp.HIGHS)
        assert term.is_priced
        assert problem.value == pytest.approx(term.value(power_mw), rel=1e-7, abs=1e-6), term.part.name

        slope = np.zeros(STEPS) + model.slope_per_mw
        for cap in model.caps:
            slope[cap.steps] += cap.per_mw * cap.constraint.dual_value
        differences = [term.value(power_mw + nudge) - term.value(power_mw) for nudge in 1e-6 * np.eye(STEPS)]
        assert slope == pytest.approx(np.array(differences) / 1e-6, rel=1e-4, abs=1e-3), term.part.name


@pytest.mark.parametrize("seed", range(3))
def test_the_prices_that_the_searches_read_give_the_terms_values(seed):
    random = np.random.default_rng(seed)
    terms = with_shift(random_feeder(random).terms)
    powers = Powers(*random.normal(0.5, 1, (3, STEPS)))
    per_hour = terms.marginal_price_per_mwh(powers.import_mw) * powers.import_mw
    per_hour += terms.loss_price_per_mwh * powers.losses_mw - terms.site_price_per_mwh * powers.sites_mw
    by_step = terms.network_cost_by_step(powers) + terms.site_cost_by_step(powers.sites_mw)
    total = sum(terms.costs(powers).values())
    assert terms.horizon.hours @ per_hour == pytest.approx(total)
    assert by_step.sum() + terms.demand_cost(powers.import_mw) == pytest.approx(total)

    steps = random.integers(STEPS, size=7)
    whole = terms.horizon
    part = terms.at(steps, Horizon(whole.times[steps], whole.step_hours, whole.hours[steps], np.arange(7)))
    at_steps = Powers(*(each[steps] for each in powers))
    assert part.network_cost_by_step(at_steps) == pytest.approx(terms.network_cost_by_step(powers)[steps])
    elsewhere_zero = powers.import_mw * np.isin(np.arange(STEPS), steps)
    assert part.demand_cost(at_steps.import_mw) == pytest.approx(terms.demand_cost(elsewhere_zero))


def test_the_shift_leaves_losses_no_gain_and_the_sites_their_price():
    terms = random_feeder(np.random.default_rng(0)).terms
    shifted = with_shift(terms)
    assert terms.least_price_of_losses_per_mwh.min() < 0
    assert shifted.least_price_of_losses_per_mwh.min() == pytest.approx(0, abs=1e-9)
    assert shifted.import_price_per_mwh + shifted.site_price_per_mwh == pytest.approx(terms.import_price_per_mwh)
    assert with_shift(shifted) is shifted
    assert without_shift(shifted).all == terms.all


def test_another_objective_leaves_the_true_tariff_and_refuses_another_horizon():
    feeder = random_feeder(np.random.default_rng(0))
    aimed = with_objective(feeder, "losses")
    assert aimed.tariff == feeder.tariff
    with pytest.raises(ValueError, match="another horizon"):
        replace(aimed, profiles=FEEDER.profiles)


def test_a_single_day_has_no_demand_charge():
    feeder = random_feeder(np.random.default_rng(0))
    assert len(feeder.terms.demand_charges) > 1
    assert not replace(feeder, tariff=without_demand_charges(feeder.tariff)).terms.demand_charges


def test_a_term_whose_prices_the_searches_cannot_read_raises():
    class Quadratic(EnergyRate):
        is_priced, by_step, model = True, None, None

    with pytest.raises(TypeError, match="Quadratic must extend"):
        Terms(FEEDER.profiles.horizon, (Quadratic(np.ones(STEPS)),))
