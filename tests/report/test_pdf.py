import io
import json
from dataclasses import replace
from zipfile import ZipFile

import pytest
import typst
from pypdf import PdfReader

from opf_core import InputError, write_pdf
from opf_core.report import wording
from opf_core.report.archive import results_zip
from opf_core.report.pdf import document, pdf_bytes, typeset
from opf_core.report.pdf.blocks import Chapter, Text


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


@pytest.fixture(scope="module")
def text(result):
    return text_of(pdf_bytes(result))


def test_the_report_has_every_chapter_and_the_result_s_figures(result, text):
    for words in (
        "Summary",
        "The network: Baseline",
        "Voltage by bus and time",
        "Voltage by day and hour",
        "Loss duration curve",
        "State of charge",
        "NPV of each plan",
        "Broken limits: Baseline",
        "PyPSA technology-data, 2025",
        "Study a whole year",
        "Page 2 of",
        wording.money(result.plans[0].appraisal.npv, "EUR"),
        f"{result.baseline.min_vm_pu:.3f}",
    ):
        assert words in text


def test_names_stay_text(result, text):
    plan = result.study.plan[0]
    for name in (result.study.name, plan.name, *(site.name for site in plan.sites)):
        assert name in text


def test_a_study_without_plans_has_a_report(result):
    text = text_of(pdf_bytes(replace(result, study=result.study.replace(plan=()), plans=())))
    assert "no plan with sites" in text
    assert "NPV of each plan" not in text


def test_a_chapter_is_one_function(result):
    report = typeset(result, [lambda _: Chapter("Extra", "Its answer.", [Text("Ωμέγα")]), lambda _: None])
    assert "Its answer. Ωμέγα" in text_of(report.pdf)
    assert not report.warning


def test_characters_that_no_font_has_are_named(result, monkeypatch):
    monkeypatch.setattr(document, "_fonts", lambda: typst.Fonts(include_system_fonts=False))
    assert "characters 电 网," in typeset(result, [lambda _: Chapter("Extra", "Сеть 电网", [])]).warning


def test_a_file_that_cannot_be_written_is_named(result, tmp_path):
    with pytest.raises(InputError, match=tmp_path.name):
        write_pdf(replace(result, plans=()), tmp_path)


def test_the_zip_holds_the_result_files(result):
    with ZipFile(io.BytesIO(results_zip(result))) as archive:
        plan = json.loads(archive.read("summary.json"))["plans"][0]
        assert plan["npv"] == result.plans[0].appraisal.npv
        assert len(archive.read(f"{plan['folder']}/vm_pu.csv").splitlines()) == 1 + 96
