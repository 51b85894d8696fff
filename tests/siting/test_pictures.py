import json
from dataclasses import replace

import numpy as np
import pytest

from opf_core import Battery, InputError, Plan, Pv, Study, run, save_study, site
from opf_core.analyses.siting import sweeps
from opf_core.cli import main
from opf_core.economics.appraisal import appraise
from opf_core.feeder import load_feeder
from opf_core.report import siting, wording
from opf_core.report.charts.siting import sweep_chart
from opf_core.report.pdf.blocks import chapter_json
from opf_core.report.pdf.chapters import CHAPTERS
from opf_core.report.pdf.method import method
from opf_core.scenarios.customers import CustomerPv

BATTERY = {"max_power_mw": 1.0, "max_energy_mwh": 3.0}
SUNNY_DAY = {"start": "2027-06-15", "days": 1, "step_minutes": 180}
STORE = Battery(name="Store", bus=17, power_mw=0.4, energy_mwh=0.8)


def study_with(min_vm_pu=0.9, **problem):
    return Study(
        network={"example": "ieee33"},
        limits={"min_vm_pu": min_vm_pu, "max_vm_pu": 1.05},
        horizon={"days": 1, "step_minutes": 60},
        economics={"battery_cost_per_kwh": 400},
        method={"bound": "never"},
        siting={"candidates": [5, 17], **problem},
    )


def npv_of(study, *batteries):
    """From the first year, as in a sweep; a run's own NPV also operates later years."""
    result = run(study.replace(plan=[Plan(name="Check", battery=batteries)]))
    return appraise(result.feeder, result.baseline, result.plans[0].outcome, study.economics).npv


@pytest.fixture(scope="module")
def nothing_pays():
    return site(study_with(battery=BATTERY), pictures=True)


def test_building_nothing_is_the_first_plan_and_names_the_break_even_price(nothing_pays):
    assert nothing_pays.plans[0].outcome.plan.sites == ()
    assert siting.headline(nothing_pays).startswith("Build nothing")
    blocks = chapter_json(CHAPTERS["siting"].write(nothing_pays))["blocks"]
    assert "EUR/kWh" in blocks[0]["text"]
    pictures = [block for block in blocks if block["kind"] == "picture"]
    assert [block["title"] for block in pictures] == [title for title, _ in sweeps.SWEEPS.values()]
    assert all("AC replays" in block["note"] for block in pictures)


def test_a_battery_is_sized_below_the_break_even_price_and_not_above(nothing_pays):
    percent = 100 * nothing_pays.answers[0].proposal.break_even_share
    table = next(sweep.table for sweep in nothing_pays.sweeps if sweep.name == "battery-price")
    cheap, dear = table[table.index < 0.9 * percent], table[table.index > 1.1 * percent]
    assert len(cheap) and (cheap["energy_mwh"] > 0).all() and (cheap["npv"] > 0).all()
    assert len(dear) and (dear["energy_mwh"] == 0).all()


def test_npv_against_size_agrees_with_ordinary_plans():
    study = study_with(battery=BATTERY)
    table = sweeps.npv_by_size(study, (STORE,)).table
    assert table["npv"][0] == pytest.approx(0, abs=1e-6)
    assert table["npv"][200] == pytest.approx(npv_of(study, STORE.replace(power_mw=0.8, energy_mwh=1.6)), rel=1e-3)


def test_spread_storage_keeps_its_size_and_pays_for_each_site():
    study = study_with(battery=BATTERY)
    study = study.replace(economics=study.economics.replace(fixed_cost_per_site=1000))
    table = sweeps.central_or_spread(study, (STORE,)).table
    assert table["energy_mwh"].to_numpy() == pytest.approx(0.8)
    assert (table["capital"] - table["capital"].iloc[0]).tolist() == pytest.approx([0, 0, 1000, 3000, 7000], abs=1e-6)
    assert table["npv"].iloc[0] == pytest.approx(npv_of(study, STORE.replace(bus=0)), rel=1e-3)


def test_added_pv_is_a_share_of_the_peak_load_and_follows_the_sun():
    feeder = load_feeder(study_with(battery=BATTERY).replace(horizon=SUNNY_DAY))
    before, after = (each.injections.dense().real.sum(axis=0) for each in (feeder, CustomerPv(2).apply(feeder, 1)))
    assert feeder.profiles.pv_pu.max() > 0
    np.testing.assert_allclose(after - before, 2 * -before.min() * feeder.profiles.pv_pu, atol=1e-9)


def test_points_that_violate_limits_are_marked(nothing_pays):
    for sweep in nothing_pays.sweeps:
        chart = sweep_chart(nothing_pays, replace(sweep, table=sweep.table.assign(within_limits=False)))
        labels = [*getattr(chart, "categories", ()), *(line.name for line in getattr(chart, "lines", ())), chart.note]
        assert any("iolates limits" in label or "no size there holds" in label for label in labels)


def test_least_losses_is_recommended_for_its_losses_whatever_it_costs():
    result = site(study_with(objective="losses", battery=BATTERY))
    assert result.plans[0].appraisal.npv < 0
    assert wording.recommended(result) is result.plans[0]
    sentence = siting.headline(result)
    assert sentence.startswith("For the least losses, build a battery")
    assert "lowers losses" in sentence and "does not pay for itself" in sentence
    assert "operated for the least losses" in wording.money_sentence(result, result.plans[0])
    assert "for the least losses" in method(result).blocks[0].texts["Operation of the plans"]


def test_limits_that_cannot_be_held_are_said_first():
    result = site(study_with(min_vm_pu=0.999, battery={"max_power_mw": 0.05, "max_energy_mwh": 0.1}))
    assert siting.headline(result).startswith("No allowed plan was found that holds the limits")
    assert CHAPTERS["siting"].write(result).blocks[0].style == "warning"


def test_the_command_compares_methods_and_keeps_the_studys_plans(tmp_path, capsys):
    own = Plan(name="Mine", pv=[Pv(name="Field", bus=3, power_mw=0.1)])
    save_study(
        study_with(objective="losses", pv={"max_power_mw": 0.2}).replace(plan=[own], horizon=SUNNY_DAY),
        tmp_path / "study.toml",
    )
    flags = ["--out", str(tmp_path), "--method", "default", "--method", "daily"]
    assert main(["site", str(tmp_path / "study.toml"), *flags]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    answers = summary["siting"]["answers"]
    assert [plan["name"] for plan in summary["plans"]] == [*(answer["plan"] for answer in answers), "Mine"]
    assert summary["plans"][0]["sites"] == answers[0]["new_sites"] != []
    assert summary["plans"][0]["losses_mwh"] <= summary["plans"][1]["losses_mwh"] + 1e-6
    assert (tmp_path / "siting" / "daily_sizes.csv").is_file()
    printed = " ".join(capsys.readouterr().out.split())
    assert "Daily sizes" in printed and "Runner-up" in printed and "greatest power or energy allowed" in printed


def test_what_cannot_be_asked_is_refused(tmp_path, capsys):
    study = study_with(pv={"max_power_mw": 1})
    with pytest.raises(InputError, match="no siting method"):
        site(study, methods=["guess"])
    with pytest.raises(InputError, match="about batteries"):
        sweeps.size_by_price(study, ())
    save_study(study.replace(siting=None), tmp_path / "study.toml")
    assert main(["site", str(tmp_path / "study.toml"), "--out", str(tmp_path)]) == 2
    assert "siting" in capsys.readouterr().err


def test_the_methods_table_says_that_the_npv_is_the_base_plans(nothing_pays):
    base = Plan(name="PV alone", pv=[Pv(name="Field", bus=3, power_mw=0.1)])
    study = study_with(battery=BATTERY, base_plan=base.name).replace(plan=[base])
    table = siting.methods_table(replace(nothing_pays, study=study))
    assert table["Sites"].tolist() == ["Nothing added to “PV alone”"]
    assert {"NPV with base plan", "Yearly gap to the best"} <= set(table)
