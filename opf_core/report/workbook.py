"""The workbook: inputs, cash flows and time series. Sums, discounting, NPV and IRR are live formulas."""

from __future__ import annotations

import io
import traceback
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_col_to_name

from opf_core.devices import STATES, kind_of
from opf_core.economics.streams import STREAMS
from opf_core.report import colours, finance, siting, wording
from opf_core.report.assumptions import inputs_table, setting_rows, sources_of_money
from opf_core.report.causes import CAUSES_NOTE, sheet_table
from opf_core.report.findings import heading_answer
from opf_core.report.names import with_names
from opf_core.report.outcomes import outcomes_of
from opf_core.report.quantities import BILL_NOTE, plan_bill
from opf_core.report.sections import sections_of
from opf_core.report.wording.causes import CAUSE_TITLES
from opf_core.study.drafts import explaining_write_errors
from opf_core.study.paths import write_whole
from opf_core.works import works_kind_of

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.opf.outcome import Outcome

_RATE = "discount_rate"  # the name of the one input cell that formulas read
_NPV_CELL, _IRR_CELL = "B2", "B3"
_FIRST_YEAR_ROW = 6  # as a spreadsheet counts, from 1
_STYLES: dict[str, dict[str, Any]] = {
    "text": {},
    "title": {"bold": True, "font_size": 13, "font_color": colours.ACCENT},
    "heading": {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"},
    "number": {},
    "money": {"num_format": "#,##0"},
    "total": {"num_format": "#,##0", "bold": True},
    "share": {"num_format": "0.00%"},
    "input": {"num_format": "0.00%", "bg_color": "#fff2cc", "border": 1},
    "series": {"num_format": "0.0000"},
    "time": {"num_format": "yyyy-mm-dd hh:mm"},
}


def write_workbook(result: StudyResult, path: str | Path) -> None:
    """Write the result as an Excel workbook."""
    with explaining_write_errors(path):
        write_whole(Path(path), workbook_bytes(result))


def workbook_bytes(result: StudyResult) -> bytes:
    with explaining_write_errors("the workbook's temporary files"), TemporaryDirectory() as scratch:
        try:
            return _filled(result, scratch)
        except FileCreateError as error:
            cause = error.args[0]  # the system's own error, which XlsxWriter wraps
            traceback.clear_frames(cause.__traceback__)  # its zip is left open, and must go before the buffer does
            raise cause from None


def _filled(result: StudyResult, scratch: str) -> bytes:
    content = io.BytesIO()
    # Rows go to disk as they are written, so every sheet is filled from the top down.
    with xlsxwriter.Workbook(content, {"constant_memory": True, "tmpdir": scratch}) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}

        def sheet(name: str) -> _Sheet:
            return _Sheet(book.add_worksheet(name), styles)

        _summary(sheet("Summary"), result)
        _inputs(sheet("Inputs"), result)
        book.define_name(_RATE, "=Inputs!$B$2")
        for section in sections_of(result):
            if tables := section.sheet_tables():
                _findings(sheet(section.title), section.title, section.sentence(), tables)
        for number, plan in enumerate(result.plans, start=1):
            _cash_flows(sheet(f"Cash flow {number}"), result, plan)
        if result.plans:
            _quantities(sheet("Quantities"), result)
        for number, outcome in enumerate(outcomes_of(result)):
            _series(sheet(f"Series {number or 'baseline'}"), result, outcome)
    return content.getvalue()


class _Formula:
    """With the value that we give it, for readers that do not calculate."""

    def __init__(self, text: str, value: float, style: str = "money") -> None:
        self.text, self.value, self.style = text, value, style


class _Year(int):
    """It is written without a mark for the thousands."""


class _Sheet:
    """Adds rows. Nothing but a `_Formula` is ever calculated, whatever a name looks like."""

    def __init__(self, cells: Any, styles: dict[str, Any]) -> None:
        self.cells, self.styles, self.rows = cells, styles, 0

    def add(self, *values: object, text: str = "text", number: str = "number") -> None:
        for column, value in enumerate(values):
            if isinstance(value, _Formula):
                self.cells.write_formula(self.rows, column, value.text, self.styles[value.style], value.value)
            elif isinstance(value, str):
                # XlsxWriter takes text between these tags for the file's own markup.
                padded = f"{value} " if value.startswith("<r>") else value
                self.cells.write_string(self.rows, column, padded, self.styles[text])
            elif value is not None:
                self.cells.write(
                    self.rows, column, value, self.styles["number" if isinstance(value, _Year) else number]
                )
        self.rows += 1

    def add_table(self, title: str, headings: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
        self.add()
        self.add(title, text="title")
        self.add(*headings, text="heading")
        for row in rows:
            self.add(*row)


def _summary(sheet: _Sheet, result: StudyResult) -> None:
    sheet.cells.set_column(0, 0, 34)
    sheet.cells.set_column(1, 1, 28)
    sheet.cells.set_column(2, 9, 17)
    sheet.add(result.study.name, text="title")
    sheet.add(heading_answer(result) or siting.headline(result))
    sheet.add()
    npv = f"NPV, {result.study.economics.currency}"
    sheet.add("Plan", "Holds limits", npv, "IRR", "Cash flows on", "Time series on", text="heading")
    for plan in wording.ranked(result):
        number, appraisal = result.plans.index(plan) + 1, plan.appraisal
        flows = f"Cash flow {number}"
        sheet.add(
            plan.name,
            finance.holds_limits(result, plan),
            _Formula(f"='{flows}'!{_NPV_CELL}", appraisal.npv, "total"),
            None if appraisal.irr is None else _Formula(f"='{flows}'!{_IRR_CELL}", appraisal.irr, "share"),
            flows,
            f"Series {number}",
        )
    sheet.add()
    caveats = (*wording.unsolved_sentences(result), wording.npv_note(result), *finance.caveats(result))
    for note in (*caveats, wording.basis(result)):
        sheet.add(note)
    if len(table := sheet_table(result)):
        sheet.add_table(f"Control and curtailment in {result.calendar_year}", table.columns, table.to_numpy())
        sheet.add(CAUSES_NOTE)


def _inputs(sheet: _Sheet, result: StudyResult) -> None:
    study = with_names(result.study, result.feeder.network)
    sheet.cells.set_column(0, 0, 38)
    sheet.cells.set_column(1, 5, 18)
    sheet.add("Inputs", text="title")
    sheet.add("Discount rate", study.economics.discount_rate, "Change it, and every NPV follows.", number="input")
    sheet.add("The figures below are a record of the study. No formula reads them.")
    headings = ("Setting", "Value", "Unit", "Source")
    for title, (settings, left_out) in sources_of_money(study).items():
        sheet.add_table(title, headings, _setting_cells(setting_rows(settings, study, (*left_out, _RATE))))
    inputs = inputs_table(replace(result, study=study))
    sheet.add_table("Network, limits and time series", inputs.columns, inputs.to_numpy())
    for plan in (with_names(each.plan, result.feeder.network) for each in result.plans):
        for site in plan.equipment:
            title = f"{kind_of(site).label} in “{plan.name}”"
            sheet.add_table(title, headings, _setting_cells(setting_rows(site, study)))
        for works in plan.works:
            title = f"{works_kind_of(works).label} in “{plan.name}”"
            sheet.add_table(title, headings, _setting_cells(setting_rows(works, study)))
        for measure in plan.measure:
            sheet.add_table(f"Grid measure in “{plan.name}”", headings, _setting_cells(setting_rows(measure, study)))


def _findings(sheet: _Sheet, title: str, answer: str, tables: dict[str, pd.DataFrame]) -> None:
    sheet.cells.set_column(0, 0, 60)
    sheet.cells.set_column(1, max(len(table.columns) for table in tables.values()), 16)
    sheet.add(title, text="title")
    sheet.add(answer)
    for heading, table in tables.items():
        sheet.add_table(heading, table.columns, table.to_numpy())


def _setting_cells(rows: Iterable[tuple[str, object, str, str]]) -> Iterable[tuple[object, ...]]:
    for title, value, unit, source in rows:
        yield title, value if isinstance(value, int | float) else str(value), unit, source


def _cash_flows(sheet: _Sheet, result: StudyResult, plan: PlanResult) -> None:
    appraisal, flows = plan.appraisal, plan.appraisal.cash_flows
    items = [*STREAMS, "benefit", *finance.COST_TITLES, "net", "discounted", "cumulative_discounted"]
    at = {item: xl_col_to_name(column) for column, item in enumerate(items, start=1)}
    first, last, net = _FIRST_YEAR_ROW, _FIRST_YEAR_ROW + len(flows) - 1, at["net"]
    streams, last_cost = list(STREAMS), list(finance.COST_TITLES)[-1]
    sheet.cells.set_column(0, len(items), 13)
    sheet.cells.freeze_panes(first - 1, 1)
    sheet.add(f"Cash flow against the baseline, in {result.study.economics.currency}: {plan.name}", text="title")
    # A spreadsheet's NPV() discounts its first value by a year, so year 0 stays outside it.
    sheet.add("NPV", _Formula(f"={net}{first}+NPV({_RATE},{net}{first + 1}:{net}{last})", appraisal.npv, "total"))
    if appraisal.irr is None:
        sheet.add("IRR", "None")
    else:
        # Flows that change sign twice have several rates; the starting guess selects the one in the appraisal.
        sheet.add("IRR", _Formula(f"=IRR({net}{first}:{net}{last},{appraisal.irr:.4f})", appraisal.irr, "share"))
    sheet.add()
    sheet.add("End of year", *(finance.FLOW_TITLES[item] for item in items), text="heading")
    for row, (year, values) in enumerate(flows.iterrows(), start=first):
        formulas = {
            "benefit": f"=SUM({at[streams[0]]}{row}:{at[streams[-1]]}{row})",
            "net": f"=SUM({at['benefit']}{row}:{at[last_cost]}{row})",
            "discounted": f"={net}{row}/(1+{_RATE})^(A{row}-A{first})",
            "cumulative_discounted": f"=SUM({at['discounted']}{first}:{at['discounted']}{row})",
        }
        cells = (
            _Formula(formulas[item], values[item], "total") if item in formulas else values[item] for item in items
        )
        sheet.add(_Year(result.calendar_year_of(year)), *cells, number="money")
    present = finance.present_values(result, plan)
    sheet.add(
        "Present value",
        *(
            _Formula(f"={at[item]}{first}+NPV({_RATE},{at[item]}{first + 1}:{at[item]}{last})", present[item], "total")
            for item in items[:-2]
        ),
    )


def _quantities(sheet: _Sheet, result: StudyResult) -> None:
    currency = result.study.economics.currency
    for column, width in enumerate((12, 26, 22, 32, 11, 7, 14, 14, 70)):
        sheet.cells.set_column(column, column, width)
    sheet.add("Bill of quantities", text="title")
    sheet.add(f"{BILL_NOTE} No cash flow reads these cells.")
    money = (f"Unit price, {currency}", f"Cost, {currency}")
    for plan in result.plans:
        bill = plan_bill(result, plan).drop(columns="currency")
        sheet.add_table(plan.name, ("Serves from", "For", "Item", "Type", "Quantity", "Unit", *money, "Source"), ())
        first = sheet.rows + 1
        for row, (*cells, cost, source) in enumerate(bill.itertuples(index=False), start=first):
            sheet.add(*cells, _Formula(f"=E{row}*G{row}", cost), source)
        total = _Formula(f"=SUM(H{first}:H{sheet.rows})", bill["cost"].sum(), "total") if len(bill) else 0
        sheet.add("Total", *[None] * 6, total)


def _series(sheet: _Sheet, result: StudyResult, outcome: Outcome) -> None:
    import_mw, vm_pu = outcome.totals["import_mw"].to_numpy(), outcome.vm_pu.to_numpy()
    columns = [
        ("Stands for, hours", outcome.horizon.hours),
        (f"Price, {result.study.economics.currency}/MWh", result.feeder.price_per_mwh(import_mw)),
        ("Import, MW", import_mw),
        ("Losses, MW", outcome.totals["losses_mw"].to_numpy()),
        ("Lowest voltage, p.u.", np.nanmin(vm_pu, axis=1)),
        ("Highest voltage, p.u.", np.nanmax(vm_pu, axis=1)),
    ]
    if outcome.branches:
        columns.append(("Highest loading, %", outcome.loading_percent.to_numpy().max(axis=1)))
    by_site = {
        "power, MW": outcome.p_mw,
        "reactive power, Mvar": outcome.q_mvar,
        **{state.label: outcome.states[state.name] for state in STATES},
    }
    columns += [(f"{site}: {what}", table[site].to_numpy()) for what, table in by_site.items() for site in table]
    by_cause = (outcome.curtailed_mw_by_cause or {}).items() if outcome.plan.pv else ()
    columns += [(f"Curtailed: {CAUSE_TITLES[cause]}, MW", table.to_numpy().sum(axis=1)) for cause, table in by_cause]
    if outcome.control_need and outcome.hours_under_control:
        columns.append(("Limits held by control, 1 or 0", outcome.control_need.steps))
    sheet.cells.set_column(0, 0, 17, sheet.styles["time"])
    sheet.cells.set_column(1, len(columns), 14, sheet.styles["series"])
    sheet.cells.freeze_panes(2, 1)
    sheet.add(f"Time series of {result.calendar_year}: {outcome.plan.name}", text="title")
    sheet.add("Local time", *(title for title, _ in columns), text="heading")
    times = pd.DatetimeIndex(outcome.horizon.times).tz_localize(None).to_pydatetime()
    values = np.column_stack([values for _, values in columns]).astype(float).round(9).tolist()
    for row, (time, numbers) in enumerate(zip(times, values, strict=True), start=sheet.rows):
        sheet.cells.write_datetime(row, 0, time, sheet.styles["time"])
        for column, value in enumerate(numbers, start=1):
            sheet.cells.write_number(row, column, value)
