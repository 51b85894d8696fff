"""A plan whose works add and switch buses and branches, through every analysis and every file."""

import json

import numpy as np
import openpyxl
import pandapower as pp
import pandas as pd
import pytest

import opf_core
from opf_core import Battery, LineRegulator, NewLine, NewStation, OffLoadTap, OpenPoints, Plan, SourceSetpoint
from opf_core.analyses.contingency.n_minus_1 import find_emergency, find_outages
from opf_core.analyses.flexibility.valuation import find_flexibility
from opf_core.analyses.measure_search.cheapest import cheapest_measures
from opf_core.analyses.siting.values import marginal_values
from opf_core.analyses.unbalanced.replay import replay_phases
from opf_core.edits.new_network import with_network
from opf_core.edits.part import with_part
from opf_core.feeder import feeder_for, load_feeder
from opf_core.network.model import Element
from opf_core.opf.details import snapshot
from opf_core.opf.solve import operate
from opf_core.report import wording
from opf_core.report.blocks import ShadedMap
from opf_core.report.charts import operation, voltage
from opf_core.report.pdf.chapters import network
from opf_core.report.pdf.checks import ac_check
from opf_core.report.pdf.network_map import shaded_map
from opf_core.report.sections import sections_of
from opf_core.study import Limits, Method, NetworkSource

SPLIT = NewLine(name="Split", from_bus=2, to_bus=4, length_km=0.5, open_lines=(2,))
PLAN = Plan(name="Works").with_works(
    [SPLIT, NewStation(name="East", bus=5, length_km=0.8, open_lines=(3,)), LineRegulator(name="Boost", line=4)]
)


@pytest.fixture(scope="module")
def planned(study):
    return study.replace(plan=(PLAN,), unbalanced=study.unbalanced.replace(typical_values=True))


@pytest.fixture(scope="module")
def result(planned):
    return opf_core.run(planned)


def test_charts_and_sentences_know_what_is_new_and_what_is_opened(result):
    outcome = result.plans[0].outcome
    assert {"Split", "East", "Boost", "Way 3-4"} <= set(operation.most_loaded(result, outcome, 20).categories)
    rows = voltage.bus_by_time(result, outcome).rows
    assert rows.index("Boost, inlet") + 1 == rows.index("Place 6")
    baseline, _, with_works, _ = voltage.along_feeder(result, outcome).lines
    assert baseline.x[baseline.labels.index("Place 4")] == pytest.approx(2.6)
    assert with_works.x[with_works.labels.index("Place 4")] == pytest.approx(2.5)
    assert "a new station at Place 5 (with Way 5-4 opened)" in wording.sites_sentence(result, outcome)
    assert "pandapower finds the same voltages" in ac_check(result).answer
    assert snapshot(result.feeder, outcome, 4).flow_mw[Element("line", 7)] == pytest.approx(0.04, rel=0.05)


def test_the_files_hold_the_works(result, tmp_path):
    opf_core.write_results(result, tmp_path)
    entry = json.loads((tmp_path / "summary.json").read_text())["plans"][0]
    assert sum(each["capital"] for each in entry["works"]) == pytest.approx(entry["capital"])
    assert entry["works"][0]["adds"] == ["line 7"]
    assert "line 7" in pd.read_csv(tmp_path / entry["folder"] / "loading_percent.csv")
    opf_core.write_workbook(result, tmp_path / "book.xlsx")
    rows = [row[:2] for row in openpyxl.load_workbook(tmp_path / "book.xlsx")["Inputs"].values]
    assert ("New line in “Works”", None) in rows
    assert ("To bus", "Place 4") in rows


def test_the_report_maps_the_works_and_a_contingency_of_a_new_line(result, planned):
    settings = planned.emergency.replace(plan="Works", open_lines=(7,), close_lines=(2,))
    found = find_emergency(planned.replace(emergency=settings), result.feeder)
    assert found.before.loading_percent["line 2"].iloc[0] > 10
    *_, mapped, table = network(result).blocks
    assert all(label in mapped.svg for label in ("New line", "New station", "Line regulator", "Line opened"))
    assert table.frame["Cost"].tolist() == ["33,500 EUR", "103,000 EUR", "25,000 EUR"]
    (section,) = sections_of(result.with_findings(emergency=found))
    shaded = next(block for block in section.blocks() if isinstance(block, ShadedMap))
    assert "<svg" in shaded_map(shaded.result, shaded.by_bus, shaded.stops, "Voltage")


def test_balanced_loads_give_the_balanced_voltages_in_three_phases(result, planned):
    outcome = result.plans[0].outcome
    replay = replay_phases(result.feeder, outcome, planned.unbalanced)
    for phase in "abc":
        np.testing.assert_allclose(replay.vm_pu[phase], outcome.vm_pu, atol=1e-5)


def test_n_minus_1_takes_out_new_lines_and_closes_those_that_works_opened(planned, feeder):
    found = find_outages(planned.replace(emergency=planned.emergency.replace(plan="Works")), feeder)
    by_name = {found.network.name_of(each.line): each for each in found.outages}
    assert "Way 3-4" not in by_name
    assert by_name["Split"].tie in {("line", 2), ("line", 3)}
    assert by_name["East, cable"].correction.not_served_mw == 0


def test_a_regulator_that_is_fed_from_behind_is_blocked(planned, feeder):
    settings = planned.emergency.replace(plan="Works", open_lines=(1,), close_lines=(6,))
    plan = Plan(name="Works", line_regulator=(LineRegulator(line=2),))
    found = find_emergency(planned.replace(plan=(plan,), emergency=settings), feeder)
    assert found.after.tap_pos["1"].iloc[0] == 0


def test_measures_are_found_on_top_of_works(study):
    works = [SPLIT.replace(count=3), LineRegulator(line=4)]
    tight = study.replace(limits=Limits(min_vm_pu=0.95, max_vm_pu=1.08))
    feeder, plan = load_feeder(tight), Plan(name="Plan").with_works(works)
    measures = cheapest_measures(feeder, study.economics, plan)
    assert measures
    assert not {Element(*each.place) for each in measures} & set(feeder_for(feeder, plan).network.added)
    assert operate(feeder, plan.reinforced(measures), Method()).within_limits


def test_flexibility_is_valued_with_the_works_standing(planned, feeder, result):
    plan = PLAN.replace(battery=(Battery(name="Store", bus=4, power_mw=0.01, energy_mwh=0.02),))
    asked = planned.replace(plan=(plan,), flexibility=planned.flexibility.replace(plan="Works", hosting=False))
    nothing = find_flexibility(asked, feeder).cases[0].outcome
    assert nothing.losses_mwh == pytest.approx(result.plans[0].outcome.losses_mwh)


def test_the_value_map_reads_the_nodes_of_the_changed_network(result):
    outcome, economics = result.plans[0].outcome, result.study.economics
    on_changed = marginal_values(feeder_for(result.feeder, PLAN), outcome, economics)
    values = marginal_values(result.feeder, outcome, economics)
    pd.testing.assert_frame_equal(values, on_changed.loc[values.index])


def test_works_outside_a_part_wait_and_return(study):
    move = OpenPoints(open_lines=(3,), close_lines=(6,))
    plan = Plan(name="Plan").with_works([OffLoadTap(trafo=0, tap_pos=-1), move, LineRegulator(line=6)])
    part = with_part(study.replace(plan=(plan,)), 3)
    assert [each.name for each in part.plan[0].works] == ["Off-load tap"]
    assert len(part.network.set_aside[0].works) == 2
    assert with_part(part, None) == study.replace(plan=(plan,))


def test_works_follow_their_elements_into_a_new_network(study, net, tmp_path):
    pp.toolbox.reindex_buses(net, {bus: bus + 100 for bus in net.bus.index})
    pp.toolbox.reindex_elements(net, "line", net.line.index + 10)
    pp.toolbox.reindex_elements(net, "ext_grid", [4])
    net.trafo["tap_min"] = -1
    pp.to_json(net, str(tmp_path / "new.json"))
    plan = Plan(name="Plan").with_works([SourceSetpoint(vm_pu=1.02), OffLoadTap(trafo=0, tap_pos=-2), SPLIT])
    moved, left_out = with_network(study.replace(plan=(plan,)), NetworkSource(file=tmp_path / "new.json"))
    assert moved.plan[0].works == (
        SourceSetpoint(ext_grid=4, vm_pu=1.02),
        SPLIT.replace(from_bus=102, to_bus=104, open_lines=(12,)),
    )
    assert left_out == ["Off-load tap (Plan)"]
