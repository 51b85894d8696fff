import json

import pandas as pd
import pytest

from opf_core import Plan, Pv, Study, run, write_results
from opf_core.commands.summary import summary_text
from opf_core.report import quality
from opf_core.report.charts import prices
from opf_core.report.pdf import chapters

STUDY = Study(
    network={"example": "ieee33"},
    limits={"min_vm_pu": 0.9},
    horizon={"days": 1, "step_minutes": 60},
    plan=[Plan(name="Sun", pv=[Pv(name="Field", bus=17, power_mw=1.0)])],
)


@pytest.fixture(scope="module")
def by_method():
    return {name: run(STUDY.replace(method={"name": name})) for name in ("ac", "dc")}


def test_the_gap_and_the_errors_reach_the_summaries(by_method, tmp_path):
    write_results(by_method["dc"], tmp_path)
    entry = json.loads((tmp_path / "summary.json").read_text())["plans"][0]
    assert entry["lower_bound"] + entry["gap"] == pytest.approx(entry["costs"]["total"])
    assert entry["model_cost_error"] < 0
    assert "can cost less than" in summary_text(by_method["ac"])
    assert "too low" in " ".join(summary_text(by_method["dc"]).split())
    table = quality.method_table([result.plans[0].outcome for result in by_method.values()], "EUR")
    assert table["Cost error"].str[0].tolist() == ["–", "−"]


def test_prices_are_written_and_do_not_outlive_their_method(by_method, tmp_path):
    result, path = by_method["ac"], tmp_path / "plan-1-sun" / "price_per_mwh.csv"
    write_results(result, tmp_path)
    assert pd.read_csv(path)["0"].to_numpy() == pytest.approx(result.feeder.import_price_per_mwh, abs=1e-3)
    assert (pd.read_csv(path.with_name("price_per_mvarh.csv"))["17"] != 0).any()
    write_results(by_method["dc"], tmp_path)
    assert not path.exists()


def test_the_report_has_prices_for_the_default_method_only(by_method):
    assert "EUR/MWh at" in chapters.nodal_prices(by_method["ac"]).answer
    assert chapters.nodal_prices(by_method["dc"]) is None
    assert prices.price_sentence(by_method["dc"], by_method["dc"].plans[0].outcome) == prices.NO_PRICES
