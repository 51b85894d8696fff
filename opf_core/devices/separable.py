"""Devices whose steps do not depend on each other, so that any choice of steps can be solved alone."""

from dataclasses import dataclass, fields, replace
from typing import Self

import cvxpy as cp
import numpy as np
import pandas as pd

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.model import DeviceModel
from opf_core.feeder import Feeder
from opf_core.powerflow.injections import injections_of


@dataclass(frozen=True, eq=False)
class Separable(Device):
    """Each of its arrays has one entry for each step."""

    def at(self, steps: np.ndarray) -> Self:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(self, **{key: value[steps] for key, value in values.items() if isinstance(value, np.ndarray)})  # type: ignore[arg-type]

    def unmanaged_mw(self) -> np.ndarray:
        low, high = self.reach()
        return np.clip(0.0, low.real, high.real)


@dataclass(frozen=True, eq=False)
class Held(Separable):
    """Stands for a device that keeps a given schedule."""

    power_mva: np.ndarray

    def model(self) -> DeviceModel:
        return DeviceModel(cp.Constant(self.power_mva.real), cp.Constant(self.power_mva.imag))

    def reach(self) -> PowerBounds:
        # A node gets a reactive channel only if its bounds differ, so a held Q needs a token range.
        return PowerBounds(self.power_mva, self.power_mva + 1e-12j * self.power_mva.imag.any())


def unchanged_mva(feeder: Feeder, elements: pd.DataFrame, nodes: np.ndarray) -> np.ndarray:
    """(nodes, steps): what some rows of the grid's elements feed in under their series."""
    return injections_of(replace(feeder.grid, elements=elements), feeder.profiles).dense(nodes)
