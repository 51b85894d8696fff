"""Capacity fade: what is left of a plan's sites in a later year. Years count from 1."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from opf_core.economics.sites import asset_of
from opf_core.opf.outcome import Outcome
from opf_core.study import Battery, Economics, Plan, Pv

_LEAST_SHARE = 1e-6  # a site must have a size


def share_left(kind: str, built: int, year: int, economics: Economics, cycles_per_year: float = 0.0) -> float:
    """Of the capacity of a site that serves from the year `built`. It is new again when its life ends."""
    asset = replace(asset_of(kind, 0.0, 0.0, economics, cycles_per_year), bought_year=built - 1)
    return max(float(asset.capacity_share(np.array(year))), _LEAST_SHARE)


def faded(plan: Plan, first_year: int, year: int, economics: Economics, cycles_of: Callable[[str], float]) -> Plan:
    """What is built by that year, after capacity fade since each site's own purchase.

    PV loses power, and a battery loses energy but keeps its converter's power. `cycles_of` gives the full cycles a
    year of the battery of that name, and is asked only where they matter.
    """
    plan = plan.built_by(first_year + year - 1)

    def left(site: Pv | Battery) -> float:
        built = max((site.build_year or 0) - first_year + 1, 1)
        is_cycled = isinstance(site, Battery) and economics.battery_cycle_fade_rate and year > built
        return share_left(site.kind, built, year, economics, cycles_of(site.name) if is_cycled else 0.0)

    batteries = tuple(site.replace(energy_mwh=left(site) * site.energy_mwh) for site in plan.battery)
    pv = tuple(site.replace(power_mw=left(site) * site.power_mw) for site in plan.pv)
    return plan.replace(battery=batteries, pv=pv)


def cycles_in(outcome: Outcome, battery: Battery) -> float:
    """Its full cycles a year: the energy that it gives, over its rated energy."""
    discharged_mwh = outcome.horizon.hours @ outcome.p_mw[battery.name].clip(lower=0).to_numpy()
    return float(outcome.horizon.year_scale * discharged_mwh / battery.energy_mwh)
