"""The results of a later year, in Python, in the files, in the PDF and as tasks."""

import json
from collections import Counter

import pandapower as pp
import pandas as pd
import pytest

from opf_core import InputError, Measure, Plan, Pv, Study, hosting, monte_carlo, reinforce, run, save_study
from opf_core.analyses.monte_carlo.draws import scenario_of
from opf_core.analyses.steps import Step
from opf_core.cli import main
from opf_core.report import finance, tables, wording
from opf_core.report.export import network_at
from opf_core.report.pdf.chapters import CHAPTERS
from opf_core.service.solving import preview_step_task, step_task
from opf_core.service.store import Store

RATED_MW = 0.1 * 20 * 3**0.5
CABLE = Plan(name="Cable", measure=(Measure(table="line", index=0, build_year=2028),))
SUN = Plan(name="Sun", pv=(Pv(name="Roof", bus=1, power_mw=0.1, build_year=2027),))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A line at 60 % in 2025. Growth of 20 % overloads it in 2028; in the other scenario a factory does in 2030."""
    folder, net = tmp_path_factory.mktemp("years"), pp.create_empty_network()
    source, end = (pp.create_bus(net, 20) for _ in range(2))
    pp.create_ext_grid(net, source)
    pp.create_line_from_parameters(net, source, end, 0.1, 0.1, 0.1, 0, 0.1)
    pp.create_load(net, end, 0.6 * RATED_MW)
    pp.to_json(net, str(folder / "net.json"))
    pd.DataFrame({"x": 1.0}, pd.date_range("2025-01-01", periods=7 * 24, freq="h", name="time")).to_csv(
        folder / "x.csv"
    )
    flat = {"file": folder / "x.csv", "column": "x"}
    factory = {"name": "Factory", "bus": 1, "power_mw": 0.5 * RATED_MW, "power_factor": 1, "year": 2030}
    return Study(
        network={"file": folder / "net.json"},
        series={"load": flat, "pv": flat},
        horizon={"days": 1},
        tariff={"import_price_per_mwh": 100},
        limits={"max_loading_percent": 100},
        economics={"years": 7, "pv_fade_rate": 0.1},
        scenario=({"name": "Growth", "weight": 3, "load_rate": 0.2}, {"name": "Factory", "spot": (factory,)}),
        report={"years": (2027, 2029)},
        plan=(CABLE, SUN),
    )


@pytest.fixture(scope="module")
def later(study):
    return run(study, year=2029)


def test_a_later_year_has_its_loads_its_dates_and_what_is_built_by_then(later):
    cable, sun = (plan.outcome for plan in later.plans)
    assert later.calendar_year == cable.calendar_year == later.baseline.violations[0].time.year == 2029
    assert cable.vm_pu.index[0] == pd.Timestamp("2029-01-01")
    assert later.baseline.max_loading_percent == pytest.approx(60 * 1.2**4, rel=1e-3)
    assert cable.max_loading_percent == pytest.approx(30 * 1.2**4, rel=1e-3)
    assert sun.p_mw["Roof"].max() == pytest.approx(0.1 * 0.9**2, rel=1e-4)
    assert sun.plan == SUN
    net = network_at(later.feeder, cable, 12)
    pp.runpp(net, numba=False)
    assert net.res_line.loading_percent[0] == pytest.approx(cable.max_loading_percent, rel=1e-5)
    assert [plan.outcome.plan.is_empty for plan in later.in_first_year.plans] == [True, True]


def test_the_money_and_the_recommendation_are_the_same_whichever_year_is_shown(study, later):
    first = run(study)
    assert finance.npv_table(later).equals(finance.npv_table(first))
    assert wording.headline(later) == wording.headline(first)
    assert wording.recommended(later) is later.plans[0]


def test_a_table_has_the_verdict_of_the_year_of_its_figures(later):
    assert list(tables.comparison(later)["Outside limits in 2029"]) == ["24 hours", "0 hours", "24 hours"]
    assert set(tables.comparison(later.in_first_year)["Outside limits in 2025"]) == {"0 hours"}
    assert wording.later_violations_note(later) == "A limit is first violated in 2028 (Baseline, Sun)."
    assert "holds all limits in 2029 (baseline: 24 hours outside)" in wording.plan_sentence(later, later.plans[0])
    assert "those of 2029 in the scenario “Growth”" in wording.basis(later)
    flows = finance.cash_flow_table(later, later.plans[0]).set_index("Year")
    assert flows["Capital"]["2027"] == "−8,000"


def test_the_command_takes_a_year_and_a_scenario_and_refuses_others(study, tmp_path, capsys):
    save_study(study, tmp_path / "study.zip")
    command = ["run", str(tmp_path / "study.zip"), "--out", str(tmp_path)]
    assert main([*command, "--year", "2030", "--scenario", "Factory"]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert (summary["calendar_year"], summary["baseline"]["first_breach_year"]) == (2030, 6)
    assert summary["baseline"]["max_loading_percent"] == pytest.approx(110, rel=1e-3)
    assert summary["plans"][0]["measures"][0]["build_year"] == 2028
    assert main([*command, "--year", "2032"]) == main([*command, "--scenario", "High"]) == 2
    errors = capsys.readouterr().err
    assert "is 2032, outside the study" in errors
    assert 'no scenario "High"' in errors


def test_the_report_has_heatmaps_and_loss_curves_of_the_years_that_it_names(later):
    chapter = CHAPTERS["later-years"].write(later.in_first_year)
    assert chapter.answer == "With “Cable” the network holds all limits in 2027 and holds all limits in 2029."
    charts = {getattr(block, "title", ""): block for block in chapter.blocks}
    assert {"Voltage by bus and time in 2027: Baseline", "Voltage by bus and time in 2029: Cable"} <= charts.keys()
    before, after = (charts[f"Loss duration curve in {year}"].lines[0].y.max() for year in (2027, 2029))
    assert after / before == pytest.approx(1.2**4, rel=1e-3)


def test_the_dashboards_tasks_give_the_same_year(study, later, tmp_path):
    step = Step(SUN, year=5)
    full, quick = step_task(study, step, Store(tmp_path)), preview_step_task(study, step)
    for outcome in (full.function(*full.arguments), quick.function(*quick.arguments).outcome):
        assert outcome.losses_mwh == pytest.approx(later.plans[1].outcome.losses_mwh)
    assert full.key != step_task(study, Step(SUN, year=6), Store(tmp_path)).key
    assert full.key != step_task(study.replace(planning_scenario="Factory"), step, Store(tmp_path)).key


def test_reinforce_builds_for_the_scenarios_year_or_at_once(study):
    alone = study.replace(plan=(), planning_scenario="Factory")
    found = [reinforce(alone, at_once=at_once).plans[0] for at_once in (False, True)]
    assert [plan.plan.measure[0].build_year for plan in found] == [2030, None]
    assert [plan.appraisal.first_breach_year for plan in found] == [None, None]


def test_an_analysis_of_the_first_year_says_that_a_later_site_is_not_there(study):
    with pytest.raises(InputError, match='that of 2025, when "Sun" has no PV site yet'):
        hosting(study.replace(hosting={"plan": "Sun"}))


def test_monte_carlo_draws_scenarios_by_their_weights(study):
    assert Counter(scenario_of(study, number) for number in range(100))["Growth"] == pytest.approx(75, abs=1)
    even = tuple(each.replace(weight=1) for each in study.scenario)
    week = study.replace(horizon={"step_minutes": 180}, other_years={"count": 3}, scenario=even, plan=(CABLE,))
    found = monte_carlo(week).other_years
    assert set(found.scenarios) == {"Growth", "Factory"}
    assert list(found.first_breach_year[0]) == list(found.scenarios.map({"Growth": 4, "Factory": 6}))
    assert found.first_breach_year[1].isna().all()


def test_reinforce_builds_at_once_for_a_study_that_names_no_year(study):
    undated = study.replace(plan=(), scenario=(), planning_scenario=None, first_year=None, growth={"load_rate": 0.2})
    assert reinforce(undated).plans[0].plan.build_years == ()
    assert reinforce(undated.replace(first_year=2025)).plans[0].plan.build_years[0] == 2028
