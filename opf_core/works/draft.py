"""A network while works are built into it. Its elements keep their indices, and new ones come after them."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from opf_core.errors import InputError
from opf_core.network.measures import with_measures
from opf_core.network.model import Element, Network, Regulator
from opf_core.powerflow.phases.zero_sequence import with_zero_sequence_scaled
from opf_core.study import Measure
from opf_core.study.works import Works

_CHANGED_TABLES = ("bus", "line", "trafo", "switch", "ext_grid")


class Draft:
    def __init__(self, unchanged: Network) -> None:
        self.unchanged = unchanged
        self.net = copy.copy(unchanged.net)
        for table in _CHANGED_TABLES:
            self.net[table] = self.net[table].copy()
        self.regulators: dict[Element, Regulator] = {}
        self.added: dict[Element, str] = {}
        self.notes: list[str] = []

    @property
    def network(self) -> Network:
        """As it stands. It shares its tables with the draft."""
        return replace(
            self.unchanged,
            net=self.net,
            regulators=dict(self.regulators),
            added=dict(self.added),
            notes=tuple(self.notes),
        )

    def add(self, works: Works, table: str, values: Mapping[str, Any]) -> int:
        """A new element in service, with the name of the works unless `values` has another."""
        rows = self.net[table]
        # In a part, no index of the whole is used again.
        whole = (self.unchanged.whole or self.unchanged).net[table]
        index = 1 + max((int(each.index.max()) for each in (rows, whole) if len(each)), default=-1)
        row = {"name": works.name, "in_service": True} | dict(values)
        columns = {name: _extended(rows[name], row.get(name)) for name in rows}
        extra = {name: [None] * len(rows) + [value] for name, value in row.items() if name not in rows}
        self.net[table] = pd.DataFrame(columns | extra, index=rows.index.append(pd.Index([index])))
        self.added[Element(table, index)] = works.name
        return index

    def add_bus(self, works: Works, name: str, vn_kv: float, near: int) -> int:
        """A bus inside the works, with the place and any voltage limits of the bus that it is near."""
        kept = self.net.bus.loc[near].filter(["geo", "zone", "min_vm_pu", "max_vm_pu"]).to_dict()
        return self.add(works, "bus", kept | {"name": name, "vn_kv": vn_kv, "type": "n"})

    def set(self, element: Element, values: Mapping[str, Any]) -> None:
        rows = self.net[element.table]
        for name, value in values.items():
            column = rows[name].astype(object) if name in rows else pd.Series(None, rows.index, dtype=object)
            column[element.id] = value
            rows[name] = _typed(column.tolist(), rows[name].dtype if name in rows else object)

    def give_type(self, element: Element, std_type: str, count: int = 1) -> None:
        """The data of a type of the catalogue. The zero sequence keeps its ratios to the positive one."""
        measure = Measure.model_validate(
            {"table": element.table, "index": element.id, "std_type": std_type, "count": count}
        )
        before = self.network
        self.net = with_zero_sequence_scaled(with_measures(before, [measure]), before).net

    def is_closed(self, line: int) -> bool:
        return bool(self.net.line.in_service[line] and self.net.switch.closed[self.switches_of(line)].all())

    def switches_of(self, line: int) -> pd.Index:
        switch = self.net.switch
        return switch.index[(switch.et == "l") & (switch.element == line)]

    def open(self, lines: Iterable[int]) -> None:
        """By its first switch, so that a cable stays charged from its other end; without one, out of service."""
        for line in lines:
            if not self.is_closed(line):
                raise InputError(f"{self.unchanged.name_of(Element('line', line))} is open already.")
            if len(switches := self.switches_of(line)):
                self.net.switch.at[switches[0], "closed"] = False
            else:
                self.net.line.at[line, "in_service"] = False

    def close(self, lines: Iterable[int]) -> None:
        for line in lines:
            if self.is_closed(line):
                raise InputError(f"{self.unchanged.name_of(Element('line', line))} is closed already.")
            self.net.line.at[line, "in_service"] = True
            self.net.switch.loc[self.switches_of(line), "closed"] = True


def _extended(column: pd.Series, value: Any) -> Any:
    if value is None and column.dtype == bool:
        value = False
    return _typed([*column.tolist(), value], column.dtype)


def _typed(values: list[Any], dtype: Any) -> Any:
    """In the column's own type where that holds them; pandapower's types differ from file to file."""
    if not pd.api.types.is_integer_dtype(dtype) or all(isinstance(each, int) for each in values):
        try:
            return pd.Series(values, dtype=dtype).array
        except (TypeError, ValueError):
            return pd.Series(values, dtype=object).array
    return pd.to_numeric(pd.Series(values, dtype=object)).astype(float).array
