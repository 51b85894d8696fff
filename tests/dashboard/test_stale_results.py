"""No result outlives the code or the files that made it, and the preview does not guess at the baseline."""

import pytest

from opf_core import load_study
from opf_core.code_hash import hash_of_folders
from opf_core.resources import DATA_DIR
from opf_core.service.inputs import feeder_of
from opf_core.service.solving import operate_plan, preview_plan
from opf_core.study import BASELINE
from tests.runs.work import write_study


def test_the_hash_follows_the_code_but_not_dates_line_ends_or_caches(tmp_path):
    (tmp_path / "page.py").write_bytes(b"a = 1\n")
    first = hash_of_folders([tmp_path])
    (tmp_path / "page.py").write_bytes(b"a = 1\r\n")
    (tmp_path / "page.pyc").write_bytes(b"compiled")
    assert hash_of_folders([tmp_path]) == first
    (tmp_path / "page.py").write_bytes(b"a = 2\n")
    assert hash_of_folders([tmp_path]) != first


def test_a_changed_file_reaches_the_feeder_and_the_preview(tmp_path):
    study = load_study(write_study(tmp_path, "a", price=70))
    assert feeder_of(study) is feeder_of(study)
    before = preview_plan(study, BASELINE).outcome.costs.energy
    write_study(tmp_path, "a", price=700)
    assert feeder_of(study).profiles.price_per_mwh[0] == 700
    assert preview_plan(study, BASELINE).outcome.costs.energy > 5 * before


def test_the_preview_has_the_true_baseline_and_days_that_agree_with_it():
    study = load_study(DATA_DIR / "studies" / "ieee33.toml")
    truth, preview = operate_plan(study, BASELINE), preview_plan(study, BASELINE)
    assert preview.exact.hours_outside_limits == truth.hours_outside_limits > 100
    assert preview.exact.losses_mwh == pytest.approx(truth.losses_mwh)
    assert len(preview.outcome.horizon) < len(truth.horizon) / 10
    assert preview.outcome.hours_outside_limits == pytest.approx(truth.hours_outside_limits, rel=0.05)
