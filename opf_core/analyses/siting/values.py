"""The marginal value of one more MW of battery or PV at each bus, from the nodal prices."""

import numpy as np
import pandas as pd

from opf_core.economics.appraisal import capital_of, present_values
from opf_core.feeder import Feeder
from opf_core.opf.details import flow_of
from opf_core.opf.outcome import Outcome
from opf_core.opf.replay import tariff_prices
from opf_core.series.arbitrage import arbitrage_value
from opf_core.study import Battery, Economics, Pv

_BATTERY = Battery(name="Unit", bus=0, power_mw=1, energy_mwh=2)
_PV = Pv(name="Unit", bus=0, power_mw=1)
_BUSES_AT_ONCE = 256


def marginal_values(feeder: Feeder, outcome: Outcome, economics: Economics) -> pd.DataFrame:
    """By supplied bus, in the columns `battery` (of two hours) and `pv`: the NPV per MW of a small addition.

    NPV = a * yearly benefit - b * capital, with a and b from `present_values`. PV's benefit is the sum of hours *
    output * nodal price where that is positive; a battery's is its daily arbitrage on the nodal price.

    Binding limits are in the prices; violated limits, and the fixed cost per site, are not.
    """
    flow, horizon = flow_of(feeder, outcome), outcome.horizon
    node_of_bus = flow.grid.node_of_bus[feeder.grid.node_of_bus.index]  # works number the nodes anew
    shadow_prices = (outcome.shadow_prices or tariff_prices(feeder, flow)).without_penalties()
    prices = shadow_prices.at_nodes(flow, node_of_bus.to_numpy()).real
    # The store moves one unit a step, so its usable hours lie between two whole numbers of steps.
    steps_to_fill = _BATTERY.energy_mwh * (1 - _BATTERY.min_soc) / horizon.step_hours
    whole, part = int(steps_to_fill), steps_to_fill % 1
    day_hours = by_day(horizon.hours, horizon.step_hours)[:, 0]
    battery = []
    for first in range(0, len(prices), _BUSES_AT_ONCE):
        days = by_day(prices[first : first + _BUSES_AT_ONCE], horizon.step_hours)
        rows = days.reshape(-1, days.shape[-1])
        less, more = (arbitrage_value(rows, np.tile(rows, 2), steps) if steps else 0 for steps in (whole, whole + 1))
        battery.append(np.reshape((1 - part) * less + part * more, days.shape[:2]) @ day_hours)
    benefits = {
        _BATTERY: np.concatenate(battery),
        _PV: np.maximum(prices, 0) @ (horizon.hours * np.clip(feeder.profiles.pv_pu, 0, 1)),
    }
    values = {}
    for site, benefit in benefits.items():
        per_benefit, per_capital = present_values(site.kind, economics)
        capital = capital_of(site, economics) - economics.fixed_cost_per_site
        values[site.kind] = per_benefit * benefit * horizon.year_scale - per_capital * capital
    return pd.DataFrame(values, node_of_bus.index)


def by_day(values: np.ndarray, step_hours: float) -> np.ndarray:
    """The last axis as (days, steps of a day), less a part of a day at the end. Less than a day counts as one."""
    width = min(round(24 / step_hours), values.shape[-1])
    return values[..., : values.shape[-1] // width * width].reshape(*values.shape[:-1], -1, width)
