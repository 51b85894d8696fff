import io
import json
from dataclasses import replace
from typing import get_args
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
import typst
from matplotlib.figure import Figure
from PIL import Image
from pypdf import PdfReader

from opf_core import InputError, day_ahead, load_study, write_pdf
from opf_core.analyses.siting.answer import Answer, Proposal
from opf_core.analyses.siting.methods import with_answers
from opf_core.report import wording
from opf_core.report.archive import results_zip
from opf_core.report.findings import without_repeated_answers
from opf_core.report.logo import logo_png
from opf_core.report.numbers import money
from opf_core.report.pdf import pdf_bytes, typeset, typesetting
from opf_core.report.pdf.blocks import Chapter, Findings, Table, Text
from opf_core.report.pdf.cells import draw_cells
from opf_core.report.pdf.chapters import CHAPTERS, chapters_offered
from opf_core.report.pdf.checks import ac_check, fingerprint
from opf_core.report.pdf.economics import economics
from opf_core.report.pdf.method import method
from opf_core.report.pdf.summary import summary
from opf_core.study import NetworkSource
from opf_core.study.report import ChapterName, Report


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


@pytest.fixture(scope="module")
def pdf(result):
    return pdf_bytes(result)


@pytest.fixture(scope="module")
def text(pdf):
    return text_of(pdf)


def with_report(result, **settings):
    return replace(result, study=result.study.replace(report=Report(**settings)))


def test_the_report_has_every_chapter_and_the_result_s_figures(result, text):
    for words in (
        "Summary",
        "The network: Baseline",
        "Voltage by bus and time",
        "Voltage by day and hour",
        "Loss duration curve",
        "State of charge",
        "NPV of each plan",
        "Violations: Baseline",
        "PyPSA technology-data, 2025",
        "Study a whole year",
        "Page 2 of",
        "pandapower finds the same voltages",
        money(result.plans[0].appraisal.npv, "EUR"),
        f"{result.baseline.min_vm_pu:.3f}",
    ):
        assert words in text


def test_names_stay_text(result, text):
    plan = result.study.plan[0]
    for name in (result.study.name, plan.name, *(site.name for site in plan.sites)):
        assert name in text


def test_the_attached_study_is_the_one_that_was_run(result, pdf, text, tmp_path):
    (tmp_path / "study.zip").write_bytes(PdfReader(io.BytesIO(pdf)).attachments["study.zip"][0])
    attached = load_study(tmp_path / "study.zip")
    assert attached == result.study
    assert fingerprint(attached) in text.replace(" ", "")


def test_charts_are_vector_graphics(pdf):
    assert b"/Subtype/Image" not in pdf.replace(b" ", b"")


def test_the_planner_sets_cover_paper_and_chapters_also_without_plans(result, tmp_path):
    Image.new("RGB", (60, 20), "red").save(tmp_path / "logo.jpg")
    cover = {"title": "For the board", "author": "Grid #planning", "date": "2031-02-03", "logo": tmp_path / "logo.jpg"}
    left_out = tuple(name for name in CHAPTERS if name != "broken-limits")
    bare = replace(result, study=result.study.replace(plan=()), plans=())
    pdf = pdf_bytes(with_report(bare, **cover, paper="Letter", leave_out=left_out, attach_study=False))
    reader, text = PdfReader(io.BytesIO(pdf)), text_of(pdf)
    assert {(page.mediabox.width, page.mediabox.height) for page in reader.pages} == {(612, 792)}
    assert len(reader.pages[0].images) == 1
    assert not reader.attachments
    for words in ("For the board", "Grid #planning · 3 Feb 2031", "no plan with sites", "Violations: Baseline"):
        assert words in text
    assert "Voltage by bus and time" not in text
    assert tuple(CHAPTERS) == get_args(ChapterName)
    assert set(chapters_offered(result)) - set(chapters_offered(bare)) == {"operation", "economics"}


def test_a_logo_that_is_no_picture_is_refused():
    with pytest.raises(InputError, match=r"logo\.svg is damaged, or is no PNG or JPEG"):
        logo_png(b"<svg/>", "logo.svg")


def test_the_fingerprint_follows_content_and_settings_but_not_places_or_the_cover(result, tmp_path):
    def on_file(name, content):
        (tmp_path / name).write_text(content)
        return fingerprint(result.study.replace(network=NetworkSource(file=tmp_path / name)))

    assert on_file("a.json", "one") == on_file("b.json", "one") != on_file("a.json", "two")
    assert fingerprint(with_report(result, author="Planning").study) == fingerprint(result.study)
    assert fingerprint(result.study.replace(limits={"min_vm_pu": 0.9})) != fingerprint(result.study)


def test_a_report_on_the_baseline_alone_does_not_deny_the_plans(result):
    assert "without new sites" in CHAPTERS["network"].write(replace(result, plans=())).answer
    bare = replace(result, study=result.study.replace(plan=()), plans=())
    assert "No sites are planned" in CHAPTERS["network"].write(bare).answer


def test_the_ac_check_notices_wrong_voltages(result):
    wrong = replace(result.baseline, vm_pu=result.baseline.vm_pu + 0.002)
    chapter = ac_check(replace(result, baseline=wrong, plans=()))
    assert "does not confirm" in chapter.answer
    assert chapter.blocks[0].frame["Largest difference"].tolist() == ["0.002000 p.u."]


def test_a_long_summary_stays_on_one_page(result):
    findings = Findings({f"Finding {number}": "Many words. " * 30 for number in range(16)})
    chapters = [lambda _: Chapter("Summary", "Long.", [findings, Text("The end.")]), lambda _: Chapter("Next", "", [])]
    _, page, _ = PdfReader(io.BytesIO(typeset(result, chapters).pdf)).pages
    heights = []
    page.extract_text(visitor_text=lambda text, matrix, *_: heights.append(matrix[5]) if "The end" in text else None)
    assert min(heights) > 60  # above the footer


def test_tall_and_wide_tables_stay_inside_the_margins(result):
    plan = result.plans[0]
    names = [f"Variant_with_a_long_unbroken_name_{number}" for number in range(9)]
    plans = tuple(replace(plan, outcome=replace(plan.outcome, plan=plan.outcome.plan.replace(name=n))) for n in names)
    wide = [
        each for each in economics(replace(result, plans=plans)).blocks if "each NPV is" in getattr(each, "title", "")
    ]
    assert [name for table in wide for name in table.frame.columns[1:]] == names
    tall = Table("Tall", pd.DataFrame({"Site": ["A long name " * 40] * 20, "Size": "1 MW"}))
    chapters = [lambda _: Chapter("Summary", "", []), lambda _: Chapter("Tables", "", [*wide, tall])]
    for page in typeset(result, chapters, preview_ppi=25).pages[2:]:
        grey = np.asarray(Image.open(io.BytesIO(page)).convert("L"))
        assert grey[:, -18:].min() == grey[-8:].min() == 255


def test_a_day_ahead_report_answers_its_question_and_claims_no_foresight(result):
    settings = {"scenarios": 2, "history_days": 7, "days": 1}
    found = day_ahead(result.study.replace(day_ahead=settings, limits={}, horizon={"days": 8, "step_minutes": 60}))
    assert "the stochastic schedule cost" in summary(found).answer
    said = " ".join([wording.basis(found), *method(found).blocks[0].texts.values()])
    assert "not scaled" in said
    assert "in advance" not in said and "Money is scaled" not in said
    beside_plans = summary(result.with_findings(day_ahead=found.day_ahead))
    (further,) = (block for block in beside_plans.blocks if isinstance(block, Findings))
    assert further.texts == {"Day-ahead schedule": summary(found).answer}


def test_an_answer_that_was_opened_as_a_plan_stands_once(result):
    own = result.plans[0].outcome
    once = without_repeated_answers(with_answers(result, [Answer("default", Proposal(()), own, 0.0, 0.0)]))
    assert [plan.name for plan in once.plans] == [plan.name for plan in result.plans]
    assert once.answers[0].outcome is own


def test_the_shapes_of_a_heatmap_cover_each_cell_in_its_colour():
    rgba = np.random.default_rng(0).choice(np.array([(255, 0, 0, 255), (0, 0, 255, 255)], dtype=np.uint8), (4, 9))
    axes = Figure().add_subplot()
    draw_cells(axes, rgba, 10.0, 2.0)
    for row, column in np.ndindex(4, 9):
        (patch,) = (each for each in axes.patches if each.get_path().contains_point((11 + 2 * column, row)))
        assert patch.get_facecolor() == tuple(rgba[row, column] / 255)


def test_a_chapter_is_one_function(result):
    report = typeset(result, [lambda _: Chapter("Extra", "Its answer.", [Text("Ωμέγα")]), lambda _: None])
    assert "Its answer. Ωμέγα" in text_of(report.pdf)
    assert not report.warning


def test_characters_that_no_font_has_are_named(result, monkeypatch):
    monkeypatch.setattr(typesetting, "_fonts", lambda: typst.Fonts(include_system_fonts=False))
    assert "characters 电 网," in typeset(result, [lambda _: Chapter("Extra", "Сеть 电网", [])]).warning


def test_a_file_that_cannot_be_written_is_named(result, tmp_path):
    with pytest.raises(InputError, match=tmp_path.name):
        write_pdf(with_report(replace(result, plans=()), leave_out=tuple(CHAPTERS)), tmp_path)


def test_the_zip_holds_the_result_files(result):
    with ZipFile(io.BytesIO(results_zip(result))) as archive:
        plan = json.loads(archive.read("summary.json"))["plans"][0]
        assert plan["npv"] == result.plans[0].appraisal.npv
        assert len(archive.read(f"{plan['folder']}/vm_pu.csv").splitlines()) == 1 + 96
