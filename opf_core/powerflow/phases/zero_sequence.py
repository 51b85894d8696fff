"""The data that three phases need beyond the balanced model: what is missing, and what may stand in for it."""

import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.model import LOW_VOLTAGE_KV, Element, Network

_WINDING = "(yn|zn|y|z|d)"
_WINDINGS = {"trafo": 2, "trafo3w": 3}
_POSITIVE_COLUMN = {
    "line": {"r0_ohm_per_km": "r_ohm_per_km", "x0_ohm_per_km": "x_ohm_per_km", "c0_nf_per_km": "c_nf_per_km"},
    "trafo": {"vk0_percent": "vk_percent", "vkr0_percent": "vkr_percent"},
}


@dataclass(frozen=True)
class Missing:
    """Columns of a pandapower table that some elements in service leave empty."""

    table: str
    columns: tuple[str, ...]
    elements: tuple[Element, ...]
    what: str  # a sentence that names the columns and the elements
    typical: str  # a sentence that states the values on offer


def missing_zero_sequence(network: Network) -> tuple[Missing, ...]:
    """Empty if the network can be replayed as it is."""
    found = []
    for table, typical, words in _offers(network):
        rows = network.net[table]
        lacks = pd.DataFrame({column: _stated(rows, table, column).isna() for column in typical})
        is_planned = rows.index.isin([each.id for each in network.added if each.table == table])  # no file has these
        lacks = lacks[rows.in_service.astype(bool) & _needs(rows, table, typical) & ~is_planned]
        if elements := tuple(Element(table, int(index)) for index in lacks.index[lacks.any(axis=1)]):
            columns = tuple(lacks.columns[lacks.any()])
            what = f"The table {table} lacks {', '.join(columns)} for {network.names_of(elements)}."
            found.append(Missing(table, columns, elements, what, words))
    return tuple(found)


def require_zero_sequence(network: Network) -> None:
    if missing := missing_zero_sequence(network):
        listed = "".join(f"\n- {each.what} Typical: {each.typical}" for each in missing)
        raise InputError(
            f"{network.source} lacks data that a three-phase power flow needs. Fill it in, or set "
            f"typical_values = true under [unbalanced] to use the typical values.{listed}"
        )


def completed_tables(network: Network) -> dict[str, pd.DataFrame]:
    """Copies of the tables that hold such data, with typical values in the gaps."""
    tables: dict[str, pd.DataFrame] = {}
    for table, typical, _ in _offers(network):
        rows = tables.setdefault(table, network.net[table].copy())
        for column, values in typical.items():
            stated = _stated(rows, table, column)
            rows[column] = stated.where(stated.notna(), values)
    return tables


def with_zero_sequence_scaled(reinforced: Network, before: Network) -> Network:
    """Standard types have no zero-sequence data, so a replacement keeps the old element's ratios to the positive."""
    net = copy.copy(reinforced.net)
    for table, columns in _POSITIVE_COLUMN.items():
        old, new = before.net[table], net[table]
        growth = {zero: (new[one] / old[one].where(old[one] != 0)).fillna(1) for zero, one in columns.items()}
        net[table] = new.assign(**{zero: _stated(old, table, zero) * growth[zero] for zero in columns})
    return replace(reinforced, net=net)


def windings_of(vector_group: object, table: str) -> tuple[str, ...] | None:
    """Such as ("d", "yn") for Dyn5. Clock numbers are dropped, as the shift has a column of its own."""
    match = re.fullmatch(_WINDING * _WINDINGS[table], re.sub(r"[\d\s]", "", str(vector_group).lower()))
    return match.groups() if match else None


def typical_upstream_mva(vn_kv: float) -> float:
    """The short-circuit power of an external grid of this voltage. An assumption."""
    return 10.0 if vn_kv <= LOW_VOLTAGE_KV else 250.0 if vn_kv < 50 else 5000.0


def _stated(rows: pd.DataFrame, table: str, column: str) -> pd.Series:
    """NaN where the file has nothing that can be used."""
    if column not in rows:
        return pd.Series(np.nan, rows.index, dtype=object if column == "vector_group" else float)
    if column == "vector_group":
        return rows[column].astype(object).where([windings_of(each, table) is not None for each in rows[column]])
    values = pd.to_numeric(rows[column], errors="coerce").astype(float)
    usable = np.isfinite(values) & ((values >= 0) | (table == "impedance"))
    if column in ("s_sc_max_mva", "x0x_max", "vk0_percent", "mag0_percent"):
        usable &= values > 0
    elif column in ("r0_ohm_per_km", "x0_ohm_per_km"):  # both at zero is how many exports say "unknown"
        both = rows.reindex(columns=["r0_ohm_per_km", "x0_ohm_per_km"]).apply(pd.to_numeric, errors="coerce")
        usable &= (both > 0).any(axis=1)
    return values.where(usable)


def _needs(rows: pd.DataFrame, table: str, typical: dict[str, object]) -> np.ndarray:
    """A transformer with no earthed star point carries no zero sequence, and needs no impedance for it."""
    if "vk0_percent" not in typical:
        return np.ones(len(rows), dtype=bool)
    groups = _stated(rows, table, "vector_group")
    return np.array([pd.isna(group) or "n" in group.lower() for group in groups], dtype=bool)


def _offers(network: Network) -> Iterator[tuple[str, dict[str, object], str]]:
    """Each table's typical values by column, and the same in words. They are rules of thumb, not measurements."""
    net = network.net
    line, trafo = net.line, net.trafo
    is_low = line.from_bus.map(net.bus.vn_kv) <= LOW_VOLTAGE_KV
    # A return conductor like the phase conductors carries three times the zero-sequence current: 1 + 3 = 4.
    times = np.where(is_low, 4.0, 3.0)
    yield (
        "line",
        {"r0_ohm_per_km": times * line.r_ohm_per_km, "x0_ohm_per_km": times * line.x_ohm_per_km},
        "R0 and X0 are 4 times R and X up to 1 kV, as with a neutral like the phase conductors, and 3 times above.",
    )
    yield "line", {"c0_nf_per_km": line.c_nf_per_km}, "C0 equals C."
    yield "trafo", {"vector_group": "Dyn"}, "Dyn: a delta on the high side, an earthed star on the low side."
    yield (
        "trafo",
        {
            "vk0_percent": trafo.vk_percent,
            "vkr0_percent": trafo.vkr_percent,
            "mag0_percent": 10_000.0,
            "mag0_rx": 0.0,
            "si0_hv_partial": 0.9,
        },
        "vk0 and vkr0 equal vk and vkr, with 90 % on the high side; the magnetising reactance is 100 times vk0.",
    )
    medium, low = (
        (net.trafo3w[f"shift_{side}_degree"] / 30).round().mod(2).map({0: "yn", 1: "d"}).astype(object)
        for side in ("mv", "lv")
    )
    yield (
        "trafo3w",
        {"vector_group": "YN" + medium + low},
        "Earthed stars, but for a delta on each winding whose shift is an odd multiple of 30 degrees.",
    )
    yield (
        "impedance",
        {"rft0_pu": net.impedance.rft_pu, "xft0_pu": net.impedance.xft_pu},
        "The zero-sequence impedance equals the positive-sequence one.",
    )
    kv = net.ext_grid.bus.map(net.bus.vn_kv)
    yield (
        "ext_grid",
        {
            "s_sc_max_mva": kv.map(typical_upstream_mva).to_numpy(dtype=float),
            "rx_max": 0.1,
            "x0x_max": 1.0,
            "r0x0_max": 0.1,
        },
        "A short-circuit power of 10 MVA up to 1 kV, 250 MVA below 50 kV and 5,000 MVA above; R/X and R0/X0 are 0.1, "
        "and X0 equals X.",
    )
