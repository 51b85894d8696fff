"""The roadmap on its page, on Overview, in the report and on the terminal."""

import io
from dataclasses import replace

import openpyxl
import pytest
import streamlit as st

from opf_core import Study, roadmap, run
from opf_core.analyses.options import Breach
from opf_core.commands.summary import summary_text
from opf_core.report.findings import main_answer
from opf_core.report.numbers import money
from opf_core.report.pdf.drawing import chart_svg
from opf_core.report.roadmap import charts, sentences, tables
from opf_core.report.story import story_of
from opf_core.report.workbook import workbook_bytes
from opf_core.service.analyses import find
from pages.components.shell.jobs import Job
from pages.components.widgets.charts import figure_of
from tests.dashboard.conftest import form_of  # noqa: F401

# The transformer is overloaded from the third year of fast growth, and never at the slow pace.
STUDY = Study(
    name="Village",
    preset="eu-2026",
    network={"example": "lv-village"},
    horizon={"start": "2027-01-20", "days": 1},
    economics={"years": 5, "residual_value": False},
    limits={"min_vm_pu": 0.85, "max_loading_percent": 80},
    scenario=[{"name": "Fast <b>", "weight": 3, "load_rate": 0.09}, {"name": "Slow", "load_rate": 0.0}],
    roadmap={"options": ["transformers"], "shared_years": 1, "lead_years": {"transformers": 1}},
)


@pytest.fixture(scope="module")
def result():
    return roadmap(STUDY)


def sentence_of(result, found):
    return sentences.roadmap_sentence(result.study, result.feeder, found)


def test_the_answer_has_the_year_the_cost_and_its_condition(result):
    found, answer = result.roadmap, main_answer(result)
    assert f"a transformer in {found.plan.build_years[0]} in “Fast <b>”" in answer
    assert "in every scenario over the 1 day studied" in answer
    assert money(0.75 * -result.plans[0].appraisal.npv, "EUR") in answer
    assert " ".join(answer.split()) in " ".join(summary_text(result).split())


def test_the_answer_says_how_far_from_the_least_it_may_be(result):
    cost = result.roadmap.answer.expected_cost
    said = [sentence_of(result, replace(result.roadmap, lower_bound=bound)) for bound in (None, cost - 500, cost)]
    assert "not proven to be the least" in said[0]
    assert "at most 500 EUR from the least" in said[1]
    assert "which is the least among the options tried" in said[2]


def test_a_miss_names_the_year_the_scenario_and_the_place(result):
    found = result.roadmap
    worst = found.baseline_breaches["Fast <b>"].worst
    plans = found.answer.plans | {"Slow": replace(found.of("Slow"), miss=Breach(2030, worst))}
    answer = replace(found.answer, plans=plans, expected_cost=None, worst_regret=None)
    missed = replace(found, answer=answer, strategies=(answer, found.reference))
    assert sentence_of(result, missed).startswith("No roadmap was found")
    assert "in “Slow”, in 2030 Village transformer has" in sentence_of(result, missed)
    assert tables.strategies_table(result.feeder.network, missed, "EUR").at[0, "Slow (25 %)"] == "Fails in 2030"
    assert not any(option.is_recommended for option in story_of(result.with_findings(roadmap=missed)).options)


def test_the_charts_have_the_plans_years_and_capital(result):
    found, (year,) = result.roadmap, result.plans[0].plan.build_years
    timeline = charts.timeline(result.feeder.network, found)
    fast, slow = timeline.lanes
    assert ([(span.ordered, span.first) for span in fast.spans], slow.spans) == ([(year - 1, year)], ())
    assert "Village transformer" in chart_svg(timeline)
    assert "<b>" not in figure_of(timeline).data[0].name
    spending = charts.spending(found, "Fast <b>", "EUR")
    spent = dict(zip(spending.x, spending.bars[0].values * (1000 if "thousand" in spending.unit else 1), strict=True))
    assert spent[year] == sum(spent.values()) == pytest.approx(result.plans[0].appraisal.capital)


def test_overview_and_the_workbook_have_the_cost_that_economics_has(result):
    appraisal, story = result.plans[0].appraisal, story_of(result)
    assert [option.name for option in story.options] == ["The roadmap", "Reinforce when needed", "Build nothing"]
    assert story.options[0].npv == money(appraisal.npv, "EUR")
    rows = list(openpyxl.load_workbook(io.BytesIO(workbook_bytes(result)))["Roadmap"].values)
    assert next(row for row in rows if row[1] == "Fast <b>")[4] == round(appraisal.capital)
    assert next(row for row in rows if "(the roadmap)" in str(row[0]))[1] == round(-appraisal.npv)


def view():
    from pages.components.roadmap.what_to_build import show_roadmap
    from pages.components.shell.session import current_session

    show_roadmap(current_session())


def test_one_click_answers_and_another_opens_the_plan_at_the_same_cost(form_of, monkeypatch, result):  # noqa: F811
    started = set()

    def results(job):
        task = job.tasks[-1]
        return [result.roadmap if job.name == "roadmap" else find(*task.arguments, progress=None)]

    monkeypatch.setattr(Job, "__init__", lambda job, session, name, tasks: vars(job).update(name=name, tasks=tasks))
    monkeypatch.setattr(Job, "start", lambda job: started.add(job.tasks[-1].key))
    monkeypatch.setattr(Job, "was_started", lambda job: job.tasks[-1].key in started)
    monkeypatch.setattr(Job, "results", results)
    monkeypatch.setattr(st, "switch_page", lambda page: None)
    form = form_of(view)
    form.workspace.change(STUDY)
    form.app.run()
    for label in ("Find the roadmap", "Open as a plan"):
        next(each for each in form.app.button if each.label == label).click().run()
        assert not form.app.exception
        assert form.app.subheader[0].value.startswith("The roadmap takes a transformer")
    assert run(form.workspace.study).plans[0].appraisal.npv == pytest.approx(-result.roadmap.of().present_cost)
    form.enter("Planning margin", "10")
    assert form.workspace.study.roadmap == STUDY.roadmap.replace(margin=0.1)
    assert form.app.subheader[0].value.startswith("What must be built")
