"""Which loads and generators follow which of the planner's series."""

import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.model import Element, Network
from opf_core.series.kinds import default_kinds, stated_kinds
from opf_core.series.own import OwnSeries, blaming, own_series, prepared
from opf_core.series.read import Question, read_table
from opf_core.series.simbench import network_profiles
from opf_core.study.series import AssignedSeries, StudySeries

ROLE_OF_TABLE = {"load": "load", "sgen": "generation", "asymmetric_load": "load", "asymmetric_sgen": "generation"}
NOUNS = {
    "load": "load",
    "sgen": "generator",
    "storage": "storage unit",
    "asymmetric_load": "asymmetric load",
    "asymmetric_sgen": "asymmetric generator",
}


@dataclass(frozen=True, eq=False)
class Assignment:
    own: OwnSeries
    table: str
    column_of: pd.Series  # by element: the column of `own` that it follows

    def groups(self) -> dict[str, pd.Index]:
        return {str(column): group.index for column, group in self.column_of.groupby(self.column_of, sort=False)}


def assignments(series: StudySeries, network: Network) -> list[Assignment]:
    """No element is in two. Single elements win over wide tables, these over types, and later over earlier."""
    found = []
    for source in sorted(series.assigned, key=lambda source: (bool(source.elements), source.wide))[::-1]:
        if source.wide:
            with blaming(source):
                found.append(_wide(source, network))
        else:
            own = own_series(source, ROLE_OF_TABLE[source.table])
            with blaming(source):
                found.append(_to_all(own, source.table, _targets(source, network)))
    for role in dict.fromkeys(ROLE_OF_TABLE.values()):
        if general := getattr(series, role):
            own = own_series(general, role)
            found += [_to_all(own, table, network.net[table].index) for table in tables_of(role, network)]
    for table in ("load", "sgen", "storage"):
        if brought := network_profiles(network, table):
            found.append(Assignment(brought[0], table, brought[1]))

    taken = {table: pd.Index([], dtype=np.int64) for table in NOUNS}
    kept = []
    for assignment in found:
        left = assignment.column_of.drop(taken[assignment.table], errors="ignore")
        taken[assignment.table] = taken[assignment.table].union(left.index)
        if len(left) or assignment.own.source:
            kept.append(replace(assignment, column_of=left))
    return kept


def tables_of(role: str, network: Network) -> list[str]:
    """Those whose elements follow a role's series. An asymmetric one counts only where it has rows."""
    tables = [table for table, its_role in ROLE_OF_TABLE.items() if its_role == role]
    return [table for table in tables if len(network.net[table])] or tables[:1]


def types_of(network: Network, table: str) -> dict[str, pd.Index]:
    """The elements of each kind, and of each value in the table's `type` and `profile` columns."""
    elements, stated = network.net[table], stated_kinds(network, table)
    columns = [elements[column].dropna().astype(str) for column in ("type", "profile") if column in elements]
    types = pd.concat([stated.where(stated.notna(), default_kinds(network, table)), *columns])
    return {str(name): group.index.unique() for name, group in types.groupby(types) if name}


def rated_mw(network: Network, table: str) -> pd.Series:
    elements = network.net[table]
    return elements[_power_columns(table)[0]].sum(axis=1) * elements["scaling"] * elements["in_service"].astype(bool)


def sharing_mw(network: Network, found: list[Assignment], own: OwnSeries, column: str) -> pd.Series:
    """The ratings of all elements that follow one column, in whichever table."""
    sharing = (each for each in found if each.own is own)
    return pd.concat(
        [rated_mw(network, each.table)[each.column_of.index[each.column_of == column]] for each in sharing]
    )


def _power_columns(table: str) -> tuple[list[str], list[str]]:
    phases = ("_a", "_b", "_c") if table.startswith("asymmetric") else ("",)
    return [f"p{phase}_mw" for phase in phases], [f"q{phase}_mvar" for phase in phases]


def with_measured_ratings(network: Network, found: list[Assignment]) -> Network:
    """Series are factors on an element's power, so one that has none takes the peak of its measured series."""
    net = network.net
    for assignment in (assignment for assignment in found if assignment.own.in_mw):
        table, (active, reactive) = assignment.table, _power_columns(assignment.table)
        for column, elements in assignment.groups().items():
            if not (rated := sharing_mw(network, found, assignment.own, column)).any():
                if net[table] is network.net[table]:
                    net = copy.copy(net)
                    net[table] = net[table].copy()
                peak_mw = np.nanmax(np.abs(assignment.own.columns[column].values))
                net[table].loc[elements, active] = peak_mw / len(rated) / len(active)
                net[table].loc[elements, reactive] = 0.0
                net[table].loc[elements, "scaling"] = 1.0
    return network if net is network.net else replace(network, net=net)


def _to_all(own: OwnSeries, table: str, elements: pd.Index) -> Assignment:
    return Assignment(own, table, pd.Series(next(iter(own.columns)), elements, dtype=object))


def _targets(source: AssignedSeries, network: Network) -> pd.Index:
    meant = f"{source.file.name} is assigned to"
    if source.type is None:
        if unknown := sorted(set(source.elements) - set(network.net[source.table].index)):
            raise InputError(f"{meant} {source.table} {unknown[0]}, which {network.source} does not have.")
        return pd.Index(source.elements).unique()
    types = types_of(network, source.table)
    if source.type not in types:
        raise InputError(
            f'{meant} the type "{source.type}", which no {NOUNS[source.table]} of {network.source} has. '
            f"Its types are: {', '.join(types) or 'none'}."
        )
    return types[source.type]


def _wide(source: AssignedSeries, network: Network) -> Assignment:
    table, name, noun = read_table(source), source.file.name, NOUNS[source.table]
    index, headings = network.net[source.table].index, {heading.strip().casefold(): heading for heading in table}
    given = network.net[source.table]["name"].astype(str)
    spoken = pd.Series([network.name_of(Element(source.table, element)) for element in index], index, dtype=object)
    by_name, by_spoken, by_index = (
        pd.Series([headings.get(str(key).strip().casefold()) for key in keys], index, dtype=object).dropna()
        for keys in (given, spoken, index)
    )
    matches = {"name": by_name if len(by_name) else by_spoken, "index": by_index}
    if source.headings is None and len(by_name) and len(by_index) and not by_name.equals(by_index):
        finding = f"The headings of {name} fit both the names and the indices of {noun}s."
        options = {"name": "Names", "index": "pandapower indices"}
        raise Question(finding, "headings", options, 'Set headings to "name" or "index".')
    column_of = matches[source.headings] if source.headings else max(matches.values(), key=len)
    if column_of.empty:
        raise InputError(
            f"No heading of {name} ({_some(list(table))}) is the name or index of a {noun} in {network.source} "
            f"({_some(list(spoken))}). Rename the columns."
        )
    if len(twice := column_of[column_of.duplicated()]):
        raise InputError(f'Several {noun}s are named "{twice.iloc[0]}". Head the columns of {name} with indices.')
    own = prepared(source, ROLE_OF_TABLE[source.table], name, {heading: table[heading] for heading in column_of})
    if unused := [heading for heading in table if heading not in own.columns]:
        own = replace(own, notes=(*own.notes, f"{name} has columns that name no {noun}: {_some(unused)}."))
    return Assignment(own, source.table, column_of)


def _some(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4:,} more" if len(names) > 4 else "")
