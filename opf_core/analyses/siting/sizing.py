"""The best sizes for sites whose places are given, chosen together with their operation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from opf_core.analyses.siting.answer import NewSites
from opf_core.analyses.siting.hard_limits import hard_violations
from opf_core.analyses.siting.plain_pv import size_plain_pv
from opf_core.analyses.siting.problem import Kind, SitingProblem
from opf_core.devices import devices_of
from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.sizing import Sizing
from opf_core.devices.taps_and_shunts import steppers_of
from opf_core.economics.appraisal import capital_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.opf.prices import ShadowPrices
from opf_core.opf.replay import replay
from opf_core.opf.solution import Solution
from opf_core.opf.solve import solve_opf
from opf_core.opf.violations import depth_of
from opf_core.study import Battery, Pv
from opf_core.study.plan import BatteryBehaviour, PvBehaviour, free_name

_NOTHING_SHARE = 1e-5  # of the greatest size
_DIGITS = 5


class Candidate(NamedTuple):
    bus: int
    kind: Kind


@dataclass(frozen=True, eq=False)
class Trial:
    """Some new sites in operation, replayed in AC."""

    picks: tuple[Candidate, ...]  # of the sites, in their order
    sites: NewSites
    outcome: Outcome
    score: float
    breach: float  # the summed depth of all hard limits that are violated
    prices: ShadowPrices | None  # under the objective that the feeder was given

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better. Limits come first; violations within about 2 % of each other count as alike."""
        return math.ceil(50 * math.log1p(100 * self.breach)), self.score


def size(question: SitingProblem, feeder: Feeder, picks: Sequence[Candidate]) -> Trial:
    """Size the picks jointly. Those that come out as nothing are left out."""
    picks = tuple(picks)
    require_affordable(question, picks)
    fleet = fleet_of(question, feeder, picks)
    if not steppers_of(question.base, feeder) and (plain := size_plain_pv(question.with_objective(feeder), fleet)):
        trial = _trial_of_built(question, feeder, picks, fleet, plain)
        if trial.outcome.within_limits:
            return trial
    return _trial_of_built(question, feeder, picks, fleet, _dispatched(question, feeder, fleet))


def evaluate(question: SitingProblem, feeder: Feeder, sites: NewSites) -> Trial:
    """Operate sites whose sizes are given."""
    fleet = Fleet(tuple(devices_of(question.plan_with(sites), question.with_objective(feeder))))
    picks = tuple(Candidate(site.bus, _kind_of(question, site)) for site in sites)
    return _trial(question, feeder, picks, sites, fleet, _dispatched(question, feeder, fleet))


def site_of(question: SitingProblem, pick: Candidate, power_mw: float, energy_mwh: float | None = None) -> Pv | Battery:
    siting, converter = question.siting, pick.kind.converter
    label = "PV" if pick.kind.name == "pv" else f"Battery ({converter.name})" if converter else "Battery"
    name = free_name(f"{label} at {question.place_of(pick.bus)}", question.base.equipment)
    common = {"name": name, "bus": int(pick.bus), "power_mw": float(power_mw)}
    if pick.kind.name == "pv":
        return Pv(**common, **{key: getattr(siting.pv, key) for key in PvBehaviour.model_fields})  # type: ignore[arg-type]
    settings = {key: getattr(siting.battery, key) for key in BatteryBehaviour.model_fields}
    return Battery(**common, **settings, energy_mwh=energy_mwh, cost_per_kw=converter and converter.cost_per_kw)  # type: ignore[arg-type]


def greatest_site(question: SitingProblem, pick: Candidate) -> Pv | Battery:
    options = getattr(question.siting, pick.kind.name)
    return site_of(question, pick, options.max_power_mw, getattr(options, "max_energy_mwh", None))


def hours_of(question: SitingProblem, kind: Kind) -> tuple[float, float]:
    """A battery's shortest and longest duration."""
    assert question.siting.battery
    return (1 / kind.converter.c_rate,) * 2 if kind.converter else question.siting.battery.hours


def least_capital(question: SitingProblem, picks: Sequence[Candidate]) -> float:
    total = 0.0
    for pick in picks:
        options, tiny = getattr(question.siting, pick.kind.name), 1e-12
        power_mw, energy_mwh = max(options.min_power_mw, tiny), None
        if pick.kind.name == "battery":
            shortest, longest = hours_of(question, pick.kind)
            power_mw = max(power_mw, options.min_energy_mwh / longest)
            energy_mwh = max(options.min_energy_mwh, shortest * power_mw, tiny)
        total += capital_of(site_of(question, pick, power_mw, energy_mwh), question.study.economics)
    return total


def require_affordable(question: SitingProblem, picks: Sequence[Candidate]) -> None:
    budget, currency = question.siting.budget, question.study.economics.currency
    if budget is not None and (least := least_capital(question, picks)) > budget:
        raise InputError(
            f"[siting]: the budget of {budget:,.0f} {currency} is below the {least:,.0f} {currency} that the least "
            "sizes cost, with the fixed cost per site. Raise the budget, or lower those."
        )


def fleet_of(
    question: SitingProblem, feeder: Feeder, picks: Sequence[Candidate], optional: bool = False, integer: bool = False
) -> Fleet:
    """The base plan's devices, then one of free size for each pick."""
    greatest = tuple(greatest_site(question, pick) for pick in picks)
    devices = {
        device.name: device for device in devices_of(question.plan_with(greatest), question.with_objective(feeder))
    }
    sizable = [
        replace(
            devices[site.name],
            sizing=replace(_sizing(question, feeder, pick, site), optional=optional, integer=integer),
        )
        for pick, site in zip(picks, greatest, strict=True)
    ]
    budget = question.siting.budget
    if budget is not None:  # with room for the rounding of sizes
        budget = max(budget * (1 - 10 ** (1 - _DIGITS)), 0.0 if optional else least_capital(question, picks))
    new = {site.name for site in greatest}
    return Fleet((*(device for name, device in devices.items() if name not in new), *sizable), budget)


def sites_of(question: SitingProblem, picks: Sequence[Candidate], schedule: Schedule) -> NewSites:
    return tuple(_built(question, picks, schedule).values())


def _sizing(question: SitingProblem, feeder: Feeder, pick: Candidate, greatest: Pv | Battery) -> Sizing:
    economics, options = question.study.economics, getattr(question.siting, pick.kind.name)
    fixed, least_power = economics.fixed_cost_per_site, options.min_power_mw / options.max_power_mw
    by_size = capital_of(greatest, economics) - fixed
    cost_per_capital = question.yearly_cost_per_capital[pick.kind.name] / feeder.profiles.horizon.year_scale
    if isinstance(greatest, Pv):
        return Sizing((least_power, 0), (0, 0), fixed, (by_size, 0), cost_per_capital)
    of_energy = 1000 * greatest.energy_mwh * economics.battery_cost_per_kwh
    shortest, longest = (hours * greatest.power_mw / greatest.energy_mwh for hours in hours_of(question, pick.kind))
    least = (least_power, options.min_energy_mwh / options.max_energy_mwh)
    return Sizing(least, (shortest, longest), fixed, (by_size - of_energy, of_energy), cost_per_capital)


def _built(question: SitingProblem, picks: Sequence[Candidate], schedule: Schedule) -> dict[Candidate, Pv | Battery]:
    def rounded(share: float, least: float, most: float) -> float:
        return min(max(float(f"{max(share, _NOTHING_SHARE) * most:.{_DIGITS}g}"), least), most)

    sites = {}
    for pick in picks:
        options, states = getattr(question.siting, pick.kind.name), schedule[greatest_site(question, pick).name].states
        if states["power_share"] > _NOTHING_SHARE:
            sizes = [rounded(float(states["power_share"]), options.min_power_mw, options.max_power_mw)]
            if pick.kind.name == "battery":
                sizes.append(rounded(float(states["energy_share"]), options.min_energy_mwh, options.max_energy_mwh))
            sites[pick] = site_of(question, pick, *sizes)
    # A battery that charges from PV only goes with its PV.
    return {pick: site for pick, site in sites.items() if can_charge(question, pick, tuple(sites))}


def can_charge(question: SitingProblem, pick: Candidate, picks: Sequence[Candidate]) -> bool:
    """False for a battery that may charge from PV only, at a bus that has none."""
    if pick.kind.name == "pv" or not (question.siting.battery and question.siting.battery.charge_from_pv):
        return True
    grid = question.feeder.grid
    buses = [site.bus for site in question.base.pv] + [other.bus for other in picks if other.kind.name == "pv"]
    return grid.node_of_bus[pick.bus] in {*grid.node_of_bus[buses], *grid.elements.node[grid.elements.table == "sgen"]}


def _kind_of(question: SitingProblem, site: Pv | Battery) -> Kind:
    if isinstance(site, Pv):
        return Kind("pv")
    return min(
        (kind for kind in question.kinds if kind.converter and kind.converter.cost_per_kw == site.cost_per_kw),
        key=lambda kind: abs(hours_of(question, kind)[0] - site.energy_mwh / site.power_mw),
        default=Kind("battery"),
    )


def _dispatched(question: SitingProblem, feeder: Feeder, fleet: Fleet) -> Solution:
    """As a plan is operated: with the taps and shunts, which resolve what they can before a site is asked to."""
    return solve_opf(question.with_objective(feeder), fleet, steppers_of(question.base, feeder))


def _trial_of_built(
    question: SitingProblem, feeder: Feeder, picks: Sequence[Candidate], fleet: Fleet, solution: Solution
) -> Trial:
    kept = _built(question, picks, solution.schedule)
    names = {site.name for site in kept.values()}
    fleet = Fleet(tuple(device for device in fleet.devices if not device.sizing or device.name in names))
    solution = replace(solution, schedule={device.name: solution.schedule[device.name] for device in fleet.devices})
    return _trial(question, feeder, tuple(kept), tuple(kept.values()), fleet, solution)


def _trial(
    question: SitingProblem,
    feeder: Feeder,
    picks: tuple[Candidate, ...],
    sites: NewSites,
    fleet: Fleet,
    solution: Solution,
) -> Trial:
    outcome = replay(feeder, question.plan_with(sites), fleet, solution)
    breach = sum(depth_of(feeder, violation) for violation in hard_violations(feeder, outcome))
    return Trial(picks, sites, outcome, question.score_per_year(feeder, outcome, sites), breach, solution.shadow_prices)
