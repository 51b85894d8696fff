"""Every place that speaks of limits, names or conclusions says the same of one result."""

import io
from dataclasses import replace
from types import SimpleNamespace as Fake

import pandapower as pp
import pandas as pd
import pytest
from openpyxl import load_workbook

from opf_core import Plan, Pv, Study, run
from opf_core.analyses.run import value_outcomes
from opf_core.analyses.siting.answer import Answer, Proposal
from opf_core.analyses.siting.methods import with_answers
from opf_core.errors import InputError
from opf_core.report import finance, tables, wording
from opf_core.report.description import description_of
from opf_core.report.export import step_at
from opf_core.report.files import summary_of
from opf_core.report.findings import without_repeated_answers
from opf_core.report.pdf.blocks import Text
from opf_core.report.pdf.gaps import with_gaps
from opf_core.report.pdf.summary import summary
from opf_core.report.reinforcement import measures_sentence
from opf_core.report.story import state_in_brief, story_of
from opf_core.report.workbook import workbook_bytes
from opf_core.resources import DATA_DIR
from opf_core.service.batches.ranking import ranking_in_brief, ranking_sentence, ranking_table, row_of
from opf_core.study.file import load_study, save_study


@pytest.fixture(scope="module")
def growing(tmp_path_factory):
    """A line at 60 % under 20 % growth: 104 % in year 4. Doubled, it is at 90 % in year 7 and 107 % in year 8."""
    folder, net = tmp_path_factory.mktemp("growing"), pp.create_empty_network()
    source, end = (pp.create_bus(net, 20, name=name) for name in ("Bus 1", "Bus 2"))
    pp.create_ext_grid(net, source)
    pp.create_line_from_parameters(net, source, end, 0.1, 0.1, 0.1, 0, 0.1, name="Mill cable")
    pp.create_load(net, end, 0.6 * 0.1 * 20 * 3**0.5)
    pp.to_json(net, str(folder / "net.json"))
    (folder / "flat.csv").write_text("time,x\n" + "".join(f"2025-01-01 {hour:02}:00,1\n" for hour in range(24)))
    flat = {"file": folder / "flat.csv", "column": "x"}
    cable = Plan(name="Cable", measure=({"table": "line", "index": 0},))
    sunny = Plan(name="Sun", pv=(Pv(name="Roof", bus=1, power_mw=0.01),))
    study = Study(
        network={"file": folder / "net.json"},
        series={"load": flat, "pv": flat},
        tariff={"import_price_per_mwh": 100},
        limits={"max_loading_percent": 100},
        growth={"load_rate": 0.2},
        economics={"years": 10},
        plan=(cable, sunny),
    )
    return run(study)


def test_every_verdict_names_the_years_in_which_the_limits_hold(growing):
    cable, sunny = growing.plans
    for sentence in (
        measures_sentence(growing, cable),
        wording.plan_sentence(growing, cable),
        wording.operation_sentence(growing, cable.outcome),
    ):
        assert "up to 2031" in sentence
    assert finance.holds_limits(growing, cable) == "Up to 2031"
    assert "first violated in 2032" in wording.money_sentence(growing, cable)
    assert "holds all limits up to 2027" in wording.operation_sentence(growing, growing.baseline)
    assert "“Sun” is recommended: it holds all limits up to 2027 when run as scheduled" in wording.headline(growing)
    outside = [option.outside for option in story_of(growing).options]
    assert outside == ["From 2028", "From 2032", "Never", "From 2028"]  # the third reinforces when needed
    assert state_in_brief(growing, cable.outcome).startswith("All limits hold in 2025")
    assert "without outages" in wording.basis(growing)
    assert wording.recommended(growing) is sunny


def test_a_preview_vouches_for_the_first_year_alone(growing):
    preview = value_outcomes(growing.study, growing.feeder, growing.baseline, [growing.plans[0].outcome])
    assert "holds all limits in 2025" in wording.plan_sentence(preview, preview.plans[0])
    assert {option.outside for option in story_of(preview).options} == {"Not in 2025"}


def test_a_limit_violated_on_a_phase_is_violated_in_every_verdict(growing):
    cable, failing = growing.plans[0], Fake(within_limits=False, hours_outside_limits=2)
    result = growing.with_findings(unbalanced=Fake(of=lambda outcome: failing if outcome is cable.outcome else None))
    for text in (
        measures_sentence(result, cable),
        wording.plan_sentence(result, cable),
        tables.comparison(result)["Outside limits in 2025"][1],
    ):
        assert "2 hours on a phase" in text
    assert finance.holds_limits(result, cable) == "Not on every phase"
    assert "does not hold" in wording.money_sentence(result, cable)


def test_a_batch_tells_of_limits_that_break_later(growing):
    row = row_of(growing) | {"file": "a.toml"}
    table = ranking_table([row], "npv")
    assert "the limits hold in each today. Of those that hold today, 1 violates a limit in 2028" in ranking_sentence(
        table
    )
    assert ranking_sentence(table).endswith("which violates one in 2028.")
    assert list(ranking_in_brief(table).iloc[0, -2:]) == ["from 2028"] * 2
    resolved = row | {"baseline_outside_limits_percent": 5.0, "baseline_first_breach_year": 1}
    assert "resolves that in 1, of which 1 violates a limit in 2028" in ranking_sentence(
        ranking_table([resolved], "npv")
    )
    lasting = row | {"first_breach_year": None, "baseline_first_breach_year": None}
    assert "hold in each, in all years appraised" in ranking_sentence(ranking_table([lasting], "npv"))


def test_the_workbook_calls_buses_and_lines_by_their_names(growing):
    rows = {row[:2] for row in load_workbook(io.BytesIO(workbook_bytes(growing)))["Inputs"].values}
    assert {("Bus", "Bus 2"), ("Element", "Mill cable")} <= rows


def test_an_example_s_conclusion_goes_with_its_plans_or_inputs(growing, tmp_path):
    example = load_study(DATA_DIR / "studies" / "abreu-cigre.toml")
    save_study(example.replace(name="Renamed"), tmp_path / "saved.zip")
    assert description_of(load_study(tmp_path / "saved.zip")) == example.description != ""
    assert not description_of(example.replace(plan=example.plan[1:]))
    assert not description_of(example.replace(economics=example.economics.replace(battery_cost_per_kwh=1)))
    assert description_of(example.replace(plan=(), description="My own words")) == "My own words"
    changed = replace(growing, study=growing.study.replace(description=example.description))
    assert example.description not in [getattr(block, "text", "") for block in summary(changed).blocks]


def test_the_summary_says_which_analyses_it_lacks(growing):
    first, *_, last = with_gaps(summary(growing), growing, ["Hosting is stale."]).blocks
    assert first == Text("Hosting is stale.", "warning")
    assert "Hosting capacity" in last.text


def test_the_time_of_an_export_is_never_read_month_first():
    horizon = Fake(times=pd.date_range("2027-01-01", periods=8760, freq="h"), step_hours=1)
    for time in ("01.07.2027 12:00", "1.7.27 12:00", "2027-07-01 12:00", "1 July 2027 12:00"):
        assert horizon.times[step_at(horizon, time)] == pd.Timestamp(2027, 7, 1, 12)
    with pytest.raises(InputError, match="two ways"):
        step_at(horizon, "01/07/2027 12:00")


def test_a_plan_that_could_not_be_solved_is_named_beside_the_recommendation(growing):
    cable, sunny = growing.plans
    answer = Answer("default", Proposal(sunny.outcome.plan.pv), sunny.outcome, 0.0, 0.0)
    result = replace(growing, plans=(sunny,), unsolved={"Cable": "No solution."})
    assert wording.headline(result).endswith("This leaves out “Cable”, which could not be solved.")
    assert summary(result).blocks[0] == Text("“Cable” could not be solved, and is left out. No solution.", "warning")
    assert summary_of(result)["unsolved"] == {"Cable": "No solution."}
    sited = without_repeated_answers(with_answers(result, [answer]))
    assert (sited.study.plan, sited.unsolved) == ((sunny.outcome.plan, cable.outcome.plan), result.unsolved)
