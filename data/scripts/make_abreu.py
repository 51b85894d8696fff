"""Writes the network, sun and prices of the study after Abreu (2019). Run: python -m data.scripts.make_abreu"""

import pandapower as pp
import pandapower.networks as pn
import pandas as pd

from data.scripts.make_networks import compact_json
from opf_core.resources import DATA_DIR
from opf_core.series.bundled import YEAR_START, bundled_year, planned_pv_scale

FOLDER = DATA_DIR / "studies" / "abreu"
PV_KW_BY_BUS = {3: 300, 4: 300, 5: 400, 6: 400, 8: 400, 9: 400, 10: 500, 11: 200}  # the thesis's table A.6
STEP_HOURS = 3


def network(peak_kw: pd.Series) -> pp.pandapowerNet:
    """CIGRE's feeder with the thesis's PV, and one load at each bus, at the benchmark's power factor there."""
    net = pn.create_cigre_network_mv()
    by_bus = net.load.groupby("bus")[["p_mw", "q_mvar"]].sum()
    net.load = net.load.iloc[:0]
    for bus, q_per_p in (by_bus["q_mvar"] / by_bus["p_mw"]).items():
        p_mw = peak_kw[f"Load {bus}"] / 1000
        pp.create_load(net, bus, p_mw, round(p_mw * q_per_p, 6), name=f"Load {bus}")
    for bus, power_kw in PV_KW_BY_BUS.items():
        pp.create_sgen(net, bus, power_kw / 1000, name=f"PV {bus}", type="PV")
    net.name = "CIGRE MV after Abreu"
    return net


def seasons() -> pd.DataFrame:
    """The bundled year's mean day of winter, spring, summer and autumn, one after the other."""
    year = bundled_year()[["pv", "price"]] * [planned_pv_scale(), 1]
    times = pd.date_range(YEAR_START, periods=len(year), freq="h")
    return year.groupby([times.month % 12 // 3, times.hour // STEP_HOURS]).mean().round({"pv": 4, "price": 2})


def main() -> None:
    loads_kw = pd.read_csv(FOLDER / "loads.csv", index_col="time")
    (FOLDER / "network.json").write_text(compact_json(network(loads_kw.max())), encoding="utf-8")
    seasons().set_axis(loads_kw.index).to_csv(FOLDER / "seasons.csv", lineterminator="\n")


if __name__ == "__main__":
    main()
