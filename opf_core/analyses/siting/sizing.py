"""The best sizes for sites whose places are given, chosen together with their operation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from opf_core.analyses.siting.answer import NewSites
from opf_core.analyses.siting.hard_limits import hard_violations
from opf_core.analyses.siting.plain_pv import size_plain_pv
from opf_core.analyses.siting.problem import Kind, SitingProblem
from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.sizing import Sizing
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.economics.appraisal import capital_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.opf.prices import ShadowPrices
from opf_core.opf.replay import replay
from opf_core.opf.security.charge import with_charge_kept
from opf_core.opf.security.check import with_security
from opf_core.opf.security.response import Response
from opf_core.opf.solution import Solution
from opf_core.opf.solve import solve_opf
from opf_core.opf.violations import depth_of
from opf_core.study import Battery, Pv
from opf_core.study.names import free_name
from opf_core.study.pv_and_battery import BatteryBehaviour, PvBehaviour

_NOTHING_SHARE = 1e-5  # of the greatest size
_DIGITS = 5
_HALVINGS = 7  # of the PV that an outage limits: it is then within a percent of the size that was wanted


class Candidate(NamedTuple):
    bus: int
    kind: Kind


@dataclass(frozen=True, eq=False)
class Trial:
    """Some new sites in operation, replayed in AC."""

    candidates: tuple[Candidate, ...]  # of the sites, in their order
    sites: NewSites
    outcome: Outcome
    score: float
    violation: float  # the summed depth of all hard limits that are violated
    prices: ShadowPrices | None  # under the objective that the feeder was given

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better. Limits come first; violations within about 2 % of each other count as alike."""
        return math.ceil(50 * math.log1p(100 * self.violation)), self.score


def size(problem: SitingProblem, feeder: Feeder, candidates: Sequence[Candidate]) -> Trial:
    """Size the picks jointly. Those that come out as nothing are left out."""
    candidates = tuple(candidates)
    require_affordable(problem, candidates)
    fleet = fleet_of(problem, feeder, candidates)
    return (_sized_for_outages if feeder.controls.n_minus_1 else _sized)(problem, feeder, candidates, fleet)


def _sized(problem: SitingProblem, feeder: Feeder, candidates: Sequence[Candidate], fleet: Fleet) -> Trial:
    """For the intact network."""
    if not discrete_controls_of(problem.base, feeder) and (
        plain := size_plain_pv(problem.with_objective(feeder), fleet)
    ):
        trial = _trial_of_built(problem, feeder, candidates, fleet, plain)
        if trial.outcome.within_limits:
            return trial
    return _trial_of_built(problem, feeder, candidates, fleet, _dispatched(problem, feeder, fleet))


def _sized_for_outages(problem: SitingProblem, feeder: Feeder, candidates: Sequence[Candidate], fleet: Fleet) -> Trial:
    """What the outages ask of the greatest batteries, beside PV sized for the intact network, bounds their sizes."""
    has_pv = any(each.kind.name == "pv" for each in candidates)
    pv = [each for each in _sized(problem, feeder, candidates, fleet).sites if isinstance(each, Pv)] if has_pv else []
    with_pv = candidates_of(problem, tuple(pv))
    batteries = (each for each in candidates if each.kind.name == "battery" and can_charge(problem, each, with_pv))
    responses = problem.responder(feeder, (*pv, *(greatest_site(problem, each) for each in batteries))).responses()
    fleet = with_charge_kept(problem.with_objective(feeder), fleet, responses)
    trial = _trial_of_built(problem, feeder, candidates, fleet, _dispatched(problem, feeder, fleet))
    if not has_pv:
        return _checked(feeder, trial, responses)
    return _with_less_firm_pv(problem, feeder, evaluate(problem, feeder, trial.sites))


def _with_less_firm_pv(problem: SitingProblem, feeder: Feeder, trial: Trial) -> Trial:
    """PV that cannot be curtailed must fit the network after an outage too. Its share is found by bisection."""
    pv = problem.siting.pv
    if not (trial.violation and pv and not pv.curtailable and any(isinstance(each, Pv) for each in trial.sites)):
        return trial

    def at(share: float) -> Trial:
        def scaled(site: Pv | Battery) -> Pv | Battery:
            power_mw = max(float(f"{share * site.power_mw:.{_DIGITS}g}"), pv.min_power_mw)
            return site.replace(power_mw=power_mw) if isinstance(site, Pv) else site

        return evaluate(problem, feeder, tuple(map(scaled, trial.sites)))

    low, high = 0.5**_HALVINGS, 1.0
    if (best := at(low)).rank[0] >= trial.rank[0]:
        return trial
    least = best.rank[0]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if (found := at(middle)).rank[0] <= least:
            best, low = found, middle
        else:
            high = middle
    return best


def _checked(feeder: Feeder, trial: Trial, responses: Sequence[Response]) -> Trial:
    outcome = with_security(feeder, trial.outcome, responses)
    return replace(trial, outcome=outcome, violation=_violation(feeder, outcome))


def _violation(feeder: Feeder, outcome: Outcome) -> float:
    return sum(depth_of(feeder, each) for each in hard_violations(feeder, outcome))


def evaluate(problem: SitingProblem, feeder: Feeder, sites: NewSites) -> Trial:
    """Operate sites whose sizes are given."""
    fleet = Fleet(tuple(problem.devices(feeder, sites)))
    responses = problem.responder(feeder, sites).responses() if feeder.controls.n_minus_1 else []
    fleet = with_charge_kept(problem.with_objective(feeder), fleet, responses)
    trial = _trial(problem, feeder, candidates_of(problem, sites), sites, fleet, _dispatched(problem, feeder, fleet))
    return _checked(feeder, trial, responses) if responses else trial


def candidates_of(problem: SitingProblem, sites: NewSites) -> tuple[Candidate, ...]:
    return tuple(Candidate(site.bus, _kind_of(problem, site)._replace(build_year=site.build_year)) for site in sites)


def site_of(
    problem: SitingProblem, candidate: Candidate, power_mw: float, energy_mwh: float | None = None
) -> Pv | Battery:
    siting, converter = problem.siting, candidate.kind.converter
    label = "PV" if candidate.kind.name == "pv" else f"Battery ({converter.name})" if converter else "Battery"
    name = free_name(f"{label} at {problem.place_of(candidate.bus)}", problem.base.equipment)
    common = {
        "name": name,
        "bus": int(candidate.bus),
        "power_mw": float(power_mw),
        "build_year": candidate.kind.build_year,
    }
    if candidate.kind.name == "pv":
        return Pv(**common, **{key: getattr(siting.pv, key) for key in PvBehaviour.model_fields})  # type: ignore[arg-type]
    settings = {key: getattr(siting.battery, key) for key in BatteryBehaviour.model_fields}
    return Battery(**common, **settings, energy_mwh=energy_mwh, cost_per_kw=converter and converter.cost_per_kw)  # type: ignore[arg-type]


def greatest_site(problem: SitingProblem, candidate: Candidate) -> Pv | Battery:
    options = getattr(problem.siting, candidate.kind.name)
    return site_of(problem, candidate, options.max_power_mw, getattr(options, "max_energy_mwh", None))


def hours_of(problem: SitingProblem, kind: Kind) -> tuple[float, float]:
    """A battery's shortest and longest duration."""
    assert problem.siting.battery
    return (1 / kind.converter.c_rate,) * 2 if kind.converter else problem.siting.battery.hours


def least_capital(problem: SitingProblem, candidates: Sequence[Candidate]) -> float:
    total = 0.0
    for candidate in candidates:
        options, tiny = getattr(problem.siting, candidate.kind.name), 1e-12
        power_mw, energy_mwh = max(options.min_power_mw, tiny), None
        if candidate.kind.name == "battery":
            shortest, longest = hours_of(problem, candidate.kind)
            power_mw = max(power_mw, options.min_energy_mwh / longest)
            energy_mwh = max(options.min_energy_mwh, shortest * power_mw, tiny)
        total += capital_of(site_of(problem, candidate, power_mw, energy_mwh), problem.study.economics)
    return total


def require_affordable(problem: SitingProblem, candidates: Sequence[Candidate]) -> None:
    budget, currency = problem.siting.budget, problem.study.economics.currency
    if budget is not None and (least := least_capital(problem, candidates)) > budget:
        raise InputError(
            f"[siting]: the budget of {budget:,.0f} {currency} is below the {least:,.0f} {currency} that the least "
            "sizes cost, with the fixed cost per site. Raise the budget, or lower those."
        )


def fleet_of(
    problem: SitingProblem,
    feeder: Feeder,
    candidates: Sequence[Candidate],
    optional: bool = False,
    integer: bool = False,
) -> Fleet:
    """The base plan's devices, then one of free size for each pick."""
    greatest = tuple(greatest_site(problem, candidate) for candidate in candidates)
    devices = {device.name: device for device in problem.devices(feeder, greatest)}
    sizable = [
        replace(
            devices[site.name],
            sizing=replace(_sizing(problem, feeder, candidate, site), optional=optional, integer=integer),
        )
        for candidate, site in zip(candidates, greatest, strict=True)
    ]
    budget = problem.siting.budget
    if budget is not None:  # with room for the rounding of sizes
        budget = max(budget * (1 - 10 ** (1 - _DIGITS)), 0.0 if optional else least_capital(problem, candidates))
    new = {site.name for site in greatest}
    return Fleet((*(device for name, device in devices.items() if name not in new), *sizable), budget)


def sites_of(problem: SitingProblem, candidates: Sequence[Candidate], schedule: Schedule) -> NewSites:
    return tuple(_built(problem, candidates, schedule).values())


def _sizing(problem: SitingProblem, feeder: Feeder, candidate: Candidate, greatest: Pv | Battery) -> Sizing:
    economics, options = problem.study.economics, getattr(problem.siting, candidate.kind.name)
    fixed, least_power = economics.fixed_cost_per_site, options.min_power_mw / options.max_power_mw
    by_size = capital_of(greatest, economics) - fixed
    yearly_cost = problem.yearly_cost_per_capital[greatest.kind, greatest.build_year]
    cost_per_capital = yearly_cost / feeder.profiles.horizon.year_scale
    if isinstance(greatest, Pv):
        return Sizing((least_power, 0), (0, 0), fixed, (by_size, 0), cost_per_capital)
    of_energy = 1000 * greatest.energy_mwh * economics.battery_cost_per_kwh
    shortest, longest = (hours * greatest.power_mw / greatest.energy_mwh for hours in hours_of(problem, candidate.kind))
    least = (least_power, options.min_energy_mwh / options.max_energy_mwh)
    return Sizing(least, (shortest, longest), fixed, (by_size - of_energy, of_energy), cost_per_capital)


def _built(
    problem: SitingProblem, candidates: Sequence[Candidate], schedule: Schedule
) -> dict[Candidate, Pv | Battery]:
    def rounded(share: float, least: float, most: float) -> float:
        return min(max(float(f"{max(share, _NOTHING_SHARE) * most:.{_DIGITS}g}"), least), most)

    sites = {}
    for candidate in candidates:
        options, states = (
            getattr(problem.siting, candidate.kind.name),
            schedule[greatest_site(problem, candidate).name].states,
        )
        if states["power_share"] > _NOTHING_SHARE:
            sizes = [rounded(float(states["power_share"]), options.min_power_mw, options.max_power_mw)]
            if candidate.kind.name == "battery":
                sizes.append(rounded(float(states["energy_share"]), options.min_energy_mwh, options.max_energy_mwh))
            sites[candidate] = site_of(problem, candidate, *sizes)
    # A battery that charges from PV only goes with its PV.
    return {candidate: site for candidate, site in sites.items() if can_charge(problem, candidate, tuple(sites))}


def can_charge(problem: SitingProblem, candidate: Candidate, candidates: Sequence[Candidate]) -> bool:
    """False for a battery that may charge from PV only, at a bus that has none."""
    if candidate.kind.name == "pv" or not (problem.siting.battery and problem.siting.battery.charge_from_pv):
        return True
    grid = problem.feeder.grid
    built = problem.base.built_by(problem.feeder.calendar_year)
    buses = [site.bus for site in built.pv] + [other.bus for other in candidates if other.kind.name == "pv"]
    return grid.node_of_bus[candidate.bus] in {
        *grid.node_of_bus[buses],
        *grid.elements.node[grid.elements.table == "sgen"],
    }


def _kind_of(problem: SitingProblem, site: Pv | Battery) -> Kind:
    if isinstance(site, Pv):
        return Kind("pv")
    return min(
        (kind for kind in problem.kinds if kind.converter and kind.converter.cost_per_kw == site.cost_per_kw),
        key=lambda kind: abs(hours_of(problem, kind)[0] - site.energy_mwh / site.power_mw),
        default=Kind("battery"),
    )


def _dispatched(problem: SitingProblem, feeder: Feeder, fleet: Fleet) -> Solution:
    """As a plan is operated: with the taps and shunts, which resolve what they can before a site is asked to."""
    return solve_opf(problem.with_objective(feeder), fleet, discrete_controls_of(problem.base, feeder))


def _trial_of_built(
    problem: SitingProblem, feeder: Feeder, candidates: Sequence[Candidate], fleet: Fleet, solution: Solution
) -> Trial:
    kept = _built(problem, candidates, solution.schedule)
    names = {site.name for site in kept.values()}
    fleet = Fleet(tuple(device for device in fleet.devices if not device.sizing or device.name in names))
    solution = replace(solution, schedule={device.name: solution.schedule[device.name] for device in fleet.devices})
    return _trial(problem, feeder, tuple(kept), tuple(kept.values()), fleet, solution)


def _trial(
    problem: SitingProblem,
    feeder: Feeder,
    candidates: tuple[Candidate, ...],
    sites: NewSites,
    fleet: Fleet,
    solution: Solution,
) -> Trial:
    plan = problem.plan_with(sites)
    outcome = replay(feeder, plan, fleet, solution).of_plan(plan)
    violation = _violation(feeder, outcome)
    return Trial(
        candidates, sites, outcome, problem.score_per_year(feeder, outcome, sites), violation, solution.shadow_prices
    )
