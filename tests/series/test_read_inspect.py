import json
import subprocess
import sys

from opf_core.cli import main

DAY = "time;load [kW];pv\n01/02/2024 00:00;1,5;0\n01/02/2024 00:15;;0\n01/02/2024 00:30;2,5;0\n"


def test_a_question_names_its_flag_and_the_flag_answers_it(tmp_path, capsys):
    (tmp_path / "day.csv").write_text(DAY)
    assert main(["inspect", str(tmp_path / "day.csv")]) == 2
    assert "--no-day-first" in capsys.readouterr().err
    assert main(["inspect", str(tmp_path / "day.csv"), "--no-day-first", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    keys = ["column", "unit", "start", "step_minutes", "values", "missing", "mean"]
    assert [facts[key] for key in keys] == ["load [kW]", "kW", "2024-01-02T00:00:00", 15, 2, 1, 2]
    assert "first of 2 columns" in facts["notes"][0]


def test_a_series_is_inspected_without_the_engine(tmp_path):
    (tmp_path / "day.csv").write_text(DAY)
    code = "import sys, opf_core.cli as c; c.main(sys.argv[1:]); print({'pandapower', 'cvxpy'} & set(sys.modules))"
    command = [sys.executable, "-c", code, "inspect", str(tmp_path / "day.csv"), "--day-first", "--column", "pv"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert (lines[0].split(), lines[-1]) == (["column", "pv"], "set()")
