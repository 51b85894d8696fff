"""Gives each table the columns and types that pandapower expects, and refuses invalid values."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.model import BUS_COLUMNS, SWITCHED_TABLES, Element, Finding

# pandapower allocates an array as long as the highest bus index.
_MAX_BUS_INDEX = 50_000_000

_WINDINGS = ("hv", "mv", "lv")
_WARD = ("ps_mw", "qs_mvar", "pz_mw", "qz_mvar")
_REQUIRED = {
    "bus": ("vn_kv",),
    "line": ("length_km", "r_ohm_per_km", "x_ohm_per_km"),
    "trafo": ("sn_mva", "vn_hv_kv", "vn_lv_kv", "vk_percent", "vkr_percent"),
    "trafo3w": tuple(
        name.format(side) for name in ("sn_{}_mva", "vn_{}_kv", "vk_{}_percent", "vkr_{}_percent") for side in _WINDINGS
    ),
    "impedance": ("rft_pu", "xft_pu", "rtf_pu", "xtf_pu", "sn_mva"),
    "switch": ("element", "et", "closed"),
    "ext_grid": ("vm_pu",),
    "load": ("p_mw",),
    "sgen": ("p_mw",),
    "gen": ("p_mw", "vm_pu"),
    "storage": ("p_mw",),
    "shunt": ("q_mvar",),
    "motor": ("pn_mech_mw", "cos_phi", "efficiency_percent", "loading_percent"),
    "ward": _WARD,
    "xward": (*_WARD, "r_ohm", "x_ohm", "vm_pu"),
}
_POSITIVE = ("vn_", "sn_", "vm_pu", "parallel", "df")
_LIMITS = ("min_vm_pu", "max_vm_pu", "max_loading_percent")
# Leaving out one of these changes the power flow, so the planner is told what was assumed.
_ASSUMED = {"in_service": True, "scaling": 1.0, "parallel": 1, "df": 1.0, "step": 1} | dict.fromkeys(
    ("p_mw", "q_mvar", "c_nf_per_km", "pfe_kw", "i0_percent", "shift_degree", "shift_mv_degree", "shift_lv_degree"), 0.0
)
_DEFAULTS = (
    _ASSUMED
    | {"slack_weight": 1.0, "max_step": 1, "current_source": True}
    | dict.fromkeys(("g_us_per_km", "z_ohm", "va_degree", "gf_pu", "bf_pu", "gt_pu", "bt_pu"), 0.0)
    | {f"const_{kind}_{power}_percent": 0.0 for kind in "zi" for power in "pq"}
)
_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


def conform(name: str, table: pd.DataFrame, template: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """The table with every column of pandapower's empty `template`, in its type. Further columns are kept."""
    if len(table) == 0:
        return template, []
    columns, findings = dict(table.items()), []
    references = [column for column in template if column in BUS_COLUMNS]
    required = [*references, *_REQUIRED.get(name, ())]
    if missing := [column for column in required if column not in table]:
        raise InputError(f"the table {name} has no column {', '.join(missing)}. Add it, and save the network again.")

    types = {column: "float64" for column in _LIMITS if column in table} | template.dtypes.astype(str).to_dict()
    for column, dtype in types.items():
        cells = table[column] if column in table else pd.Series(None, table.index, dtype=object)
        values = _parsed(name, column, cells, dtype)
        blank = values.isna()
        if column in required and blank.any():
            # An element that is out of service may lack its electrical data, but not its buses.
            needed = column in references or name in ("bus", "switch") or _in_service(name, table)
            _refuse(name, blank & needed, f"has no {column}. Fill it in")
        elif column in _DEFAULTS and blank.any():
            values = values.mask(blank, _DEFAULTS[column])
            if column in _ASSUMED:
                findings.append(_assumption(name, column, table.index[blank]))
        columns[column] = _cast(name, column, values, dtype)
    table = pd.DataFrame(columns)
    _check_ranges(name, table, [*required, *(column for column in ("parallel", "df") if column in template)])
    return table, findings


def check_references(tables: Mapping[str, pd.DataFrame]) -> None:
    """Every bus and switched element that a row names must exist."""
    buses = tables["bus"].index
    if buses.empty:
        raise InputError("the network has no buses.")
    _refuse(
        "bus",
        pd.Series((buses < 0) | (buses > _MAX_BUS_INDEX), buses),
        f"has an index outside 0 to {_MAX_BUS_INDEX:,}. Renumber with pandapower.toolbox.create_continuous_bus_index",
    )
    for name, table in tables.items():
        for column in table.columns.intersection(BUS_COLUMNS) if name != "bus" and len(table) else ():
            _check_exists(name, table[column], "bus", buses)
    switches = tables["switch"]
    _refuse("switch", ~switches["et"].isin(SWITCHED_TABLES), 'has an unknown et. Use "b", "l", "t" or "t3"')
    for kind, switched in SWITCHED_TABLES.items():
        own = switches[switches["et"] == kind]
        if own.empty:
            continue
        _check_exists("switch", own["element"], switched, tables[switched].index)
        if kind != "b":
            branches = tables[switched].loc[own["element"]]
            ends = branches[branches.columns.intersection(BUS_COLUMNS)].to_numpy()
            at_an_end = (ends == own[["bus"]].to_numpy()).any(axis=1)
            _refuse("switch", pd.Series(~at_an_end, own.index), f"is at neither end of its {switched}. Correct its bus")


def _check_exists(name: str, references: pd.Series, target: str, known: pd.Index) -> None:
    dangling = ~references.isin(known)
    if dangling.any():
        absent = f"{target} {references[dangling].iloc[0]}"
        _refuse(name, dangling, f"refers to {absent}, which does not exist. Correct its {references.name} or remove it")


def _check_ranges(name: str, table: pd.DataFrame, columns: list[str]) -> None:
    for column in columns:
        if column.startswith(_POSITIVE):
            _refuse(name, (table[column] <= 0) & _in_service(name, table), f"needs a {column} above zero. Correct it")
    for power in "pq" if name == "load" else ():
        shares = [f"const_{law}_{power}_percent" for law in "zi"]
        too_much = (table[shares].sum(axis=1) > 100 + 1e-6) & table["in_service"]
        _refuse(name, too_much, f"has more than 100 in {' and '.join(shares)} together. Correct them")
    if name == "line":
        _refuse(name, (table["length_km"] < 0) & table["in_service"], "has a negative length_km. Correct it")


def _in_service(name: str, table: pd.DataFrame) -> pd.Series | bool:
    return _parsed(name, "in_service", table["in_service"], "bool").ne(False) if "in_service" in table else True


def _parsed(name: str, column: str, cells: pd.Series, dtype: str) -> pd.Series:
    if dtype == "object":
        return cells.astype(object).where(cells.notna(), None)
    if cells.dtype == bool and dtype.startswith("bool"):
        return cells
    if cells.dtype.kind in "iuf" and not dtype.startswith("bool"):
        numbers = cells.to_numpy(dtype=float, na_value=np.nan)
        return pd.Series(np.where(np.isinf(numbers), np.nan, numbers), cells.index)
    if dtype.startswith("bool"):
        values, expected = cells.astype(str).str.lower().map(_FLAGS).astype(object), "true or false"
    else:
        values, expected = pd.to_numeric(cells, errors="coerce").astype(float), "a number"
    unreadable = values.isna() & cells.notna()
    if unreadable.any():
        _refuse(name, unreadable, f'has "{cells[unreadable].iloc[0]}" as its {column}. It must be {expected}')
    return values.replace([np.inf, -np.inf], np.nan) if values.dtype == float else values


def _cast(name: str, column: str, values: pd.Series, dtype: str) -> pd.Series:
    if dtype == "bool":
        return values.eq(True)
    if "int" in dtype.lower():
        wrong = values.notna() & ((values % 1 != 0) | (values.abs() > 2**53))
        _refuse(name, wrong, f"needs a whole number as its {column}. Correct it")
        if dtype.islower() and values.isna().any():
            return values
        if dtype == "uint32" and not values.between(0, 2**32 - 1).all():
            return values.astype("int64")  # or a wrong index would wrap round to a bus that exists
    return values.astype(dtype)


def _assumption(name: str, column: str, rows: pd.Index) -> Finding:
    message = f"{column} is missing in {len(rows)} of the rows of {name}, and is taken as {_ASSUMED[column]}."
    return Finding("value-assumed", "warning", message, tuple(Element(name, int(row)) for row in rows))


def _refuse(name: str, faulty: pd.Series, problem: str) -> None:
    rows = faulty.index[faulty.to_numpy(dtype=bool)]
    if len(rows):
        others = f" ({len(rows)} rows of {name} have this fault)" if len(rows) > 1 else ""
        raise InputError(f"{name} {rows[0]} {problem}{others}.")
