"""Short-circuit currents, against pandapower's and against closed forms."""

import copy
import math

import pandapower as pp
import pytest
from pandapower.shortcircuit import calc_sc

import opf_core as fp
from opf_core.edits.new_network import with_network
from opf_core.network.read import load_network
from opf_core.short_circuit.levels import fault_levels
from opf_core.short_circuit.sources import fault_sources, missing_data
from opf_core.study import Faults, NetworkSource
from tests.network.small import feeder_for_a_day, substation, three_windings
from tests.scenarios.village import village_net, village_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning", "ignore::DeprecationWarning")

USUAL = Faults()
UPSTREAM = Faults(upstream_mva=1000, upstream_rx=0.1)


@pytest.fixture(scope="module")
def bare_feeder():
    return feeder_for_a_day(substation())


def rated(net):
    net.ext_grid[["s_sc_max_mva", "rx_max"]] = 1000.0, 0.1
    return net


def assert_as_pandapower(levels, net, columns=("ikss_ka", "ip_ka"), **options):
    net = copy.deepcopy(net)
    calc_sc(net, ip="ip_ka" in columns, **options)
    theirs = net.res_bus_sc.dropna(subset="ikss_ka")
    assert set(levels.index) <= set(theirs.index)
    for column in columns:
        assert levels[column].to_numpy() == pytest.approx(theirs[column][levels.index].to_numpy(), rel=1e-6)


@pytest.mark.parametrize(("name", "is_meshed"), [("oberrhein", False), ("cigre-mv", True)])
def test_a_bundled_network_with_inverters(name, is_meshed):
    net = rated(copy.deepcopy(load_network(NetworkSource(example=name)).net))
    net.sgen["k"] = 1.3
    net.switch["closed"] |= is_meshed
    levels = fault_levels(feeder_for_a_day(net), USUAL)
    assert len(levels) == len(net.bus)
    assert_as_pandapower(levels, net)


MACHINE = {"sn_mva": 5, "vn_kv": 21, "xdss_pu": 0.18, "rdss_ohm": 0.4, "cos_phi": 0.8, "pg_percent": 2}
MOTOR = {"lrc_pu": 5, "rx": 0.15, "vn_kv": 19, "cos_phi_n": 0.88, "efficiency_n_percent": 95}
INDUCTION = {"sn_mva": 3, "rx": 0.1, "current_source": False}
ADDITIONS = {
    "generator": lambda net: pp.create_gen(net, 2, 1, **MACHINE),
    "motor": lambda net: pp.create_motor(net, 2, 2, 0.9, **MOTOR),
    "induction": lambda net: pp.create_sgen(net, 2, 1, generator_type="async", lrc_pu=5, **INDUCTION),
    "angle": lambda net: pp.create_sgens(net, [1, 2], 1, sn_mva=4, k=1.2, current_angle_degree=[-90, -20]),
    "no source": lambda net: (
        pp.create_sgen(net, 2, 1, sn_mva=4, current_source=False),
        pp.create_sgen(net, 2, 1, sn_mva=4, k=1.2, in_service=False),
        pp.create_shunt(net, 2, -3),
    ),
    "second grid": lambda net: pp.create_ext_grid(net, 2, s_sc_max_mva=80, rx_max=0.3),
}


@pytest.mark.parametrize("addition", ADDITIONS)
def test_each_kind_of_source(addition):
    net = rated(substation(tap_pos=-4, parallel=2))
    ADDITIONS[addition](net)
    assert_as_pandapower(fault_levels(feeder_for_a_day(net), USUAL), net)


def test_a_doubly_fed_generator():
    net = rated(substation())
    pp.create_sgen(net, 2, 1, generator_type="async_doubly_fed", max_ik_ka=0.4, kappa=1.7, **INDUCTION)
    assert_as_pandapower(fault_levels(feeder_for_a_day(net), USUAL), net, ["ikss_ka"])


def test_three_windings():
    net = rated(three_windings(tap_pos=3))
    assert_as_pandapower(fault_levels(feeder_for_a_day(net), USUAL), net)


def test_the_voltage_factor_at_low_voltage():
    net = village_net()
    assert_as_pandapower(fault_levels(feeder_for_a_day(net), Faults(lv_voltage_factor=1.05)), net, lv_tol_percent=6)


def test_storage_adds_its_own_current():
    net = rated(substation())
    before = fault_levels(feeder_for_a_day(net), USUAL).ikss_ka
    net = copy.deepcopy(net)
    pp.create_storage(net, 2, 0, 10, sn_mva=5)
    after = fault_levels(feeder_for_a_day(net), Faults(inverter_current_ratio=1.5)).ikss_ka
    assert before[0] == pytest.approx(1000 / math.sqrt(3) / 110)
    assert after[2] - before[2] == pytest.approx(1.5 * 5 / math.sqrt(3) / 20)


def test_a_year_of_a_scenario_with_a_plans_sites_and_cable(tmp_path):
    plan = fp.Plan(
        name="All",
        battery=[fp.Battery(name="Store", bus=4, power_mw=0.05, energy_mwh=0.1)],
        pv=[fp.Pv(name="Later", bus=4, power_mw=0.05, build_year=2031)],
        generator=[fp.Generator(name="Diesel", bus=5, power_mw=0.09)],
        measure=[fp.Measure(table="line", index=0, count=1)],
    )
    scenario = {"name": "Barn", "spot": [{"name": "Roof", "kind": "pv", "bus": 3, "power_mw": 0.03, "year": 2030}]}
    faults = {"machine_reactance_pu": 0.12}
    study = village_study(tmp_path, plan=[plan], scenario=[scenario], connections={"faults": faults})
    net = village_net()
    assert_as_pandapower(fp.fault_levels(study), net)
    net.line.at[0, "parallel"] = 2
    pp.create_sgens(net, [3, 4], 0, sn_mva=[0.03, 0.05], k=1.2)
    pp.create_gen(net, 5, 0, sn_mva=0.1, vn_kv=0.4, xdss_pu=0.12, rdss_ohm=0.15 * 0.12 * 1.6, cos_phi=0.9)
    levels = fp.fault_levels(study, plan="All", year=2030)
    assert_as_pandapower(levels, net)
    assert "1.2 times the inverters' rating is assumed for Roof, Store." in " ".join(levels.attrs["assumed"])
    with pytest.raises(fp.InputError, match="Choose one of: All"):
        fp.fault_levels(study, plan="None")


def test_missing_data_is_asked_for_and_typical_values_are_stated():
    net = substation()
    pp.create_sgen(net, 2, 1, type="CHP", name="Mill")
    pp.create_motor(net, 2, 1, 0.9)
    feeder = feeder_for_a_day(net)
    missing = missing_data(feeder, USUAL)
    assert {each.key for each in missing} == {
        "upstream_mva",
        "upstream_rx",
        "machine_reactance_pu",
        "motor_current_ratio",
    }
    with pytest.raises(fp.InputError, match=r"short-circuit power of External grid 0 is missing.*5,000 MVA"):
        fault_levels(feeder, USUAL)
    typical = Faults(typical_values=True)
    stated = " ".join(fault_sources(feeder, typical).assumed)
    assert [
        each.what for each in missing if f"{each.what}, {each.typical}, is assumed for {each.name}" not in stated
    ] == []
    given = Faults(upstream_mva=5000, upstream_rx=0.1, machine_reactance_pu=0.15, motor_current_ratio=6)
    usual_ka = fault_levels(feeder, typical).ikss_ka[2]
    assert fault_levels(feeder, given).ikss_ka[2] == usual_ka
    for each in missing:
        assert fault_levels(feeder, given.replace(**{each.key: 2 * getattr(given, each.key)})).ikss_ka[2] != usual_ka


def test_a_bus_of_its_own_wins_over_the_file_and_the_voltage_level():
    switchgear = [{"bus": 2, "rated_ka": 8}, {"vn_kv": 20, "rated_ka": 16, "peak_ka": 40}]
    faults = UPSTREAM.replace(upstream=[{"bus": 0, "s_sc_max_mva": 300}], switchgear=switchgear)
    levels = fault_levels(feeder_for_a_day(rated(substation())), faults)
    assert levels.skss_mva[0] == pytest.approx(300)
    assert levels.rated_ka.dropna().to_dict() == {1: 16, 2: 8}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"switchgear": [{"bus": 9, "rated_ka": 8}]}, "bus 9, which test does not have"),
        ({"switchgear": [{"vn_kv": 10, "rated_ka": 8}]}, "10 kV, which test does not have"),
        ({"switchgear": [{"bus": 1, "rated_ka": 16000}]}, "write 16000 A as 16"),
        ({"switchgear": [{"rated_ka": 8}]}, "either a bus or a voltage level"),
        ({"switchgear": [{"bus": 1, "rated_ka": 8}] * 2}, "2 switchgear ratings for bus 1"),
        ({"upstream": [{"bus": 1, "s_sc_max_mva": 8}]}, "Bus 1, which has no external grid"),
        ({"upstream": [{"bus": 9, "s_sc_max_mva": 8}]}, "bus 9, which test does not have"),
    ],
)
def test_data_that_fits_nothing_is_refused(bare_feeder, settings, message):
    with pytest.raises((fp.InputError, ValueError), match=message):
        fault_levels(bare_feeder, UPSTREAM.replace(**settings))


def test_another_network_does_not_inherit_the_data(tmp_path):
    faults = UPSTREAM.replace(switchgear=[{"bus": 2, "rated_ka": 8}, {"vn_kv": 0.4, "rated_ka": 16}])
    study = village_study(tmp_path, scenario=[], connections={"faults": faults})
    assert with_network(study, study.network)[0].connections.faults == faults
    moved, left_out = with_network(study, NetworkSource(example="ieee33"))
    assert moved.connections.faults == USUAL
    assert {"2 switchgear ratings", "the short-circuit power of an external grid"} <= set(left_out)
