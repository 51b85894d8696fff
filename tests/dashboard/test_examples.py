"""The example studies tell the story that they claim."""

import pytest

from opf_core import run
from opf_core.analyses.sensitivity import at_battery_price, tie_battery_price_share
from opf_core.network.examples import EXAMPLE_NETWORKS
from opf_core.report.finance import cable_sentences
from opf_core.report.numbers import percent
from opf_core.report.wording import headline, recommended
from opf_core.resources import DATA_DIR
from opf_core.service.inputs import check_study
from opf_core.study.examples import example_studies, published_studies, worked_example


@pytest.mark.parametrize("network", EXAMPLE_NETWORKS)
def test_every_bundled_network_has_a_study_whose_plans_fit_it(network):
    study = example_studies()[network]
    check_study(study)
    assert study.network.example == network
    assert study.plan


def test_every_study_file_is_offered_once_under_a_name_of_its_own():
    examples, published = example_studies(), published_studies()
    assert sorted([*examples, *published]) == sorted(path.stem for path in (DATA_DIR / "studies").glob("*.toml"))
    assert len({study.name for study in (examples | published).values()}) == len(examples) + len(published)
    assert all(study.network.example in EXAMPLE_NETWORKS for study in examples.values())


def test_the_worked_example_sets_the_cheap_options_beside_pv_and_battery():
    result = run(worked_example())
    both, reactive, plain, capacitors, switched = (plan.outcome.hours_outside_limits for plan in result.plans)
    assert result.baseline.horizon.is_whole_year
    assert result.baseline.hours_outside_limits > plain > reactive > both == capacitors == switched == 0
    assert recommended(result).name == "Open points"
    assert max(plan.appraisal.capital for plan in result.plans[3:]) < result.plans[0].appraisal.capital / 20
    assert "Only the study's plans are compared" in headline(result)


def test_the_battery_loses_to_the_cable_at_the_default_price_and_wins_at_half_of_it():
    result = run(example_studies()["battery-or-cable"])
    assert not result.baseline.within_limits
    assert [plan.appraisal.first_breach_year for plan in result.plans] == [None, None]
    assert recommended(result).name == "Cable"
    assert recommended(at_battery_price(result, 0.5)).name == "Battery"

    share = tie_battery_price_share(result, *result.plans)
    battery, cable = at_battery_price(result, share).plans
    assert battery.appraisal.npv == pytest.approx(cable.appraisal.npv)
    assert f"which is {percent(share)} of the study's" in cable_sentences(result)[1]
