import copy
import json

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pypdf import PdfReader

from opf_core import InputError, Study, save_study
from opf_core.analyses.hosting.by_bus import find_hosting
from opf_core.cli import main
from tests.engine.feeders import LOAD, SUN, battery, feeder_of, one_line, operated, plan_of, pv, random_net


def found_on(feeder, plans=(), **settings):
    return find_hosting(Study(network={"example": "ieee33"}, hosting=settings, plan=plans), feeder)


def test_capacities_hold_at_every_step_and_a_hundredth_more_does_not():
    random, net = np.random.default_rng(1), random_net(2, buses=7, loops=1)
    load, sun = (np.tile(day, 20) * random.uniform(0.5, 1, 480) for day in (LOAD, SUN))
    feeder = feeder_of(net, load, sun, np.ones(480))
    by_bus = found_on(feeder).by_bus.drop(net.ext_grid.bus)
    assert set(by_bus.limit) == {"max_vm_pu", "max_loading_percent"}
    for bus, row in by_bus.iterrows():
        assert operated(feeder, pv(bus, row.capacity_mw, curtailable=False)).within_limits
        violations = operated(feeder, pv(bus, 1.01 * row.capacity_mw, curtailable=False)).violations
        assert (row.limit, row.element) in {(each.limit, str(each.element)) for each in violations}


@pytest.mark.parametrize("power_factor", [1.0, 0.8])
def test_new_load_meets_the_limit_in_pandapower(power_factor):
    net = one_line(4, 4, load_mw=0.5)
    feeder = feeder_of(net, load=[0.2, 1, 0.4], sun=0, price=[1, 1, 1], limits={"min_vm_pu": 0.95})
    by_bus = found_on(feeder, kind="load", power_factor=power_factor).by_bus
    row, net = by_bus.loc[1], copy.deepcopy(net)
    pp.create_load(net, 1, row.capacity_mw, row.capacity_mw * np.tan(np.arccos(power_factor)))
    pp.runpp(net, numba=False)
    assert 0.9499 <= net.res_bus.vm_pu[1] <= 0.95
    assert (row.limit, row.element_name, row.time.hour) == ("min_vm_pu", "Bus 1", 1)
    assert by_bus.loc[0, ["capacity_mw", "limit"]].tolist() == [np.inf, "none"]


def test_only_what_makes_a_violated_limit_worse_counts():
    feeder = feeder_of(one_line(4, 4, load_mw=2), load=1, sun=1, price=[1], limits={"min_vm_pu": 0.95})
    load, field = (found_on(feeder, kind=kind).by_bus.loc[1] for kind in ("load", "pv"))
    assert load.capacity_mw < 0.002
    assert load.already_broken
    assert field.capacity_mw > 3
    assert not field.already_broken


def test_the_export_limit_stops_pv_at_the_external_grid_too():
    row = found_on(feeder_of(one_line(), load=1, sun=0.5, price=[1], max_export_mw=2)).by_bus.loc[0]
    assert (row.capacity_mw, row.limit) == (pytest.approx(6, rel=1e-3), "max_export_mw")


def test_storage_at_the_sites_adds_its_power_and_curtailment_follows_the_closed_form():
    feeder = feeder_of(one_line(4, 4, load_mw=0), load=0, sun=[0, 1, 0.2, 0], price=[1, -50, 1, 1])
    together = found_on(feeder, [plan_of(pv(), battery(power_mw=0.4))], plan="Plan").together
    assert together.with_storage_at_sites_mw == pytest.approx(together.firm_mw + 0.4, rel=0.01)
    assert together.with_storage_at_substation_mw == pytest.approx(together.firm_mw, rel=0.01)
    twice = together.flexible.iloc[3]
    assert twice["without"] == pytest.approx(1 / (2 * 1.2), abs=0.003)
    assert twice["with"] < 0.5 * twice["without"]
    sized = found_on(feeder, [plan_of(pv())], plan="Plan", storage_share=0.5, storage_hours=0.5).together
    assert sized.with_storage_at_sites_mw == pytest.approx(sized.firm_mw * (1 + 0.25 * 0.9 / 0.95), rel=0.01)


def test_questions_without_an_answer_are_named():
    with pytest.raises(InputError, match="Gone"):
        found_on(feeder_of(one_line()), plan="Gone")
    with pytest.raises(InputError, match="zero throughout"):
        found_on(feeder_of(one_line(), sun=0))


@pytest.mark.usefixtures("blank_charts")
def test_the_command_writes_the_table_the_summary_and_the_chapter(tmp_path, capsys):
    horizon, plan = {"start": "2027-06-15", "days": 1, "step_minutes": 180}, plan_of(pv(17))
    study = Study(network={"example": "ieee33"}, horizon=horizon, hosting={"plan": "Plan"}, plan=[plan])
    save_study(study, tmp_path / "study.toml")
    assert (
        main(["hosting", str(tmp_path / "study.toml"), "--out", str(tmp_path), "--pdf", str(tmp_path / "r.pdf")]) == 0
    )
    table = pd.read_csv(tmp_path / "hosting.csv", index_col="bus")
    summary = json.loads((tmp_path / "summary.json").read_text())["hosting"]
    assert summary["together"]["firm_mw"] == pytest.approx(table.capacity_mw[17])
    assert table.capacity_mw.idxmin() == 17
    assert "(Bus 18)" in capsys.readouterr().out
    assert "The weakest buses" in "".join(page.extract_text() for page in PdfReader(tmp_path / "r.pdf").pages)
