import io
import json
import zipfile

import pytest

from opf_core import InputError, Plan, Pv, Study, load_study, save_study, sizes
from opf_core.analyses.run import check_plans
from opf_core.cli import main
from opf_core.feeder import load_feeder
from opf_core.network.examples import example_path
from opf_core.study.archive import pack_study


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "mine"
    folder.mkdir()
    (folder / "Сеть.json").write_bytes(example_path("ieee33").read_bytes())
    (folder / "day.csv").write_text("time,load\n2025-06-15 00:00,1\n2025-06-15 01:00,1\n")
    return Study(
        network={"file": folder / "Сеть.json"},
        series={"load": {"file": folder / "day.csv"}},
        plan=(Plan(name="=1+1", pv=(Pv(name="Čakovec", bus=17, power_mw=1),)),),
    )


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_saved_study_runs_after_its_files_are_gone(study, tmp_path):
    save_study(study, tmp_path / "north.zip")
    (tmp_path / "mine").rename(tmp_path / "elsewhere")
    assert main(["run", str(tmp_path / "north.zip"), "--out", str(tmp_path / "out")]) == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["baseline"]["losses_mwh"] == pytest.approx(2 * 0.20268, abs=1e-5)
    assert summary["plans"][0]["name"] == "=1+1"


def test_saving_what_was_opened_gives_the_same_file_or_a_toml_with_copies(study, tmp_path):
    save_study(study, tmp_path / "north.zip")
    opened = load_study(tmp_path / "north.zip")
    assert pack_study(opened) == (tmp_path / "north.zip").read_bytes()
    save_study(opened, tmp_path / "plain" / "north.toml")
    copy = load_study(tmp_path / "plain" / "north.toml").network.file
    assert copy.is_relative_to(tmp_path / "plain")
    assert copy.read_bytes() == study.network.file.read_bytes()


@pytest.mark.parametrize("named", ["{absolute}", "../mine/Сеть.json", "mine/Сеть.json"])
def test_a_saved_study_reaches_nothing_outside_itself(study, tmp_path, named):
    text = f'[network]\nfile = "{named.format(absolute=study.network.file.as_posix())}"'
    with pytest.raises(InputError, match=r"also needs Сеть\.json"):
        load_study(zipped(tmp_path / "north.zip", {"study.toml": text}))


def test_a_member_is_never_written_where_its_name_points(tmp_path):
    target = tmp_path / "outside.json"
    members = {"study.toml": f'[network]\nfile = "{target.as_posix()}"', target.as_posix(): "{}"}
    assert load_study(zipped(tmp_path / "north.zip", members)).network.file.read_text() == "{}"
    assert not target.exists()


def test_a_newer_format_is_refused_also_inside_a_zip(tmp_path):
    with pytest.raises(InputError, match=r"format 2.*newer Feederplan"):
        load_study(zipped(tmp_path / "north.zip", {"study.toml": "format = 2\n[whatever]"}))


def test_a_damaged_zip_is_named(study, tmp_path):
    (tmp_path / "north.zip").write_bytes(pack_study(study)[:-40])
    with pytest.raises(InputError, match=r"north\.zip cannot be unpacked"):
        load_study(tmp_path / "north.zip")


def test_files_over_the_limit_are_refused_packed_or_not(tmp_path):
    with (tmp_path / "large.toml").open("wb") as file:
        file.truncate(101 * 2**20)
    with pytest.raises(InputError, match=r"large\.toml has 101 MB"):
        load_study(tmp_path / "large.toml")
    content = zipped(io.BytesIO(), {"study.toml": "", "zeros.csv": bytes(101 * 2**20)}).getvalue()
    (tmp_path / "small.zip").write_bytes(content)
    with pytest.raises(InputError, match=r"small\.zip unpacks to 101 MB"):
        load_study(tmp_path / "small.zip")


def test_buses_times_steps_must_fit_in_memory(study, monkeypatch):
    sizes.require_fits_memory(2940, 35_136, plans=1)
    with pytest.raises(InputError, match=r"20,000 buses over 8,760 steps.*can have 5,468 steps"):
        sizes.require_fits_memory(20_000, 8760, plans=1)
    monkeypatch.setattr(sizes, "_MOST_MEMORY_BYTES", 1000)
    with pytest.raises(InputError, match="33 buses over 2 steps"):
        check_plans(study, load_feeder(study))


@pytest.mark.parametrize("says_utf8", [True, False])
def test_a_zip_from_macos_with_accented_names_opens(tmp_path, says_utf8):
    decomposed = "Su\u0308d.json"
    members = {
        "Netz/study.toml": 'format = 1\nnetwork = { file = "S\u00fcd.json" }',
        "Netz/._study.toml": b"\x00\x05\x16\x07",
        f"Netz/{decomposed if says_utf8 else 'Su##d.json'}": example_path("ieee33").read_bytes(),
    }
    path = zipped(tmp_path / "mac.zip", members)
    path.write_bytes(path.read_bytes().replace(b"Su##d.json", decomposed.encode()))
    assert load_study(path).network.file.read_bytes() == example_path("ieee33").read_bytes()


@pytest.mark.parametrize(("plans", "words"), [(0, "memory: this network"), (1, "with one plan,"), (3, "with 3 plans,")])
def test_the_memory_refusal_counts_plans_only_where_there_are_some(plans, words):
    with pytest.raises(InputError, match=words):
        sizes.require_fits_memory(20_000, 35_040, plans)
