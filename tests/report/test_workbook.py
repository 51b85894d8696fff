"""The workbook's formulas are worked out here from its cells, without the values stored beside them."""

import io
import re
from dataclasses import replace

import openpyxl
import pytest
import pyxirr

from opf_core import InputError
from opf_core.analyses.run import revalue
from opf_core.report.workbook import workbook_bytes, write_workbook

FUNCTIONS = {
    "SUM": sum,
    "NPV": lambda rate, values: sum(value / (1 + rate) ** year for year, value in enumerate(values, start=1)),
    "IRR": lambda values, guess: pyxirr.irr(values, guess=guess),
}
REFERENCE = re.compile(r"(?:'?([\w ]+)'?!)?\b([A-Z]\d+(?::[A-Z]\d+)?)")


def value_of(cell):
    if cell.data_type != "f":
        return cell.value
    book = cell.parent.parent

    def read(sheet, address):
        cells = (book[sheet] if sheet else cell.parent)[address]
        return [value_of(each) for row in cells for each in row] if ":" in address else value_of(cells)

    formula = cell.value[1:].replace("discount_rate", book.defined_names["discount_rate"].attr_text.replace("$", ""))
    python = REFERENCE.sub(lambda found: f"read{found.groups()!r}", formula).replace("^", "**")
    return eval(python, {"read": read, **FUNCTIONS})


@pytest.fixture(scope="module")
def taxed(result):
    return revalue(result, result.study.economics.replace(years=20, tax_rate=0.3, grant_share=0.2))


@pytest.fixture
def book(taxed):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(taxed)))


def summary_row(book, plan):
    return next(row for row in book["Summary"].iter_rows() if row[0].value == plan.name)


def test_the_formulas_give_our_npv_and_irr(taxed, book):
    plan, flows = taxed.plans[0], book["Cash flow 1"]
    npv, irr = summary_row(book, plan)[2:4]
    assert npv.data_type == "f"
    assert value_of(npv) == pytest.approx(plan.appraisal.npv, rel=1e-9)
    assert value_of(irr) == pytest.approx(plan.appraisal.irr, abs=1e-6)
    assert value_of(flows.cell(flows.max_row - 1, flows.max_column)) == pytest.approx(plan.appraisal.npv, rel=1e-9)


def test_the_npv_follows_the_discount_rate_and_a_stream(taxed, book):
    book["Inputs"]["B2"] = 0.09
    book["Cash flow 1"]["B7"].value += 1090
    dearer = revalue(taxed, taxed.study.economics.replace(discount_rate=0.09)).plans[0]
    assert value_of(summary_row(book, dearer)[2]) == pytest.approx(dearer.appraisal.npv + 1000, rel=1e-9)


def test_each_formula_is_stored_with_its_value(taxed, book):
    stored = openpyxl.load_workbook(io.BytesIO(workbook_bytes(taxed)), data_only=True)["Cash flow 1"]
    formulas = [cell for row in book["Cash flow 1"].iter_rows() for cell in row if cell.data_type == "f"]
    assert len(formulas) > 80
    for cell in formulas:
        assert stored[cell.coordinate].value == pytest.approx(value_of(cell), rel=1e-6, abs=1e-6)


def test_the_time_series_give_the_energy_cost(taxed, book):
    rows = list(book["Series 1"].iter_rows(min_row=3, values_only=True))
    assert len(rows) == 96
    cost = sum(hours * price * import_mw for _, hours, price, import_mw, *_ in rows)
    assert cost == pytest.approx(taxed.plans[0].outcome.costs.energy, rel=1e-6)


@pytest.mark.parametrize("name", ["=1+1", "{=1+1}", "<r><t>x</t></r>"])
def test_names_stay_text(result, name):
    renamed = replace(result, study=result.study.replace(name=name), plans=())
    title = openpyxl.load_workbook(io.BytesIO(workbook_bytes(renamed)))["Summary"]["A1"]
    assert (title.value.strip(), title.data_type) == (name, "s")


def test_a_file_that_cannot_be_written_is_named(result, tmp_path):
    with pytest.raises(InputError, match=tmp_path.name):
        write_workbook(replace(result, plans=()), tmp_path)
