import json

import pandas as pd

from opf_core.cli import main
from opf_core.resources import DATA_DIR


def test_the_example_is_cleared_and_its_battery_makes_that_cheaper(tmp_path):
    for command in ("emergency", "outages"):
        main([command, str(DATA_DIR / "studies" / "emergency.toml"), "--out", str(tmp_path / command)])
    found = json.loads((tmp_path / "emergency" / "summary.json").read_text())["emergency"]
    assert found["cleared"]
    assert {"Generator", "Battery"} < set(pd.read_csv(tmp_path / "emergency" / "emergency.csv")["name"])
    row = pd.read_csv(tmp_path / "outages" / "outages.csv", index_col="line").loc[1]
    assert row.tie == "line 14"
    assert abs(row.cost_per_hour - found["cost_per_hour"]) < 0.1
    assert 0 < row.cost_per_hour < row.cost_per_hour_without_batteries
