"""What stands behind one meter, as the network sees it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from opf_core.devices import kind_of
from opf_core.feeder import Feeder
from opf_core.study import Plan


@dataclass(frozen=True, eq=False)
class Plant:
    """Its powers are net, for each step, and feeding in is positive."""

    name: str
    bus: int
    power_mw: float  # the size that was asked for
    most_mw: np.ndarray
    least_mw: np.ndarray
    inverter_mva: float = 0.0  # of its PV and its battery, which feed a fault
    swing_mw: float = 0.0  # by how much its power can jump: twice that of a battery whose ramp is not limited
    export_q_per_p: float = 0.0  # below zero it absorbs while it feeds in
    import_q_per_p: float = 0.0  # above zero it absorbs while it draws

    @property
    def export_mw(self) -> np.ndarray:
        return np.maximum(self.most_mw, 0)

    @property
    def import_mw(self) -> np.ndarray:
        """As power fed in, and so zero or less."""
        return np.minimum(self.least_mw, 0)

    def scaled(self, share: float) -> "Plant":
        sizes = ("power_mw", "most_mw", "least_mw", "inverter_mva", "swing_mw")
        return replace(self, **{size: share * getattr(self, size) for size in sizes})

    def with_reactive(self, p_mw: np.ndarray) -> np.ndarray:
        """P + jQ, in MVA."""
        return p_mw * (1 + 1j * np.where(p_mw > 0, self.export_q_per_p, self.import_q_per_p))


def generating_sites(feeder: Feeder, plan: Plan | None) -> Iterable[Plant]:
    """A plan's PV, batteries and generators at the most that they can feed in."""
    steps = len(feeder.profiles.horizon)
    for site in plan.built_by(feeder.calendar_year).equipment if plan else ():
        kind = kind_of(site)
        if kind.fault_source and (power_mw := site.size.power_mw):
            shape = feeder.profiles.pv_pu if "pv" in kind.series else np.ones(steps)
            yield Plant(site.name, site.bus, power_mw, power_mw * shape, np.zeros(steps))
