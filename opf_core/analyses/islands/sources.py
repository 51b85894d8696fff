"""What PV and generators could feed in at each step, if nothing held them back."""

from dataclasses import dataclass, replace

import numpy as np

from opf_core.devices.capability import Region
from opf_core.devices.generator import GeneratorDevice, generators_of
from opf_core.devices.own_generators import own_generators_of
from opf_core.devices.pv import pv_sites_of
from opf_core.feeder import Feeder
from opf_core.network.model import GENERATION_TABLES, LOAD_TABLES
from opf_core.network.perunit import Grid
from opf_core.powerflow.injections import Injections, injections_of
from opf_core.study import Plan


@dataclass(frozen=True, eq=False)
class Sources:
    """On the nodes of the intact grid."""

    available: Injections
    regions: tuple[tuple[int, Region], ...]  # the node and capability of each planned generator that gives Q

    @property
    def nodes(self) -> np.ndarray:
        """Those at which anything is ever fed in."""
        peaks = np.abs(self.available.shapes).max(axis=1)
        return np.flatnonzero(abs(self.available.weights) @ peaks)


def sources_of(feeder: Feeder, plan: Plan, *, own_generation: bool = True) -> Sources:
    """The plan's PV and generators and, if it counts, the network's own generation. `feeder` has the plan's works."""
    grid, steps = feeder.grid, len(feeder.profiles.horizon)
    planned = [*pv_sites_of(plan, feeder), *generators_of(plan, feeder)]
    dispatched = [each for each in own_generators_of(plan, feeder) if isinstance(each, GeneratorDevice)]
    devices = [*planned, *dispatched * own_generation]
    holding_voltage = np.flatnonzero(grid.generator_mw * own_generation > 0)
    nodes = np.array([*(each.node for each in devices), *holding_voltage], dtype=np.int64)
    most_mw = [
        *(each.reach().high_mva.real for each in devices),
        *(np.full(steps, mw) for mw in grid.generator_mw[holding_voltage]),
    ]
    own = replace(grid, elements=grid.elements[is_generation(grid) & own_generation])
    available = replace(injections_of(own, feeder.profiles), law_weights=None)
    regions = tuple((each.node, each.region) for each in planned if isinstance(each, GeneratorDevice) and each.region)
    return Sources(available.plus(nodes, np.reshape(most_mw, (len(nodes), steps)) + 0j), regions)


def is_generation(grid: Grid) -> np.ndarray:
    """For each of its elements. A load with a negative power is generation too."""
    elements = grid.elements
    feeds_in = elements.injection_mva.to_numpy(dtype=complex).real > 0
    return feeds_in & elements.table.isin((*GENERATION_TABLES, *LOAD_TABLES)).to_numpy()
