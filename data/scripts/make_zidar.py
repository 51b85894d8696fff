"""Sizes the batteries of Zidar's nine cases, and writes them as one study. Run: python -m data.scripts.make_zidar

With --table it runs the study as it stands, and prints its results by the paper's accounting.
"""

import sys
from typing import Any

import pandas as pd
import tomli_w

from opf_core import Battery, Plan, Pv, Study, load_study, run
from opf_core.analyses.run import StudyResult
from opf_core.analyses.siting.methods import find_sites
from opf_core.resources import DATA_DIR
from opf_core.series.bundled import YEAR_START, bundled_year, planned_pv_scale

STUDY_FILE = DATA_DIR / "studies" / "zidar-nine-cases.toml"
WEEK_FILE = STUDY_FILE.parent / "zidar" / "week.csv"
HEADER = """\
# After M. Zidar, T. Capuder, P. Georgilakis and D. Škrlec, Convex AC optimal power flow method for definition of size
# and location of battery storage systems in the distribution grid.
# Written by data/scripts/make_zidar.py, which finds the sizes. docs/validation.md says which inputs are the paper's.
"""
LOSS_PRICE_PER_MWH = 62.9
BUSES = (12, 17, 24, 32)  # they share the paper's 26 times 30 kW of PV, and are the candidates for batteries
PV = tuple(Pv(name=f"PV {bus + 1}", bus=bus, power_mw=26 * 0.03 / len(BUSES), curtailable=False) for bus in BUSES)
SETTINGS: dict[str, Any] = {
    "format": 1,
    "name": "Zidar et al.: nine business cases for batteries",
    "description": (
        "Nine ways to size and run batteries on a sagging feeder, over one week. "
        "Economics ranks them all; as in the paper, no battery pays."
    ),
    "network": {"example": "ieee33"},
    "limits": {"min_vm_pu": 0.9, "max_vm_pu": 1.1},
    "series": {
        "load_scale": 1.2,  # so that the feeder sags below its limit, as the paper's does
        **{column: {"file": "zidar/week.csv", "column": column} for column in ("load", "pv", "price")},
    },
    "economics": {
        "years": 15,
        "discount_rate": 0.05,
        "battery_cost_per_kw": 1000,
        "battery_cost_per_kwh": 4000,
        "om_rate": 0,
        "battery_fade_rate": 0,
        "pv_fade_rate": 0,
    },
}


def sunniest_week() -> pd.DataFrame:
    """The bundled year's, from Monday to Sunday, with the load of farms, which peaks at 1 in the evening."""
    year = bundled_year()
    year = year.set_axis(pd.date_range(YEAR_START, periods=len(year), freq="h", name="time"))
    week = max((week for _, week in year.resample("W")), key=lambda week: week["pv"].sum())
    load = week["agricultural"] / week["agricultural"].max()
    return pd.DataFrame({"load": load, "pv": week["pv"] * planned_pv_scale(), "price": week["price"]}).round(4)


def sized(
    study: Study, name: str, objective: str, *, pv: bool = True, free: bool = False, sites: int = 4, **rules: bool
) -> Plan:
    """The best batteries for one case. Where they are `free`, their price only decides ties."""
    if free:
        study = study.replace(economics=study.economics.replace(battery_cost_per_kw=0.1, battery_cost_per_kwh=0.1))
    siting = {
        "objective": objective,
        "max_sites": sites,
        "candidates": BUSES,
        "base_plan": "PV" if pv else None,
        "battery": {"max_power_mw": 3, "max_energy_mwh": 12, "min_soc": 0.2, **rules},
    }
    plan = find_sites(study.replace(plan=[Plan(name="PV", pv=PV)], siting=siting), "default").outcome.plan
    print("Sized", name, flush=True)
    return plan.replace(name=name, battery=[_named(battery) for battery in plan.battery])


def _named(battery: Battery) -> Battery:
    return battery.replace(name=f"Battery {battery.bus + 1}")


def nine_cases(study: Study) -> list[Plan]:
    from_pv = {"charge_from_pv": True, "same_charge_at_midnight": True}
    several = sized(study, "C: Several batteries", "investment", pv=False)
    return [
        Plan(name="A: As it is"),
        sized(study, "B: One battery", "investment", pv=False, sites=1),
        several,
        sized(study, "D: Batteries with PV", "investment"),
        sized(study, "E: Trade, any size", "npv", free=True),
        several.replace(name="F: Trade, size of C", pv=PV, objective="cost"),
        sized(study, "G: Store PV for profit", "profit", **from_pv),
        sized(study, "H: As G, less losses", "npv", free=True, **from_pv),
        sized(study, "I: As H, less capital", "npv", **from_pv),
    ]


def table(result: StudyResult) -> pd.DataFrame:
    """By the paper's accounting: losses have one price, and PV's own cost and sales are left out."""
    economics, hours = result.study.economics, result.baseline.horizon.hours
    per_year = 8760 / hours.sum()
    price = (
        pd.read_csv(WEEK_FILE, index_col="time", parse_dates=True).loc[result.baseline.totals.index, "price"].to_numpy()
    )
    annuity = sum((1 + economics.discount_rate) ** -year for year in range(1, economics.years + 1))
    rows = {}
    for outcome in (plan.outcome for plan in result.plans):
        batteries = outcome.plan.battery
        kw, kwh = 1000 * sum(each.power_mw for each in batteries), 1000 * sum(each.energy_mwh for each in batteries)
        capital = kw * economics.battery_cost_per_kw + kwh * economics.battery_cost_per_kwh
        profit = per_year * sum((price * hours) @ outcome.p_mw[each.name].to_numpy() for each in batteries)
        saved = per_year * LOSS_PRICE_PER_MWH * (result.baseline.losses_mwh - outcome.losses_mwh)
        rows[outcome.plan.name[0]] = {
            "power_kw": kw,
            "energy_kwh": kwh,
            "losses_per_year": per_year * LOSS_PRICE_PER_MWH * outcome.losses_mwh,
            "profit_per_year": profit,
            "npv": annuity * (profit + saved) - capital,
        }
    return pd.DataFrame(rows).T


def write_study(plans: list[Plan]) -> None:
    content = SETTINGS | {"plan": [plan.model_dump(exclude_defaults=True) for plan in plans]}
    STUDY_FILE.write_text(HEADER + tomli_w.dumps(content), encoding="utf-8")


def main() -> None:
    if "--table" not in sys.argv:
        sunniest_week().to_csv(WEEK_FILE, lineterminator="\n")
        write_study([])
        write_study(nine_cases(load_study(STUDY_FILE)))
    print(table(run(load_study(STUDY_FILE))).round().to_string())


if __name__ == "__main__":
    main()
