import copy

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest

from opf_core.analyses.unbalanced import replay as replay_module
from opf_core.analyses.unbalanced.replay import replay_phases
from opf_core.errors import InputError
from opf_core.feeder import feeder_on
from opf_core.network.model import Network
from opf_core.opf.solve import operate
from opf_core.powerflow.phases.zero_sequence import missing_zero_sequence
from opf_core.study import BASELINE, Controls, Measure, Method, Plan, Shunt, Study
from opf_core.study.unbalanced import Unbalanced
from tests.engine.feeders import battery, feeder_of, one_line, plan_of, pv, random_net

TYPICAL = Unbalanced(typical_values=True)
TWO_STEPS = {"load": [1.0, 0.4], "sun": [0.2, 1.0], "price": [90.0, 30.0]}


def replayed(feeder, plan=BASELINE, settings=None):
    return replay_phases(feeder, operate(feeder, plan, Method(bound="never")), settings or Unbalanced())


def phases_of(replay, step):
    return np.column_stack([table.iloc[step] for table in replay.vm_pu.values()])


def in_three_phases(net):
    pp.runpp_3ph(net, numba=False)
    return net.res_bus_3ph.loc[net.bus.index, ["vm_a_pu", "vm_b_pu", "vm_c_pu"]].to_numpy()


def medium_voltage(vector_group="Dyn", shift_degree=150):
    net = random_net(3, buses=6, loops=1)
    net.line = net.line.assign(r0_ohm_per_km=1.1, x0_ohm_per_km=0.9, c0_nf_per_km=60.0)
    net.trafo = net.trafo.assign(vector_group=vector_group, shift_degree=shift_degree, tap_pos=-2)
    net.trafo = net.trafo.assign(vk0_percent=9.0, vkr0_percent=0.4, mag0_percent=100, mag0_rx=0.1, si0_hv_partial=0.9)
    net.ext_grid = net.ext_grid.assign(s_sc_max_mva=300.0, rx_max=0.2, x0x_max=1.5, r0x0_max=0.3)
    net.sgen["type"] = "wye"  # runpp_3ph leaves out those of any other type
    pp.create_asymmetric_load(net, net.bus.index[-2], p_a_mw=0.7, q_a_mvar=0.2, p_c_mw=0.1)
    pp.create_asymmetric_sgen(net, net.bus.index[3], p_b_mw=0.5, scaling=0.8)
    return net


def test_the_european_feeder_agrees_with_pandapower():
    net = pandapower.networks.ieee_european_lv_asymmetric()
    replay = replayed(feeder_of(copy.deepcopy(net), **TWO_STEPS))
    assert np.abs(phases_of(replay, 0) - in_three_phases(net)).max() < 1e-5
    assert np.ptp(phases_of(replay, 0), axis=1).max() > 0.03
    assert replay.unbalance_percent.iloc[0].to_numpy() == pytest.approx(net.res_bus_3ph.unbalance_percent, abs=1e-3)
    lines = [f"line {index}" for index in net.line.index]
    assert replay.neutral_a.by_branch[lines].to_numpy() == pytest.approx(1000 * net.res_line_3ph.i_n_ka, abs=0.05)
    for phase, peaks in replay.phase_loading_percent.items():
        assert peaks.by_branch[lines].to_numpy() == pytest.approx(
            net.res_line_3ph[f"loading_{phase}_percent"], abs=0.02
        )


@pytest.mark.parametrize(("vector_group", "shift_degree"), [("Dyn", 150), ("Dyn", 0), ("YNyn", 0), ("Yzn", 150)])
def test_a_meshed_medium_voltage_network_with_sites_agrees_with_pandapower(vector_group, shift_degree):
    net = medium_voltage(vector_group, shift_degree)
    far, near = (int(bus) for bus in net.bus.index[[-1, 2]])
    plan = plan_of(pv(far, 0.6, phase="c"), battery(near, 0.3, 1.0, phase="b"))
    replay = replayed(feeder_of(copy.deepcopy(net), limits={"max_vm_pu": 1.1}, **TWO_STEPS), plan)
    p_mw = replay.outcome.p_mw.iloc[1]
    assert p_mw["Field"] > 0.5 and p_mw["Store"] < -0.2
    net.load.scaling *= 0.4
    pp.create_asymmetric_sgen(net, far, p_c_mw=p_mw["Field"])
    pp.create_asymmetric_sgen(net, near, p_b_mw=p_mw["Store"])
    assert np.abs(phases_of(replay, 1) - in_three_phases(net)).max() < 2e-5


def test_a_load_in_delta_agrees_with_pandapower():
    net = medium_voltage()
    net.asymmetric_load["type"] = "delta"
    replay = replayed(feeder_of(copy.deepcopy(net), load=1, sun=1, price=[50.0]))
    assert np.abs(phases_of(replay, 0) - in_three_phases(net)).max() < 2e-5


def test_one_phase_on_one_line_has_the_closed_form():
    net = one_line(r_ohm=1.0, x_ohm=0.0, load_mw=0.0, max_i_ka=0.1)
    net.ext_grid["s_sc_max_mva"] = 1e8
    pp.create_asymmetric_load(net, 1, p_b_mw=0.8)
    replay = replayed(feeder_of(net, **TWO_STEPS), settings=TYPICAL)
    phase_kv, loop_ohm = 10 / np.sqrt(3), (3 + 1 + 1) / 3
    kv = (phase_kv + np.sqrt(phase_kv**2 - 4 * loop_ohm * 0.8)) / 2
    assert replay.vm_pu["b"][1].iloc[0] == pytest.approx(kv / phase_kv, abs=1e-6)
    assert replay.neutral_a.highest == pytest.approx(800 / kv, rel=1e-5)
    assert replay.losses_mw.iloc[0] == pytest.approx(loop_ohm * (0.8 / kv) ** 2, rel=1e-5)
    (violation,) = replay.violations
    assert (violation.limit, violation.phase, violation.held_when_balanced) == ("max_loading_percent", "b", True)
    assert (violation.value, violation.hours) == (pytest.approx(800 / kv, rel=1e-5), 2)
    assert replay.hours_above_unbalance_limit == 0
    strict = replayed(feeder_of(net, **TWO_STEPS), settings=TYPICAL.replace(max_unbalance_percent=0.5))
    assert strict.hours_above_unbalance_limit == 2


def test_balanced_power_gives_the_balanced_result_with_taps_shunts_and_measures(monkeypatch):
    monkeypatch.setattr(replay_module, "_CHUNK_ENTRIES", 1)
    net = random_net(5, buses=6)
    net.trafo["tap_changer_type"] = "Ratio"
    far = int(net.bus.index[-1])
    plan = Plan(
        name="All",
        shunt=(Shunt(name="Bank", bus=far, rating_mvar=2.0),),
        measure=(Measure(table="line", index=0),),
        controls=Controls(taps=True, tap_setpoint_pu=1.02, tap_deadband_pu=0.008, shunts="schedule"),
    )
    load = np.linspace(0.1, 3, 60)
    replay = replayed(feeder_of(net, load=load, sun=0, price=np.ones(60)), plan, TYPICAL)
    outcome = replay.outcome
    assert outcome.tap_pos.nunique().item() > 1 and outcome.shunt_steps.nunique().item() == 2
    for table in replay.vm_pu.values():
        assert np.abs(table - outcome.vm_pu).max().max() < 5e-6
    assert np.abs(replay.loading_percent - outcome.loading_percent).max().max() < 1e-2
    assert replay.losses_mwh == pytest.approx(outcome.losses_mwh, rel=1e-4)
    assert replay.max_unbalance_percent < 1e-4


def test_three_windings_switches_generators_and_wards_keep_the_balanced_result():
    net = one_line(r_ohm=0.5, x_ohm=0.5)
    high, medium, linked, switched, _unsupplied = pp.create_buses(net, 5, [110.0, 20.0, 20.0, 20.0, 20.0])
    net.ext_grid["bus"] = high
    pp.create_transformer3w(net, high, medium, 0, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    net.trafo3w["shift_lv_degree"] = 150.0
    pp.create_impedance(net, medium, linked, 0.01, 0.02, 1.0)
    pp.create_switch(net, linked, switched, "b", z_ohm=0.1)
    pp.create_xward(net, switched, 0.3, 0.1, 0.1, 0.1, 1.0, 20.0, 1.0)
    pp.create_gen(net, 1, 0.5, vm_pu=0.99)
    replay = replayed(feeder_of(net, **TWO_STEPS), settings=TYPICAL)
    assert phases_of(replay, 1)[:, 2] == pytest.approx(replay.outcome.vm_pu.iloc[1].to_numpy(), abs=1e-5, nan_ok=True)
    assert np.abs(replay.loading_percent - replay.outcome.loading_percent).max().max() < 0.05
    assert all(words in " ".join(replay.notes) for words in ("hold a voltage", "Three-winding"))


def test_no_neutral_current_flows_behind_a_delta():
    replay = replayed(feeder_of(medium_voltage("YNd"), **TWO_STEPS))
    assert replay.neutral_a.highest < 0.01 and replay.max_unbalance_percent > 0.1
    assert "No star point earths" in replay.notes[0]


def test_a_new_cable_gets_zero_sequence_data_in_proportion():
    net = medium_voltage()
    kind = "NA2XS2Y 1x240 RM/25 12/20 kV"
    plan = Plan(name="Cable", measure=(Measure(table="line", index=0, std_type=kind),))
    replay = replayed(feeder_of(copy.deepcopy(net), load=1, sun=1, price=[50.0]), plan)
    for one, zero in (("r_ohm", "r0_ohm"), ("x_ohm", "x0_ohm"), ("c_nf", "c0_nf")):
        growth = net.std_types["line"][kind][f"{one}_per_km"] / net.line.at[0, f"{one}_per_km"]
        net.line.loc[0, [f"{one}_per_km", f"{zero}_per_km"]] *= growth
    assert np.abs(phases_of(replay, 0) - in_three_phases(net)).max() < 2e-5


def test_missing_data_is_named_and_typical_values_fill_only_the_gaps():
    net = medium_voltage()
    assert missing_zero_sequence(Network(net, "net")) == ()
    net.line.loc[2, ["r0_ohm_per_km", "name"]] = np.nan, "Mill Lane"
    (missing,) = missing_zero_sequence(Network(net, "net"))
    assert (missing.columns, [each.id for each in missing.elements]) == (("r0_ohm_per_km",), [2])
    feeder = feeder_of(copy.deepcopy(net), load=1, sun=1, price=[50.0])
    with pytest.raises(InputError, match=r"(?s)typical_values = true.*r0_ohm_per_km for Mill Lane.*3 times"):
        replayed(feeder)
    net.line.loc[2, "r0_ohm_per_km"] = 3 * 0.4
    assert np.abs(phases_of(replayed(feeder, settings=TYPICAL), 0) - in_three_phases(net)).max() < 2e-5


def test_what_has_no_three_phase_solution_is_refused():
    net = one_line(r_ohm=1.0, load_mw=0.0)
    pp.create_asymmetric_load(net, 1, p_a_mw=10.0)
    with pytest.raises(InputError, match="no solution at 2025-06-01 00:00"):
        replayed(feeder_of(net, **TWO_STEPS), settings=TYPICAL)
    with pytest.raises(InputError, match="two earthed stars"):
        replayed(feeder_of(medium_voltage("YNyn", 150), **TWO_STEPS))


def test_asymmetric_elements_follow_their_series(tmp_path):
    net = one_line(load_mw=0.1)
    pp.create_asymmetric_load(net, 1, p_a_mw=0.2, p_b_mw=0.1)
    pp.create_asymmetric_sgen(net, 1, p_c_mw=0.05)
    rising, file = np.linspace(0.1, 1, 24), tmp_path / "day.csv"
    columns = {"time": pd.date_range("2025-06-01", periods=24, freq="h"), "up": rising, "down": rising[::-1]}
    pd.DataFrame(columns).to_csv(file, index=False)
    up, down = ({"file": file, "column": column} for column in ("up", "down"))

    def drawn_mw(**series):
        study = Study(network={"file": "unread.json"}, series={"generation": down, **series})
        return -feeder_on(Network(net, "net"), study).injections.dense().sum(axis=0).real + 0.05 * rising[::-1]

    assert drawn_mw(load=up, load_scale=2) == pytest.approx(0.8 * rising)
    assert drawn_mw(load=up | {"unit": "MW", "use_as": "power"}) == pytest.approx(rising)
    single = down | {"table": "asymmetric_load", "elements": [0], "unit": "p.u."}
    assert drawn_mw(load=up, assigned=[single]) == pytest.approx(0.1 * rising + 0.3 * rising[::-1])
    bundled = drawn_mw()
    net.load.p_mw, net.asymmetric_load = 0.4, net.asymmetric_load.iloc[:0]
    assert bundled == pytest.approx(drawn_mw()) and np.ptp(bundled) > 0.01
