"""A roadmap for each study of a folder, and their spending by year."""

import pandas as pd
import pytest

from opf_core import batch, save_study
from opf_core.cli import main
from opf_core.service.batches.spending import spending_in_brief, spending_sentence, spending_table
from tests.control.weak_feeder import evening, study_of

CABLES = {"minimise": "capital", "options": ["cables"], "shared_years": 0}


def test_the_spending_is_the_sum_of_each_study_s_roadmap(tmp_path, capsys):
    folder, out = tmp_path / "studies", tmp_path / "out"
    folder.mkdir()
    study = study_of(tmp_path, evening({18: 1.2}), growth={"load_rate": 0.15}, economics={"years": 3}, roadmap=CABLES)
    scenarios = [{"name": "Flat", "weight": 3, "load_rate": 0.0}, {"name": "Steep", "weight": 1}]
    save_study(study, folder / "north.zip")
    save_study(study.replace(scenario=scenarios), folder / "south.zip")
    (folder / "broken.toml").write_text("nme = 1")

    assert main(["batch", str(folder), "--out", str(out), "--roadmap", "--workers", "1"]) == 0
    north, south = (pd.read_csv(out / f"{name}-zip" / "roadmap.csv") for name in ("north", "south"))
    spending = pd.read_csv(out / "spending.csv", index_col="calendar_year")
    needed = north.groupby("calendar_year").capital.sum().reindex([2027, 2028, 2029], fill_value=0)
    assert needed.any() and set(south.scenario) == {"Steep"}
    for column, times in {"capital: Flat": 1, "capital: Steep": 2, "expected_capital": 1.25}.items():
        assert spending[column].to_dict() == pytest.approx((times * needed).to_dict())
    ranking = pd.read_csv(out / "ranking.csv", index_col="file")
    assert ranking.capital[["north.zip", "south.zip"]].tolist() == pytest.approx([needed.sum(), needed.sum() / 4])
    assert "2 of 3 studies gave a roadmap" in capsys.readouterr().out

    resumed = batch(folder, out, roadmap=True)
    assert len(resumed.kept) == 2
    assert resumed.spending.set_index("calendar_year").equals(spending)
    (folder / "south.zip").unlink()
    assert batch(folder, out).kept == ()
    assert not (out / "spending.csv").exists() and not (out / "north-zip" / "roadmap.csv").exists()


def test_years_are_calendar_years_and_currencies_are_kept_apart():
    def row(first_year, currency, capital, within_limits=True):
        about = {"status": "done", "first_year": first_year, "currency": currency, "within_limits": within_limits}
        return about | {"spending": {"expected": capital, "scenarios": {}}}

    rows = [row(2027, "EUR", [0, 1000]), row(2028, "EUR", [2000, 500], False), row(2027, "USD", [700, 0])]
    table = spending_table(rows)
    assert table.to_numpy().tolist() == [
        [2027, "EUR", 1, 0, 0],
        [2028, "EUR", 2, 1, 3000],
        [2029, "EUR", 1, 1, 500],
        [2027, "USD", 1, 0, 700],
        [2028, "USD", 1, 0, 0],
    ]
    sentence = spending_sentence(pd.DataFrame(rows), table)
    assert all(words in sentence for words in ("3,500 EUR", "for 2028", "700 USD", "In 1, nothing was found"))
    assert spending_in_brief(table)["Build year"].tolist() == ["2028", "2029", "2027"]
