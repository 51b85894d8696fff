"""Size for each day as if all days were like it, take a percentile of those sizes, and keep the best sites.

After Grover-Silva 2017.
"""

from collections import Counter
from contextlib import suppress
from itertools import compress

import numpy as np
import pandas as pd

from opf_core.analyses.siting.allowed import Wish, allowed_sites
from opf_core.analyses.siting.answer import Proposal
from opf_core.analyses.siting.cone_problem import affordable_days, candidates_at, cone_problem
from opf_core.analyses.siting.few_days import on_days, steps_by_day
from opf_core.analyses.siting.problem import SitingProblem, siting_problem_of
from opf_core.analyses.siting.sizing import Candidate, evaluate, greatest_site, size
from opf_core.errors import InputError, SolveError
from opf_core.progress import Progress, part_of
from opf_core.study import Battery, Pv

_SPARE_BUSES = 2
_FULL_SHARE = 0.999
_UNUSED_SHARE = 1e-3  # of the greatest power


def propose(problem: SitingProblem, progress: Progress) -> Proposal:
    if problem.siting.scenario_count:
        raise InputError("[siting]: the daily method takes no scenarios. Choose another method, or take them out.")
    siting, days, free = problem.siting, problem.days(), _without_thresholds(problem)
    progress(0.0, "shortlisting buses")
    candidates = _shortlist(free)
    every_day = np.arange(len(steps_by_day(problem.feeder)))
    sizes = _daily_sizes(free, candidates, every_day, part_of(progress, 0.05, 0.6))
    if np.isnan(sizes).all():
        raise SolveError("The daily method could size no day. Try the default method.")
    wishes = _at_percentile(problem, candidates, sizes)
    buses = list(dict.fromkeys(wish.candidate.bus for wish in wishes))
    if len(buses) > siting.max_sites:
        stays = np.isin([candidate.bus for candidate in candidates], buses[: siting.max_sites])
        others_work = (sizes[:, ~stays] > 0).any(axis=(1, 2))
        candidates, sizes = list(compress(candidates, stays)), sizes[:, stays]
        # The sites that stay take over the work of the others, on the days when they can still grow.
        again = np.flatnonzero(others_work & (sizes < _FULL_SHARE * _greatest(problem, candidates)).any(axis=(1, 2)))
        sizes[again] = _daily_sizes(
            free, candidates, again, lambda share, text: progress(0.6 + 0.3 * share, f"{text} again")
        )
        wishes = _at_percentile(problem, candidates, sizes)
    progress(0.9, "checking that each site is worth building")
    trials = [evaluate(problem, days, ())]
    for count in range(1, len(wishes) + 1):
        with suppress(SolveError):
            trials.append(evaluate(problem, days, allowed_sites(problem, wishes[:count])))
    best, solved = min(trials, key=lambda trial: trial.rank), int(np.isfinite(sizes).all(axis=(1, 2)).sum())
    notes = [f"Sizes are percentile {siting.percentile:g} of the best sizes for single days ({solved:,} in all)."]
    if solved < len(sizes):
        notes.append(f"Days left out because no solver sized them: {len(sizes) - solved:,}.")
    if len(best.sites) < len(wishes):
        notes.append("Sites that do not pay at that size over all days, or do not fit the budget, are left out.")
    if not best.outcome.within_limits and siting.percentile < 100:
        notes.append("The hardest days may need more than this percentile gives. Raise it to cover them.")
    return Proposal(best.sites, notes=tuple(notes), tables={"daily_sizes": _table(problem, candidates, sizes)})


def _without_thresholds(problem: SitingProblem) -> SitingProblem:
    """A day may want none of a site, so least sizes and the fixed cost apply only to the percentile."""
    siting, study = problem.siting, problem.study
    least = {"pv": {"min_power_mw": 0.0}, "battery": {"min_power_mw": 0.0, "min_energy_mwh": 0.0}}
    kinds = {name: options.replace(**least[name]) for name in least if (options := getattr(siting, name))}
    free = siting_problem_of(study.replace(siting=siting.replace(**kinds)), problem.feeder)
    return free.with_economics(fixed_cost_per_site=0.0)


def _shortlist(problem: SitingProblem) -> list[Candidate]:
    """Each kind at a few more buses than may be built on. A battery has the class that the relaxation prefers."""
    count, few = problem.siting.max_sites + _SPARE_BUSES, affordable_days(problem.days())
    relaxed = cone_problem(problem, few)
    relaxed.solve_relaxed()
    used = relaxed.most_used(count)
    # What pays on some days only is missing from the relaxation, so the weakest buses fill the list.
    lowest_vm_pu = evaluate(problem, few, ()).outcome.vm_pu[problem.buses].min().sort_values(kind="stable")
    possible = candidates_at(problem, lowest_vm_pu.index.tolist())
    buses = list(dict.fromkeys(candidate.bus for candidate in (*used, *possible)))[:count]
    cheapest_first = sorted(problem.kinds, key=lambda kind: kind.converter.cost_per_kw if kind.converter else 0)
    candidates = {(candidate.bus, candidate.kind.name): candidate for candidate in used}
    for kind in [*(candidate.kind for candidate in used), *cheapest_first]:
        for bus in buses:
            if Candidate(bus, kind) in possible:
                candidates.setdefault((bus, kind.name), Candidate(bus, kind))
    return list(candidates.values())


def _daily_sizes(
    problem: SitingProblem, candidates: list[Candidate], wanted_days: np.ndarray, progress: Progress
) -> np.ndarray:
    """(days, picks, MW and MWh); NaN on a day that could not be solved."""
    days = steps_by_day(problem.feeder)[wanted_days]
    sizes = np.zeros((len(days), len(candidates), 2))
    column = {(candidate.bus, str(candidate.kind.name)): at for at, candidate in enumerate(candidates)}
    for day, steps in enumerate(days):
        progress(day / len(days), f"sizing day {day + 1} of {len(days)}")
        try:
            sites = size(problem, on_days(problem.feeder, steps[None], np.ones(1)), candidates).sites
        except SolveError:
            sizes[day] = np.nan
            continue
        for site in sites:
            sizes[day, column[site.bus, site.kind]] = _size_of(site)
    return sizes


def _at_percentile(problem: SitingProblem, candidates: list[Candidate], sizes: np.ndarray) -> list[Wish]:
    """The largest first, each as a share of what its kind may be."""
    chosen = np.nanpercentile(sizes, problem.siting.percentile, axis=0)
    shares = chosen[:, 0] / _greatest(problem, candidates)[:, 0]
    order = np.argsort(-shares.round(3), kind="stable")  # equals stay in the shortlist's order
    return [Wish(candidates[at], *chosen[at].tolist()) for at in order if shares[at] > _UNUSED_SHARE]


def _greatest(problem: SitingProblem, candidates: list[Candidate]) -> np.ndarray:
    """(picks, MW and MWh)"""
    return np.array([_size_of(greatest_site(problem, candidate)) for candidate in candidates])


def _size_of(site: Pv | Battery) -> tuple[float, float]:
    return site.power_mw, getattr(site, "energy_mwh", 0.0)


def _table(problem: SitingProblem, candidates: list[Candidate], sizes: np.ndarray) -> pd.DataFrame:
    names = {candidate.bus: problem.feeder.network.bus_name(candidate.bus) for candidate in candidates}
    uses = Counter(names.values())
    columns: dict[str, np.ndarray] = {}
    for at, candidate in enumerate(candidates):
        label, units = ("PV", ["MW"]) if candidate.kind.name == "pv" else ("Battery", ["MW", "MWh"])
        place = names[candidate.bus] + f" #{candidate.bus}" * (uses[names[candidate.bus]] > 1)
        columns |= {f"{label} at {place} ({unit})": sizes[:, at, part] for part, unit in enumerate(units)}
    days = problem.feeder.profiles.horizon.times[steps_by_day(problem.feeder)[:, 0]]
    return pd.DataFrame(columns, index=days.rename("day"))
