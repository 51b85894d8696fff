"""Splits what a plan saves in one operated year into streams that sum to it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, get_args

import numpy as np

from opf_core.devices import in_asset_class
from opf_core.tariffs.costs import Stream
from opf_core.tariffs.energy import EnergyCost

if TYPE_CHECKING:
    from collections.abc import Sequence

    from opf_core.feeder import Feeder
    from opf_core.opf.outcome import Outcome
    from opf_core.study import Site

STREAMS = {
    "pv_energy": "PV energy",
    "arbitrage": "Arbitrage",
    "losses": "Losses",
    "curtailment": "Curtailment avoided",
    "peak": "Peak charge",
    "flexibility": "Flexibility",
    "outages": "Outage costs avoided",
    "deferral": "Deferral",
    "other": "Other income",
}
OPERATED_STREAMS = get_args(Stream)
ITEMS = (*OPERATED_STREAMS, "charging_cost", "pv_mwh", "discharged_mwh")  # the last three serve the levelised costs


@dataclass(frozen=True, eq=False)
class Yields:
    """A plan's `ITEMS` over a year, by the kind of asset with which they fade: pv, battery or grid."""

    by_kind: dict[str, np.ndarray]

    @property
    def total(self) -> np.ndarray:
        return np.sum(list(self.by_kind.values()), axis=0)

    def saving(self, kind: str) -> float:
        return float(self.by_kind[kind][: len(OPERATED_STREAMS)].sum())

    @property
    def discharged_mwh(self) -> float:
        return float(self.by_kind["battery"][ITEMS.index("discharged_mwh")])


def yields_of(feeder: "Feeder", baseline: "Outcome", outcome: "Outcome", pv_alone: "Outcome | None" = None) -> Yields:
    """Split a plan's yearly saving into streams, in the study's currency, with energies in MWh.

    The bill is the sum of hours * price * import. Starting from the baseline's import, PV, batteries, other devices and
    losses are applied in that order, and each stream is the change of the bill, so the streams sum to the saving.
    The plan's new loads come before all these. They pay for their own energy and peak charge, which are in no stream.

    `pv_alone` is the plan without its batteries and grid work. What the PV delivers beyond that is curtailment avoided.
    """
    plan, hours, alone = outcome.plan, outcome.horizon.hours, pv_alone or outcome
    before_mw, after_mw = (each.totals["import_mw"].to_numpy() for each in (baseline, outcome))
    pv_mw, batteries_mw = _power_mw(outcome, plan.pv).sum(axis=1), _power_mw(outcome, plan.battery)
    battery_mw = batteries_mw.sum(axis=1)
    all_mw = outcome.p_mw.to_numpy(dtype=float).sum(axis=1) - baseline.p_mw.to_numpy(dtype=float).sum(axis=1)
    customers_mw = -_power_mw(outcome, plan.new_loads).sum(axis=1)
    passed_on_peak = feeder.terms.demand_cost(before_mw + customers_mw) - feeder.terms.demand_cost(before_mw)
    before_mw = before_mw + customers_mw
    all_mw += customers_mw
    moves_mw = (0.0, _power_mw(alone, plan.pv).sum(axis=1), pv_mw, pv_mw + battery_mw, all_mw)
    terms = feeder.terms
    bills = [sum(term.value(before_mw - mw) for term in terms.of_type(EnergyCost)) for mw in moves_mw]
    pv_energy, curtailment, arbitrage, flexibility = -np.diff(bills)
    before, after = baseline.costs, outcome.costs
    saved = {stream: before.in_stream(stream) - after.in_stream(stream) for stream in OPERATED_STREAMS}
    saved_by_pv_alone = before.in_stream("curtailment") - alone.costs.in_stream("curtailment")
    battery_peak = terms.demand_cost(after_mw + battery_mw) - terms.demand_cost(after_mw)
    charging_cost = hours @ (terms.price_per_mwh(after_mw) * np.maximum(-batteries_mw, 0).sum(axis=1))
    by_kind = {
        "pv": _items(
            pv_energy=pv_energy + saved["pv_energy"] + saved_by_pv_alone,
            curtailment=curtailment + saved["curtailment"] - saved_by_pv_alone,
            pv_mwh=hours @ pv_mw,
        ),
        "battery": _items(
            arbitrage=arbitrage + saved["arbitrage"],
            peak=battery_peak,
            charging_cost=charging_cost + after.wear - before.wear,
            discharged_mwh=hours @ np.maximum(batteries_mw, 0).sum(axis=1),
        ),
        "grid": _items(flexibility=flexibility + saved["flexibility"]),
    }
    by_sites = "pv" if plan.pv else "battery" if plan.battery else "grid"
    losses = bills[-1] - after.in_stream(None) + saved["losses"]
    grid_assets = in_asset_class(plan, "grid")
    by_kind["grid" if plan.measure or plan.works or grid_assets else by_sites] += _items(losses=losses)
    shifts_power = any(each.name in outcome.p_mw for each in grid_assets)
    by_kind["grid" if shifts_power else by_sites] += _items(peak=saved["peak"] + passed_on_peak - battery_peak)
    return Yields({kind: items * outcome.horizon.year_scale for kind, items in by_kind.items()})


def _power_mw(outcome: "Outcome", sites: "Sequence[Site]") -> np.ndarray:
    return outcome.p_mw.to_numpy(dtype=float)[:, [outcome.p_mw.columns.get_loc(site.name) for site in sites]]


def _items(**amounts: float) -> np.ndarray:
    return np.array([amounts.get(item, 0.0) for item in ITEMS])
