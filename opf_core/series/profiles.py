"""Puts a study's series, its own and the bundled ones, on one horizon."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from opf_core.network.conversion.grid import build_grid
from opf_core.network.model import Network
from opf_core.series.assign import (
    NOUNS,
    ROLE_OF_TABLE,
    Assignment,
    assignments,
    rated_mw,
    sharing_mw,
    tables_of,
    with_measured_ratings,
)
from opf_core.series.bundled import PLANNED_PV_KWH_PER_KW, YEAR_START, YEAR_STEP, planned_pv_scale
from opf_core.series.customers.own_loads import SHAPE_NAMES, with_own_units
from opf_core.series.feeder_head import spread
from opf_core.series.horizon import BUNDLED, Profiles
from opf_core.series.kinds import CONSTANT, default_kinds, stated_kinds
from opf_core.series.own import OwnSeries, blaming, own_series
from opf_core.series.reading.money import may_be_same
from opf_core.series.timeline import Timeline, choose_timeline
from opf_core.sizes import require_fits_memory
from opf_core.study.customers import Customers
from opf_core.study.inputs import HorizonSettings
from opf_core.study.series import ROLES, AssignedSeries, StudySeries

_USUAL_CUSTOMERS = Customers()
_BUNDLED_SOURCES = {
    "load": f"{BUNDLED} SimBench load by customer type",
    "generation": f"{BUNDLED} SimBench generation by type",
    "pv": f"{BUNDLED} SimBench PV, scaled to {PLANNED_PV_KWH_PER_KW:,} kWh per kW",
    "price": f"{BUNDLED} modelled price in EUR/MWh",
    "temperature": f"{BUNDLED} modelled temperature",
    "hot_water": f"{BUNDLED} modelled hot-water use",
}


@dataclass
class _Shapes:
    """The columns of `Profiles.shapes`, as they are gathered."""

    values: list[np.ndarray] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    free: list[int] = field(default_factory=list)  # of loads whose power is not measured
    column_of: dict[str, dict[int, int]] = field(default_factory=lambda: {"load": {}, "sgen": {}})

    def add(self, name: str, table: str, elements: pd.Index, values: np.ndarray, *, measured: bool = False) -> None:
        if ROLE_OF_TABLE.get(table) == "load" and not measured:
            self.free.append(len(self.values))
        self.column_of.setdefault(table, {}).update(dict.fromkeys(elements, len(self.values)))
        self.values.append(values)
        self.names.append(name)
        self.tables.append(table)


def network_with_profiles(
    series: StudySeries,
    horizon: HorizonSettings,
    network: Network,
    currency: str = "EUR",
    per_eur: float | None = None,
    customers: Customers = _USUAL_CUSTOMERS,
) -> tuple[Network, Profiles]:
    """The series, and the network that they are factors on: elements without a power get one from a measurement.

    `per_eur` is what a euro is worth in the currency, and converts the bundled price.
    """
    assigned = assignments(series, network)
    own = {
        role: own_series(source, role, currency)
        for role, source in series.by_role.items()
        if role not in ROLE_OF_TABLE.values()
    }
    every = sorted([*own.values(), *(assignment.own for assignment in assigned)], key=_precedence)
    timeline, notes = choose_timeline(every, horizon)
    require_fits_memory(len(network.net.bus), timeline.count, 0)
    notes += [note for one in every for note in one.notes]
    if (rated := with_measured_ratings(network, assigned)) is not network:
        notes.append("Elements with a measured series but no power in the network draw or feed no reactive power.")

    shapes, sources = _Shapes(), dict(_BUNDLED_SOURCES)
    for assignment in assigned:
        _add_assigned(shapes, assignment, assigned, rated, timeline)
    uses_bundled = not {"pv", "price"} <= own.keys()
    for role in dict.fromkeys(ROLE_OF_TABLE.values()):
        others = 0
        for table in tables_of(role, rated):
            rest = rated.net[table].index.difference(list(shapes.column_of.get(table, ())))
            notes += _add_bundled(shapes, rated, table, rest, timeline) + _idle_notes(rated, table)
            others += len(rest)
        uses_bundled |= others > 0
        if parts := list(dict.fromkeys(_source(each) for each in assigned if ROLE_OF_TABLE.get(each.table) == role)):
            sources[role] = "; ".join(parts + ([f"the other {others:,}: {sources[role]}"] if others else []))
    if uses_bundled:
        notes += _bundled_notes(timeline)
    if "price" not in own and per_eur not in (None, 1):
        sources["price"] = f"{BUNDLED} modelled price, converted at {per_eur:g} {currency} per euro"
        notes.append(f"The bundled price is modelled on Germany's, and converted at {per_eur:g} {currency} per euro.")
    elif "price" not in own and not may_be_same("EUR", currency):
        notes.append(
            f"The bundled price is in EUR, and counts as {currency} one for one. Use a price series in {currency}."
        )

    values = {role: timeline.own(one) for role, one in own.items()}
    profiles = Profiles(
        horizon=timeline.horizon(),
        shapes=np.column_stack(shapes.values) if shapes.values else np.empty((timeline.count, 0)),
        shape_names=tuple(shapes.names),
        shape_of={
            table: pd.Series(columns, dtype=int).reindex(rated.net[table].index).dropna().astype(int)
            for table, columns in shapes.column_of.items()
        },
        pv_pu=np.maximum(values["pv"], 0) if "pv" in own else planned_pv_scale() * timeline.bundled("pv"),
        price_per_mwh=values["price"] if "price" in own else (per_eur or 1.0) * timeline.bundled("price"),
        export_price_per_mwh=values.get("export_price"),
        sources=sources | {role: one.description for role, one in own.items()},
        notes=tuple(dict.fromkeys(notes)),
        temperature_c=values["temperature"] if "temperature" in own else timeline.bundled("temperature"),
        hot_water_pu=values["hot_water"] if "hot_water" in own else timeline.bundled("hot_water"),
    )
    profiles = with_own_units(profiles, rated, customers)
    if head := own.get("feeder_head"):
        grid = build_grid(rated)
        with blaming(head.source):
            profiles = spread(grid, profiles, shapes.free, values["feeder_head"], head.label)
    return rated, _scaled(profiles, series, shapes.tables)


def _precedence(own: OwnSeries) -> tuple[bool, int]:
    return own.source is None, ROLES.index(own.role)


def _scaled(profiles: Profiles, series: StudySeries, tables: list[str]) -> Profiles:
    scales = {"load": series.load_scale, "generation": series.generation_scale}
    notes = profiles.notes
    if series.feeder_head and set(scales.values()) != {1}:
        notes += ("The scales apply after the feeder head is matched, so the import differs from the measurement.",)
    factors = [scales[ROLE_OF_TABLE[table]] if table in ROLE_OF_TABLE else 1 for table in tables]
    return replace(profiles, shapes=profiles.shapes * factors, notes=notes)


def _add_assigned(
    shapes: _Shapes, assignment: Assignment, every: list[Assignment], network: Network, timeline: Timeline
) -> None:
    own = assignment.own
    for column, elements in assignment.groups().items():
        values = timeline.own(own, column)
        if own.in_mw:
            values = values / (sharing_mw(network, every, own, column).sum() or np.inf)
        shapes.add(column, assignment.table, elements, values, measured=own.in_mw)


def _source(assignment: Assignment) -> str:
    own, count = assignment.own, len(assignment.column_of)
    if own.source and not isinstance(own.source, AssignedSeries):
        return own.description
    kind = f" of type {own.source.type}" if isinstance(own.source, AssignedSeries) and own.source.type else ""
    return f"{own.description}, for {count:,} {NOUNS[assignment.table]}{'' if count == 1 else 's'}{kind}"


def _add_bundled(shapes: _Shapes, network: Network, table: str, elements: pd.Index, timeline: Timeline) -> list[str]:
    """Gives the elements the bundled shape of their kind, and says where that kind is a guess."""
    if elements.empty:
        return []
    stated, default = stated_kinds(network, table)[elements], default_kinds(network, table)[elements]
    kinds = stated.where(stated.notna(), default)
    for element, kind in kinds[kinds.isin(list(SHAPE_NAMES))].items():
        shapes.add(SHAPE_NAMES[kind], table, pd.Index([element]), np.zeros(timeline.count))  # for `with_own_units`
    for kind in sorted(set(kinds) - set(SHAPE_NAMES)):
        values = np.ones(timeline.count) if kind == CONSTANT else timeline.bundled(kind)
        shapes.add(kind, table, elements[kinds == kind], values)
    return [
        f"{NOUNS[table].capitalize()}s of no known type ({count:,} of {len(network.net[table]):,}) follow the bundled "
        f"{'PV' if kind == 'pv' else kind} profile."
        for kind, count in default[stated.isna()].value_counts().items()
    ]


def _idle_notes(network: Network, table: str) -> list[str]:
    elements, noun = network.net[table], NOUNS[table].capitalize()
    if elements.empty or not elements["in_service"].any() or rated_mw(network, table).any():
        return []
    return [f"{noun}s all have a p_mw or scaling of zero in the network, so no factor gives them any power."]


def _bundled_notes(timeline: Timeline) -> list[str]:
    notes = []
    if timeline.start.year != YEAR_START.year:
        notes.append("Bundled series are moved to the study's dates, keeping the season and the weekday.")
    if timeline.step < YEAR_STEP:
        notes.append("Bundled series are hourly; their values are held over the shorter steps.")
    return notes
