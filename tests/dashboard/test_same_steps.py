"""The dashboard's tasks, joined, are what `run` gives."""

import pytest

from opf_core import load_study, run
from opf_core.analyses.run import result_of
from opf_core.analyses.steps import steps_of
from opf_core.service.inputs import feeder_of
from opf_core.service.solving import step_task
from opf_core.service.store import Store
from opf_core.study import BASELINE
from tests.runs.work import write_study


@pytest.mark.parametrize("is_kept", [True, False])
def test_stored_steps_join_into_the_result_of_run(tmp_path, is_kept):
    """Later years take the first from the store, or solve it again if the store has dropped it."""
    study = load_study(write_study(tmp_path, "a", more="growth.load_rate = 0.02\neconomics.years = 3"))
    store, solved = Store(tmp_path / "results"), {}
    for step in steps_of(study, [BASELINE, *study.plan]):
        task = step_task(study, step, store)
        solved[step] = task.function(*task.arguments)
        if is_kept:
            store.save(task.key, solved[step])
    joined, whole = result_of(study, feeder_of(study), study.plan, solved), run(study)
    assert set(joined.outlooks) == set(whole.outlooks) == {BASELINE, *study.plan}
    assert joined.plans[0].name == "Sun"
    assert joined.plans[0].appraisal.npv == pytest.approx(whole.plans[0].appraisal.npv, rel=1e-9)
    assert joined.plans[0].outcome.vm_pu.equals(whole.plans[0].outcome.vm_pu)
