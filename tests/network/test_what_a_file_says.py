"""Each thing that a file states is modelled or named. The oracle is runpp on a network that it solves rightly."""

import copy
import json

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from opf_core.analyses.health.check import check_health
from opf_core.analyses.health.inspect import inspect_network
from opf_core.devices.tap_changer import tap_changers_of
from opf_core.errors import InputError
from opf_core.network.conversion.for_runpp import restate_for_runpp
from opf_core.network.model import Element, Network
from opf_core.network.read import load_network
from opf_core.network.repairs import apply_repairs
from opf_core.study import Controls, NetworkSource
from tests.network.small import feeder_for_a_day, substation, three_windings

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def health_of(net):
    return check_health(Network(net, "test"))


def said(net, code):
    return " ".join(finding.message for finding in health_of(net).findings if finding.code == code)


def require_voltages(net, oracle):
    pp.runpp(oracle, numba=False, max_iteration=30)
    flow = health_of(net).flow
    assert flow.vm_pu.to_numpy() == pytest.approx(oracle.res_bus.vm_pu[flow.vm_pu.index].to_numpy(), abs=1e-6)
    assert flow.balance.import_mw == pytest.approx(oracle.res_ext_grid.p_mw.sum(), abs=1e-5)
    assert flow.balance.residual_mw == pytest.approx(0, abs=1e-6)
    return flow


def with_tap_table(net, steps=range(-9, 10)):
    net.trafo["tap_dependency_table"], net.trafo["id_characteristic_table"] = True, 7
    steps = np.array(steps)
    columns = {"voltage_ratio": 1 + 0.015 * steps, "angle_deg": 0.0, "vk_percent": 12.0, "vkr_percent": 0.41}
    net["trafo_characteristic_table"] = pd.DataFrame({"id_characteristic": 7, "step": steps, **columns})
    return net


def test_a_sound_network_has_no_findings():
    assert health_of(substation()).findings == []


def test_line_temperature_is_applied_where_the_file_asks():
    net = substation()
    net.line["temperature_degree_celsius"], net.line["alpha"] = 80.0, 0.004
    assert "consider_line_temperature" in said(net, "temperature-not-applied")
    net.user_pf_options = {"consider_line_temperature": True}
    warm = substation()
    warm.line.r_ohm_per_km *= 1.24
    require_voltages(net, warm)
    net.line["temperature_degree_celsius"] = np.nan
    require_voltages(net, substation())
    assert "20 °C" in said(net, "value-assumed")


def test_a_coupler_has_losses_and_a_rating():
    net = substation()
    net.load.bus = far = pp.create_bus(net, 20.0)
    pp.create_switch(net, 2, far, "b", z_ohm=1.5, in_ka=0.04, name="Coupler")
    flow = require_voltages(net, net)
    assert flow.losses_mw == pytest.approx(net.res_ext_grid.p_mw.sum() - 4)
    assert flow.loading_percent[Element("switch", 0)] == pytest.approx(net.res_switch.loading_percent[0], rel=1e-5)
    net.switch.z_ohm = 0.0
    assert "Coupler" in said(net, "switch-rating-not-checked")


@pytest.mark.parametrize(("bus", "kind", "table"), [(2, "l", "line"), (0, "t", "trafo"), (1, "t", "trafo")])
def test_a_weak_switch_limits_its_branch(bus, kind, table):
    net = substation()
    pp.create_switch(net, bus, 0, kind, in_ka=0.02, name="Breaker")
    loading = require_voltages(net, net).loading_percent[Element(table, 0)]
    assert loading == pytest.approx(net.res_switch.loading_percent[0], rel=1e-5)
    assert "Breaker" in said(net, "switch-limits-branch")


@pytest.mark.parametrize(("option", "side"), [("star", None), ("star", "hv"), ("hv", "star"), ("lv", None)])
def test_iron_losses_count_once_wherever_they_are_placed(option, side):
    net, oracle = three_windings(), three_windings()
    net.user_pf_options = oracle.user_pf_options = {"trafo3w_losses": option}
    if side:
        net.trafo3w["loss_side"] = side
    assert require_voltages(net, oracle).losses_mw == pytest.approx(oracle.res_trafo3w.pl_mw[0], rel=1e-5)


def test_taps_at_the_star_point():
    net = three_windings(tap_at_star_point=True, tap_pos=4)
    oracle = copy.deepcopy(net)
    net.trafo3w["tap_step_degree"], oracle.trafo3w["tap_step_degree"] = np.nan, 0.0
    assert require_voltages(net, oracle).vm_pu[1] < 0.96
    net.trafo3w[["tap_changer_type", "tap_step_percent", "tap_step_degree"]] = "Ideal", np.nan, 2.0
    require_voltages(net, three_windings())
    assert "star point" in said(net, "ideal-tap-at-star")


@pytest.mark.parametrize("column", ["tap_changer_type", "tap_side", "tap_neutral", "tap_step_percent"])
def test_a_tap_without_effect_is_named(column):
    net = substation(tap_pos=4)
    net.trafo.loc[0, column] = None
    assert column in said(net, "tap-ignored")
    if column == "tap_changer_type":
        apply_repairs(Network(net, "test"), ("ratio-taps",))
        require_voltages(net, substation(tap_pos=4))
        assert not said(net, "tap-ignored")


def test_transformers_that_share_a_table_keep_their_own_taps():
    oracle = substation(tap_pos=-4)
    pp.create_transformer(oracle, 0, other := pp.create_bus(oracle, 20.0), "25 MVA 110/20 kV", tap_pos=4)
    pp.create_load(oracle, other, 5.0)
    net = with_tap_table(copy.deepcopy(oracle))
    require_voltages(net, oracle)
    exported = copy.deepcopy(net)
    restate_for_runpp(Network(net, "test"), exported)
    require_voltages(net, exported)


def test_a_step_that_a_table_lacks():
    net = with_tap_table(substation(tap_pos=3), [-4, 0, 4])
    require_voltages(net, substation(tap_pos=3))
    assert said(net, "step-interpolated")
    assert "no row for its tap_pos" in said(with_tap_table(substation(tap_pos=5), [-4, 0, 4]), "no-model")


def test_taps_with_a_table_move_as_those_without():
    plain, tabled = (
        tap_changers_of(feeder_for_a_day(net, controls=Controls(taps=True)))[0]
        for net in (substation(), with_tap_table(substation()))
    )
    assert tabled.data == pytest.approx(plain.data)


def test_a_shunt_follows_its_table():
    net, oracle = substation(), substation()
    pp.create_shunts(net, [2, 1], -9.0, step=[2, 0], max_step=2, step_dependency_table=True, id_characteristic_table=0)
    columns = {"id_characteristic": 0, "step": [1, 2], "q_mvar": [-0.5, -1.5], "p_mw": 0.01}
    net["shunt_characteristic_table"] = pd.DataFrame(columns)
    pp.create_shunt(oracle, 2, -1.5, 0.01)
    require_voltages(net, oracle)
    assert "kW" in said(net, "consumed-elsewhere")


def test_set_points_are_clipped_where_the_file_asks():
    net = substation()
    pp.create_sgen(net, 2, 3.0, 2.0, max_p_mw=1.0, min_p_mw=0.0, min_q_mvar=-0.5, max_q_mvar=0.5)
    require_voltages(net, net)
    net.user_pf_options = {"enforce_p_lims": True, "enforce_q_lims": True}
    assert require_voltages(net, net).balance.generation_mw == 1


def setting(table, column, value):
    return lambda net: net[table].__setitem__(column, value)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda net: net.user_pf_options.update(tdpf=True), "not-modelled"),
        (lambda net: net.user_pf_options.update(trafo_loading="power"), "not-modelled"),
        (lambda net: net.user_pf_options.update(of_a_later_version=True), "not-modelled"),
        (lambda net: pp.create_storage(net, 2, -1.0, 2.0), "storage-constant"),
        (lambda net: pp.create_gen(net, 2, 0.5, sn_mva=0.6), "beyond-rating"),
        (lambda net: pp.create_poly_cost(net, 0, "ext_grid", 50), "costs-not-used"),
        (lambda net: pp.create_dcline(net, 0, 2, 1.0, 2.0, 0.01, 1.0, 1.0), "consumed-elsewhere"),
        (lambda net: pp.create_switch(net, 2, 0, "l", z_ohm=1.0), "not-modelled-column"),
        (setting("ext_grid", "max_p_mw", 1.0), "beyond-rating"),
        (setting("load", "const_z_percent", 50.0), "not-modelled-column"),
        (setting("trafo", "tap_pos", 12.0), "tap-out-of-range"),
        (setting("trafo", "vn_lv_kv", 30.0), "voltage-levels"),
        (setting("bus", "vn_kv", [110.0, 20.0, 10.0]), "voltage-levels"),
        (setting("line", "r_ohm_per_km", -0.3), "absurd-losses"),
        (setting("ext_grid", "vm_pu", 110.0), "absurd-voltage"),
        (setting("line", "max_i_ka", 0.0004), "absurd-loading"),
        (setting("trafo", "pfe_kw", 14_000.0), "absurd-losses"),
    ],
)
def test_it_is_named_and_the_power_adds_up(change, code):
    net = substation()
    change(net)
    codes = [finding.code for finding in health_of(net).findings]
    assert code in codes
    assert "balance" not in codes


def test_kilowatts_that_still_solve_are_offered_their_repair():
    net = substation()
    net.line[["length_km", "max_i_ka"]] = 0.1, 0.1
    net.load[["p_mw", "q_mvar"]] = 30.0, 0.0
    assert [each.repair for each in health_of(net).findings if each.code == "absurd-loading"] == ["kilowatts"]


def test_a_resistance_above_the_impedance_is_named():
    net = substation()
    net.trafo.vkr_percent = 13.0
    assert "vkr_percent of Transformer 0 is above its vk_percent" in said(net, "no-model")


@pytest.mark.parametrize(("version", "expected"), [("3.3.3", 10_000), ("3.4.0", 100)])
def test_mag0_percent_goes_by_the_version(tmp_path, version, expected):
    net = substation()
    net.trafo["mag0_percent"], net.version = 100.0, version
    pp.to_json(net, str(tmp_path / "net.json"))
    assert load_network(NetworkSource(file=tmp_path / "net.json")).net.trafo.mag0_percent[0] == expected


@pytest.mark.parametrize("version", [1.4, None])
def test_pandapower_1_is_in_kilowatts_with_generation_negative(tmp_path, version):
    line = {"from_bus": 0, "to_bus": 1, "length_km": 2.0, "r_ohm_per_km": 0.5, "x_ohm_per_km": 0.3, "imax_ka": 0.2}
    tables = {
        "bus": [{"vn_kv": 20.0}] * 2,
        "ext_grid": [{"bus": 0, "vm_pu": 1.0}],
        "line": [line],
        "load": [{"bus": 1, "p_kw": 1300.0, "q_kvar": 200.0}],
        "sgen": [{"bus": 1, "p_kw": -300.0, "q_kvar": 0.0}],
    }
    document = {name: pd.DataFrame(rows).to_dict() for name, rows in tables.items()}
    document["parameters"] = {"parameter": {"version": version, "f_hz": 50.0, "sn_kva": 1000.0}}
    (tmp_path / "net.json").write_text(json.dumps(document))
    facts = inspect_network(tmp_path / "net.json")
    assert (facts["losses_mw"], facts["min_vm_pu"]) == pytest.approx((0.0026147, 0.997192), abs=1e-6)


def test_shares_of_a_voltage_law_above_the_whole_are_refused(network_file):
    network_file.set("load", 0, "const_z_p_percent", 150.0)
    with pytest.raises(InputError, match="load 0 has more than 100"):
        network_file.load()
