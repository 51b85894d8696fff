"""What keeps a study's siting question whole, and when its answer stands."""

import re

import pandapower as pp
import pytest

from opf_core import load_study, run, site
from opf_core.analyses.siting.methods import with_answers
from opf_core.edits.new_network import with_network
from opf_core.network.examples import example_path
from opf_core.report.siting import later_violation_advice
from opf_core.resources import DATA_DIR
from opf_core.service.siting import search, search_task
from opf_core.study import NetworkSource, Plan, Pv, Siting, Study, StudySeries
from opf_core.study.series import AssignedSeries
from opf_core.study.siting import PvOptions

BASE = Plan(name="Base", pv=(Pv(name="Field", bus=17, power_mw=1),))
SITING = Siting(pv=PvOptions(max_power_mw=1), base_plan="Base", candidates=(5, 17))
STUDY = Study(network=NetworkSource(example="ieee33"), plan=(BASE,), siting=SITING)


@pytest.fixture
def metered(tmp_path):
    return STUDY.replace(series=StudySeries(assigned=(AssignedSeries(file=tmp_path / "meter.csv", elements=(3, 4)),)))


def test_an_answer_outlasts_only_what_has_no_bearing_on_it():
    def key(study, method="default"):
        return search_task(study, method).key

    reseeded = STUDY.replace(name="Other", plan=(BASE, Plan(name="More")), siting=SITING.replace(seed=1, method="epso"))
    assert key(reseeded) == key(STUDY)
    elsewhere = {"hosting": {"kind": "load"}, "unbalanced": {"tighten": True}, "description": "Why"}
    assert key(STUDY.replace(**elsewhere)) == key(STUDY)
    assert key(reseeded, "epso") != key(STUDY, "epso")
    assert key(STUDY.replace(plan=(BASE.replace(pv=()),))) != key(STUDY)
    assert key(STUDY.replace(economics=STUDY.economics.replace(pv_cost_per_kw=1))) != key(STUDY)


def test_an_answer_has_the_npv_that_it_has_as_a_plan():
    cheap = {"pv_cost_per_kw": 100, "pv_fade_rate": 0.05}
    day, tariff = {"start": "2027-04-12", "days": 1}, {"import_price_per_mwh": 100, "export_price_per_mwh": 30}
    study = STUDY.replace(horizon=day, growth={"load_rate": 0.02}, tariff=tariff, economics=cheap)
    found = with_answers(run(study.replace(plan=())), [search(study, lambda *_: None)]).plans[0]
    assert found.outcome.plan.pv[1:]
    as_plan = run(study.replace(plan=(found.outcome.plan,))).plans[0]
    assert found.appraisal.npv == pytest.approx(as_plan.appraisal.npv, rel=1e-6)
    assert found.appraisal.notes == as_plan.appraisal.notes


def test_candidates_and_single_series_follow_into_a_renumbered_network(metered, tmp_path):
    net = pp.from_json(example_path("ieee33"))
    pp.toolbox.reindex_buses(net, {bus: bus + 100 for bus in net.bus.index})
    net.load = net.load.drop(4).rename(index=lambda load: load + 50)
    pp.to_json(net, tmp_path / "new.json")
    moved, left_out = with_network(metered, NetworkSource(file=tmp_path / "new.json"))
    assert moved.siting == SITING.replace(candidates=(105, 117))
    assert moved.series.assigned[0].elements == (53,)
    assert left_out == ["the series meter.csv of 1 load"]


def test_another_network_names_what_it_cannot_take(metered):
    moved, left_out = with_network(metered, NetworkSource(example="ieee69"))
    assert (moved.siting, moved.series.assigned) == (Siting(pv=SITING.pv), ())
    assert left_out == [
        "Field (Base)",
        "2 candidate buses",
        "siting on top of “Base”",
        "the series meter.csv of 2 loads",
    ]


def test_the_extra_energy_that_is_advised_holds_the_limits_in_every_year():
    study = load_study(DATA_DIR / "studies" / "battery-or-cable.toml").replace(plan=())
    siting = {"candidates": [11], "battery": {"max_power_mw": 2, "max_energy_mwh": 8}}
    day, dear = {"start": "2027-01-22", "days": 1}, {"battery_cost_per_kwh": 5000}
    study = study.replace(horizon=day, method={"bound": "never"}, siting=siting, economics=dear)
    result = site(study, over_years=False)
    advice = later_violation_advice(result, result.answers[0])
    assert "violated again in 2028" in advice
    plan, more = result.plans[0].outcome.plan, int(re.search(r"(\d+) % more energy", advice)[1]) / 100
    larger = plan.battery[0].replace(energy_mwh=(1 + more) * plan.battery[0].energy_mwh)
    assert run(study.replace(plan=[plan.replace(battery=[larger])])).plans[0].appraisal.first_breach_year is None
