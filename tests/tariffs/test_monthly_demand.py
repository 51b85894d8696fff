"""The monthly demand charge, against bills worked by hand, closed forms and enumeration."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

import opf_core as fp
from opf_core.analyses.preview import on_typical_days
from opf_core.devices import devices_of
from opf_core.devices.fleet import Fleet
from opf_core.opf import rare_demand
from opf_core.opf.bound import lower_bound, relaxed_cost
from opf_core.opf.replay import replay
from opf_core.opf.sequential import dispatch_by_rounds
from opf_core.opf.solve import operate
from opf_core.scenarios.scaling import Scaling
from opf_core.series.horizon import Horizon
from opf_core.study import BASELINE, Controls, Generator, Method, Plan
from opf_core.study.resources import DemandGroup
from tests.engine.feeders import battery, feeder_of, one_line, operated, random_net

RATE = 10.0  # per kW and month
METHOD = Method(bound="never")
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "min_soc": 0}
STIFF = one_line()


def billed(start, load, price=50.0, net=STIFF, zone=None, **settings):
    """Hourly steps from `start`."""
    feeder = feeder_of(net, load, 0, np.broadcast_to(price, len(load)), demand_charge_per_kw_month=RATE, **settings)
    horizon = Horizon.continuous(pd.date_range(start, periods=len(load), freq="h", tz=zone), 1.0)
    return replace(feeder, profiles=replace(feeder.profiles, horizon=horizon, month=np.empty(0)))


def yearly_charge(feeder):
    return feeder.terms.demand_cost(feeder.profiles.shapes[:, 0]) * feeder.profiles.horizon.year_scale


@pytest.mark.parametrize(
    ("start", "hours", "zone"), [("2025", 8760, None), ("2025", 8760, "Europe/Berlin"), ("2028", 8784, None)]
)
def test_a_year_has_one_bill_for_each_calendar_month(start, hours, zone):
    load = np.random.default_rng(0).lognormal(size=hours)
    feeder = billed(start, load, zone=zone)
    peaks_mw = pd.Series(load).groupby(feeder.profiles.horizon.times.month).max()
    assert yearly_charge(feeder) == pytest.approx(1000 * RATE * peaks_mw.sum(), rel=1e-12)


@pytest.mark.parametrize("start", ["2025-01-10", "2025-02-10"])
def test_a_part_of_a_month_stands_for_twelve_bills_a_year(start):
    assert yearly_charge(billed(start, [1, 3, 2])) == pytest.approx(12 * 3000 * RATE)


def test_months_weigh_by_the_share_that_is_covered_and_exports_are_not_billed():
    load = np.repeat([2.0, -1.0, 5.0], [24, 28 * 24, 3 * 24])
    shares = np.array([1 / 31, 1, 3 / 31])
    expected = 12 * 1000 * RATE * (shares @ [2, 0, 5]) / shares.sum()
    assert yearly_charge(billed("2025-01-31", load)) == pytest.approx(expected)


def test_typical_days_give_the_years_bill():
    feeder = billed("2025-01-01", np.random.default_rng(1).lognormal(size=100 * 24))
    typical = on_typical_days(feeder)
    assert len(typical.profiles.horizon) < 30 * 24
    assert yearly_charge(typical) == pytest.approx(yearly_charge(feeder), rel=1e-12)


def test_it_follows_the_price_level():
    feeder = billed("2025-01-10", [1, 3, 2])
    assert yearly_charge(Scaling(price=1.5).apply(feeder, 1)) == pytest.approx(1.5 * yearly_charge(feeder))


@pytest.mark.parametrize("method", ["ac", "cone", "distflow", "dc"])
def test_a_battery_shaves_each_months_own_peak(method):
    """July's peak lies below what is left of August's, so a yearly charge would leave it alone."""
    feeder = billed("2025-07-31 21:00", [0.5, 2, 0.5, 1, 4, 1], price=[51, 50, 51, 51, 50, 51])
    outcome = operated(feeder, battery(power_mw=0.5, energy_mwh=1, **LOSSLESS), method=method)
    assert outcome.totals.import_mw.iloc[[1, 4]].tolist() == pytest.approx([1.5, 3.5], abs=1e-3)
    assert outcome.costs.monthly_demand == pytest.approx(RATE * (1500 + 3500) / 2 * 12 * 6 / 8760, rel=1e-3)


def test_the_nodal_price_carries_each_months_charge_at_its_peak():
    outcome = operate(billed("2025-07-31 22:00", [2, 1, 1, 4]), BASELINE, METHOD)
    per_mw = 1000 * RATE * 12 * 2 / 8760
    assert outcome.shadow_prices.import_per_mwh == pytest.approx([50 + per_mw, 50, 50, 50 + per_mw])


@pytest.mark.parametrize("most_at_once", [0, 10**6])
def test_the_lower_bound_is_tight_with_both_demand_charges(monkeypatch, most_at_once):
    monkeypatch.setattr(lower_bound, "_MOST_AT_ONCE", most_at_once)
    monkeypatch.setattr(relaxed_cost, "_BRANCH_STEPS_OF_A_PIECE", 1)
    load, price = np.random.default_rng(2).uniform([0.5, 40], [1.5, 60], (12, 2)).T
    feeder = billed("2025-07-31 18:00", load, price, one_line(1, 1), peak_charge_per_kw_year=60)
    assert operated(feeder, battery(1, 0.3), bound="always").solve.gap_share_of_saving < 0.01


def test_unit_commitment_matches_enumeration():
    feeder = billed("2025-07-31 22:00", [1.0, 1.4, 2.0, 2.3], [50, 60, 40, 55], one_line(1, 1))
    engine = Generator(
        name="Engine", bus=1, power_mw=1, min_power_mw=0.6, cost_per_mwh=55, on_off=True, running_cost_per_hour=8
    )
    outcome = operate(feeder, Plan(name="Plan", generator=(engine,)), METHOD)
    (unit,) = devices_of(outcome.plan, feeder)
    fleets = [Fleet((replace(unit, is_on=np.array(is_on)),)) for is_on in product([False, True], repeat=4)]
    tried = [replay(feeder, outcome.plan, fleet, dispatch_by_rounds(feeder, fleet)).costs.total for fleet in fleets]
    assert outcome.costs.generation > 0
    assert outcome.costs.total == pytest.approx(min(tried), rel=1e-4)


def test_taps_are_searched_under_it():
    feeder = billed("2025-07-31 22:00", [1.0, 1.4, 2.0, 0.3], net=random_net(3))
    fixed = operate(feeder, BASELINE, METHOD)
    tapped = operate(replace(feeder, controls=Controls(taps=True)), BASELINE, METHOD)
    assert tapped.within_limits
    assert tapped.costs.monthly_demand < fixed.costs.monthly_demand


def test_flexible_demand_at_the_steps_in_need_costs_the_same(monkeypatch):
    feeder = billed("2025-07-31 20:00", [1, 1.5, 1, 1, 2, 3, 2, 2], net=one_line(1, 1))
    feeder = replace(feeder, controls=Controls(demand=(DemandGroup(name="All", share=0.2, price_per_mwh=80),)))
    at_once = operate(feeder, BASELINE, METHOD)
    monkeypatch.setattr(rare_demand, "MOST_AT_ONCE", 0)
    in_need = operate(feeder, BASELINE, METHOD)
    assert np.flatnonzero(in_need.p_mw.sum(axis=1) > 0.01).tolist() == [1, 5]
    assert in_need.costs.total == pytest.approx(at_once.costs.total, rel=1e-4)


@pytest.mark.usefixtures("blank_charts")
def test_it_reaches_the_npv_and_every_result_file(tmp_path):
    def result_at(rate):
        study = fp.Study(
            network={"example": "ieee33"},
            horizon={"start": "2027-01-31", "days": 2},
            tariff={"import_price_per_mwh": 80, "export_price_per_mwh": 80, "demand_charge_per_kw_month": rate},
            economics={"years": 1, "capture_rate": 1},
            method={"bound": "never"},
            plan=[{"name": "Store", "battery": [battery(power_mw=0.2, energy_mwh=0.8)]}],
        )
        return fp.run(study)

    free, result = result_at(0), result_at(RATE)
    plan = result.plans[0]
    saving = (result.baseline.costs.total - plan.outcome.costs.total) * plan.outcome.horizon.year_scale
    assert free.baseline.costs.monthly_demand == 0
    assert free.plans[0].outcome.p_mw["Store"].abs().max() < 0.01
    assert plan.outcome.p_mw["Store"].max() > 0.1
    assert plan.appraisal.yearly_benefit == pytest.approx(saving)
    assert plan.appraisal.stream_values["peak"] > 0
    assert plan.appraisal.npv > free.plans[0].appraisal.npv + 10_000

    fp.write_results(result, tmp_path)
    fp.write_workbook(result, tmp_path / "study.xlsx")
    fp.write_pdf(result, tmp_path / "study.pdf")
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["plans"][0]["costs"]["monthly_demand"] == pytest.approx(plan.outcome.costs.monthly_demand)
    inputs = load_workbook(tmp_path / "study.xlsx")["Inputs"].values
    assert any("Monthly demand charge" in row and RATE in row for row in inputs)
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "study.pdf").pages)
    assert text.count("Monthly demand charge") == 2  # in the cost table, and among the assumptions
