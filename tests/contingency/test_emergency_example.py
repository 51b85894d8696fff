import json

import pandas as pd

import opf_core as fp
from opf_core.cli import main
from opf_core.resources import DATA_DIR

EXAMPLE = DATA_DIR / "studies" / "emergency.toml"


def test_the_example_is_cleared_and_its_battery_makes_that_cheaper(tmp_path):
    main(["emergency", str(EXAMPLE), "--out", str(tmp_path / "emergency")])
    found = json.loads((tmp_path / "emergency" / "summary.json").read_text())["emergency"]
    assert found["cleared"]
    assert {"Generator", "Battery"} < set(pd.read_csv(tmp_path / "emergency" / "emergency.csv")["name"])
    study, peak = fp.load_study(EXAMPLE), pd.Timestamp(found["time"])
    at_peak = study.emergency.replace(day=peak.date(), hour=peak.hour)
    result = fp.outages(study.replace(emergency=at_peak, contingencies={"lines": [1], "most_operations": 1}))
    fp.write_results(result, tmp_path / "outages")
    row = pd.read_csv(tmp_path / "outages" / "outages.csv", index_col="line").loc[1]
    assert row.tie == "line 14"
    assert abs(row.cost_per_hour - found["cost_per_hour"]) < 0.1
    assert 0 < row.cost_per_hour < row.cost_per_hour_without_batteries
