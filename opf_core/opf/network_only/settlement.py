"""A battery that serves the network alone earns nothing from the hours in which it happens to move."""

from dataclasses import replace

import numpy as np

from opf_core.devices.battery import NO_TRADING
from opf_core.devices.fleet import Fleet, Schedule
from opf_core.feeder import Feeder
from opf_core.tariffs.energy import EnergyCost


def with_gains_handed_back(feeder: Feeder, fleet: Fleet, schedule: Schedule, import_mw: np.ndarray) -> Schedule:
    """cost = bill(import + P) - bill(import) + mean price * (MWh charged - MWh discharged), in the study's currency.

    The first two undo what its power P does to the energy bill. The last is its losses, bought at the mean price.
    """
    hours, settled = feeder.profiles.horizon.hours, dict(schedule)

    def bill(power_mw: np.ndarray) -> float:
        return sum(term.value(power_mw) for term in feeder.terms.of_type(EnergyCost))

    for device in fleet.devices:
        if device.is_network_only and "soc_mwh" in (operation := schedule[device.name]).states:
            p_mw, mean_price = operation.power_mva.real, max(np.average(feeder.import_price_per_mwh, weights=hours), 0)
            cost = bill(import_mw + p_mw) - bill(import_mw) - float(mean_price * (hours @ p_mw))
            settled[device.name] = replace(operation, costs=operation.costs | {NO_TRADING.name: cost})
            import_mw = import_mw + p_mw
    return settled
