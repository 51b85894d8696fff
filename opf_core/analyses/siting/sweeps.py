"""How a siting answer moves with size, battery price and PV, and what spreading its storage does.

Each sweep takes the study and the new sites of an answer. Where these lack what it varies, it tries the candidate bus
at which one more MW is worth most. Its points are independent tasks.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from opf_core.analyses.run import Progress
from opf_core.analyses.siting import sizing
from opf_core.analyses.siting.answer import NewSites
from opf_core.analyses.siting.question import Question, question_of
from opf_core.analyses.siting.sweep import Sweep
from opf_core.analyses.siting.values import marginal_values
from opf_core.dispatch.feeder import Feeder
from opf_core.dispatch.outcome import Outcome
from opf_core.economics.appraisal import appraise
from opf_core.errors import InputError, SolveError
from opf_core.runs.portable import Portable
from opf_core.runs.tasks import run_all
from opf_core.study import BASELINE, Battery, Pv, Study

_SIZE_FACTORS = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)
_PRICE_PERCENTS = (10, 20, 30, 45, 60, 80, 100, 125)
_PV_PERCENTS = (0, 50, 100, 150, 200, 300)
_SPREAD_COUNTS = (2, 4, 8)
_TRIAL_HOURS = 2.0
_ADDED_PV = "added_pv"

T = TypeVar("T")
Row = dict[str, float | bool]
Point = tuple[Any, ...]  # a method of `_Days` that gives a row, and its arguments


class _Days:
    """A question on the days that stand for its horizon."""

    def __init__(self, question: Question, feeder: Feeder | None = None) -> None:
        self.question, self.feeder = question, feeder or question.days()

    @cached_property
    def baseline(self) -> Outcome:
        return self.question.operated(self.feeder, BASELINE)

    def new(self, sites: NewSites) -> NewSites:
        return tuple(site for site in sites if site not in self.question.base.sites)

    def trial_site(self, kind: str) -> Pv | Battery:
        """Half the greatest size, at the candidate bus where one more MW is worth most."""
        question, battery, pv = self.question, self.question.siting.battery, self.question.siting.pv
        outcome = sizing.evaluate(question, self.feeder, ()).outcome
        values = marginal_values(self.feeder, outcome, question.study.economics)[kind]
        first_kind = next(each for each in question.kinds if each.name == kind)
        picks = [sizing.Pick(int(bus), first_kind) for bus in values.loc[question.buses].nlargest(len(values)).index]
        pick = next((pick for pick in picks if sizing.can_charge(question, pick, [])), picks[0])
        if kind == "pv" and pv:
            return sizing.site_of(question, pick, pv.max_power_mw / 2, 0.0)
        assert battery
        hours = 1 / first_kind.converter.c_rate if first_kind.converter else np.clip(_TRIAL_HOURS, *battery.hours)
        power_mw = min(battery.max_power_mw, battery.max_energy_mwh / hours) / 2
        return sizing.site_of(question, pick, float(power_mw), float(power_mw * hours))

    def batteries_and_pv(self, sites: NewSites) -> tuple[NewSites, NewSites]:
        if self.question.siting.battery is None:
            raise InputError("This picture is about batteries. Allow them under [siting], or choose another picture.")
        batteries: NewSites = tuple(site for site in self.new(sites) if isinstance(site, Battery))
        return batteries or (self.trial_site("battery"),), tuple(s for s in self.new(sites) if isinstance(s, Pv))

    def best_batteries(self, batteries: NewSites, pv: NewSites) -> Row:
        """The batteries sized anew at their buses beside the PV, or none where that is better."""
        others = [self._pick(site) for site in pv if self.question.siting.pv]
        picks = [self._pick(site) for site in batteries]
        question, feeder = self.question, self.feeder
        budget = question.siting.budget or np.inf
        choices = [each for each in (others, [*others, *picks]) if sizing.least_capital(question, each) <= budget]
        best = min((sizing.size(question, feeder, each) for each in choices), key=lambda trial: trial.rank)
        return self.row(best.outcome, [site for site in best.sites if isinstance(site, Battery)])

    def fixed(self, varied: Sequence[Pv | Battery], others: NewSites) -> Row:
        return self.row(sizing.evaluate(self.question, self.feeder, (*varied, *others)).outcome, varied)

    def row(self, outcome: Outcome, varied: Sequence[Pv | Battery]) -> Row:
        appraisal = appraise(self.feeder, self.baseline, outcome, self.question.study.economics)
        return {
            "power_mw": sum(site.power_mw for site in varied),
            "energy_mwh": sum(site.energy_mwh for site in varied if isinstance(site, Battery)),
            "capital": appraisal.capital,
            "npv": appraisal.npv,
            "losses_mwh_per_year": outcome.losses_mwh * outcome.horizon.year_scale,
            "within_limits": outcome.within_limits,
        }

    def at_price(self, percent: float, batteries: NewSites, pv: NewSites) -> Row:
        question = question_of(_with_battery_price(self.question.study, percent / 100), self.question.feeder)
        return _Days(question, self.feeder).best_batteries(batteries, pv)

    def with_added_pv(self, percent: float, batteries: NewSites, pv: NewSites) -> Row:
        study, feeder = self.question.study, self.question.feeder
        sunny = _Days(question_of(study, with_customers_pv(feeder, percent / 100))) if percent else self
        return sunny.best_batteries(batteries, pv)

    def sweep(
        self,
        name: str,
        varied: str,
        points: dict[T, Point],
        sites: NewSites,
        progress: Progress | None,
        executor: Executor | None,
    ) -> Sweep:
        """A point that cannot be solved is left out, and the title says so."""
        title, labels = SWEEPS[name][0], list(points)
        days = self if executor is None else Portable.of(self.question.study)
        tasks = [(days, *point) for point in points.values()]
        ended = sorted(run_all(_row_at, tasks, executor, progress, label=title), key=lambda done: done.index)
        rows = {labels[done.index]: done.value for done in ended if done.error is None}
        errors = {labels[done.index]: done.error for done in ended if done.error is not None}
        for error in errors.values():
            if not rows or not isinstance(error, SolveError):
                raise error
        if errors:
            title += f" (not solved: {', '.join(map(str, errors))})"
        horizon = self.feeder.profiles.horizon
        is_whole = len(horizon) == len(self.question.feeder.profiles.horizon)
        table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name=varied))
        return Sweep(name, title, table, sites, 0 if is_whole else round(len(horizon) * horizon.step_hours / 24))

    def _pick(self, site: Pv | Battery) -> sizing.Pick:
        """The site's bus, with the converter class that is nearest to its C-rate."""
        kinds = [kind for kind in self.question.kinds if kind.name == site.kind]
        c_rate = site.power_mw / site.energy_mwh if isinstance(site, Battery) else 0.0
        nearest = min(kinds, key=lambda kind: abs(kind.converter.c_rate - c_rate) if kind.converter else 0.0)
        return sizing.Pick(site.bus, nearest)


def _row_at(days: _Days | Portable, method: Callable[..., Row], *arguments: Any) -> Row:
    return method(_days_of(days) if isinstance(days, Portable) else days, *arguments)


@lru_cache(maxsize=1)
def _days_of(portable: Portable) -> _Days:
    return _Days(question_of(portable.study, portable.feeder))


def npv_by_size(
    study: Study, sites: NewSites, progress: Progress | None = None, executor: Executor | None = None
) -> Sweep:
    """The first site from nothing to twice its size, while the others stay as they are."""
    days = _Days(question_of(study))
    chosen, *others = days.new(sites) or (days.trial_site("battery" if days.question.siting.battery else "pv"),)
    points = {
        100 * factor: (_Days.fixed, [_scaled(chosen, factor)] if factor else [], tuple(others))
        for factor in _SIZE_FACTORS
    }
    return days.sweep("size", "size_percent", points, (chosen,), progress, executor)


def size_by_price(
    study: Study, sites: NewSites, progress: Progress | None = None, executor: Executor | None = None
) -> Sweep:
    """The best size of the batteries at their buses, with their cost per kW and per kWh scaled alike."""
    days = _Days(question_of(study))
    batteries, pv = days.batteries_and_pv(sites)
    points = {percent: (_Days.at_price, percent, batteries, pv) for percent in _PRICE_PERCENTS}
    return days.sweep("battery-price", "battery_price_percent", points, batteries, progress, executor)


def size_by_penetration(
    study: Study, sites: NewSites, progress: Progress | None = None, executor: Executor | None = None
) -> Sweep:
    """The best size of the batteries at their buses, as customers add PV of some percent of the peak load."""
    days = _Days(question_of(study))
    batteries, pv = days.batteries_and_pv(sites)
    points = {percent: (_Days.with_added_pv, percent, batteries, pv) for percent in _PV_PERCENTS}
    return days.sweep("pv-penetration", "added_pv_percent", points, batteries, progress, executor)


def central_or_spread(
    study: Study, sites: NewSites, progress: Progress | None = None, executor: Executor | None = None
) -> Sweep:
    """The same power and energy at the substation, where the answer has them, and shared among the largest loads."""
    days = _Days(question_of(study))
    batteries, pv = days.batteries_and_pv(sites)
    # Away from its PV, a battery that may charge from nothing else would stand idle.
    stores = [site.replace(charge_from_pv=False) for site in batteries if isinstance(site, Battery)]
    total = stores[0].replace(
        power_mw=sum(site.power_mw for site in stores), energy_mwh=sum(site.energy_mwh for site in stores)
    )

    def shared(weights: pd.Series) -> NewSites:
        return tuple(
            _scaled(total, share).replace(bus=int(bus), name=f"Share at bus {bus}")
            for bus, share in zip(weights.index, weights / weights.sum(), strict=True)
        )

    loads_mw = _load_mw_by_bus(days.feeder)
    layouts = {
        "Central, at the substation": shared(pd.Series({_substation_bus(days.feeder): 1.0})),
        "As sited" if set(batteries) <= set(sites) else f"At {days.feeder.network.bus_name(total.bus)} alone": tuple(
            stores
        ),
    }
    for number in _SPREAD_COUNTS:
        if len(largest := loads_mw.nlargest(number)) > 1:
            layouts[f"Spread over the {len(largest)} largest loads"] = shared(largest)
    points = {name: (_Days.fixed, layout, pv) for name, layout in layouts.items()}
    return days.sweep("spread", "layout", points, batteries, progress, executor)


SWEEPS: dict[str, tuple[str, Callable[..., Sweep]]] = {
    "size": ("NPV against size", npv_by_size),
    "battery-price": ("Optimal size against battery price", size_by_price),
    "pv-penetration": ("Optimal size against PV penetration", size_by_penetration),
    "spread": ("Central against spread storage", central_or_spread),
}


def sweeps_for(study: Study) -> list[str]:
    """The names of the sweeps that suit a study's question."""
    return list(SWEEPS) if study.siting and study.siting.battery else ["size"]


def with_customers_pv(feeder: Feeder, share_of_peak_load: float) -> Feeder:
    """With PV beside every load, in proportion to it. It follows the study's `pv` series and is never curtailed."""
    elements, profiles = feeder.grid.elements, feeder.profiles
    loads = _loads(feeder)
    if loads.empty:
        raise InputError("PV penetration is a share of the peak load, and this network has no load.")
    only_loads = replace(feeder, grid=replace(feeder.grid, elements=loads)).injections
    peak_mw = -(only_loads.weights.sum(axis=0).real @ only_loads.shapes).min()
    shares = np.real(loads.injection_mva) / np.real(loads.injection_mva).sum()
    added = loads.assign(table=_ADDED_PV, injection_mva=share_of_peak_load * peak_mw * shares + 0j)
    return replace(
        feeder,
        grid=replace(feeder.grid, elements=pd.concat([elements, added], ignore_index=True)),
        profiles=replace(
            profiles,
            shapes=np.column_stack([profiles.shapes, profiles.pv_pu]),
            shape_names=(*profiles.shape_names, "Added PV"),
            shape_of=profiles.shape_of | {_ADDED_PV: pd.Series(profiles.shapes.shape[1], index=added.id)},
        ),
    )


def _loads(feeder: Feeder) -> pd.DataFrame:
    elements = feeder.grid.elements
    return elements[(elements.table == "load") & (np.real(elements.injection_mva) < 0)]


def _load_mw_by_bus(feeder: Feeder) -> pd.Series:
    loads = _loads(feeder)
    return pd.Series(-np.real(loads.injection_mva)).groupby(feeder.network.net.load.bus[loads.id].to_numpy()).sum()


def _substation_bus(feeder: Feeder) -> int:
    """The low side of the largest transformer at an external grid, or else the external grid's own bus."""
    net, node = feeder.network.net, feeder.grid.node_of_bus
    sources = net.ext_grid.bus[net.ext_grid.in_service & net.ext_grid.bus.isin(node.index)]
    trafos = net.trafo[net.trafo.in_service & net.trafo.lv_bus.isin(node.index)]
    feeding = trafos[trafos.hv_bus.map(node).isin(node[sources])]
    return int(feeding.lv_bus[feeding.sn_mva.idxmax()] if len(feeding) else sources.iloc[0])


def _with_battery_price(study: Study, share: float) -> Study:
    economics, siting = study.economics, study.siting
    assert siting and siting.battery
    classes = tuple(each.replace(cost_per_kw=share * each.cost_per_kw) for each in siting.battery.converter)
    return study.replace(
        economics=economics.replace(
            battery_cost_per_kw=share * economics.battery_cost_per_kw,
            battery_cost_per_kwh=share * economics.battery_cost_per_kwh,
        ),
        siting=siting.replace(battery=siting.battery.replace(converter=classes)),
    )


def _scaled(site: Pv | Battery, factor: float) -> Pv | Battery:
    energy = {"energy_mwh": factor * site.energy_mwh} if isinstance(site, Battery) else {}
    return site.replace(power_mw=factor * site.power_mw, **energy)
