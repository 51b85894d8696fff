"""Splits the curtailment of a plan's PV by its cause."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from opf_core.devices.fleet import Fleet
from opf_core.devices.inverter_curve import inverter_curves_of
from opf_core.feeder import Feeder, feeder_for
from opf_core.opf.causes.what_if import VIOLATED_FROM, WhatIf, exchange_excess, network_excess
from opf_core.opf.inverters.response import inverters_of, split
from opf_core.opf.objectives import mean_price_per_mwh, with_objective
from opf_core.opf.outcome import CAUSES, Outcome
from opf_core.opf.prices import ShadowPrices
from opf_core.powerflow.flow import PowerFlow
from opf_core.study import Plan
from opf_core.tariffs.negative_prices import with_shift
from opf_core.tariffs.terms import Terms

_NOISE_SHARE = 1e-5  # of a site's rating; less is the solver's noise, and is given no cause
_HALVINGS = 12  # a step's curtailment is split to a 4,096th of it
_FREE_SHARE = 1e-6  # of the mean price: output that costs less than this is free, and the OPF then lets it run


def curtailment_by_cause(feeder: Feeder, outcome: Outcome, *, has_margins: bool = False) -> dict[str, pd.DataFrame]:
    """For each of `CAUSES`, a table like `outcome.curtailed_mw`, to which they add up.

    Volt-watt has what the inverters' curves took. The rest is given back step by step, with all else as scheduled.
    What the objective does not want back is for negative prices, or for other reasons. Of what it wants, the export
    limit has what that alone forbids, and the network the remainder. With `has_margins` the schedule was held to
    tighter limits than the feeder's, so that a remainder which violates none of these is the network's too.
    The same goes for a schedule that holds N-1, and for one from a rougher model of the network.
    """
    table = outcome.curtailed_mw
    if table.empty:
        return dict.fromkeys(CAUSES, table)
    feeder, curtailed_mw = feeder_for(feeder, outcome.plan), table.to_numpy().T
    has_margins |= feeder.controls.n_minus_1 or outcome.solve.method != "ac"
    parts = {cause: np.zeros(curtailed_mw.shape) for cause in CAUSES}
    parts["volt_watt"] = _taken_by_curves_mw(feeder, outcome)
    held_back_mw = curtailed_mw - parts["volt_watt"]
    ratings_mw = np.array([[site.power_mw] for site in outcome.plan.pv])
    if len(curtailed := np.flatnonzero((held_back_mw > _NOISE_SHARE * ratings_mw).any(axis=0))):
        scheduled, terms = WhatIf.of(feeder, outcome), _terms_of(feeder, outcome.plan)
        for steps in scheduled.in_chunks(curtailed):
            sites = _Sites(scheduled, outcome.plan, terms, steps)
            for cause, part_mw in _split(sites, held_back_mw[:, steps], has_margins).items():
                parts[cause][:, steps] = part_mw
    parts["other"] = np.maximum(curtailed_mw - sum(parts.values()), 0)
    return {cause: pd.DataFrame(part.T, table.index, table.columns) for cause, part in parts.items()}


def _terms_of(feeder: Feeder, plan: Plan) -> Terms:
    """Those that the OPF minimised."""
    terms = with_objective(feeder, plan.objective).terms
    return terms if feeder.tariff.gain_from_losses else with_shift(terms)


def _taken_by_curves_mw(feeder: Feeder, outcome: Outcome) -> np.ndarray:
    """(sites, steps). A node's loss, less that of the network's own PV there, is shared among its sites."""
    table = outcome.curtailed_mw
    taken_mw = pd.DataFrame(0.0, table.index, table.columns)
    devices, _ = split(Fleet(tuple(inverter_curves_of(outcome.plan, feeder))))
    lost_mw = outcome.states["volt_watt_mw"].to_numpy().T
    for device, at_node_mw in zip(devices, lost_mw, strict=True):
        if not (sites := [each.site for each in device.inverters if each.site]):
            continue
        if (own := inverters_of([device], {})).rows:
            bus = next(site.bus for site in outcome.plan.pv if site.name in sites)
            at_node_mw = at_node_mw + own.change_mva(outcome.vm_pu[bus].to_numpy(dtype=float)[None]).real.sum(axis=0)
        total_mw = table[sites].sum(axis=1).to_numpy()
        share = np.divide(at_node_mw, total_mw, out=np.zeros(len(total_mw)), where=total_mw > 0)
        taken_mw[sites] = table[sites].mul(share.clip(0, 1), axis=0)
    return taken_mw.to_numpy().T


@dataclass(frozen=True, eq=False)
class _Sites:
    """The plan's PV at some steps. Its arrays are (sites, steps), and `at` picks among the steps."""

    scheduled: WhatIf
    plan: Plan
    terms: Terms
    steps: np.ndarray

    @property
    def rows(self) -> list[int]:
        return [self.scheduled.row_of[site.name] for site in self.plan.pv]

    def flow(self, more_mw: np.ndarray, at: np.ndarray | slice = slice(None)) -> PowerFlow:
        """With this much more output, for which reactive power makes room in the inverter."""
        power_mva = self.scheduled.power_mva[:, self.steps[at]]
        p_mw = power_mva[self.rows].real + more_mw
        most_mvar = np.sqrt(np.maximum([[site.power_mw**2] for site in self.plan.pv] - p_mw**2, 0))
        power_mva[self.rows] = p_mw + 1j * np.clip(power_mva[self.rows].imag, -most_mvar, most_mvar)
        return self.scheduled.flow(self.steps[at], power_mva)

    def value_per_mwh(self, flow: PowerFlow, at: np.ndarray | slice = slice(None)) -> np.ndarray:
        """What more output saves the objective if no limit counts: its nodal price, and the cost of curtailment."""
        terms, steps = self.terms, self.steps[at]
        price = np.where(flow.import_mw >= 0, terms.import_price_per_mwh[steps], terms.export_price_per_mwh[steps])
        prices = ShadowPrices(price, np.zeros(len(steps)), terms.loss_price_per_mwh)
        nodal = prices.at_nodes(flow, self.scheduled.nodes[self.rows]).real + terms.site_price_per_mwh[steps]
        fees = np.array([[site.curtailment_cost_per_mwh] for site in self.plan.pv])
        return nodal + fees + _FREE_SHARE * mean_price_per_mwh(self.scheduled.feeder)

    @property
    def has_negative_price(self) -> np.ndarray:
        """For each step, if the plan is operated for money."""
        feeder = self.scheduled.feeder
        prices = {
            "cost": np.minimum(feeder.import_price_per_mwh, feeder.export_price_per_mwh),
            "profit": feeder.profiles.price_per_mwh,
        }
        return prices.get(self.plan.objective, np.zeros(len(feeder.profiles.horizon)))[self.steps] < 0


def _split(sites: _Sites, held_back_mw: np.ndarray, has_margins: bool) -> dict[str, np.ndarray]:
    feeder, as_scheduled = sites.scheduled.feeder, sites.flow(0 * held_back_mw)
    paying_mw = held_back_mw * (sites.value_per_mwh(as_scheduled) >= 0)

    def still_pays(share: np.ndarray, at: np.ndarray) -> np.ndarray:
        flow = sites.flow(share * paying_mw[:, at], at)
        is_paying = np.ones(len(at), dtype=bool)  # what the network cannot carry at all is its own to stop
        if (solved := np.flatnonzero(flow.solved)).size:
            flow = PowerFlow(flow.grid, flow.injections.at(solved), np.take(flow.voltage, solved, axis=1))
            is_paying[solved] = (sites.value_per_mwh(flow, at[solved]) * paying_mw[:, at[solved]]).sum(axis=0) >= 0
        return is_paying

    wanted_mw = paying_mw * _largest_share(still_pays, paying_mw.any(axis=0))

    def may_export(share: np.ndarray, at: np.ndarray) -> np.ndarray:
        return ~(exchange_excess(feeder, sites.flow(share * wanted_mw[:, at], at), -1) > 0)

    allowed_mw = wanted_mw
    if feeder.tariff.max_export_mw is not None:
        allowed_mw = wanted_mw * _largest_share(may_export, wanted_mw.any(axis=0))
    is_stopped = has_margins | _meets_a_limit(feeder, as_scheduled, sites.flow(allowed_mw))
    # The solver keeps a little clear of an export limit that binds, and that margin is the limit's too.
    is_at_export_limit = exchange_excess(feeder, as_scheduled, -1) > -VIOLATED_FROM
    network_mw = allowed_mw * (is_stopped & ~is_at_export_limit)
    return {
        "negative_prices": (held_back_mw - wanted_mw) * sites.has_negative_price,
        "export_limit": wanted_mw - allowed_mw * ~is_at_export_limit,
        "network": network_mw,
    }


def _largest_share(holds: Callable[[np.ndarray, np.ndarray], np.ndarray], is_asked: np.ndarray) -> np.ndarray:
    """For each step, the largest share from 0 to 1 that `holds`, by bisection. It is 1 where it is not asked for."""
    share, at = np.ones(len(is_asked)), np.flatnonzero(is_asked)
    if not len(at) or not len(at := at[~holds(share[at], at)]):
        return share
    share[at] = 0
    # Most of these stand where it ceases to hold already, and one power flow tells so.
    if len(at := at[holds(share[at] + 0.5**_HALVINGS, at)]):
        for halving in range(1, _HALVINGS + 1):
            share[at] += 0.5**halving * holds(share[at] + 0.5**halving, at)
    return share


def _meets_a_limit(feeder: Feeder, before: PowerFlow, after: PowerFlow) -> np.ndarray:
    """For each step: whether a voltage or loading rises to its limit, or further past it."""
    was, excess = network_excess(feeder, before), network_excess(feeder, after)
    return ~after.solved | ((excess > -VIOLATED_FROM) & (excess > was)).any(axis=0)
