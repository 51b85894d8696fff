import codecs
import tomllib
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opf_core import Battery, InputError, Plan, Pv, Study, load_study, save_study
from opf_core.study import Economics, NetworkSource
from opf_core.study.toml import parse_study, study_to_toml

TEXT = """
format = 1
name = "Čakovec"

[network]
file = "grids/north.json"

[series]
load = { file = "../day.csv", column = "load" }

[horizon]
start = 2025-06-01

[[plan]]
name = "A"
pv = [{ name = "Field", bus = 17, power_mw = 1 }]
"""


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "studies" / "north.toml"
    path.parent.mkdir()
    path.write_text(TEXT, encoding="utf-8")
    return path


def test_paths_are_relative_to_the_file_and_not_to_the_working_folder(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = load_study("studies/north.toml")
    assert study.network.file == tmp_path / "studies" / "grids" / "north.json"
    assert study.series.load.file == tmp_path / "day.csv"
    assert study.horizon.start == date(2025, 6, 1)
    assert study.plan == (Plan(name="A", pv=[Pv(name="Field", bus=17, power_mw=1.0)]),)


def test_a_study_saved_elsewhere_finds_its_files_and_holds_every_value(path, tmp_path):
    study, copy = load_study(path), tmp_path / "new" / "copy.toml"
    save_study(study, copy)
    written = tomllib.loads(copy.read_text(encoding="utf-8"))
    assert load_study(copy) == study
    assert written["network"] == {"file": "../studies/grids/north.json"}
    assert written["economics"] == Economics().model_dump(exclude_none=True, exclude={"grid": {"cable", "transformer"}})
    assert written["plan"][0]["pv"][0]["curtailment_cost_per_mwh"] == 0
    assert list(copy.parent.iterdir()) == [copy]


@pytest.mark.parametrize(
    "content", [codecs.BOM_UTF8 + TEXT.encode(), TEXT.encode("utf-16"), TEXT.replace("\n", "\r\n").encode()]
)
def test_files_from_windows_editors_are_read(path, content):
    assert parse_study(content, path.parent, source="north.toml") == load_study(path)


def test_a_failed_save_keeps_the_earlier_file(path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    study = load_study(path).replace(name="Changed")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError, match=r"north\.toml: No space left"):
        save_study(study, path)
    assert path.read_text(encoding="utf-8") == TEXT
    assert list(path.parent.iterdir()) == [path]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.toml: No such file"):
        load_study(tmp_path / "nowhere.toml")


@given(name=st.text(min_size=1), size=st.floats(1e-9, 1e9), ramp=st.none() | st.just(0.5), residual=st.booleans())
def test_any_name_and_size_survives_a_round_trip(name, size, ramp, residual):
    battery = Battery(name=name, bus=3, power_mw=size, energy_mwh=size, ramp_mw_per_hour=ramp)
    study = Study(
        name=name,
        network=NetworkSource(example="ieee33", open_switches=[2]),
        economics=Economics(residual_value=residual),
        plan=[Plan(name=name, battery=[battery]), Plan(name=name + "2")],
    )
    assert parse_study(study_to_toml(study, Path()).encode(), Path(), source="study.toml") == study
