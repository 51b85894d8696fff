"""The queue of connection requests as an Excel workbook, and back. The rows of one name are behind one meter."""

import io
import logging
from pathlib import Path
from typing import NamedTuple

import xlsxwriter
from pydantic import ValidationError

from opf_core.analyses.run import check_plans
from opf_core.edits.request_table import CHOICES, Rows, heading_row_of, read_request_rows, request_cells
from opf_core.errors import InputError
from opf_core.feeder import load_feeder
from opf_core.network.bus_names import bus_titles
from opf_core.network.model import Network
from opf_core.series.reading.text import decode, rows_under
from opf_core.series.reading.workbook import is_workbook, workbook_sheets
from opf_core.sizes import read_limited
from opf_core.study import SeriesReading, Study
from opf_core.study.drafts import explaining_write_errors
from opf_core.study.paths import write_whole
from opf_core.study.problems import explain

_ROWS_WITH_LISTS = 500
_WIDTHS = {"Name": 28, "Bus": 24, "Applicant": 30}
_HELP = (
    "Write a row for each request, in the order of the queue. Only Name, Kind, Bus and Power are needed.",
    "For several plants behind one meter, write a row for each, under the same name.",
    "The sheet Buses lists the names of the network's buses.",
)


class Imported(NamedTuple):
    study: Study
    notes: list[str]  # what the planner should know about how it was read


def write_requests(study: Study, path: str | Path) -> None:
    """Write the study's queue as an Excel workbook. Without requests, that is a template to fill in."""
    with explaining_write_errors(path):
        write_whole(Path(path), requests_bytes(study, load_feeder(study).network))


def read_requests(study: Study, path: str | Path, *, add: bool = False) -> Study:
    """The study with the requests of this workbook or CSV file in place of its own, or with `add` after them."""
    if not Path(path).is_file():
        raise InputError(f"Cannot read the requests {path}: there is no such file.")
    network = load_feeder(study).network
    changed, notes = with_requests_file(study, network, Path(path).name, read_limited(Path(path)), add=add)
    check_plans(changed, load_feeder(changed))
    for note in notes:
        logging.getLogger(__name__).warning(note)
    return changed


def requests_bytes(study: Study, network: Network) -> bytes:
    headings, *rows = request_cells(study.request, network)
    buses = list(bus_titles(network).values())
    content = io.BytesIO()
    plain_text = {"strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, {"in_memory": True, **plain_text}) as book:
        queue, bus_list, notes = (book.add_worksheet(title) for title in ("Requests", "Buses", "How to fill it in"))
        queue.write_row(0, 0, headings, book.add_format({"bold": True, "bottom": 1, "text_wrap": True}))
        queue.freeze_panes(1, 1)
        for number, row in enumerate(rows, start=1):
            queue.write_row(number, 0, list(map(_as_written, row)))
        bus_list.write_column(0, 0, list(map(_as_written, buses)))
        notes.write_column(0, 0, _HELP)
        for sheet in (bus_list, notes):
            sheet.set_column(0, 0, 100)
        lists = {heading: list(titles.values()) for heading, titles in CHOICES.items()}
        for column, heading in enumerate(map(str, headings)):
            queue.set_column(column, column, _WIDTHS.get(heading, 14))
            if source := (f"=Buses!$A$1:$A${len(buses)}" if heading == "Bus" else lists.get(heading)):
                queue.data_validation(1, column, _ROWS_WITH_LISTS, column, {"validate": "list", "source": source})
    return content.getvalue()


def _as_written(cell: str | float) -> str | float:
    """XlsxWriter takes text between these tags for the file's own markup, and text in braces for a formula."""
    return f"{cell} " if isinstance(cell, str) and cell.startswith(("<r>", "{=")) else cell


def with_requests_file(study: Study, network: Network, name: str, content: bytes, *, add: bool = False) -> Imported:
    """As `read_requests`, from a file's content. The first sheet that has a queue's headings is read."""
    for rows in _tables_in(name, content):
        if heading_row_of(rows) is not None:
            imported = with_request_rows(study, network, rows, name, add=add)
            if len(imported.study.request) == len(study.request) * add:
                raise InputError(f"{name} has no requests under its headings.")
            return imported
    raise InputError(f"{name} has no row of headings with Name, Kind, Bus and Power. Export the queue to see them.")


def with_request_rows(study: Study, network: Network, rows: Rows, where: str, *, add: bool = False) -> Imported:
    requests, notes = read_request_rows(rows, network, where)
    kept = study.request if add else ()
    if twice := {each.name for each in kept} & {each.name for each in requests}:
        raise InputError(f'{where}: the queue has a request named "{min(twice)}" already. Rename one of them.')
    try:
        return Imported(study.replace(request=(*kept, *requests)), notes)
    except ValidationError as error:
        raise explain(error, source=where) from error


def _tables_in(name: str, content: bytes) -> list[Rows]:
    """Each sheet of a workbook, or the text under each separator. Names say too little to tell which one it has."""
    reading = SeriesReading(file=Path(name))
    if not is_workbook(content):
        return [*rows_under(decode(content, reading)[0])]
    sheets = [sheet.rows for sheet in workbook_sheets(content, reading)]
    # A CSV file that Excel has opened with the wrong separator stands in one column.
    texts = ["\n".join(cells[0] for cells in rows.values()) for rows in sheets]
    return [*sheets, *(rows for text in texts for rows in rows_under(text))]
