"""The tables that give a transformer's or a shunt's data for each step, made safe for pandapower's look-up.

That look-up goes by the table alone, so transformers that share one all get the same tap's row. For a step that is
not listed, it takes 1 for the ratio, the angle and the short-circuit voltage alike.
"""

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.model import Element, Finding, Network, finding_on, numbers_in

_IMPEDANCES = {
    "trafo": ("vk_percent", "vkr_percent"),
    "trafo3w": tuple(f"{part}_{side}_percent" for side in ("hv", "mv", "lv") for part in ("vk", "vkr")),
}


def complete_step_tables(network: Network) -> list[Finding]:
    """Gives each element a table of its own, with a row for its saved step. Changes `network` in place."""
    net = network.net
    taps: list[pd.DataFrame] = []
    steps: list[pd.DataFrame] = []
    findings = [finding for table in _IMPEDANCES for finding in _add_own_tables(network, table, taps)]
    findings += _add_own_tables(network, "shunt", steps)
    for name, parts in (("trafo_characteristic_table", taps), ("shunt_characteristic_table", steps)):
        if parts:
            net[name] = pd.concat(parts, ignore_index=True)
    return findings


def listed_taps(network: Network, element: Element) -> pd.Series:
    """The steps in a transformer's table; none if it uses no table."""
    row = network.net[element.table].loc[[element.id]]
    listed = network.net.get("trafo_characteristic_table", pd.DataFrame())
    is_own = numbers_in(listed, "id_characteristic") == numbers_in(row, "id_characteristic_table").iloc[0]
    return numbers_in(listed, "step")[is_own & (numbers_in(row, "tap_dependency_table").iloc[0] == 1)].dropna()


def _add_own_tables(network: Network, table: str, parts: list[pd.DataFrame]) -> list[Finding]:
    rows, is_shunt = network.net[table], table == "shunt"
    if rows.empty:
        return []
    flag, position = ("step_dependency_table", "step") if is_shunt else ("tap_dependency_table", "tap_pos")
    uses_table = (numbers_in(rows, flag) == 1) & rows.in_service
    rows[flag] = uses_table
    table_of = numbers_in(rows, "id_characteristic_table")
    rows["id_characteristic_table"] = pd.Series(pd.NA, rows.index, dtype="Int64")
    if not uses_table.any():
        return []
    listed = network.net.get("shunt_characteristic_table" if is_shunt else "trafo_characteristic_table", pd.DataFrame())
    columns = ("p_mw", "q_mvar") if is_shunt else ("voltage_ratio", "angle_deg", *_IMPEDANCES[table])
    listed = pd.DataFrame({column: numbers_in(listed, column) for column in ("id_characteristic", "step", *columns)})
    saved = numbers_in(rows, position).fillna(numbers_in(rows, "tap_neutral"))
    unlisted = []
    for index in rows.index[uses_table]:
        own = listed[listed.id_characteristic == table_of[index]].dropna(subset="step").drop_duplicates("step")
        own = own.set_index("step")[list(columns)]
        if is_shunt and len(own) and 0 not in own.index:
            own.loc[0] = 0.0
        if not own.index.min() <= saved[index] <= own.index.max():
            raise InputError(
                f"{network.source}: {network.name_of(Element(table, index))} takes its data from a characteristic "
                f"table, which has no row for its {position}. Add the row, or set its {flag} to False."
            )
        if saved[index] not in own.index:
            unlisted.append(index)
            own.loc[saved[index]] = np.nan
        own = own.sort_index().interpolate("index", limit_area="inside")
        nameplate = {column: rows.at[index, column] for column in _IMPEDANCES.get(table, ())}
        own = own.fillna({"voltage_ratio": 1.0, **nameplate}).fillna(0.0)
        rows.at[index, position] = saved[index]
        rows.at[index, "id_characteristic_table"] = len(parts)
        parts.append(own.reset_index().assign(id_characteristic=len(parts)))
    message = "The characteristic table of {} has no row for the saved step, so its neighbours are interpolated."
    return finding_on(network, "step-interpolated", table, unlisted, message)
