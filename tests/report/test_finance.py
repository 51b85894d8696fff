from dataclasses import replace

import pytest
import pyxirr

from opf_core import Study, run
from opf_core.analyses import sensitivity
from opf_core.analyses.run import revalue
from opf_core.report import finance
from opf_core.report.charts.money import npv_parts
from opf_core.report.charts.sensitivity import tornado
from opf_core.report.files import summary_of
from opf_core.report.tables import benefit_table

ANNUITY = (1 - 1.05**-15) / 0.05
BATTERY_CAPITAL = 1000 * 290 + 2000 * 250
BATTERY_COST = BATTERY_CAPITAL * (1 + 0.025 * ANNUITY)  # its life ends with the appraisal


def test_npv_falls_with_the_battery_price_by_the_battery_s_present_cost(result):
    plan = result.plans[0]
    npvs = sensitivity.npv_by_battery_price(result)[plan.name]
    assert npvs.to_numpy() == pytest.approx(plan.appraisal.npv + (1 - npvs.index.to_numpy()) * BATTERY_COST)


def test_a_battery_s_own_converter_price_moves_too(result):
    plan = result.plans[0]
    built = plan.outcome.plan.replace(battery=[plan.outcome.plan.battery[0].replace(cost_per_kw=100)])
    own = replace(result, plans=(replace(plan, outcome=replace(plan.outcome, plan=built)),))
    assert sensitivity.at_battery_price(own, 0.5).plans[0].appraisal.capital == 0.5 * 600_000 + 500 * 600


def test_npv_by_discount_rate_agrees_with_pyxirr(result):
    plan = result.plans[0]
    npvs = sensitivity.npv_by_discount_rate(result)[plan.name]
    assert npvs.tolist() == pytest.approx([pyxirr.npv(rate, plan.appraisal.cash_flows["net"]) for rate in npvs.index])


def test_the_tornado_has_the_widest_swing_first_and_only_figures_that_matter(result):
    chart = tornado(result, result.plans[0])
    widths = abs(chart.bars[0].values - chart.bars[1].values).tolist()
    assert widths == sorted(widths, reverse=True)
    swings = {swing.figure: swing for swing in sensitivity.swings(result, result.plans[0])}
    assert swings["Battery price"].npv_at_low - swings["Battery price"].npv_at_high == pytest.approx(0.4 * BATTERY_COST)
    assert {"PV price", "Discount rate", "Capture rate", "O&M of sites", "Battery life"} <= set(swings)
    assert tornado(result, result.plans[1]) is None


def test_the_parts_add_up_to_the_npv(result):
    taxed = revalue(result, result.study.economics.replace(years=20, tax_rate=0.3, grant_share=0.2))
    npv = taxed.plans[0].appraisal.npv
    column = finance.streams_table(taxed).set_index("Present value, EUR").iloc[:, 0]
    values = column.str.replace(",", "").str.replace("−", "-").astype(int)
    assert values["NPV"] == round(npv)
    assert values.drop(["Benefit in all", "NPV"]).sum() == pytest.approx(npv, abs=7)
    gains, costs, total = (bar.values.sum() for bar in npv_parts(taxed, taxed.plans[0]).bars)
    assert gains + costs == pytest.approx(total)


def test_perfect_foresight_is_named_with_the_capture_rate(result):
    assert "perfect foresight" in finance.caveats(result)[0]
    assert "80 %" in finance.caveats(revalue(result, result.study.economics.replace(capture_rate=0.8)))[0]


def test_the_summary_has_the_streams_and_sensitivities(result):
    summary, plan = summary_of(result), result.plans[0]
    assert summary["plans"][0]["stream_values"] == plan.appraisal.stream_values
    by_price = summary["finance"]["npv_by_battery_price"]
    assert by_price["npv"][plan.name][by_price["share"].index(1)] == pytest.approx(plan.appraisal.npv)


def test_the_swing_of_energy_prices_is_what_a_new_solve_at_those_prices_gives():
    def solved(share):
        sites = {
            "pv": [{"name": "Field", "bus": 17, "power_mw": 3}],
            "battery": [{"name": "Store", "bus": 17, "power_mw": 1, "energy_mwh": 2, "wear_cost_per_mwh": 5 * share}],
        }
        tariff = {"import_price_per_mwh": 90 * share, "export_price_per_mwh": 30 * share}
        return run(
            Study(
                network={"example": "ieee33"},
                horizon={"start": "2027-06-01", "days": 1},
                tariff={**tariff, "peak_charge_per_kw_year": 50 * share},
                economics={"tax_rate": 0.3, "other_income_per_kw_year": 10},
                method={"bound": "never"},
                plan=[{"name": "Both", **sites}],
            )
        )

    result = solved(1)
    (swing,) = (each for each in sensitivity.swings(result, result.plans[0]) if each.figure == "Energy prices")
    assert swing.npv_at_high == pytest.approx(solved(1.2).plans[0].appraisal.npv, rel=1e-4)


def test_the_costs_of_operation_have_a_row_each(result):
    plan, names = result.plans[0], list(result.baseline.costs.parts)
    costs = replace(plan.outcome.costs, parts=dict.fromkeys(names, 1000.0))
    table = benefit_table(result, replace(plan, outcome=replace(plan.outcome, costs=costs)))
    assert len(table) == len(names) + 1


def test_batteries_are_judged_against_the_same_plan_without_them():
    sun = {"pv": [{"name": "Field", "bus": 5, "power_mw": 2}]}
    store = {"battery": [{"name": "Store", "bus": 5, "power_mw": 0.2, "energy_mwh": 0.4}]}
    plans = [{"name": "PV", **sun}, {"name": "Both", **sun, **store}]
    horizon, method = {"start": "2027-07-05", "days": 2}, {"bound": "never"}
    tariff = {"import_price_per_mwh": 100, "export_price_per_mwh": 100, "peak_charge_per_kw_year": 100}
    result = run(Study(network={"example": "ieee33"}, horizon=horizon, method=method, tariff=tariff, plan=plans))
    figures = finance.indicators_table(result).set_index("Figure")["Both"]
    assert figures["Break-even battery price"].endswith("(with the PV's earnings)")
    share = float(figures["Batteries add to the NPV below"].split()[0]) / 100
    alone, both = sensitivity.at_battery_price(result, share).plans
    assert both.appraisal.npv == pytest.approx(alone.appraisal.npv, abs=0.002 * both.appraisal.capital / 10)
