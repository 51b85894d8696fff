import copy

import pandapower as pp
import pytest

from opf_core import Controls, Generator, Shunt
from opf_core.analyses.day_ahead.daily_run import find_day_ahead
from opf_core.network.read import load_network
from opf_core.report.charts.day_ahead import control_charts, schedule_chart
from opf_core.report.day_ahead import schedule_table
from opf_core.report.numbers import MEGA
from tests.day_ahead.test_back_test import SITES, study_in
from tests.flexibility.test_value import network


def test_the_schedule_alone_gives_the_import_in_pandapower(tmp_path):
    study, series = study_in(tmp_path, 0.3)
    net = network()
    own = pp.create_sgen(net, 2, 0.4, name="Mill", type="CHP", controllable=True, min_p_mw=0, max_p_mw=0.6)
    pp.create_poly_cost(net, own, "sgen", 90)
    pp.to_json(net, tmp_path / "net.json")
    demand = [{"name": "Shops", "share": 0.1, "price_per_mwh": 100}]
    plan = SITES.replace(
        generator=(Generator(name="Engine", bus=2, power_mw=1, cost_per_mwh=70),),
        shunt=(Shunt(name="Bank", bus=2, rating_mvar=0.5),),
        controls=Controls(taps=True, tap_setpoint_pu=1.02, generators=True, demand=demand),
    )
    generation = {"file": tmp_path / "days.csv", "column": "pv"}
    study = study.replace(plan=(plan,), series=study.series.replace(generation=generation), day_ahead={"days": 1})
    found = find_day_ahead(study)
    table = schedule_table(found)
    assert table["p_mw:Engine"].max() == pytest.approx(1, abs=1e-4)
    assert table["p_mw:Shops at Bus 2"].max() > 0.1
    for time, row in table.iloc[::4].iterrows():
        step = copy.deepcopy(net)
        step.load["scaling"], step.trafo["tap_pos"] = series.load[time], row["tap_pos:0"]
        step.sgen["p_mw"] = row["output_mw:Mill"]
        pp.create_shunt(step, 2, -0.5, step=row["shunt_steps:Bank"])
        for name, bus in {"Store": 1, "Field": 1, "Engine": 2, "Shops at Bus 2": 2}.items():
            pp.create_sgen(step, bus, row[f"p_mw:{name}"], row[f"q_mvar:{name}"])
        pp.runpp(step, numba=False)
        assert step.res_ext_grid.p_mw.item() == pytest.approx(row["import_mw"], abs=1e-5)

    lines = {line.name: line for line in schedule_chart(found, MEGA, found.days[0]).lines}
    assert [name for name, line in lines.items() if not line.dashed] == ["Store"]
    assert set(lines) == {"Store", "Field", "Engine", "Mill", "Shops at Bus 2"}
    assert lines["Mill"].y[:-1] == pytest.approx(table["output_mw:Mill"].to_numpy(), abs=1e-5)
    positions = control_charts(found, load_network(study.network), found.days[0])[-1]
    assert [line.name for line in positions.lines] == ["Tap of Transformer T1", "Bank"]
