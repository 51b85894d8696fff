import numpy as np
import pandapower as pp
import pytest

from opf_core import (
    Battery,
    Controls,
    Generator,
    InputError,
    Measure,
    Plan,
    Pv,
    Shunt,
    Study,
    save_study,
    write_network,
)
from opf_core.cli import main
from opf_core.opf.solve import operate
from opf_core.report.export import network_at
from opf_core.study import Method, WaterHeater
from tests.engine.feeders import LOAD, PRICE, SUN, feeder_of, random_net


def solved(net):
    pp.runpp(net, numba=False)
    return net


def test_runpp_finds_the_voltages_of_a_plan_with_everything():
    net = random_net(3, buses=5)
    near, far = int(net.load.bus.iloc[0]), int(net.load.bus.iloc[-1])
    net.load["scaling"], net.load["const_z_p_percent"] = 0.9, 30.0
    pp.create_sgen(net, near, 1.0, sn_mva=1.5)
    pp.create_shunt(net, near, -0.2, step=0, max_step=2)
    steps, own_generators = [3, 12, 19], len(net.sgen)
    feeder = feeder_of(net, LOAD[steps], SUN[steps], PRICE[steps])
    plan = Plan(
        name="All",
        pv=[Pv(name="Field", bus=far, power_mw=2, reactive="inverter")],
        battery=[Battery(name="Store", bus=far, power_mw=0.5, energy_mwh=1)],
        generator=[Generator(name="Engine", bus=near, power_mw=0.4, cost_per_mwh=70)],
        shunt=[Shunt(name="Bank", bus=far, rating_mvar=0.6, steps=3)],
        water_heater=[WaterHeater(name="Tanks", bus=near, count=20)],
        measure=[Measure(table="line", index=0)],
        controls=Controls(
            taps=True,
            tap_setpoint_pu=1.04,
            shunts="schedule",
            shunt_hours=(1,),
            reactive="inverter",
            demand=[{"name": "Works", "share": 0.2, "price_per_mwh": 60}],
        ),
    )
    outcome = operate(feeder, plan, Method(bound="never"))
    assert outcome.tap_pos.to_numpy().any()
    assert outcome.shunt_steps.to_numpy().tolist() == [[0, 0], [3, 2], [0, 0]]
    for step in range(3):
        exported = solved(network_at(feeder, outcome, step))
        np.testing.assert_allclose(exported.res_bus.vm_pu[outcome.vm_pu.columns], outcome.vm_pu.iloc[step], atol=1e-6)
        assert exported.storage.p_mw.tolist() == [-outcome.p_mw["Store"].iloc[step]]
    assert exported.line.parallel[0] == 2
    assert (len(net.sgen), len(net.storage), net.line.parallel[0]) == (own_generators, 0, 1)


def test_the_file_is_of_the_step_in_which_the_time_falls(result, tmp_path):
    outcome, path = result.plans[0].outcome, tmp_path / "net.json"
    time = outcome.horizon.times[36]
    assert write_network(result, path, time=f"{time:%Y-%m-%d %H}:40") == time
    net = solved(pp.from_json(str(path)))
    np.testing.assert_allclose(net.res_bus.vm_pu, outcome.vm_pu.iloc[36], atol=1e-6)
    assert net.res_ext_grid.p_mw.sum() == pytest.approx(outcome.totals["import_mw"].iloc[36], abs=1e-5)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"plan": "Other"}, "Choose one of: Baseline"),
        ({"time": "noonish"}, "is no time"),
        ({"time": "1999-01-01"}, "outside"),
    ],
)
def test_a_wrong_plan_or_time_is_named(result, tmp_path, choice, cause):
    with pytest.raises(InputError, match=cause):
        write_network(result, tmp_path / "net.json", **choice)


def test_the_command_exports_and_spares_the_study_s_own_network(result, tmp_path, capsys):
    own, study_file = tmp_path / "own.json", tmp_path / "study.toml"
    pp.to_json(result.feeder.network.net, str(own))
    plan = Plan(name="Bank", shunt=[Shunt(name="Bank", bus=17, rating_mvar=0.3)])
    save_study(Study(network={"file": own}, horizon={"days": 1, "step_minutes": 60}, plan=[plan]), study_file)
    assert main(["export", str(study_file), "--out", str(own)]) == 2
    assert "one of its inputs" in capsys.readouterr().err
    assert main(["export", str(study_file), "--out", str(tmp_path / "new.json"), "--plan", "Bank"]) == 0
    assert '\\"Bank\\"' in (tmp_path / "new.json").read_text()
