"""The rows of a table in HTML, which some portals hand out under the name of a workbook."""

import re
from html.parser import HTMLParser

from opf_core.series.reading.text import Sheet


def is_html(text: str) -> bool:
    return text.lstrip().startswith("<") and re.search(r"<t[dh]\b", text, re.IGNORECASE) is not None


def html_sheet(text: str) -> Sheet:
    parser = _Cells()
    parser.feed(text)
    rows = ([" ".join(cell.split()) for cell in row] for row in parser.rows)
    return Sheet({number: cells for number, cells in enumerate(rows, start=1) if any(cells)})


class _Cells(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._in_cell = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self._in_cell = False
        elif tag in ("td", "th") and self.rows:
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._in_cell = False

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.rows[-1][-1] += data
