"""The example studies tell the story that they claim."""

import pytest

from opf_core import run
from opf_core.network.examples import EXAMPLE_NETWORKS
from opf_core.report.wording import recommended
from pages.components.background.solving import check_study
from pages.components.examples import example_studies, worked_example


@pytest.mark.parametrize("network", EXAMPLE_NETWORKS)
def test_every_bundled_network_has_a_study_whose_plans_fit_it(network):
    study = example_studies()[network]
    check_study(study)
    assert study.network.example == network
    assert study.plan


def test_in_the_worked_example_only_the_first_plan_mends_the_baseline():
    result = run(worked_example())
    both, reactive, plain = (plan.outcome.hours_outside_limits for plan in result.plans)
    assert result.baseline.horizon.is_whole_year
    assert result.baseline.hours_outside_limits > plain > reactive > both == 0
    assert recommended(result) is result.plans[0]
    assert result.plans[0].appraisal.npv > 0
