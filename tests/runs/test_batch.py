import json

import pandas as pd
import pytest

from opf_core import InputError, load_study, run, save_study
from opf_core.cli import main
from opf_core.service.batches.ranking import ranking_sentence, ranking_table
from opf_core.service.batches.run import batch
from tests.runs.work import write_study


@pytest.fixture
def folder(tmp_path):
    write_study(tmp_path / "studies", "a", pv_mw=0.2)
    write_study(tmp_path / "studies", "b", pv_mw=0.6)
    return tmp_path / "studies"


def test_the_command_ranks_what_single_runs_find_and_names_failures(folder, tmp_path, capsys):
    write_study(folder, "sagging", pv_mw=0.9, min_vm_pu=0.999)
    write_study(folder, "worthless", price=-50)
    (folder / "=broken.toml").write_text("nme = 1")
    command = ["batch", str(folder), "--out", str(tmp_path), "--workers", "1"]
    assert main(command) == 0
    table = pd.read_csv(tmp_path / "ranking.csv")
    assert table["file"].tolist() == ["b.toml", "a.toml", "worthless.toml", "sagging.toml", "'=broken.toml"]
    assert table["plan"][:4].tolist() == ["Sun", "Sun", "Build nothing", "Sun"]
    assert table["status"].iloc[-1] == "failed" and pd.isna(table["rank"].iloc[-1])
    npv = run(load_study(folder / "b.toml")).plans[0].appraisal.npv
    assert table["npv"][0] == pytest.approx(npv, rel=1e-6)
    assert json.loads((tmp_path / table["folder"][0] / "summary.json").read_text())["plans"][0]["npv"] == npv
    printed = capsys.readouterr()
    assert "4 of 5 studies" in printed.out and "=broken.toml failed" in printed.err

    assert main([*command, "--rank-by", "need"]) == 0
    assert pd.read_csv(tmp_path / "ranking.csv")["file"][0] == "sagging.toml"
    assert "not run again: 4" in capsys.readouterr().out


def test_an_interrupted_batch_resumes_and_redoes_only_what_changed(folder, tmp_path):
    def interrupt(share, _):
        if share:
            raise KeyboardInterrupt

    out = tmp_path / "out"
    with pytest.raises(KeyboardInterrupt):
        batch(folder, out, progress=interrupt)
    assert pd.read_csv(out / "ranking.csv")["status"].tolist() == ["done", "waiting"]
    resumed = batch(folder, out)
    assert resumed.kept == ("a.toml",)
    fresh = batch(folder, out, again=True)
    assert fresh.kept == ()
    pd.testing.assert_frame_equal(resumed.table, fresh.table)

    write_study(folder, "a", pv_mw=0.2, more="# only a comment")
    write_study(folder, "b", pv_mw=0.6, price=200)  # only its series changes
    changed = batch(folder, out)
    assert changed.kept == ("a.toml",) and changed.table["npv"][0] > 1.5 * fresh.table["npv"][0]

    (out / "a-toml" / "summary.json").unlink()
    (out / "b-toml" / "batch-record.json").write_text('{"fing')
    assert batch(folder, out).kept == ()


@pytest.mark.usefixtures("blank_charts")
def test_tables_and_reports_are_added_and_never_left_stale(tmp_path):
    folder, out = tmp_path / "studies", tmp_path / "out"
    write_study(folder, "a")
    batch(folder, out)
    assert batch(folder, out, tables=True, reports=True).kept == ()
    assert (out / "a-toml" / "report.pdf").read_bytes().startswith(b"%PDF")
    assert len(pd.read_csv(out / "a-toml" / "baseline" / "vm_pu.csv")) == 24
    assert batch(folder, out).kept == ("a.toml",)

    (out / "a-toml" / "my notes.txt").write_text("mine")
    (folder / "a.csv").unlink()
    assert "a.csv" in str(batch(folder, out).errors["a.toml"])
    assert [path.name for path in (out / "a-toml").iterdir()] == ["my notes.txt"]


def test_a_saved_study_with_a_siting_question_is_sited(tmp_path):
    question = "siting = { candidates = [5], pv = { max_power_mw = 1.0 } }"
    save_study(load_study(write_study(tmp_path, "a", pv_mw=0.1, more=question)), tmp_path / "saved" / "a.zip")
    assert batch(tmp_path / "saved", tmp_path / "out").table["plan"].tolist() == ["Best sites"]
    assert batch(tmp_path / "saved", tmp_path / "out").kept == ("a.zip",)


def test_npvs_in_different_currencies_are_not_compared():
    common = {"status": "done", "within_limits": True, "baseline_outside_limits_percent": 0}
    amounts = ((5, "EUR"), (900, "JPY"), (7, "EUR"))
    table = ranking_table([common | {"npv": npv, "currency": currency} for npv, currency in amounts], "npv")
    assert table["npv"].tolist() == [7, 5, 900]
    assert "within each currency" in ranking_sentence(table)


def test_a_batch_without_any_result_is_bad_input(tmp_path, capsys):
    flags = ["--out", str(tmp_path / "out"), "--workers", "1"]
    for folder, cause in ((tmp_path / "missing", "Cannot read the folder"), (tmp_path, "no study files")):
        assert main(["batch", str(folder), *flags]) == 2
        assert cause in capsys.readouterr().err
    (tmp_path / "a.toml").write_text("[")
    assert main(["batch", str(tmp_path), *flags]) == 2
    assert "a.toml failed" in capsys.readouterr().err
    with pytest.raises(InputError, match="npv or need"):
        batch(tmp_path, tmp_path, rank_by="size")


def test_results_of_other_code_are_not_kept(folder, tmp_path, monkeypatch):
    (folder / "b.toml").unlink()
    batch(folder, tmp_path / "out")
    monkeypatch.setattr("opf_core.service.batches.run.code_hash", lambda: "other code")
    assert batch(folder, tmp_path / "out").kept == ()
