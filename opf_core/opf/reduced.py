"""Finds a schedule on the grid without its passive nodes, under the limits of the full one."""

from dataclasses import replace

import numpy as np

from opf_core.devices.fleet import Fleet
from opf_core.feeder import Feeder, MonitoredLimits
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT
from opf_core.network.perunit import Branches, Grid
from opf_core.network.reduction import Reduction, mergeable_nodes, reduction_of
from opf_core.opf.formulations.zones import SLOPE_OF_KIND
from opf_core.opf.prices import ShadowPrices
from opf_core.opf.replay import flow_under
from opf_core.opf.solution import Solution
from opf_core.opf.some_steps import Dispatch
from opf_core.opf.working_feeder import variants_of, working
from opf_core.powerflow.flow import PowerFlow
from opf_core.powerflow.monitored import MonitoredQuantities, highest_readings
from opf_core.study.reduction import Reducing

# Below these, merging takes about as long as it saves.
_LEAST_NODES = 100
_LEAST_SHARE = 0.25

_MOST_ATTEMPTS = 3
_OVERLOOKED_EXCESS = 0.002  # units; a limit counts as violated from 0.01
_NEARLY_FULL_EXCESS = -0.5


def dispatch_reduced(dispatch: Dispatch, feeder: Feeder, fleet: Fleet, when: Reducing, *, recheck: bool) -> Solution:
    """The solution, in terms of the full grid.

    The default method sees every merged limit. The others see the kept nodes and each chain's weakest line, and need
    the `recheck`: where they misjudge a limit, its nodes are kept and the problem is solved again.
    """
    in_use = np.concatenate([fleet.nodes, *(np.flatnonzero(each.shunt) for each in _variant_grids(feeder))])
    for _ in range(_MOST_ATTEMPTS):
        if (reduction := _worthwhile_reduction(feeder, in_use, when)) is None:
            break
        small = _reduced(feeder, reduction)
        devices = tuple(replace(each, node=int(reduction.near[each.node])) for each in fleet.devices)
        moved = replace(fleet, devices=devices)
        solution = dispatch(small, moved)
        flow = flow_under(small, moved, solution.schedule) if recheck else None
        if flow is None or not len(needed := _misjudged_nodes(feeder, small, reduction, flow)):
            return replace(
                solution,
                report=replace(solution.report, merged_nodes=feeder.grid.nodes - small.grid.nodes),
                shadow_prices=solution.shadow_prices and _on_full_grid(solution.shadow_prices, feeder),
            )
        in_use = np.r_[in_use, needed]
    return dispatch(feeder, fleet)


def _variant_grids(feeder: Feeder) -> tuple[Grid, ...]:
    return variants.grids if (variants := variants_of(feeder)) else ()


def _worthwhile_reduction(feeder: Feeder, in_use: np.ndarray, when: Reducing) -> Reduction | None:
    grid, branches = feeder.grid, feeder.grid.branches
    least = max(_LEAST_NODES, _LEAST_SHARE * grid.nodes) if when == "auto" else 1
    if when == "never" or grid.free_nodes <= least:
        return None
    is_merged = mergeable_nodes(grid, in_use)
    if not least <= is_merged.sum() < grid.free_nodes:
        return None
    percent = feeder.limits.max_loading_percent.reindex([str(each) for each in branches.elements], fill_value=np.inf)
    return reduction_of(grid, is_merged, np.minimum(branches.from_rating, branches.to_rating) * percent.to_numpy())


def _reduced(feeder: Feeder, reduction: Reduction) -> Feeder:
    limits = feeder.monitored_limits
    variants = variants_of(feeder)
    return working(
        feeder,
        grid=reduction.applied(feeder.grid),
        variants=variants and replace(variants, grids=tuple(map(reduction.applied, variants.grids))),
        unreduced_limits=limits._replace(
            monitored=_reduced_monitored(limits.monitored, reduction, feeder.grid.branches)
        ),
    )


def _reduced_monitored(monitored: MonitoredQuantities, reduction: Reduction, branches: Branches) -> MonitoredQuantities:
    """Exact: every voltage and current in a chain is a weighted sum of the voltages at its two ends."""
    is_merged = reduction.is_merged
    near = reduction.near[np.where(is_merged[monitored.far], monitored.far, monitored.near)]
    far = reduction.far[np.where(is_merged[monitored.near], monitored.near, monitored.far)]
    near_weight, far_weight = np.zeros((2, len(near)), dtype=complex)
    for node, weight in ((monitored.near, monitored.near_weight), (monitored.far, monitored.far_weight)):
        is_near = reduction.near[node] == near
        near_weight += weight * reduction.near_weight[node] * is_near
        far_weight += weight * (reduction.near_weight[node] * ~is_near + reduction.far_weight[node])
    # A merged line's weights depend on no tap, so its `end` is -1, like a voltage's. Index -1 of this table keeps a -1.
    kept, count = reduction.kept_branches, len(branches.elements)
    end = np.full(2 * count + 1, -1, dtype=np.int64)
    end[kept] = np.arange(len(kept))
    end[count + kept] = end[kept] + len(kept) + len(reduction.chains.elements)
    return MonitoredQuantities(near, far, near_weight, far_weight, end[monitored.end])


def _on_full_grid(prices: ShadowPrices, feeder: Feeder) -> ShadowPrices:
    """Each binding limit back at its own bus or line, so that merged buses get their own nodal prices."""
    assert prices.limits.origin is not None
    found, monitored = prices.limits.monitored, feeder.monitored_limits.monitored.take(prices.limits.origin)
    monitored = monitored._replace(  # a transformer's weights are those of the tap at that step
        near_weight=np.where(found.end < 0, monitored.near_weight, found.near_weight),
        far_weight=np.where(found.end < 0, monitored.far_weight, found.far_weight),
    )
    return replace(prices, limits=prices.limits._replace(monitored=monitored))


def _misjudged_nodes(feeder: Feeder, small: Feeder, reduction: Reduction, flow: PowerFlow) -> np.ndarray:
    """The merged nodes that a method needs which sees only the reduced grid's own limits."""
    seen = working(small, unreduced_limits=None).monitored_limits
    overlooked = feeder.monitored_limits.monitored.take(_overlooked(flow, small.monitored_limits, seen))
    return np.r_[overlooked.near, overlooked.far, _in_full_chains_with_charging(flow, seen, reduction)]


def _overlooked(flow: PowerFlow, limits: MonitoredLimits, seen: MonitoredLimits) -> np.ndarray:
    """The limits that, at some step, are the most violated of their kind, and by more than any the method saw."""
    found = []
    for kind in np.unique(limits.kind):
        rows, excess = _excess(flow, limits, kind)
        known = _excess(flow, seen, kind)[1].max(axis=0, initial=0)
        found += rows[excess.argmax(axis=0)[excess.max(axis=0) > known + _OVERLOOKED_EXCESS]].tolist()
    return np.unique(found).astype(np.int64)


def _in_full_chains_with_charging(flow: PowerFlow, seen: MonitoredLimits, reduction: Reduction) -> np.ndarray:
    """The nodes of merged chains of lines that are near their rating and carry a charging current.

    The current varies along such a chain, so its weakest rating may be too strict at its ends.
    """
    chains, (rows, excess) = reduction.chains, _excess(flow, seen, kind=2)
    full = seen.monitored.end[rows[excess.max(axis=1) > _NEARLY_FULL_EXCESS]] % len(flow.grid.branches.elements)
    is_full = np.isin(len(reduction.kept_branches) + np.arange(len(chains.elements)), full)
    varies = 100 * np.abs(chains.from_shunt + chains.to_shunt) > LOADING_TOLERANCE_PERCENT * chains.from_rating
    ends = chains.from_node * flow.grid.nodes + chains.to_node
    return np.flatnonzero(np.isin(reduction.near * flow.grid.nodes + reduction.far, ends[is_full & varies]))


def _excess(flow: PowerFlow, limits: MonitoredLimits, kind: int) -> tuple[np.ndarray, np.ndarray]:
    """The limits of one kind, and their excess at each step, in units."""
    rows = np.flatnonzero(limits.kind == kind)
    readings = highest_readings(flow, limits.monitored.take(rows), np.arange(len(rows)), len(rows))
    return rows, SLOPE_OF_KIND[kind] * (readings - limits.bound[rows, None])
