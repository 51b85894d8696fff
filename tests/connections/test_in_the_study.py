"""How requests meet the rest of a study: other analyses, years, edits, files and cache keys."""

import pandapower as pp
import pandas as pd
import pytest

import opf_core
from opf_core import Study, load_study, save_study
from opf_core.analyses.connect.queue import find_connections
from opf_core.analyses.hosting.by_bus import find_hosting
from opf_core.cli import main
from opf_core.edits.new_network import with_network
from opf_core.edits.part import with_part
from opf_core.edits.scenarios import with_scenario, without_scenario
from opf_core.feeder import load_feeder
from opf_core.service.analyses import connect_task, hosting_task
from opf_core.study import NetworkSource
from tests.connections.queues import QUICK, request
from tests.connections.test_terms import cables

SPOT = {"name": "Works", "bus": 2, "power_mw": 1, "year": 2028, "power_factor": 1}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    net = cables((0, 1, 3), (1, 2, 5), (0, 3, 4))
    net.bus["name"] = ["Source", "Middle", "End", "Side"]
    pp.to_json(net, str(file := tmp_path_factory.mktemp("queue") / "net.json"))
    return Study(
        network={"file": file},
        horizon={"start": "2027-06-01", "days": 1, "step_minutes": 180},
        economics={"years": 3},
        method={"bound": "never"},
        connections=QUICK,
        scenario=[{"name": "Low"}, {"name": "High", "spot": [SPOT]}],
    )


def firm_import_mw(study, *requests, **asked):
    return find_connections(study.replace(request=requests), **asked).of("load").imports.firm_mw


def test_a_request_is_judged_in_its_own_year_and_scenario_or_in_those_asked_for(study):
    load = request("load", 2, 12)
    today = firm_import_mw(study, load)
    assert firm_import_mw(study, load.replace(scenario="High")) == today
    for found_mw in (
        firm_import_mw(study, load.replace(year=2028, scenario="High")),
        firm_import_mw(study, load.replace(year=2027), year=2029, scenario="High"),
    ):
        assert found_mw == pytest.approx(today - 1, abs=1e-4)
    answer = find_connections(study.replace(request=[load.replace(year=2029)])).of("load")
    assert (answer.calendar_year, answer.scenario, answer.imports.bottleneck.time.year) == (2029, "Low", 2029)


def test_an_accepted_request_counts_once_and_in_full_wherever_it_is_listed(study):
    load, contract = request("load", 2, 12), request("battery", 2, 2, status="accepted", year=2029)
    assert firm_import_mw(study, load, contract) == pytest.approx(firm_import_mw(study, load) - 2, abs=1e-4)


def test_other_analyses_count_a_request_only_once_it_is_accepted_and_from_its_year(study):
    def import_mw(*requests, year=None, spots=()):
        asked = study.replace(request=requests, scenario=[{"name": "Only", "spot": spots}])
        return opf_core.run(asked, year=year).baseline.totals["import_mw"].to_numpy()

    load = request("load", 2, 1, year=2028)
    contract = load.replace(status="accepted")
    assert import_mw(load, year=2028) == pytest.approx(import_mw(contract))
    assert import_mw(contract, year=2028) == pytest.approx(import_mw(spots=[SPOT], year=2028))


@pytest.mark.parametrize("kind", ["pv", "load"])
def test_hosting_capacity_leaves_room_for_all_that_an_accepted_battery_may_do(study, kind):
    study = study.replace(hosting={"kind": kind, "power_factor": 1})
    contract, more = request("battery", 2, 2, status="accepted"), request(kind, 2, 40)
    capacity_mw = find_hosting(study.replace(request=[contract])).by_bus.capacity_mw[2]
    (firm,) = find_connections(study.replace(request=[contract, more])).of(kind).capacities
    assert capacity_mw == pytest.approx(firm.firm_mw, rel=3e-3)


def test_an_accepted_battery_keeps_its_energy_and_an_accepted_request_without_a_bus_is_named(study):
    queue = [request("battery", 2, 2, status="accepted", storage_hours=4.5), request("pv", 9, 1, status="accepted")]
    feeder = load_feeder(study.replace(request=queue))
    fed_mw = (feeder.injections.dense() - load_feeder(study).injections.dense()).real.sum(axis=0)
    price = feeder.profiles.price_per_mwh
    assert (fed_mw[price.argmax()], fed_mw[price.argmin()]) == pytest.approx((2, -2))
    assert (3 * fed_mw.clip(0).sum(), fed_mw.sum()) == pytest.approx((9, 0))
    assert any('"pv" is not counted' in note for note in feeder.profiles.notes)


def test_only_an_accepted_request_bears_on_the_work_of_other_analyses(study):
    applied, contract = (study.replace(request=[request("pv", 2, 1, status=each)]) for each in ("applied", "accepted"))
    assert hosting_task(applied).key == hosting_task(study).key != hosting_task(contract).key
    assert connect_task(applied).key != connect_task(study).key


def test_requests_follow_a_new_network_a_part_and_a_renamed_scenario(study, tmp_path):
    study = study.replace(request=[request("pv", 2, 1, scenario="High"), request("load", 3, 1)])
    renamed = with_scenario(study, "High", study.scenario[1].replace(name="Fast"))
    assert (renamed.request[0].scenario, without_scenario(study, "High").request[0].scenario) == ("Fast", None)

    found = find_connections(with_part(study, 1))
    assert (found.of("pv").verdict, "outside the part" in found.of("load").reason) == ("yes", True)

    net = cables((0, 2, 3), (2, 1, 5), (0, 3, 4))
    net.bus["name"] = ["Source", "End", "Middle", "Side"]
    pp.to_json(net, str(tmp_path / "new.json"))
    moved, _ = with_network(study, NetworkSource(file=tmp_path / "new.json"))
    assert [each.bus for each in moved.request] == [1, 3]
    moved, left_out = with_network(study, NetworkSource(example="ieee33"))
    assert (moved.request, "the request “pv”" in left_out) == ((), True)


def test_the_command_writes_the_table_with_blanks_where_a_column_does_not_apply(study, tmp_path):
    field = request("pv", 2, 1, also=[{"kind": "battery", "power_mw": 1}])
    study = study.replace(request=[field, request("load", 7, 1, "Lost"), request("charging_hub", 3, 1)])
    save_study(study, tmp_path / "study.toml")
    assert load_study(tmp_path / "study.toml").request == study.request
    assert main(["connect", str(tmp_path / "study.toml"), "--out", str(tmp_path), "--debug"]) == 0
    table = pd.read_csv(tmp_path / "connections.csv", index_col=0)
    assert table.verdict.to_dict() == {"pv": "yes", "Lost": "refused", "charging_hub": "yes"}
    columns = ["firm_export_mw", "firm_import_mw", "curtailed_share"]
    assert table[columns].fillna(-1).to_numpy().tolist() == [[2, 1, 0], [-1, -1, -1], [-1, 1, -1]]
