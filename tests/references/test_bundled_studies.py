"""The bundled studies give what they gave when they were frozen. Keys and files may be added."""

import json

import pytest

from opf_core.resources import DATA_DIR
from tests.references.freeze import CASES, FROZEN, numbers_of


@pytest.mark.parametrize("case", CASES)
def test_the_results_are_the_frozen_ones(case):
    frozen, found = json.loads((FROZEN / f"{case}.json").read_text(encoding="utf-8")), numbers_of(case)
    # Another processor rounds otherwise, and a solver then stops a little elsewhere.
    changed = {
        path: (values, found.get(path))
        for path, values in frozen.items()
        if found.get(path) != pytest.approx(values, rel=1e-4, abs=1e-4)
    }
    assert frozen
    assert changed == {}


def test_every_bundled_study_has_a_reference():
    assert {study for study, _, _ in CASES.values()} == {file.stem for file in (DATA_DIR / "studies").glob("*.toml")}
