"""Load that is shed as the last resort: the same share of every load behind a broken limit."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.dispatch.outcome import Outcome, Violation
from opf_core.feeder import Feeder
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU
from opf_core.network.model import LOAD_TABLES, Element
from opf_core.network.topology import NO_PARENT, links_of, source_buses_of, supply_forest
from opf_core.powerflow.injections import injections_of
from opf_core.series.horizon import Horizon


def repeated(feeder: Feeder, step: int, count: int = 1) -> Feeder:
    """One of its steps, as alternatives that last an hour each and do not follow each other."""
    steps = np.full(count, step)
    horizon = Horizon(feeder.profiles.horizon.times[steps], 1.0, np.ones(count), np.arange(count))
    return replace(feeder, profiles=feeder.profiles.at(steps, horizon))


def with_shed(feeder: Feeder, buses: pd.Index, shares: np.ndarray) -> Feeder:
    """From a feeder with one step to one with a step for each share that the loads at these buses lose."""
    feeder = repeated(feeder, 0, len(shares))
    profiles = feeder.profiles
    whole = np.column_stack([profiles.shapes, np.ones(len(shares))])
    columns = {}
    for table in LOAD_TABLES:
        rows = feeder.network.net[table]
        column = profiles.shape_of.get(table, pd.Series(dtype=float)).reindex(rows.index)
        columns[table] = column.fillna(whole.shape[1] - 1).astype(int) + whole.shape[1] * rows.bus.isin(buses)
    profiles = replace(
        profiles,
        shapes=np.hstack([whole, whole * (1 - shares[:, None])]),
        shape_names=2 * (*profiles.shape_names, "constant"),
        shape_of=profiles.shape_of | columns,
    )
    return replace(feeder, profiles=profiles)


def drawn_mva(feeder: Feeder, buses: pd.Index | None = None) -> complex:
    """At the first step and nominal voltage: by the loads at these buses, or by all that is supplied and consumes."""
    elements = feeder.grid.elements
    chosen = elements.table.isin(LOAD_TABLES)
    if buses is not None:
        chosen &= elements.node.isin(feeder.grid.node_of_bus.reindex(buses))
    return -complex(injections_of(replace(feeder.grid, elements=elements[chosen]), feeder.profiles).dense()[:, 0].sum())


def is_overburdened(feeder: Feeder, outcome: Outcome) -> np.ndarray:
    """For each step: whether a limit is broken that shedding can mend, as a high voltage or an export is not."""
    limits, most_mw = feeder.limits, feeder.tariff.max_import_mw
    is_low = outcome.vm_pu.to_numpy() < limits.min_vm_pu.to_numpy() - VM_TOLERANCE_PU
    is_overloaded = (
        outcome.loading_percent.to_numpy() > limits.max_loading_percent.to_numpy() + LOADING_TOLERANCE_PERCENT
    )
    imports_too_much = outcome.totals.import_mw.to_numpy() > (np.inf if most_mw is None else most_mw)
    return is_low.any(axis=1) | is_overloaded.any(axis=1) | imports_too_much


def buses_behind(feeder: Feeder, opened: tuple[Element, ...], broken: Iterable[Violation]) -> pd.Index:
    """Those beyond an overloaded branch, and on the whole outgoing line of a bus whose voltage is low."""
    network = feeder.network
    links = [link for link in links_of(network) if link.element not in opened]
    forest = supply_forest(links, source_buses_of(network))
    parent = forest.parent

    def head_of(bus: int) -> int:
        while parent[bus] != NO_PARENT and (forest.distance_km[parent[bus]] > 0 or forest.distance_km[bus] == 0):
            bus = parent[bus]
        return bus

    behind: set[int] = set()
    for violation in broken:
        if violation.limit == "max_import_mw":
            behind.add(NO_PARENT)
        elif violation.limit == "min_vm_pu" and violation.element:
            behind.add(head_of(violation.element.id))
        elif violation.limit == "max_loading_percent":
            for _, one, other, *_ in (link for link in links if link.element == violation.element and link.closed):
                far = [bus for bus, near in ((one, other), (other, one)) if parent[bus] == near]
                behind.update(far or (head_of(one), head_of(other)))
    for bus, above in parent.items():
        if above in behind:
            behind.add(bus)
    return network.net.bus.index[network.net.bus.index.isin(behind)]
