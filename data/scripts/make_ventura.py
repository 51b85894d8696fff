"""Writes the study after Ventura Nadal (2021), with its network and day. Run: python -m data.scripts.make_ventura"""

from typing import Any

import pandapower as pp
import pandas as pd
import tomli_w

from data.scripts.make_networks import compact_json
from opf_core.network.read import load_network
from opf_core.resources import DATA_DIR
from opf_core.series.bundled import YEAR_START, bundled_year, planned_pv_scale
from opf_core.study import NetworkSource

FOLDER = DATA_DIR / "studies" / "ventura"
HEADER = """\
# After I. Ventura Nadal, Power flow optimization, Barcelona School of Industrial Engineering, 2021.
# Written by data/scripts/make_ventura.py. docs/validation.md says which inputs are the thesis's.
"""

# The thesis's figures. Its buses count from 1.
RATING_KA = 22 * 0.045604  # tables 6 and 7
DEMAND_MWH = (  # table 8: the day's demand at buses 2 to 33
    *(2.386, 2.241, 2.341, 2.747, 2.661, 2.562, 2.224, 1.893, 2.576, 2.74, 2.241, 2.224, 2.501, 1.935, 2.186, 2.018),
    *(2.237, 2.249, 2.232, 2.65, 2.562, 2.237, 2.576, 2.65, 2.186, 2.248, 1.939, 2.232, 2.661, 2.341, 1.86, 1.86),
)
DEMAND_MVARH = (
    *(1.945, 1.448, 1.451, 1.407, 1.508, 1.755, 1.668, 1.543, 1.596, 1.516, 1.448, 1.668, 1.384, 1.353, 1.498, 1.304),
    *(1.561, 1.365, 1.528, 1.643, 1.755, 1.561, 1.596, 1.643, 1.498, 1.452, 1.353, 1.529, 1.508, 1.451, 1.395, 1.395),
)
DIESEL_KW_BY_BUS = {2: 600, 6: 320, 11: 80, 17: 100, 21: 160, 26: 280, 29: 120}  # table 10
PRICES_PER_MWH = (  # table 13
    *(147.59, 144.51, 144.35, 147.32, 145.83, 150.89, 150.37, 152.07, 151.18, 147.48, 140.45, 139.06),
    *(138.99, 137.35, 133.11, 131.6, 128.55, 129.49, 134.91, 143.12, 150.6, 153.48, 152.89, 152.68),
)
PV_BUSES, BATTERY_BUSES = (3, 8, 14, 25, 30, 31), (8, 14, 24, 25, 30, 31)  # section 5.1.7
MODERATE_PV_MWH, HIGH_PV_MWH = 41.249, 114.879  # tables 14 and 16

# Assumed. The thesis says only that curtailment costs more than losses.
LOSS_PRICE_PER_MWH, CURTAILMENT_PRICE_PER_MWH = 50, 100


def network() -> pp.pandapowerNet:
    """The 33-bus feeder with the thesis's ratings. Each load is its mean over the day."""
    net = load_network(NetworkSource(example="ieee33")).net
    net.load["p_mw"] = (pd.Series(DEMAND_MWH) / 24).round(7)
    net.load["q_mvar"] = (pd.Series(DEMAND_MVARH) / 24).round(7)
    net.line["max_i_ka"] = round(RATING_KA, 4)
    net.name = "33-bus feeder after Ventura Nadal"
    return net


def sunniest_day() -> pd.DataFrame:
    """The bundled year's, with the thesis's prices. Homes and businesses each make half of a load whose mean is 1."""
    year = bundled_year()
    year = year.set_axis(pd.date_range(YEAR_START, periods=len(year), freq="h", name="time"))
    day = year.loc[f"{year['pv'].resample('D').sum().idxmax():%Y-%m-%d}"]
    shapes = day[["residential", "commercial"]]
    columns = {"load": (shapes / shapes.mean()).mean(axis=1), "pv": day["pv"] * planned_pv_scale()}
    return pd.DataFrame(columns).assign(price=PRICES_PER_MWH).round(5)


def plan(name: str, pv_mw: float, battery_buses: tuple[int, ...] = ()) -> dict[str, Any]:
    pv = {"power_mw": round(pv_mw, 5), "reactive": "band", "curtailment_cost_per_mwh": CURTAILMENT_PRICE_PER_MWH}
    battery = {"power_mw": 2.2, "energy_mwh": 4.48, "charge_efficiency": 0.9, "discharge_efficiency": 0.9, "min_soc": 0}
    diesel = {"cost_per_mwh": 149, "running_cost_per_hour": 4.49, "on_off": True, "cost_per_kw": 0}  # table 11
    diesel |= {"reactive": "band", "power_factor": 0.8944}  # Q is up to half of P
    sites = {
        "pv": [{"name": f"PV {bus}", "bus": bus - 1, **pv} for bus in PV_BUSES],
        "battery": [{"name": f"Battery {bus}", "bus": bus - 1, **battery} for bus in battery_buses],
        "generator": [
            {"name": f"Diesel {bus}", "bus": bus - 1, "power_mw": kw / 1000, "min_power_mw": kw * 3 / 10_000, **diesel}
            for bus, kw in DIESEL_KW_BY_BUS.items()
        ],
    }
    return {"name": name} | {kind: some for kind, some in sites.items() if some}


def study(day: pd.DataFrame) -> dict[str, Any]:
    mwh_per_mw_at_each = float(day["pv"].sum()) * len(PV_BUSES)
    return {
        "format": 1,
        "name": "Ventura 2021: PV, diesel and batteries on a sunny day",
        "description": (
            "The thesis operates one sunny day, so NPVs scaled from it mean nothing. "
            "Compare voltages, losses and schedules on the Results page."
        ),
        "network": {"file": "ventura/network.json"},
        "limits": {"min_vm_pu": 0.9, "max_vm_pu": 1.1},
        "series": {column: {"file": "ventura/day.csv", "column": column} for column in day},
        "tariff": {"loss_price_per_mwh": LOSS_PRICE_PER_MWH},
        "economics": {"battery_fade_rate": 0, "pv_fade_rate": 0},
        "method": {"bound": "never"},
        "plan": [
            plan("1: Moderate PV", MODERATE_PV_MWH / mwh_per_mw_at_each),
            plan("2: High PV", HIGH_PV_MWH / mwh_per_mw_at_each),
            plan("3: High PV and batteries", HIGH_PV_MWH / mwh_per_mw_at_each, BATTERY_BUSES),
        ],
    }


def main() -> None:
    day = sunniest_day()
    day.to_csv(FOLDER / "day.csv", lineterminator="\n")
    (FOLDER / "network.json").write_text(compact_json(network()), encoding="utf-8")
    (FOLDER.parent / "ventura-33-bus.toml").write_text(HEADER + tomli_w.dumps(study(day)), encoding="utf-8")


if __name__ == "__main__":
    main()
