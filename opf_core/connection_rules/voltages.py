"""Voltage steps, voltage rise and the voltage band, from exact power flows with taps fixed. All are in % of nominal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opf_core.connection_rules.checks import largest_share
from opf_core.connection_rules.plant import Plant
from opf_core.connection_rules.surroundings import level_of
from opf_core.feeder import Feeder
from opf_core.network.perunit import Grid
from opf_core.powerflow.flow import chunks, solve_power_flow
from opf_core.powerflow.injections import Injections, injections_of

_HARDEST_STEPS = 8  # a size is sought on these, and then tried on all
_JUST_BELOW = 1 - 1e-5  # each round lowers the size, even where rounding lets those steps pass
_NEGLIGIBLE_PERCENT = 0.01  # a plant that moves another bus by less does not answer for that bus


@dataclass(frozen=True, eq=False)
class Reading:
    """A figure for each step, which grows with the plant's size. It is infinite where there is no solution."""

    at: Callable[[float, np.ndarray], np.ndarray]  # from a share of the plant, and the steps
    at_full_size: np.ndarray
    bus: int  # where it is greatest
    before: float | None = None  # the greatest without the plant

    @property
    def greatest(self) -> float:
        return float(self.at_full_size.max())

    def largest_share(self, limit: float) -> float:
        share, values = 1.0, self.at_full_size
        while share > 0 and values.max() > limit:
            share = self._largest_at(np.argsort(values)[-_HARDEST_STEPS:], limit, _JUST_BELOW * share)
            values = self.at(share, np.arange(len(values)))
        return share

    def _largest_at(self, steps: np.ndarray, limit: float, at_most: float) -> float:
        return largest_share(lambda share: bool(self.at(share, steps).max() <= limit), at_most)


@dataclass(frozen=True, eq=False)
class VoltageSteps:
    """At the plant's own bus, with no other request: 100 | |V| after - |V| before |."""

    feeder: Feeder
    plant: Plant

    def trip(self) -> Reading:
        """From its full power to nothing, in either direction."""
        plant, nothing = self.plant, np.zeros(self.feeder.injections.steps)
        return self._between([(plant.export_mw, nothing), (plant.import_mw, nothing)])

    def reversal(self) -> Reading:
        """From either end of its range, by the battery's swing towards the other."""
        most_mw, least_mw, swing_mw = self.plant.most_mw, self.plant.least_mw, self.plant.swing_mw
        down, up = np.maximum(most_mw - swing_mw, least_mw), np.minimum(least_mw + swing_mw, most_mw)
        return self._between([(most_mw, down), (least_mw, up)])

    def _between(self, jumps: list[tuple[np.ndarray, np.ndarray]]) -> Reading:
        def at(share: float, steps: np.ndarray) -> np.ndarray:
            ends = [[self._vm_percent(share * p_mw[steps], steps) for p_mw in jump] for jump in jumps]
            return _unsolved_as_infinite(np.max([np.abs(after - before) for before, after in ends], axis=0))

        return Reading(at, at(1.0, np.arange(self.feeder.injections.steps)), self.plant.bus)

    @cached_property
    def _solved(self) -> dict[bytes, np.ndarray]:
        """A trip and a reversal share most of their power flows."""
        return {}

    def _vm_percent(self, p_mw: np.ndarray, steps: np.ndarray) -> np.ndarray:
        key = steps.tobytes() + (p_mw + 0.0).tobytes()  # adding zero turns -0.0 into 0.0
        if key not in self._solved:
            grid, node = self.feeder.grid, self.feeder.grid.node_of_bus.loc[[self.plant.bus]].to_numpy()
            injections = self.feeder.injections.at(steps).plus(node, self.plant.with_reactive(p_mw)[None])
            self._solved[key] = _vm_percent(grid, injections, node)[0]
        return self._solved[key]


def voltage_rise(feeder: Feeder, plant: Plant, others: Sequence[Plant]) -> Reading:
    """100 (|V| with all generation - |V| with none), at the buses of the plant's own LV or MV network.

    Generation is that of this network and of those below it. What feeds in further up is on in both power flows.
    """
    grid, level = feeder.grid, level_of(feeder, plant.bus)
    elements, is_held = grid.elements, np.isin(np.arange(grid.nodes), level.nodes_with_those_below)
    generates = elements.node.isin(level.nodes_with_those_below) & (np.real(elements.injection_mva) > 0)
    is_held &= grid.generator_mw > 0
    without = replace(
        grid,
        elements=elements[~generates],
        held_vm_pu=np.where(is_held, 0.0, grid.held_vm_pu),
        generator_mw=np.where(is_held, 0.0, grid.generator_mw),
    )
    above = [each for each in others if grid.node_of_bus[each.bus] not in level.nodes_with_those_below]
    injections = replace(injections_of(without, feeder.profiles), variants=feeder.injections.variants)
    reference = _vm_percent(without if is_held.any() else grid, _with(grid, injections, above, 1), level.nodes)
    return _away_from(reference, feeder, plant, others, level.nodes, direction=1)


def voltage_band(feeder: Feeder, plant: Plant, others: Sequence[Plant], direction: int) -> Reading:
    """How far a voltage lies above nominal while all feed in (+1), or below it while all draw (-1)."""
    nodes = np.unique(feeder.grid.node_of_bus)
    nominal = np.broadcast_to(np.float32(100), (len(nodes), feeder.injections.steps))
    return _away_from(nominal, feeder, plant, others, nodes, direction)


def _away_from(
    reference: np.ndarray, feeder: Feeder, plant: Plant, others: Sequence[Plant], nodes: np.ndarray, direction: int
) -> Reading:
    """Over its own bus while it runs, and the buses and steps at which it pushes the voltage that way."""
    grid, every_step = feeder.grid, np.arange(feeder.injections.steps)
    node, p_mw = grid.node_of_bus.loc[[plant.bus]].to_numpy(), plant.export_mw if direction > 0 else plant.import_mw
    before = _with(grid, feeder.injections, others, direction)

    def distance(share: float, steps: np.ndarray) -> np.ndarray:
        injections = before.at(steps).plus(node, plant.with_reactive(share * p_mw[steps])[None])
        return _unsolved_as_infinite(direction * (_vm_percent(grid, injections, nodes) - reference[:, steps]))

    without, with_it = distance(0.0, every_step), distance(1.0, every_step)
    counts = (with_it > without + _NEGLIGIBLE_PERCENT) | np.outer(nodes == node, p_mw != 0)
    with_it[~counts] = 0
    worst_node = nodes[with_it.max(axis=1).argmax()]
    is_own = worst_node == node[0] or not 0 < with_it.max() < np.inf
    return Reading(
        at=lambda share, steps: distance(share, steps).max(axis=0, where=counts[:, steps], initial=0),
        at_full_size=with_it.max(axis=0, initial=0),
        bus=plant.bus if is_own else int(grid.node_of_bus.index[grid.node_of_bus == worst_node][0]),
        before=float(without.max(where=counts, initial=0)),
    )


def _with(grid: Grid, injections: Injections, plants: Sequence[Plant], direction: int) -> Injections:
    """With the plants feeding in (+1) or drawing (-1) all that they may."""
    if not plants:
        return injections
    power_mva = [each.with_reactive(each.export_mw if direction > 0 else each.import_mw) for each in plants]
    return injections.plus(grid.node_of_bus.loc[[each.bus for each in plants]].to_numpy(), np.array(power_mva))


def _vm_percent(grid: Grid, injections: Injections, nodes: np.ndarray) -> np.ndarray:
    """(nodes, steps). Single precision halves a year's memory, and is exact to 1e-5 %."""
    vm_percent = np.empty((len(nodes), injections.steps), dtype=np.float32)
    for chunk in chunks(injections.steps, grid):
        vm_percent[:, chunk] = 100 * np.abs(solve_power_flow(grid, injections.at(chunk)).voltage[nodes])
    return vm_percent


def _unsolved_as_infinite(values: np.ndarray) -> np.ndarray:
    values[np.isnan(values)] = np.inf
    return values
