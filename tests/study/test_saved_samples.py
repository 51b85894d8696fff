"""A study saved in each format must open for ever. The files in saved/ are never made again."""

import tomllib
import zipfile
from datetime import date
from pathlib import Path

import pytest

from opf_core import load_study, run
from opf_core.study import FORMAT_VERSION

SAVED = Path(__file__).parent / "saved"


def require_all_of(saved, opened):
    if isinstance(saved, dict):
        for key, value in saved.items():
            if key != "file":
                require_all_of(value, opened[key])
    elif isinstance(saved, list):
        for pair in zip(saved, opened, strict=True):
            require_all_of(*pair)
    else:
        assert opened == (saved.isoformat() if isinstance(saved, date) else saved)


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.zip")), ids=lambda path: path.stem)
def test_a_saved_study_opens_whole(path):
    with zipfile.ZipFile(path) as archive:
        require_all_of(tomllib.loads(archive.read("study.toml").decode()), load_study(path).model_dump(mode="json"))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_saved_study_runs(version):
    result = run(load_study(SAVED / f"format-{version}.zip"))
    assert result.feeder.import_price_per_mwh.tolist() == pytest.approx([20, 100])
    assert (result.baseline.totals.import_mw - result.baseline.totals.losses_mw).tolist() == pytest.approx([0.5, 1])
    assert result.plans[0].outcome.p_mw["Store"].tolist() == pytest.approx([-0.2, 0.2 * 0.95**2], abs=1e-5)
