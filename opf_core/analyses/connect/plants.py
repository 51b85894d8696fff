"""A request as the power at its meter: in full, or at its firm size."""

from dataclasses import dataclass, replace

import numpy as np

from opf_core.connection_rules.plant import Plant
from opf_core.series.horizon import Profiles
from opf_core.series.requests import most_export_mw, most_import_mw
from opf_core.study.requests import Request


def q_per_p(power_factor: float) -> float:
    return float(np.tan(np.arccos(power_factor)))


def is_sized_by_rating(request: Request) -> bool:
    """The firm size of PV alone is a rating, whose output the sun sets. Any other is a limit at the meter."""
    return request.export_mw == request.rating_mw("pv") == request.inverter_mw > 0


def plant_of(request: Request, profiles: Profiles) -> Plant:
    """At its full size."""
    battery_mw = request.rating_mw("battery")
    return Plant(
        name=request.name,
        bus=request.bus,
        power_mw=max(request.export_mw, request.import_mw),
        most_mw=most_export_mw(request, profiles),
        least_mw=-most_import_mw(request, profiles),
        inverter_mva=request.inverter_mw,
        swing_mw=min(2 * battery_mw, request.export_mw + request.import_mw),
        import_q_per_p=q_per_p(request.power_factor),
    )


def limited(plant: Plant, export_mw: float, import_mw: float) -> Plant:
    """With these limits at its meter."""
    return replace(
        plant,
        most_mw=np.minimum(plant.most_mw, export_mw),
        least_mw=np.maximum(plant.least_mw, -import_mw),
        swing_mw=min(plant.swing_mw, export_mw + import_mw),
    )


def plant_at(plant: Plant, steps: np.ndarray) -> Plant:
    return replace(plant, most_mw=plant.most_mw[steps], least_mw=plant.least_mw[steps])


@dataclass(frozen=True)
class Reserved:
    """The capacity that a request holds against those after it."""

    request: Request
    export_mw: float
    import_mw: float
    rating_share: float = 1.0  # of its inverters, where the fault level allows no more

    def plant(self, profiles: Profiles) -> Plant:
        plant = plant_of(self.request, profiles)
        plant = replace(plant, inverter_mva=self.rating_share * plant.inverter_mva)
        if is_sized_by_rating(self.request):
            plant = replace(plant, most_mw=plant.most_mw * self.export_mw / self.request.export_mw)
        return limited(plant, self.export_mw, self.import_mw)
