"""Writes the result folder."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from opf_core.devices import STATES
from opf_core.opf.outcome import Outcome
from opf_core.report.causes import cause_columns, control_column
from opf_core.report.csv_tables import csv_with_text, write_numbers
from opf_core.report.files.summary import summary_of
from opf_core.report.quantities import plan_bill
from opf_core.report.sections import File, Numbers, section_type, sections_of
from opf_core.study.analyses import ANALYSES
from opf_core.study.drafts import Drafts, explaining_write_errors

if TYPE_CHECKING:
    import pandas as pd

    from opf_core.analyses.run import StudyResult

# The tables of an outcome, with their decimals. Nine keep a household's kilowatts precise in MW.
_DECIMALS = {"vm_pu": 7, "loading_percent": 6, "totals": 9, "p_mw": 9, "q_mvar": 9, "tap_pos": 0, "shunt_steps": 0}
_PRICE_DECIMALS = 3


def write_results(result: "StudyResult", folder: str | Path) -> None:
    """Write all result files into `folder`, which is made if need be. If one cannot be written, none is."""
    folder = Path(folder)
    summary = summary_of(result)
    with explaining_write_errors(folder), Drafts() as drafts:
        _write_outcome(drafts, result, result.baseline, folder / summary["baseline"]["folder"])
        for plan, entry in zip(result.plans, summary["plans"], strict=True):
            _write_outcome(drafts, result, plan.outcome, folder / entry["folder"])
            flows = plan.appraisal.cash_flows
            flows = flows.assign(calendar_year=[result.calendar_year_of(year) for year in flows.index])
            _write_table(drafts, flows, folder / entry["folder"] / "cash_flows.csv", 2, "year")
            drafts.write(folder / entry["folder"] / "bill_of_quantities.csv", csv_with_text(plan_bill(result, plan)))
        for section in sections_of(result):
            within = folder if section.result is result else folder / str(section.result.calendar_year)
            for path, file in section.files().items():
                _write_file(drafts, section.result, file, within / path)
        for analysis in ANALYSES.values():
            for path in section_type(analysis).stale_files(result):
                drafts.remove(folder / path)
        # Written last, so that it never stands beside another run's tables.
        drafts.write(folder / "summary.json", (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode())


def _write_file(drafts: Drafts, result: "StudyResult", file: File, path: Path) -> None:
    if isinstance(file, Outcome):
        _write_outcome(drafts, result, file, path)
    elif isinstance(file, Numbers):
        _write_table(drafts, file.table, path, file.decimals, file.index_name)
    else:
        drafts.write(path, csv_with_text(file))


def _write_table(drafts: Drafts, table: "pd.DataFrame", path: Path, decimals: int, index_name: str = "time") -> None:
    with drafts.open(path) as file:
        write_numbers(table, file, decimals, index_name)


def _write_outcome(drafts: Drafts, result: "StudyResult", outcome: Outcome, folder: Path) -> None:
    tables = [(name, getattr(outcome, name), decimals) for name, decimals in _DECIMALS.items()]
    tables += [(state.name, outcome.states[state.name], state.decimals) for state in STATES]
    tables += [("curtailed_by_cause_mw", cause_columns(outcome), 9), ("under_control", control_column(outcome), 0)]
    for name, table, decimals in tables:
        _write_table(drafts, table.set_axis(outcome.horizon.times, copy=False), folder / f"{name}.csv", decimals)
    prices = result.nodal_prices(outcome)
    for position, name in enumerate(("price_per_mwh.csv", "price_per_mvarh.csv")):
        if prices is None:
            drafts.remove(folder / name)  # left from an earlier run, it would be taken for this run's
        else:
            _write_table(drafts, prices[position], folder / name, _PRICE_DECIMALS)
