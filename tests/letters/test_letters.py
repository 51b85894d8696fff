"""Each answer's letter, and the verdicts at the head of the report."""

import io
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader

import opf_core as fp
from opf_core.report.findings import findings_of, main_answer
from opf_core.report.workbook import workbook_bytes

PARK = "#Park <b>/1"
STUDY = fp.Study(
    network={"example": "ieee33"},
    horizon={"start": "2027-06-12", "days": 1},
    limits={"max_vm_pu": 1.03},
    economics={"years": 1},
    connections={"works": False, "other_buses": 1},
    request=[
        {"name": "Bakery", "kind": "load", "bus": 2, "power_mw": 0.01},
        {"name": PARK, "kind": "pv", "bus": 17, "power_mw": 4, "applicant": "Sun $ Co"},
        {"name": "Lost", "kind": "pv", "bus": 999, "power_mw": 1},
        {"name": "Gone", "kind": "pv", "bus": 3, "power_mw": 1, "status": "withdrawn"},
    ],
)


@pytest.fixture(scope="module")
def result():
    return fp.connect(STUDY)


def test_each_open_request_gets_two_pages_with_its_own_answer_alone(result, tmp_path):
    (tmp_path / "Gone.pdf").write_text("an earlier run's")
    bakery, park, lost = map(PdfReader, fp.write_letters(result, tmp_path))
    assert [len(letter.pages) for letter in (bakery, park, lost)] == [2, 2, 2]
    assert not (tmp_path / "Gone.pdf").exists()
    text = " ".join(" ".join(page.extract_text() for page in park.pages).split())
    for words in (PARK, "Sun $ Co", "Flexible connection", "protection; harmonics;", "1.03 p.u.", "Fails"):
        assert words in text
    assert "Bakery" not in text
    assert "Refused" in lost.pages[0].extract_text()
    assert not bakery.attachments
    attached = pd.read_csv(io.BytesIO(park.attachments["envelope.csv"][0]))
    assert attached["export_mw"].to_numpy() == pytest.approx(
        result.connections.of(PARK).envelope["export_mw"].to_numpy()
    )


def test_open_requests_head_the_report_ahead_of_any_plan(result):
    planned = fp.run(STUDY.replace(plan=[fp.Plan(name="Nothing")])).with_findings(connections=result.connections)
    assert main_answer(planned).startswith("“Bakery”: yes, firm in full, with fault currents not checked.")
    assert "The study's plans" in findings_of(planned)
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(planned)))
    assert book["Summary"]["A2"].value == main_answer(planned)
    assert PARK in [cell.value for cell in book["Connections"]["A"]]
    settled = replace(planned, study=planned.study.replace(request=STUDY.request[-1:]))
    assert "Bakery" not in main_answer(settled)
