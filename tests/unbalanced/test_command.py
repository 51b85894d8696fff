import json

import pandapower as pp
import pandas as pd
import pytest
from pypdf import PdfReader

from opf_core import Study, save_study
from opf_core.cli import main
from tests.engine.feeders import one_line, plan_of, pv

PHASE_FILES = [f"vm_{phase}_pu.csv" for phase in "abc"]
ON_PHASE_B = plan_of(pv(power_mw=2.5, phase="b"))


@pytest.fixture
def command(tmp_path):
    """On a line without zero-sequence data, where PV on phase b lifts only that phase past its limit."""
    pp.to_json(one_line(2.0, 1.0, 0.1), str(tmp_path / "line.json"))

    def run(name, *flags, plans=(ON_PHASE_B,)):
        horizon = {"start": "2027-06-15", "days": 1, "step_minutes": 180}
        network, limits = {"file": tmp_path / "line.json"}, {"min_vm_pu": 0.9, "max_vm_pu": 1.03}
        tariff = {"import_price_per_mwh": 80, "export_price_per_mwh": 80}
        study = Study(network=network, horizon=horizon, limits=limits, tariff=tariff, plan=plans)
        save_study(study, tmp_path / "study.toml")
        return main([name, str(tmp_path / "study.toml"), "--out", str(tmp_path / "out"), *flags])

    return run


def table(path):
    return pd.read_csv(path, index_col=0)


def test_missing_data_is_named_and_not_assumed(command, tmp_path, capsys):
    assert command("unbalanced") == 2
    message = capsys.readouterr().err
    assert "r0_ohm_per_km" in message
    assert "typical_values" in message
    assert not (tmp_path / "out").exists()


def test_phase_voltages_are_laid_out_as_the_balanced_ones(command, tmp_path, capsys):
    out = tmp_path / "out"
    assert command("unbalanced", "--typical-values") == 0
    summary = json.loads((out / "summary.json").read_text())
    (plan,) = summary["plans"]
    for name in PHASE_FILES:
        pd.testing.assert_frame_equal(
            table(out / "baseline" / name), table(out / "baseline/vm_pu.csv"), check_dtype=False
        )
        assert (out / name).read_bytes() == (out / plan["folder"] / name).read_bytes()
    phases = plan["three_phases"]
    assert plan["within_limits"]
    assert [(each["phase"], each["held_when_balanced"]) for each in phases["violations"]] == [("b", True)]
    assert table(out / "vm_b_pu.csv").max(axis=None) == pytest.approx(phases["max_vm_pu"]["b"])
    assert table(out / plan["folder"] / "phase_peaks.csv").neutral_a["line 0"] == pytest.approx(phases["max_neutral_a"])
    assert "r0_ohm_per_km" in summary["unbalanced"]["assumed"][0]
    printed = " ".join(capsys.readouterr().out.split())
    assert "(balanced model: never)" in printed
    assert "Typical values stand in" in printed

    assert command("run") == 0
    assert not [path for name in PHASE_FILES for path in out.rglob(name)]


def test_without_a_plan_the_folder_itself_has_the_baseline(command, tmp_path, capsys):
    assert command("unbalanced", "--typical-values", plans=()) == 0
    assert table(tmp_path / "out/vm_c_pu.csv").equals(table(tmp_path / "out/baseline/vm_c_pu.csv"))
    assert "The study puts the same power on all three phases" in capsys.readouterr().out


@pytest.mark.usefixtures("blank_charts")
def test_tightening_reaches_the_files_and_the_report(command, tmp_path):
    assert command("unbalanced", "--typical-values", "--tighten", "--pdf", str(tmp_path / "report.pdf")) == 0
    (plan,) = json.loads((tmp_path / "out/summary.json").read_text())["plans"]
    tightening = plan["three_phases"]["tightening"]
    assert tightening["verdict"] == "holds"
    assert plan["curtailed_mwh"] == pytest.approx(tightening["extra_curtailed_mwh"], abs=1e-4)
    assert 1.025 < table(tmp_path / "out/vm_b_pu.csv").max(axis=None) < 1.0302
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages).split())
    for words in ("all three phases hold", "Tightened to", "R0 and X0", "When a simpler model will do"):
        assert words in text
