"""Why an answer is as it is: what keeps it from holding the limits, and at what price a battery would be built."""

from collections.abc import Iterator
from dataclasses import replace

from opf_core.analyses.siting.hard_limits import hard_violations
from opf_core.analyses.siting.local_search import LocalSearch
from opf_core.analyses.siting.problem import SitingProblem
from opf_core.analyses.siting.sizing import Trial
from opf_core.feeder import Feeder
from opf_core.study import Siting

_HELPS_FROM = 0.9  # of the violation
_HALVINGS = 9
_ANYWHERE = "other candidate buses"


def binding_cause(problem: SitingProblem, feeder: Feeder, nearest: Trial) -> str:
    """Lifts each of the siting problem's bounds in turn, and names those whose lifting helps."""
    violations = {}
    for bound, siting in _loosened(problem.siting):
        search = LocalSearch(problem.with_study(problem.study.replace(siting=siting)), feeder)
        violations[bound] = (
            search.best() if bound == _ANYWHERE else search.grown(search.trial(frozenset(nearest.candidates)))
        ).violation
    if cures := [bound for bound, violation in violations.items() if not violation]:
        return f"The limits can be held with {', or with '.join(cures)}."
    if helps := [
        bound
        for bound in sorted(violations, key=violations.__getitem__)
        if violations[bound] < _HELPS_FROM * nearest.violation
    ]:
        return f"A plan would come nearer to the limits with {', or with '.join(helps)}."
    return (
        "More or larger sites hardly help at "
        f"{hard_violations(feeder, nearest.outcome)[0].name}. "
        "Allow reactive power or another kind of site, or reinforce the network."
    )


def _loosened(siting: Siting) -> Iterator[tuple[str, Siting]]:
    if siting.budget is not None:
        yield "a larger budget", siting.replace(budget=None)
    larger = {
        kind: options.replace(
            **{key: 10 * value for key, value in options if key in ("max_power_mw", "max_energy_mwh")}
        )
        for kind in ("battery", "pv")
        if (options := getattr(siting, kind))
    }
    yield "larger sites (max_power_mw, max_energy_mwh)", siting.replace(**larger)
    yield "one more site (max_sites)", siting.model_copy(update={"max_sites": siting.max_sites + 1})
    if siting.candidates or siting.candidate_rule != "all" or siting.candidate_kv:
        yield _ANYWHERE, siting.replace(candidates=(), candidate_rule="all", candidate_kv=None)
    if siting.battery and siting.battery.max_hours:
        yield "a longer duration (max_hours)", siting.replace(battery=siting.battery.replace(max_hours=None))


def break_even_share(problem: SitingProblem, feeder: Feeder, best: Trial) -> float | None:
    """Where no battery is built: the share of its costs per kW and per kWh below which one would be.

    Zero if not even a free one would be. None where a battery is built, or its price has no bearing on the objective.
    """
    siting, economics = problem.siting, problem.study.economics
    if (
        not siting.battery
        or siting.objective not in ("npv", "investment")
        or any(s.kind == "battery" for s in best.sites)
    ):
        return None
    battery, low, high = siting.battery, 0.0, 1.0
    for _ in range(_HALVINGS):
        share = (low + high) / 2
        classes = tuple(each.replace(cost_per_kw=share * each.cost_per_kw) for each in battery.converter)
        cheaper = problem.with_economics(
            battery_cost_per_kw=share * economics.battery_cost_per_kw,
            battery_cost_per_kwh=share * economics.battery_cost_per_kwh,
        )
        search = LocalSearch(
            replace(cheaper, siting=siting.replace(battery=battery.replace(converter=classes))), feeder
        )
        if any(site.kind == "battery" for site in search.grown(search.trial(frozenset(best.candidates))).sites):
            low = share
        else:
            high = share
    return low
