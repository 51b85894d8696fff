import pandapower as pp
import pytest

from opf_core.edits.plans import (
    edit_sites,
    plan_named,
    sensible_power_mw,
    with_plan,
    with_site,
    without_plan,
)
from opf_core.errors import InputError
from opf_core.network.model import Network
from opf_core.study import Battery, NetworkSource, Plan, Pv, Study
from opf_core.study.names import free_name

STORE = Battery(name="Store", bus=1, power_mw=0.3, energy_mwh=1.2, min_soc=0.25)
FIELD = Pv(name="Field", bus=1, power_mw=1.0)
PLAN = Plan(name="A", battery=(STORE,), pv=(FIELD,))
STUDY = Study(network=NetworkSource(example="ieee33"), plan=(PLAN, Plan(name="B")))


def network_with(load_mw):
    net = pp.create_empty_network()
    pp.create_buses(net, 3, [110, 20, 0.4])
    pp.create_load(net, 1, load_mw)
    return Network(net, "test")


NETWORK = network_with(4.4)


@pytest.mark.parametrize(
    ("load_mw", "bus", "power_mw"),
    [(4.4, 1, 1.0), (2.9, 1, 0.5), (60, 1, 2.0), (60, 0, 10.0), (60, 2, 0.03), (0.05, 2, 0.01), (0, 1, 0.2)],
)
def test_first_size_suits_the_level_and_the_network(load_mw, bus, power_mw):
    assert sensible_power_mw(network_with(load_mw), bus) == power_mw


def test_add_places_and_selects_a_two_hour_battery():
    plan, selected = edit_sites(PLAN, {"action": "add", "kind": "battery", "name": "Battery 1", "bus": 2}, NETWORK)
    assert plan.battery == (STORE, Battery(name="Battery 1", bus=2, power_mw=0.03, energy_mwh=0.06))
    assert selected == "Battery 1"


def test_add_never_overwrites_a_namesake():
    plan, selected = edit_sites(PLAN, {"action": "add", "kind": "pv", "name": "Store", "bus": 1}, NETWORK)
    assert [site.name for site in plan.sites] == ["Field", "Store 2", "Store"]
    assert selected == "Store 2"


def test_move_and_copy_keep_every_setting():
    moved, _ = edit_sites(PLAN, {"action": "move", "name": "Store", "bus": 2}, NETWORK)
    assert moved.battery == (STORE.replace(bus=2),)
    copied, _ = edit_sites(PLAN, {"action": "copy", "original": "Store", "name": "Twin", "bus": 2}, NETWORK)
    assert copied.battery == (STORE, STORE.replace(name="Twin", bus=2))


def test_delete_takes_only_that_site():
    assert edit_sites(PLAN, {"action": "delete", "name": "Store"}, NETWORK) == (Plan(name="A", pv=(FIELD,)), None)


@pytest.mark.parametrize(
    "edit",
    [
        {"action": "delete", "name": "Gone"},
        {"action": "move", "name": "Gone", "bus": 2},
        {"action": "copy", "original": "Gone", "name": "Twin", "bus": 2},
        {"action": "add", "kind": "pv", "name": "PV 1", "bus": 99},
    ],
)
def test_an_edit_that_comes_too_late_changes_nothing(edit):
    assert edit_sites(PLAN, edit, NETWORK) == (PLAN, None)


def test_free_name_counts_on():
    plans = [Plan(name="Plan 1"), Plan(name="Plan 2")]
    assert [free_name(name, plans) for name in ("Plan 1", "Plan 7", "Other")] == ["Plan 3", "Plan 7", "Other"]
    assert free_name("PV at Station 15", ["PV at Station 15"]) == "PV at Station 15 2"


def test_a_site_cannot_take_anothers_name():
    with pytest.raises(InputError, match="Field"):
        with_site(PLAN, STORE.replace(name="Field"), instead_of="Store")


def test_plans_are_added_renamed_in_place_and_deleted():
    def names(study):
        return [plan.name for plan in study.plan]

    assert names(with_plan(STUDY, plan_named(STUDY, None))) == ["A", "B", "Plan 1"]
    assert names(with_plan(STUDY, PLAN.replace(name="Z"), instead_of="A")) == ["Z", "B"]
    assert names(without_plan(STUDY, "A")[0]) == ["B"]


@pytest.mark.parametrize("name", ["B", "Baseline"])
def test_a_rename_never_overwrites_a_plan(name):
    with pytest.raises(InputError, match=name):
        with_plan(STUDY, PLAN.replace(name=name), instead_of="A")
