"""Evolutionary particle swarm optimisation (EPSO) over buses, sizes and converter classes, after Abreu 2019.

Each particle is scored by the optimal operation of its sites.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.siting.allowed import Wish, allowed_sites
from opf_core.analyses.siting.answer import NewSites, Proposal
from opf_core.analyses.siting.few_days import few_days, steps_by_day
from opf_core.analyses.siting.problem import SitingProblem
from opf_core.analyses.siting.sizing import Candidate, Trial, evaluate
from opf_core.errors import SolveError
from opf_core.progress import Progress
from opf_core.study import Pv

_DAYS = 4
_GENES = 4  # of a site: its bus, PV power, battery power, and battery energy or converter class
_NOT_BUILT = 0.15  # the part of a power gene's range that means none
_SIZE_STEPS = 50  # sizes lie on a grid, so that particles meet plans that are already scored
_DECIMALS = 5
_MUTATION, _BLUR = 0.3, 0.1  # of the weights, and of the swarm's best place
_COMMUNICATION = 0.8  # the communication probability: that a gene is drawn towards the swarm's best
_TOURNAMENT = 0.9  # the chance that the better of two offspring survives


class _Scored(NamedTuple):
    rank: tuple[int, float]
    score: float
    sites: NewSites


def propose(problem: SitingProblem, progress: Progress) -> Proposal:
    siting, days = problem.siting, problem.days()
    few = few_days(days, _DAYS)
    nothing = evaluate(problem, few, ())

    @cache
    def scored(wishes: tuple[Wish, ...]) -> _Scored:
        try:
            trial = evaluate(problem, few, allowed_sites(problem, wishes))
        except SolveError:  # the network has no power flow with these sites, so the particle builds nothing
            trial = nothing
        return _Scored(trial.rank, trial.score, trial.sites)

    curves: dict[str, list[float]] = {}
    winners = []
    shape = (siting.particles, min(siting.max_sites, len(problem.buses)), _GENES)
    for run, random in enumerate(np.random.default_rng(siting.seed).spawn(siting.runs)):
        curve = curves[f"Run {run + 1}"] = []
        best, swarm = scored(()), _swarm(lambda genes: scored(_wishes(problem, genes)), shape, random)
        for generation in range(siting.generations + 1):
            done = (run + generation / (siting.generations + 1)) / siting.runs
            progress(0.9 * done, f"run {run + 1} of {siting.runs}, generation {generation} of {siting.generations}")
            best = min(best, next(swarm), key=lambda each: each.rank)
            curve.append(best.score)
        winners.append(best.sites)

    trials = {sites: _trimmed(problem, evaluate(problem, days, sites)) for sites in dict.fromkeys([(), *winners])}
    scores = [trials[sites].score for sites in winners]
    notes = [f"EPSO scored {scored.cache_info().currsize:,} different plans, with seed {siting.seed}."]
    if few is not days:
        notes.append(f"The swarm saw {_DAYS} weighted days; its winners were compared on {len(steps_by_day(days))}.")
    if siting.runs > 1:
        notes.append(
            f"Its {siting.runs} runs ended within {np.ptp(scores):,.1f} {problem.score_unit} a year of each other, "
            f"and on average {np.mean(scores) - min(scores):,.1f} behind the best."
        )
    answer = min(trials.values(), key=lambda trial: trial.rank)
    convergence = pd.DataFrame(curves).rename_axis("generation")
    return Proposal(answer.sites, notes=tuple(notes), tables={"convergence": convergence})


def _trimmed(problem: SitingProblem, trial: Trial) -> Trial:
    """Without the capacity that is never used, which a swarm leaves where capital only decides ties."""
    outcome, wishes = trial.outcome, []
    for candidate, site in zip(trial.candidates, trial.sites, strict=True):
        p_mw = outcome.p_mw[site.name].to_numpy()
        power_mw, energy_mwh = float(np.hypot(p_mw, outcome.q_mvar[site.name]).max()), 0.0
        if isinstance(site, Pv):
            offered_mw = np.maximum(p_mw + outcome.curtailed_mw[site.name].to_numpy(), 1e-9)
            power_mw = max(power_mw, site.power_mw * float((p_mw / offered_mw).max()))
        else:
            energy_mwh = float(np.ptp(outcome.soc_mwh[site.name].to_numpy())) / (
                site.max_soc - site.lowest_scheduled_soc
            )
        wishes.append(Wish(candidate, round(power_mw, _DECIMALS), round(energy_mwh, _DECIMALS)))
    trimmed = evaluate(problem, problem.days(), allowed_sites(problem, wishes))
    return min(trial, trimmed, key=lambda each: each.rank)


def _swarm(
    score: Callable[[np.ndarray], _Scored], shape: tuple[int, int, int], random: np.random.Generator
) -> Iterator[_Scored]:
    """Yields the best particle so far, after initialisation and after each generation. Genes lie between 0 and 1.

    A particle x with velocity v moves by w0 * v + w1 * (own best - x) + w2 * (perturbed best of the swarm - x), once
    with its own weights and once with mutated ones, and a stochastic tournament keeps one offspring. After Abreu 2019.
    """
    place, velocity = random.random(shape), random.normal(0, _BLUR, shape)
    weights = random.random((shape[0], 4))  # inertia, memory, cooperation, and the perturbation of the swarm's best
    memory, remembered = place.copy(), [score(genes) for genes in place]
    while True:
        leader = min(range(shape[0]), key=lambda at: remembered[at].rank)
        yield remembered[leader]
        goal = memory[leader].copy()
        for at in range(shape[0]):
            offspring = []
            for own in (weights[at].copy(), np.clip(weights[at] + random.normal(0, _MUTATION, 4), 0, 1)):
                blurred = goal + own[3] * random.normal(0, 2 * _BLUR, goal.shape)
                pull = (random.random(goal.shape) < _COMMUNICATION) * (blurred - place[at])
                move = own[0] * velocity[at] + own[1] * (memory[at] - place[at]) + own[2] * pull
                genes = np.clip(place[at] + move, 0, 1)
                offspring.append((score(genes), genes, own))
            better, worse = sorted(offspring, key=lambda child: child[0].rank)
            if better[0].rank < remembered[at].rank:
                remembered[at], memory[at] = better[:2]
            _, genes, weights[at] = better if random.random() < _TOURNAMENT else worse
            velocity[at], place[at] = genes - place[at], genes


def _wishes(problem: SitingProblem, genes: np.ndarray) -> tuple[Wish, ...]:
    """Decodes a particle's genes into sites. Of two sites at one bus, the first counts."""
    pv, battery = problem.siting.pv, problem.siting.battery
    kinds = {name: [kind for kind in problem.kinds if kind.name == name] for name in ("pv", "battery")}
    by_bus: dict[int, list[Wish]] = {}
    for place, pv_gene, power_gene, energy_gene in genes.tolist():
        bus, wishes = int(problem.buses[_one_of(place, len(problem.buses))]), []
        if pv and (power_mw := _size(pv_gene, pv.max_power_mw)):
            wishes.append(Wish(Candidate(bus, kinds["pv"][0]), power_mw))
        if battery and (power_mw := _size(power_gene, battery.max_power_mw)):
            kind = kinds["battery"][_one_of(energy_gene, len(kinds["battery"]))]
            energy_mwh = 0.0 if kind.converter else battery.max_energy_mwh * (_one_of(energy_gene, _SIZE_STEPS) + 1)
            wishes.append(Wish(Candidate(bus, kind), power_mw, energy_mwh / _SIZE_STEPS))
        by_bus[bus] = by_bus.get(bus) or wishes
    return tuple(wish for bus in sorted(by_bus) for wish in by_bus[bus])


def _one_of(gene: float, count: int) -> int:
    return min(int(gene * count), count - 1)


def _size(gene: float, greatest: float) -> float:
    return greatest * max(round(_SIZE_STEPS * (gene - _NOT_BUILT) / (1 - _NOT_BUILT)), 0) / _SIZE_STEPS
