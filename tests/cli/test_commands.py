import os
import socket
import subprocess
import sys

import openpyxl
import pytest
from pypdf import PdfReader

from opf_core import SolveError
from opf_core.cli import main
from opf_core.commands.dashboard import streamlit_command


@pytest.mark.usefixtures("blank_charts")
def test_run_writes_files_and_a_report_and_succeeds_though_limits_break(study_file, tmp_path, capsys):
    pdf, book = tmp_path / "reports" / "report.pdf", tmp_path / "books" / "case.xlsx"
    assert (
        main(["run", str(study_file), "--out", str(tmp_path / "out"), "--pdf", str(pdf), "--workbook", str(book)]) == 0
    )
    assert "Cash flow 3" in openpyxl.load_workbook(book, read_only=True).sheetnames
    printed = capsys.readouterr()
    assert all(words in printed.out for words in ("Two days", "../Far end", "NPV", "Voltage too low", str(pdf)))
    assert printed.err == ""
    assert (tmp_path / "out" / "summary.json").is_file()
    assert "Two days" in PdfReader(pdf).pages[0].extract_text()


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("bus = 32", "bus = 99", "99"),
        ("energy_mwh = 2.0", "energy_mwh = -2.0", "energy_mwh"),
        ("discount_rate", "discont_rate", '"discount_rate"?'),
        ('example = "ieee33"', 'file = "study.toml"', "study.toml"),
        ('example = "ieee33"', 'file = "gone.json"', "gone.json"),
    ],
)
def test_bad_input_is_named_with_exit_code_2_and_nothing_is_written(study_file, tmp_path, capsys, old, new, named):
    study_file.write_text(study_file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert main(["run", str(study_file), "--out", str(tmp_path / "out")]) == 2
    printed = capsys.readouterr()
    assert named in printed.err
    assert printed.out == ""
    assert list(tmp_path.iterdir()) == [study_file]


@pytest.mark.parametrize(
    "flags",
    [
        ["--out", "study.toml/out"],
        ["--out", "out", "--pdf", "."],
        ["--out", "out", "--pdf", "study.toml"],
        ["--out", "out", "--pdf", "study.toml/report.pdf"],
        ["--out", "out", "--workbook", "study.toml"],
        ["--out", "out", "--pdf", "same", "--workbook", "same"],
    ],
)
def test_an_unusable_place_for_output_is_refused_before_the_solve(study_file, monkeypatch, capsys, flags):
    monkeypatch.chdir(study_file.parent)
    assert main(["run", "study.toml", *flags]) == 2
    assert flags[-2] in capsys.readouterr().err
    assert list(study_file.parent.iterdir()) == [study_file]


@pytest.mark.parametrize("error", [SolveError("no answer"), KeyError("no answer")])
def test_any_other_failure_has_exit_code_1_and_a_traceback_only_on_request(monkeypatch, capsys, error):
    def fail(path):
        raise error

    monkeypatch.setattr("opf_core.commands.run.load_study", fail)
    arguments = ["run", "study.toml", "--out", "out"]
    assert main(arguments) == 1
    assert "no answer" in capsys.readouterr().err
    with pytest.raises(type(error)):
        main([*arguments, "--debug"])


@pytest.mark.parametrize("command", ["hosting", "reinforce", "flexibility", "emergency", "outages", "day-ahead"])
def test_a_plan_that_the_study_lacks_is_named(study_file, tmp_path, capsys, command):
    assert main([command, str(study_file), "--out", str(tmp_path / "out"), "--plan", "Elsewhere"]) == 2
    assert "Elsewhere" in capsys.readouterr().err


def test_a_reader_that_leaves_early_costs_no_file(study_file, tmp_path, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w", buffering=1) as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert (
            main(["run", str(study_file), "--out", str(tmp_path / "out"), "--network", str(tmp_path / "n.json")]) == 0
        )
    assert (tmp_path / "n.json").exists()


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "opf_core", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--pdf" in done.stdout
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "pandapower", "cvxpy", "streamlit"}


def test_the_dashboard_is_private_and_takes_the_flags():
    flags = set(streamlit_command("127.0.0.1", 8600, open_browser=False))
    assert {"--server.address=127.0.0.1", "--server.port=8600", "--server.headless=true"} <= flags
    assert {"--browser.gatherUsageStats=false", "--server.maxUploadSize=100"} <= flags
    assert "--server.headless=true" not in streamlit_command("127.0.0.1", None, open_browser=True)


def test_a_port_that_is_taken_or_impossible_is_bad_input(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for port in (taken.getsockname()[1], 70000):
            assert main(["--no-browser", "--port", str(port)]) == 2
            assert "--port" in capsys.readouterr().err
