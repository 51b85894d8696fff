"""Overview sets a baseline that violates a limit against the priced reference."""

from dataclasses import replace

import pytest

from opf_core import Plan, Study, reinforce, run
from opf_core.analyses.run import needs_reference, run_plans
from opf_core.report.numbers import money
from opf_core.report.story import story_of
from opf_core.report.wording import headline
from opf_core.service.solving import reference_task
from opf_core.service.store import Store

TOO_SMALL = Plan(name="Small", battery=[{"name": "Battery", "bus": 64, "power_mw": 0.001, "energy_mwh": 0.001}])
VILLAGE = Study(
    network={"example": "lv-village"},
    horizon={"start": "2027-01-20", "days": 1},
    economics={"years": 3},
    limits={"min_vm_pu": 0.85, "max_loading_percent": 80},
    plan=[TOO_SMALL],
)


def priced(study, folder):
    task = reference_task(study, Store(folder))
    return task.function(*task.arguments)


def test_a_later_violation_has_the_reference_that_run_has(tmp_path):
    study = VILLAGE.replace(growth={"load_rate": 0.12})
    assert priced(study, tmp_path).appraisal.npv == pytest.approx(run(study).reference.appraisal.npv)
    assert reference_task(study, Store(tmp_path)).key == reference_task(study.replace(plan=()), Store(tmp_path)).key


def test_a_violation_in_the_first_year_is_priced_too(tmp_path):
    study = VILLAGE.replace(series={"load_scale": 1.25})
    result = run_plans(study)
    assert needs_reference(result)
    result = replace(result, reference=priced(study, tmp_path))
    cables = reinforce(study.replace(plan=())).plans[0].appraisal
    assert f"Reinforcing when needed takes {money(cables.capital, 'EUR')} of capital" in headline(result)
    first = story_of(result).options[0]
    assert (first.name, first.npv, first.is_recommended) == ("Reinforce when needed", money(cables.npv, "EUR"), True)


def test_a_sound_baseline_needs_no_reference():
    assert not needs_reference(run_plans(VILLAGE.replace(plan=())))
