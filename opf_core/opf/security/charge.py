"""The charge and the headroom that the answers to outages take, and how much of an answer a schedule allows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from opf_core.devices.base import Device
from opf_core.devices.battery import BatteryDevice
from opf_core.devices.fleet import Fleet
from opf_core.devices.standby import KeptCharge, Standby
from opf_core.feeder import Feeder
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.outcome import Outcome
from opf_core.opf.security.response import Response
from opf_core.series.horizon import Horizon

# Falling short costs this many times what it could gain, which is still far below the penalty on a violation.
_OUTWEIGHS = 4.0
_LEAST_PRICES = 3.0  # typical prices: a floor on that gain, for what curtailment and generators may cost


def steps_of_outage(horizon: Horizon, duration_hours: float) -> Iterator[tuple[np.ndarray, float]]:
    """For outages that begin at every step: their first step, their second and so on, each with its hours."""
    following, steps = np.argsort(horizon.previous), np.arange(len(horizon))
    for done in range(ceil(duration_hours / horizon.step_hours - 1e-9)):
        yield steps, min(horizon.step_hours, duration_hours - done * horizon.step_hours)
        steps = following[steps]


def needed_mwh(battery: Standby, p_mw: np.ndarray, horizon: Horizon) -> np.ndarray:
    """(2, steps): the charge and the headroom at the start of each step, for an outage that begins then.

        charge[t] = max(sum_{s in outage} d[s] dt, d[t] T) / eta_d,    headroom[t] = eta_c max(sum c[s] dt, c[t] T)

    d and c are its discharging and charging after the outage, in MW, and T is the outage's duration. The second term
    is the N-1 analysis's own rule, so that it finds the charge enough too.
    """
    site, hours = battery.site, battery.duration_hours
    rates_mw = np.array(
        [np.maximum(p_mw, 0) / site.discharge_efficiency, np.maximum(-p_mw, 0) * site.charge_efficiency]
    )
    summed_mwh = sum(length * rates_mw[:, steps] for steps, length in steps_of_outage(horizon, hours))
    return np.maximum(summed_mwh, hours * rates_mw)


def with_charge_kept(feeder: Feeder, fleet: Fleet, responses: Sequence[Response]) -> Fleet:
    """Each battery keeps what the hardest outage asks of it at each step. `feeder` has the objective."""
    horizon = feeder.profiles.horizon

    def keeping(device: Device) -> Device:
        answers = [pair for each in responses for pair in each.of_batteries() if pair[0].name == device.name]
        if not (answers and isinstance(device, BatteryDevice)):
            return device
        at_start_mwh = np.max([needed_mwh(battery, mva.real, horizon) for battery, mva in answers], axis=0)
        charge_mwh, headroom_mwh = at_start_mwh[:, np.argsort(horizon.previous)]
        power_mva = min(max(float(np.abs(mva).max()) for _, mva in answers), device.site.power_mw)
        return replace(device, kept=KeptCharge(charge_mwh, headroom_mwh, power_mva, _price_per_mwh(feeder, device)))

    return replace(fleet, devices=tuple(map(keeping, fleet.devices)))


def _price_per_mwh(feeder: Feeder, battery: BatteryDevice) -> float:
    """Above all that a MWh less could gain at one step: by trading, in demand charges, and in capital."""
    terms, horizon, site = feeder.terms, battery.horizon, battery.site
    prices = np.r_[terms.import_price_per_mwh, terms.export_price_per_mwh, terms.site_price_per_mwh]
    typical = _LEAST_PRICES * Objective(feeder, site.power_mw).typical_price_per_mwh
    gain = (max(np.ptp(prices), typical) + site.wear_cost_per_mwh) * horizon.hours.max() / horizon.step_hours
    gain += sum(charge.price_per_mw.max() for charge in terms.demand_charges) / horizon.step_hours
    if battery.sizing:
        gain += battery.sizing.greatest_cost / ((site.max_soc - site.min_soc) * site.energy_mwh)
    return _OUTWEIGHS * float(gain)


def allowed_power_mva(battery: Standby, power_mva: np.ndarray, outcome: Outcome) -> np.ndarray:
    """What is left of a battery's answer at each step, in the worst outage that lasts into it, under a schedule.

    A battery that lacks charge at the start of an outage gives that share of its power throughout.
    """
    site = next((each for each in outcome.plan.battery if each.name == battery.name), None)
    if site is None:  # siting has sized it to nothing
        return 0 * power_mva
    horizon = outcome.horizon
    above_mwh = outcome.soc_mwh[site.name].to_numpy()[horizon.previous] - site.min_soc * site.energy_mwh
    below_mwh = battery.usable_share * (site.max_soc - site.min_soc) * site.energy_mwh - above_mwh
    wanted_mwh, there_mwh = needed_mwh(battery, power_mva.real, horizon), np.maximum([above_mwh, below_mwh], 0)
    at_start = np.divide(there_mwh, wanted_mwh, out=np.ones_like(wanted_mwh), where=wanted_mwh > there_mwh)
    share = np.ones_like(at_start)
    for steps, _ in steps_of_outage(horizon, battery.duration_hours):
        share[:, steps] = np.minimum(share[:, steps], at_start)
    allowed_mva = power_mva.real * np.where(power_mva.real > 0, *share) + 1j * power_mva.imag
    return allowed_mva * site.power_mw / np.maximum(np.abs(allowed_mva), site.power_mw)
