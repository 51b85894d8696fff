"""A later year of a scenario gives what the first gives on a network whose loads are that much larger."""

import json
from dataclasses import replace
from datetime import date

import pandapower as pp
import pandas as pd
import pytest

import opf_core as fp
from opf_core import Battery, InputError, Plan, Study
from opf_core.cli import main
from opf_core.report.pdf.checks import provenance
from opf_core.report.pdf.summary import summary
from opf_core.report.sections import sections_of
from opf_core.service.analyses import hosting_task
from opf_core.study.analyses import ANALYSES

ASKED = {"year": 2030, "scenario": "High"}
FIGURES = {
    "hosting": lambda found: found.by_bus.capacity_mw.tolist()[1:],
    "flexibility": lambda found: [case.outcome.costs.total for case in found.cases],
    "emergency": lambda found: [found.before.min_vm_pu, found.correction.shed_mw],
    "outages": lambda found: [each.correction.not_served_mw for each in found.outages],
    "unbalanced": lambda found: [each.losses_mwh for each in found.replays],
    "day_ahead": lambda found: list(found.costs.values()),
    "connections": lambda found: found.of("Mill").imports.firm_mw,
    "backup": lambda found: [found.backup.median, found.islands[0].peak_load_mw],
    "reliability": lambda found: [each.total("energy_not_supplied_mwh") for each in (found.baseline, *found.plans)],
}
TIMES = {
    "hosting": lambda found: found.by_bus.time.dropna().iloc[0],
    "flexibility": lambda found: found.cases[-1].outcome.p_mw.index[0],
    "emergency": lambda found: found.circumstances.time,
    "outages": lambda found: found.circumstances.time,
    "unbalanced": lambda found: found.replays[1].vm_pu["a"].index[0],
    "day_ahead": lambda found: found.days[0],
    "connections": lambda found: found.of("Mill").imports.bottleneck.time,
    "backup": lambda found: found.backup.horizon.times[0],
    "reliability": None,  # its figures are expected values, with no date
}


def ring_study(folder, load_mw, battery, **settings):
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 4, vn_kv=20)
    pp.create_ext_grid(net, buses[0])
    for start, end in ((0, 1), (1, 2), (0, 3), (3, 2)):
        pp.create_line(net, start, end, 8, "NA2XS2Y 1x95 RM/25 12/20 kV", in_service=start != 3)
    pp.create_loads(net, buses[1:], p_mw=load_mw, q_mvar=0.2 * load_mw)
    pp.to_json(net, str(folder / "ring.json"))
    return Study(
        network={"file": folder / "ring.json"},
        limits={"min_vm_pu": 0.95},
        horizon={"days": 8, "step_minutes": 180},
        method={"bound": "never"},
        plan=[Plan(name="Store", battery=[Battery(name="Store", bus=2, power_mw=0.5, grid_forming=True, **battery)])],
        hosting={"kind": "load"},
        flexibility={"plan": "Store", "hosting": False},
        emergency={"open_lines": [0], "close_lines": [3], "plan": "Store"},
        day_ahead={"days": 1},
        request=[{"name": "Mill", "kind": "load", "bus": 3, "power_mw": 9}],
        connections={"works": False},
        backup={"from_bus": 2, "reserves": [0.5]},
        unbalanced={"typical_values": True},
        **settings,
    )


@pytest.fixture(scope="module")
def growing(tmp_path_factory):
    return ring_study(
        tmp_path_factory.mktemp("growing"),
        1.5,
        {"energy_mwh": 1, "build_year": 2028},
        economics={"years": 4, "battery_fade_rate": 0.1},
        scenario=[{"name": "Low", "weight": 2}, {"name": "High", "load_rate": 0.1}],
    )


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    return ring_study(tmp_path_factory.mktemp("grown"), 1.5 * 1.1**3, {"energy_mwh": 0.9**2}, economics={"years": 1})


@pytest.mark.parametrize("name", [name for name, analysis in ANALYSES.items() if analysis.in_any_year])
def test_a_later_year_has_its_loads_its_faded_sites_and_its_dates(name, growing, grown):
    result, by_hand = ANALYSES[name].run(growing, **ASKED), getattr(ANALYSES[name].run(grown), name)
    found = getattr(result, name)
    assert FIGURES[name](found) == pytest.approx(FIGURES[name](by_hand), rel=2e-3, abs=1e-6)
    if time_of := TIMES[name]:
        assert time_of(found) == time_of(by_hand) + pd.DateOffset(years=3)
    (section,) = sections_of(result)
    assert section.sentence().startswith("In 2030, scenario “High”: ")
    assert section.chapter().blocks


def test_a_day_may_be_named_by_its_date_in_the_series_or_in_a_later_year(growing):
    for year in (2027, 2029, 2030):
        study = growing.replace(emergency=growing.emergency.replace(day=date(year, 1, 3), plan=None))
        assert ANALYSES["emergency"].find(study, **ASKED).circumstances.time.date() == date(2030, 1, 3)


def test_a_year_or_scenario_that_the_study_lacks_is_refused(growing):
    with pytest.raises(InputError, match="2031, outside the study"):
        fp.hosting(growing, year=2031)
    with pytest.raises(InputError, match='no scenario "Huge"'):
        fp.n_minus_1(growing, scenario="Huge")


def test_the_command_takes_both_and_its_files_name_them(growing, tmp_path):
    fp.save_study(growing, tmp_path / "study.toml")
    flags = ["--out", str(tmp_path), "--year", "2030", "--scenario", "High"]
    assert main(["hosting", str(tmp_path / "study.toml"), *flags]) == 0
    entry = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["hosting"]
    assert (entry["calendar_year"], entry["scenario"]) == (2030, "High")


def test_a_report_on_the_first_year_holds_a_finding_of_another_apart(growing, tmp_path):
    then = fp.hosting(growing, **ASKED)
    assert summary(then).answer.startswith("In 2030")
    result = replace(fp.run(growing.replace(plan=())), asked_in={"hosting": then})
    commands = provenance(result).blocks[-1].frame["Command"].tolist()
    assert commands == ["feederplan hosting study.zip --out results --year 2030 --scenario High"]
    fp.write_results(result, tmp_path)
    assert [path.parent.name for path in tmp_path.rglob("hosting.csv")] == ["2030"]


def test_growth_is_in_the_key_of_a_later_year_alone(growing):
    faster = growing.replace(growth={"load_rate": 0.05})
    assert hosting_task(faster).key == hosting_task(growing).key
    assert len({hosting_task(study, year).key for study in (faster, growing) for year in (2029, 2030)}) == 4
