"""How a siting answer moves with size, battery price and PV, and what spreading its storage does.

Each sweep takes the study and the new sites of an answer. Where these lack what it varies, it tries the candidate bus
at which one more MW is worth most. Its points are independent tasks.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import lru_cache
from typing import Any, TypeVar

import pandas as pd

from opf_core.analyses.siting.answer import NewSites
from opf_core.analyses.siting.problem import SitingProblem, siting_problem_of
from opf_core.analyses.siting.sweep import Sweep
from opf_core.analyses.siting.sweep_days import Row, SweepDays
from opf_core.analyses.siting.timeline import Timeline
from opf_core.analyses.siting.years import over_the_years
from opf_core.errors import SolveError
from opf_core.feeder import Feeder
from opf_core.progress import Progress
from opf_core.runs.portable import Portable
from opf_core.runs.tasks import run_all
from opf_core.scenarios.customers import load_mw_by_bus
from opf_core.study import Battery, Pv, Study

_SIZE_FACTORS = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)
_PRICE_PERCENTS = (10, 20, 30, 45, 60, 80, 100, 125)
_PV_PERCENTS = (0, 50, 100, 150, 200, 300)
_SPREAD_COUNTS = (2, 4, 8)

T = TypeVar("T")
Point = tuple[Any, ...]  # a method of `SweepDays` that gives a row, and its arguments


def npv_by_size(
    study: Study, sites: NewSites, progress: Progress | None = None, executor: Executor | None = None
) -> Sweep:
    """The first site from nothing to twice its size, while the others stay as they are."""
    days = _days_for(siting_problem_of(study), sites)
    chosen, *others = days.new(sites) or (days.trial_site("battery" if days.problem.siting.battery else "pv"),)
    points = {
        100 * factor: (SweepDays.fixed, [_scaled(chosen, factor)] if factor else [], tuple(others))
        for factor in _SIZE_FACTORS
    }
    return _swept(days, "size", "size_percent", points, (chosen,), progress, executor)


def size_by_price(
    study: Study, sites: NewSites, progress: Progress | None = None, executor: Executor | None = None
) -> Sweep:
    """The best size of the batteries at their buses, with their cost per kW and per kWh scaled alike."""
    days = _days_for(siting_problem_of(study), sites)
    batteries, pv = days.batteries_and_pv(sites)
    points = {percent: (SweepDays.at_price, percent, batteries, pv) for percent in _PRICE_PERCENTS}
    return _swept(days, "battery-price", "battery_price_percent", points, batteries, progress, executor)


def size_by_penetration(
    study: Study, sites: NewSites, progress: Progress | None = None, executor: Executor | None = None
) -> Sweep:
    """The best size of the batteries at their buses, as customers add PV of some percent of the peak load."""
    days = _days_for(siting_problem_of(study), sites)
    batteries, pv = days.batteries_and_pv(sites)
    points = {percent: (SweepDays.with_added_pv, percent, batteries, pv) for percent in _PV_PERCENTS}
    return _swept(days, "pv-penetration", "added_pv_percent", points, batteries, progress, executor)


def central_or_spread(
    study: Study, sites: NewSites, progress: Progress | None = None, executor: Executor | None = None
) -> Sweep:
    """The same power and energy at the substation, where the answer has them, and shared among the largest loads."""
    days = _days_for(siting_problem_of(study), sites)
    batteries, pv = days.batteries_and_pv(sites)
    # Away from its PV, a battery that may charge from nothing else would stand idle.
    stores = [site.replace(charge_from_pv=False) for site in batteries if isinstance(site, Battery)]
    total = stores[0].replace(
        power_mw=sum(site.power_mw for site in stores), energy_mwh=sum(site.energy_mwh for site in stores)
    )

    def shared(weights: pd.Series) -> NewSites:
        return tuple(
            _scaled(total, share).replace(bus=int(bus), name=f"Share {place} at {days.feeder.network.bus_name(bus)}")
            for place, (bus, share) in enumerate(zip(weights.index, weights / weights.sum(), strict=True), 1)
        )

    loads_mw = load_mw_by_bus(days.feeder)
    layouts = {
        "Central, at the substation": shared(pd.Series({_substation_bus(days.feeder): 1.0})),
        "As sited" if set(batteries) <= set(sites) else f"At {days.feeder.network.bus_name(total.bus)} alone": tuple(
            stores
        ),
    }
    for number in _SPREAD_COUNTS:
        if len(largest := loads_mw.nlargest(number)) > 1:
            layouts[f"Spread over the {len(largest)} largest loads"] = shared(largest)
    points = {name: (SweepDays.fixed, layout, pv) for name, layout in layouts.items()}
    return _swept(days, "spread", "layout", points, batteries, progress, executor)


SWEEPS: dict[str, tuple[str, Callable[..., Sweep]]] = {
    "size": ("NPV against size", npv_by_size),
    "battery-price": ("Optimal size against battery price", size_by_price),
    "pv-penetration": ("Optimal size against PV penetration", size_by_penetration),
    "spread": ("Central against spread storage", central_or_spread),
}


def sweeps_for(study: Study) -> list[str]:
    """The names of the sweeps that suit a study's siting problem."""
    return list(SWEEPS) if study.siting and study.siting.battery else ["size"]


def _days_for(problem: SitingProblem, sites: NewSites) -> SweepDays:
    return SweepDays(over_the_years(problem).for_sites(sites))


def _swept(
    days: SweepDays,
    name: str,
    varied: str,
    points: dict[T, Point],
    sites: NewSites,
    progress: Progress | None,
    executor: Executor | None,
) -> Sweep:
    """A point that cannot be solved is left out, and the title says so."""
    title, labels = SWEEPS[name][0], list(points)
    sent = days if executor is None else (Portable.of(days.problem.study), days.problem.timeline)
    tasks = [(sent, *point) for point in points.values()]
    ended = sorted(run_all(_row_at, tasks, executor, progress, label=title), key=lambda done: done.index)
    rows = {labels[done.index]: done.value for done in ended if done.error is None}
    errors = {labels[done.index]: done.error for done in ended if done.error is not None}
    for error in errors.values():
        if not rows or not isinstance(error, SolveError):
            raise error
    if errors:
        title += f" (not solved: {', '.join(map(str, errors))})"
    horizon = days.feeder.profiles.horizon
    timeline = days.problem.timeline
    years = len(timeline.weights(days.problem.study.economics)) if timeline else 0
    is_whole = len(horizon) == max(years, 1) * len(days.problem.feeder.profiles.horizon)
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name=varied))
    return Sweep(name, title, table, sites, 0 if is_whole else round(len(horizon) * horizon.step_hours / 24), years)


def _row_at(days: SweepDays | tuple[Portable, Timeline | None], method: Callable[..., Row], *arguments: Any) -> Row:
    return method(days if isinstance(days, SweepDays) else _days_of(*days), *arguments)


@lru_cache(maxsize=1)
def _days_of(portable: Portable, timeline: Timeline | None) -> SweepDays:
    return SweepDays(siting_problem_of(portable.study, portable.feeder).with_timeline(timeline))


def _substation_bus(feeder: Feeder) -> int:
    """The low side of the largest transformer at an external grid, or else the external grid's own bus."""
    net, node = feeder.network.net, feeder.grid.node_of_bus
    sources = net.ext_grid.bus[net.ext_grid.in_service & net.ext_grid.bus.isin(node.index)]
    trafos = net.trafo[net.trafo.in_service & net.trafo.lv_bus.isin(node.index)]
    feeding = trafos[trafos.hv_bus.map(node).isin(node[sources])]
    return int(feeding.lv_bus[feeding.sn_mva.idxmax()] if len(feeding) else sources.iloc[0])


def _scaled(site: Pv | Battery, factor: float) -> Pv | Battery:
    energy = {"energy_mwh": factor * site.energy_mwh} if isinstance(site, Battery) else {}
    return site.replace(power_mw=factor * site.power_mw, **energy)
