"""A workbook of `pandapower.to_excel` as the entries that its JSON would have. Formulas are never worked out."""

import io
import warnings
from typing import Any

import pandas as pd

from opf_core.errors import InputError
from opf_core.network.formats.pandapower_json import SAVE_ADVICE, table_entry
from opf_core.sizes import require_small_archive


def excel_entries(content: bytes) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for name, sheet in _sheets(content).items():
        if name in ("parameters", "user_pf_options"):
            # Version 1 lists the parameters downwards; later ones write a single row.
            values: dict[Any, Any]
            values = sheet["parameter"].to_dict() if "parameter" in sheet else next(iter(sheet.to_dict("records")), {})
            values = {str(key): value for key, value in values.items() if value is not None}
            if name == "parameters":
                entries = values | entries
            else:
                entries[name] = values
        elif name.endswith("_std_types"):
            types = {str(label): row.to_dict() for label, row in sheet.iterrows()}
            entries.setdefault("std_types", {})[name.removesuffix("_std_types")] = types
        elif name.endswith("_profiles"):
            entries.setdefault("profiles", {})[name.removesuffix("_profiles")] = table_entry(sheet)
        else:
            entries[name] = table_entry(_routes(sheet) if name == "line_geodata" else sheet)
    if "bus" not in entries:
        raise InputError(f'the workbook has no sheet "bus", so pandapower did not write it. {SAVE_ADVICE}')
    return entries


def _sheets(content: bytes) -> dict[str, pd.DataFrame]:
    if content.startswith(b"PK"):
        require_small_archive(content, "the workbook")
    try:
        with warnings.catch_warnings(action="ignore"), pd.ExcelFile(io.BytesIO(content)) as book:
            names = [str(name) for name in book.sheet_names if name != "dtypes" and not str(name).startswith("res_")]
            sheets = book.parse(names, index_col=None, dtype=object, keep_default_na=False, na_values=[""])
    except Exception as error:  # the readers raise whatever the damage happens to cause
        raise InputError(f"it is no workbook, or a damaged one. {SAVE_ADVICE}") from error
    return {name: _indexed(sheet.dropna(how="all")) for name, sheet in sheets.items() if len(sheet.columns)}


def _indexed(sheet: pd.DataFrame) -> pd.DataFrame:
    sheet = sheet.set_index(sheet.columns[0]).rename(columns=lambda name: str(name).strip()).astype(object)
    return sheet.where(sheet.notna(), None)


def _routes(sheet: pd.DataFrame) -> pd.DataFrame:
    """Before version 3, a line's corners stand in the columns x0, y0, x1, y1 and so on."""
    pairs = [(f"x{corner}", f"y{corner}") for corner in range(len(sheet.columns))]
    pairs = [(x, y) for x, y in pairs if x in sheet and y in sheet]
    routes = [[[row[x], row[y]] for x, y in pairs if row[x] is not None] for row in sheet.to_dict("records")]
    return pd.DataFrame({"coords": routes}, sheet.index) if pairs else sheet
