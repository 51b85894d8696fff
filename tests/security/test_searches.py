"""Siting, Reinforce and the roadmap under the N-1 requirement, each checked by pandapower."""

import pytest

import opf_core
from opf_core.analyses.reinforcement import find_reinforcement
from opf_core.analyses.roadmap_search.search import least_cost_plans
from opf_core.analyses.siting.methods import find_sites
from opf_core.feeder import load_feeder
from opf_core.study import BASELINE
from tests.security.rings import least_mw, loading_after, ring, study_on

ONE_OUTAGE = {"lines": [0]}
LASTING_MW_PER_MWH = 0.9 * 0.95 / 2  # the usable range and the efficiency, over the outage's two hours


def test_siting_builds_the_least_battery_that_rides_through(tmp_path):
    siting = {"objective": "investment", "candidates": [2], "battery": {"max_power_mw": 3, "max_energy_mwh": 10}}
    answer = find_sites(study_on(ring(), tmp_path, siting=siting, contingencies=ONE_OUTAGE))
    (battery,) = answer.proposal.sites
    assert answer.outcome.security.is_secure
    assert battery.power_mw == pytest.approx(least_mw(1.0), rel=0.01)
    assert battery.energy_mwh * LASTING_MW_PER_MWH == pytest.approx(least_mw(1.0), rel=0.01)


def test_reinforce_finds_the_one_cable_that_serves_both_outages(tmp_path):
    """A second cable beside either head carries the whole ring, and leaves one when its twin fails."""
    (measure,) = find_reinforcement(study_on(ring(), tmp_path), BASELINE)
    assert (measure.std_type, measure.count) == (None, 1)
    net = ring()
    net.line.loc[measure.index, "parallel"] = 2
    assert loading_after(net, 2 - measure.index, 1.0) < 100
    assert opf_core.reinforce(study_on(ring(), tmp_path, controls={})).plans == ()


def test_the_roadmap_builds_a_battery_for_the_year_in_which_an_outage_first_overloads(tmp_path):
    settings = {"economics": {"years": 2}, "growth": {"load_rate": 0.1}, "contingencies": ONE_OUTAGE}
    study = study_on(ring(2.8), tmp_path, roadmap={"options": ["batteries"], "candidates": [2]}, **settings)
    (route,) = least_cost_plans(study, load_feeder(study), {study.scenario_named().name: 1.0}).values()
    (battery,) = route.plan.battery
    assert route.holds
    assert loading_after(ring(2.8), 0, 1.0) < 100
    assert battery.build_year == 2028
    given_mw = min(battery.power_mw, battery.energy_mwh * LASTING_MW_PER_MWH)
    assert 99.5 < loading_after(ring(2.8), 0, 1.1, p_mw=given_mw) < 100.1
