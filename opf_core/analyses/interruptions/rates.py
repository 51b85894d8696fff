"""How often each line and transformer fails, and how long its repair takes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.model import Element, Network, numbers_in
from opf_core.study.reliability import Reliability


class Failure(NamedTuple):
    per_year: float
    repair_hours: float


def failures_of(network: Network, settings: Reliability) -> dict[Element, Failure]:
    """The rate is that per km times the length for a line, and that of a unit for a transformer, times `parallel`.

    The network's own columns `failures_per_km_year`, `failures_per_year` and `repair_hours` win where they are filled.
    """
    lines = network.net.line
    is_overhead = lines.get("type", pd.Series("", lines.index)).isin(["ol"]).to_numpy()
    usual_rate = np.where(is_overhead, settings.overhead_failures_per_km_year, settings.cable_failures_per_km_year)
    usual_hours = np.where(is_overhead, settings.overhead_repair_hours, settings.cable_repair_hours)
    rates = {"line": stated(network, "line", "failures_per_km_year", usual_rate) * lines.length_km}
    hours = {"line": stated(network, "line", "repair_hours", usual_hours)}
    for table in ("trafo", "trafo3w"):
        rates[table] = stated(network, table, "failures_per_year", settings.transformer_failures_per_year)
        hours[table] = stated(network, table, "repair_hours", settings.transformer_repair_hours)
    failures: dict[Element, Failure] = {}
    for table, per_unit in rates.items():
        per_year = per_unit * numbers_in(network.net[table], "parallel").fillna(1)
        rows = zip(per_year.index, per_year, hours[table], strict=True)
        failures |= {Element(table, int(index)): Failure(rate, repair) for index, rate, repair in rows}
    return failures


def stated(network: Network, table: str, column: str, otherwise: np.ndarray | float) -> pd.Series:
    """An optional column of the network. A cell that is filled must hold a number, of zero or more."""
    rows = network.net[table]
    values = numbers_in(rows, column)
    if column in rows:
        is_filled = rows[column].notna() & (rows[column].astype(str).str.strip() != "")
        for index in rows.index[is_filled & ~(np.isfinite(values) & (values >= 0))][:1]:
            raise InputError(
                f"{network.source}: the {column} of {network.name_of(Element(table, int(index)))} is "
                f'"{rows.at[index, column]}". Give a number of zero or more, or leave it blank.'
            )
    return values.where(values.notna(), otherwise)
