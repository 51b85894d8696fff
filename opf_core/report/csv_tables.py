"""Tables as CSV files that a spreadsheet opens safely."""

import codecs
import csv
import io
import re
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from opf_core.study.drafts import Drafts
from opf_core.study.paths import write_whole

# Where a formula would begin: at the start, or after what a spreadsheet in some locales takes for a separator.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=['"\s]*[=+\-@])""")


def write_with_text(table: pd.DataFrame, path: Path) -> None:
    write_whole(path, csv_with_text(table))


def csv_with_text(table: pd.DataFrame) -> bytes:
    """For a small table that holds names. Its index is written if it has a name."""
    table = table.reset_index(drop=table.index.name is None)
    safe = table.map(lambda cell: spreadsheet_text(cell) if isinstance(cell, str) else cell)
    text = safe.to_csv(float_format="%.7g", lineterminator="\n", index=False)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def spreadsheet_text(text: str) -> str:
    """The text, with an apostrophe wherever a spreadsheet would see the start of a formula."""
    return _FORMULA_START.sub("'", text)


def write_table(table: pd.DataFrame, path: Path, decimals: int, index_name: str = "time") -> None:
    with Drafts() as drafts, drafts.open(path) as file:
        write_numbers(table, file, decimals, index_name)


def write_numbers(table: pd.DataFrame, file: BinaryIO, decimals: int, index_name: str = "time") -> None:
    """Write a table of numbers as CSV, with NaN as an empty cell. Arrow does it many times faster than pandas."""
    headings = [spreadsheet_text(str(column)) for column in table.columns]
    while index_name in headings:
        index_name += "_"
    header = io.StringIO()
    csv.writer(header).writerow([index_name, *headings])
    text = header.getvalue().removesuffix("\r\n") + "\n"
    # Adding zero turns -0.0 into 0.0.
    columns = [pa.array(values.round(decimals) + 0.0, from_pandas=True) for values in table.to_numpy(dtype=float).T]
    body = pa.table([pa.array([str(label) for label in table.index]), *columns], names=[index_name, *headings])
    # Excel reads UTF-8 only after a byte order mark; plain tables are spared it.
    file.write(text.encode() if text.isascii() else codecs.BOM_UTF8 + text.encode())
    pyarrow.csv.write_csv(body, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
