import json

import numpy as np
import pandas as pd
import pytest

from opf_core import InputError, run, write_results
from opf_core.report.files import spreadsheet_text, write_table


@pytest.fixture(scope="module")
def result(study):
    return run(study)


@pytest.fixture(scope="module")
def out(result, tmp_path_factory):
    out = tmp_path_factory.mktemp("results") / "new" / "out"
    write_results(result, out)
    return out


@pytest.fixture(scope="module")
def summary(out):
    return json.loads((out / "summary.json").read_text(encoding="ascii"), parse_constant=pytest.fail)


def test_each_plan_has_a_safe_folder_of_its_own(summary, out):
    folders = [entry["folder"] for entry in (summary["baseline"], *summary["plans"])]
    assert folders == ["baseline", "plan-1-far-end", "plan-2", "plan-3-baseline"]
    assert {path.name for path in out.iterdir()} == {"summary.json", *folders}


@pytest.mark.parametrize("name", ["vm_pu", "loading_percent", "totals", "p_mw", "q_mvar", "soc_mwh", "curtailed_mw"])
def test_tables_read_back_to_a_millionth(result, out, name):
    for folder, outcome in (("baseline", result.baseline), ("plan-1-far-end", result.plans[0].outcome)):
        table = pd.read_csv(out / folder / f"{name}.csv", index_col=0)
        assert list(pd.to_datetime(table.index)) == list(outcome.horizon.times)
        np.testing.assert_allclose(table.to_numpy(float), getattr(outcome, name).to_numpy(float), rtol=0, atol=1e-6)


def test_the_summary_follows_from_the_tables(result, summary, out):
    plan = summary["plans"][0]
    totals, flows = (pd.read_csv(out / plan["folder"] / name) for name in ("totals.csv", "cash_flows.csv"))
    assert plan["energy_cost"] == pytest.approx(totals["import_mw"] @ result.feeder.profiles.price_per_mwh)
    assert plan["losses_mwh"] == pytest.approx(totals["losses_mw"].sum())
    assert plan["npv"] == pytest.approx((flows["net"] / 1.05 ** flows["year"]).sum(), abs=0.1)
    assert list(flows["calendar_year"]) == list(summary["first_year"] - 1 + flows["year"])
    assert plan["yearly_benefit"] == pytest.approx((summary["baseline"]["energy_cost"] - plan["energy_cost"]) * 365 / 2)
    assert summary["horizon"]["year_scale"] == 365 / 2
    assert "scaled" in summary["basis"]
    assert plan["solver"]


def test_a_violated_limit_is_named_by_place_time_and_amount(summary, out):
    worst = summary["baseline"]["violations"][0]
    vm_pu = pd.read_csv(out / "baseline" / "vm_pu.csv", index_col=0)
    assert summary["baseline"]["within_limits"] is False
    assert (worst["limit"], worst["bound"]) == ("min_vm_pu", 0.98)
    assert vm_pu.loc[worst["time"], worst["element"].removeprefix("bus ")] == pytest.approx(worst["value"])
    assert worst["value"] == pytest.approx(vm_pu.min().min())


def test_sites_keep_their_names_and_point_to_their_columns(summary, out):
    sites = summary["plans"][0]["sites"]
    columns = list(pd.read_csv(out / "plan-1-far-end" / "p_mw.csv", index_col=0))
    assert [site["name"] for site in sites] == ["=1+1", 'Сеть, "Čakovec"', "Store"]
    assert [site["column"] for site in sites] == columns == ["'=1+1", 'Сеть, "Čakovec"', "Store"]
    assert {"kind": "battery", "bus": 17, "power_mw": 0.5, "energy_mwh": 2}.items() <= sites[2].items()


def test_a_plan_without_sites_has_no_irr(summary):
    assert {"sites": [], "npv": 0, "irr": None, "payback_years": None}.items() <= summary["plans"][1].items()


def test_a_failed_write_leaves_the_earlier_results_as_they_were(result, tmp_path):
    (tmp_path / "summary.json").write_text("{}")
    (tmp_path / "plan-2" / "totals.csv").mkdir(parents=True)
    with pytest.raises(InputError, match=r"Cannot write .*totals\.csv"):
        write_results(result, tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.rglob("*") if path.is_file()} == {"summary.json": "{}"}


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "'=1"])
def test_a_formula_gets_an_apostrophe(name):
    assert spreadsheet_text(name) == f"'{name}"


def test_a_formula_after_a_semicolon_gets_one_too():
    assert spreadsheet_text("a;=1+1") == "a;'=1+1"


@pytest.mark.parametrize("name", ["pv-1", "A+B", "a=b", "'t Zand", "$5", "<b>x</b>", "North; south", "17"])
def test_an_ordinary_name_stays_exact(name):
    assert spreadsheet_text(name) == name


def test_gaps_negative_zero_and_a_site_named_time(tmp_path):
    table = pd.DataFrame({"time": [np.nan, -1e-12], 7: [1.23456, 2]}, index=["a", "b"])
    write_table(table, tmp_path / "table.csv", 3)
    assert (tmp_path / "table.csv").read_bytes() == b"time_,time,7\na,,1.235\nb,0,2\n"
