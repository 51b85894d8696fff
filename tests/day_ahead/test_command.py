"""`feederplan day-ahead`, and what it writes."""

import json
from types import SimpleNamespace

import pandas as pd
import pytest

from opf_core import load_study
from opf_core.cli import main
from opf_core.report.day_ahead import day_ahead_sentence
from opf_core.resources import DATA_DIR

EXAMPLE = DATA_DIR / "studies" / "day-ahead.toml"


def test_the_example_writes_costs_that_follow_from_its_schedules(tmp_path, capsys):
    study, out = tmp_path / "study.toml", tmp_path / "out"
    text = EXAMPLE.read_text().replace("2027-02-01", "2027-03-07").replace("days = 49", "days = 10")
    study.write_text(text.replace("[0.002, 0.02, 0.5]", "[]"))
    assert main(["day-ahead", str(study), "--out", str(out), "--days", "1", "--workers", "1"]) == 0
    summary, days = json.loads((out / "summary.json").read_text()), pd.read_csv(out / "back_test.csv")
    costs = summary["costs"]
    assert costs == pytest.approx(days.groupby("schedule")["cost"].sum().to_dict())
    assert summary["evpi"] == pytest.approx(costs["stochastic"] - costs["perfect"])
    assert summary["vss"] == pytest.approx(costs["deterministic"] - costs["stochastic"])
    assert "On 15 Mar 2027, the stochastic schedule cost" in capsys.readouterr().out

    schedule = pd.read_csv(out / "schedule.csv", index_col="time")
    assert (schedule.index[0], len(schedule)) == ("2027-03-15 00:00:00", 24)
    assert 0 < schedule["p_mw:Battery"].abs().max() <= 0.3 + 1e-6
    assert schedule["draw_mw:Water heaters"].between(-1e-6, 0.18 + 1e-6).all()
    operating = days.loc[days["schedule"] == "stochastic", "operating_cost"].sum()
    wear = load_study(study).plan[0].battery[0].wear_cost_per_mwh * schedule["p_mw:Battery"].clip(lower=0).sum()
    assert schedule["import_mw"] @ schedule["price_per_mwh"] + wear == pytest.approx(operating, rel=1e-5)


@pytest.mark.parametrize(("options", "cause"), [(["--first-day", "2027-02-03"], "history"), (["--days", "0"], "days")])
def test_bad_days_are_refused_with_the_cause(tmp_path, capsys, options, cause):
    assert main(["day-ahead", str(EXAMPLE), "--out", str(tmp_path), "--workers", "1", *options]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("vss", "words"), [(-12.5, "12.50 EUR more than"), (3, "3.00 EUR less than"), (0, "the same as")]
)
def test_the_answer_says_whether_the_stochastic_schedule_won_or_lost(vss, words):
    found = SimpleNamespace(vss=vss, evpi=20, days=pd.date_range("2027-03-15", periods=2))
    assert day_ahead_sentence(found, "EUR") == (
        f"Over 2 days to 16 Mar 2027, the stochastic schedule cost {words} the deterministic one, "
        "and 20.00 EUR more than perfect foresight."
    )
