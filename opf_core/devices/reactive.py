"""The reactive power of a generator whose output is given."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from opf_core.devices.base import PowerBounds
from opf_core.devices.capability import Region
from opf_core.devices.model import DeviceModel, Operation
from opf_core.devices.separable import Separable


@dataclass(frozen=True, eq=False)
class ReactiveDevice(Separable):
    """Its power is the change from `unchanged_mva`."""

    bus: int
    region: Region
    unchanged_mva: np.ndarray

    def model(self) -> DeviceModel:
        """Q_min(P[t]) <= Q[t] <= Q_max(P[t]) in Mvar, from the capability curve at the given P. After Noreña 2021."""
        low, high = (edge.imag for edge in self.reach())
        q_mvar = low + cp.multiply(high - low, cp.Variable(len(low), bounds=[0, 1]))
        return DeviceModel(cp.Constant(np.zeros(len(low))), q_mvar)

    def idle(self) -> Operation:
        low, high = (edge.imag for edge in self.reach())
        return Operation(1j * np.clip(0.0, low, high), {}, {})

    def reach(self) -> PowerBounds:
        low, high = self.region.q_range_mvar(self.unchanged_mva.real)
        return PowerBounds(1j * (low - self.unchanged_mva.imag), 1j * (high - self.unchanged_mva.imag))
