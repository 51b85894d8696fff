"""Tightens the balanced model's limits where a phase violates them, and solves the plan again."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from opf_core.analyses.unbalanced.findings import PhaseReplay, PhaseViolation, TightenedLimit, Tightening
from opf_core.analyses.unbalanced.replay import replay_phases
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU, GridLimits
from opf_core.network.model import Element
from opf_core.opf.causes.explain import explained
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.opf.violations import depth_of, find_violations
from opf_core.study import Plan, Study

# A site on one phase moves that phase's voltage up to six times as far as the balanced one, and its current three
# times. The first cut assumes so, as a cut that is too deep wastes energy; later ones use the response that was seen.
_LEAST_GAIN = {"min_vm_pu": 1 / 6, "max_vm_pu": 1 / 6, "max_loading_percent": 1 / 3}
_NARROWEST_BAND_PU = 0.002
_LEAST_PROGRESS = 0.01  # of the sum of all violations


class _Cut(NamedTuple):
    bound: float
    excess: np.ndarray  # of the worst phase at each step, which the cut was to remove
    depth: float  # how far it moved the balanced limit


_Cuts = dict[tuple[str, Element], _Cut]


def tightened(
    study: Study, feeder: Feeder, plan: Plan, first: PhaseReplay, progress: Callable[[int], None]
) -> PhaseReplay:
    """The replay of the schedule that holds on every phase, or else of the one that comes nearest.

    `plan` is that of `first`, as it stands in the feeder's year.
    """
    method = study.method.replace(bound="never")
    feeder = feeder_for(feeder, plan)
    best, last, rounds = first, first, 0
    cuts: _Cuts = {}
    best_cuts = cuts
    verdict: Literal["holds", "cannot", "undecided"] = "holds"
    while not last.within_limits:
        before, cuts = cuts, _cut_further(feeder.limits, last, cuts)
        if not _has_choices(first.outcome) or _are_alike(before, cuts):
            verdict = "cannot"
            break
        if rounds == study.unbalanced.max_rounds:
            verdict = "undecided"
            break
        rounds += 1
        progress(rounds)
        outcome = operate(replace(feeder, limits=_limits_under(feeder.limits, cuts)), plan, method)
        last = replay_phases(
            feeder, _evaluated_under(feeder, outcome).of_plan(first.outcome.whole_plan), study.unbalanced
        )
        if _violation_size(feeder, last) < (1 - _LEAST_PROGRESS) * _violation_size(feeder, best):
            best, best_cuts = last, cuts
    limits = tuple(
        TightenedLimit(
            limit, element, feeder.network.name_of(element), _bound(feeder.limits, limit, element), cut.bound
        )
        for (limit, element), cut in best_cuts.items()
    )
    tightening = Tightening(
        verdict=verdict,
        rounds=rounds,
        limits=limits,
        violations_before=first.violations,
        extra_cost=best.outcome.costs.total - first.outcome.costs.total,
        extra_curtailed_mwh=best.outcome.curtailed_mwh - first.outcome.curtailed_mwh,
        reason=_reason(feeder, verdict, rounds, best),
    )
    return replace(best, tightening=tightening)


def _has_choices(outcome: Outcome) -> bool:
    return any(len(table.columns) for table in (outcome.p_mw, outcome.tap_pos, outcome.shunt_steps))


def _violation_size(feeder: Feeder, replay: PhaseReplay) -> float:
    """The size of all violations. Hours count too, so resolving most steps is progress even if the worst remains."""
    return sum(depth_of(feeder, each) * each.hours for each in replay.violations)


def _are_alike(before: _Cuts, cuts: _Cuts) -> bool:
    return all(key in before and before[key].bound == cut.bound for key, cut in cuts.items())


def _cut_further(limits: GridLimits, replay: PhaseReplay, cuts: _Cuts) -> _Cuts:
    cuts = dict(cuts)
    for violation in replay.violations:
        assert violation.element
        key = (violation.limit, violation.element)
        if cut := _next_cut(replay, violation, cuts.get(key)):
            cuts[key] = cut
    # Where the two voltage limits of a bus would cross, the upper one wins, since output can mostly be curtailed.
    for limit, element in sorted(cuts):
        cut, bound = cuts[limit, element], cuts[limit, element].bound
        if limit == "max_vm_pu":
            bound = max(bound, _bound(limits, "min_vm_pu", element) + _NARROWEST_BAND_PU)
        elif limit == "min_vm_pu":
            upper = cuts.get(("max_vm_pu", element))
            bound = min(bound, (upper.bound if upper else _bound(limits, "max_vm_pu", element)) - _NARROWEST_BAND_PU)
        cuts[limit, element] = cut._replace(bound=max(bound, LOADING_TOLERANCE_PERCENT))
    return cuts


def _next_cut(replay: PhaseReplay, violation: PhaseViolation, earlier: _Cut | None) -> _Cut | None:
    """None where the optimiser fails the balanced limit at every step in question, and the last cut did not help."""
    sign, gain = -1 if violation.limit == "min_vm_pu" else 1, _LEAST_GAIN[violation.limit]
    tolerance = LOADING_TOLERANCE_PERCENT if violation.limit == "max_loading_percent" else VM_TOLERANCE_PU
    balanced, worst = (sign * values for values in _series(replay, violation))
    excess, bound = worst - sign * violation.bound, sign * (earlier.bound if earlier else violation.bound)
    # The optimiser minimises the worst violation, so one limit that it cannot meet lets it miss others that it could.
    relief = earlier.excess - excess if earlier else np.zeros(len(excess))
    steps = (excess > 0.99 * tolerance) & ((balanced <= bound + tolerance) | (relief > tolerance))
    if not steps.any():
        return None
    if earlier:
        gain = float(np.clip(earlier.depth / max(earlier.excess[steps].max() - excess[steps].max(), 1e-12), gain, 1))
    depth = gain * (excess[steps] + tolerance)
    bound = float((np.minimum(balanced[steps], bound) - depth).min())
    return _Cut(sign * bound, excess.astype(np.float32), float(depth.max()))


def _series(replay: PhaseReplay, violation: PhaseViolation) -> tuple[np.ndarray, np.ndarray]:
    """At the violation's place: the balanced model's value and the worst phase's, for each step."""
    assert violation.element
    if violation.limit == "max_loading_percent":
        column = str(violation.element)
        return replay.outcome.loading_percent[column].to_numpy(float), replay.loading_percent[column].to_numpy(float)
    bus = violation.element.id
    phases = np.array([table[bus] for table in replay.vm_pu.values()], dtype=float)
    worst = phases.min(axis=0) if violation.limit == "min_vm_pu" else phases.max(axis=0)
    return replay.outcome.vm_pu[bus].to_numpy(float), worst


def _label(limit: str, element: Element) -> str | int:
    return str(element) if limit == "max_loading_percent" else element.id


def _bound(limits: GridLimits, limit: str, element: Element) -> float:
    return float(getattr(limits, limit).loc[_label(limit, element)])


def _limits_under(limits: GridLimits, cuts: _Cuts) -> GridLimits:
    columns = {limit: getattr(limits, limit).copy() for limit in _LEAST_GAIN}
    for (limit, element), cut in cuts.items():
        columns[limit].loc[_label(limit, element)] = cut.bound
    return replace(limits, **columns)


def _evaluated_under(feeder: Feeder, outcome: Outcome) -> Outcome:
    """The tightened limits only guide the OPF, so violations are counted against the study's own."""
    tables = (outcome.vm_pu, outcome.loading_percent, outcome.totals["import_mw"])
    violations, outside_limits = find_violations(feeder, *(table.to_numpy().T for table in tables))
    if security := outcome.security:
        violations += tuple(each for each in outcome.violations if each.outage)
        outcome = replace(outcome, security=replace(security, outside_when_intact=outside_limits))
        outside_limits = outside_limits | security.insecure
    note = f"Limits were tightened in {feeder.calendar_year} for the three phases; other years have the study's own."
    solve = replace(outcome.solve, notes=(*outcome.solve.notes, note))
    judged = replace(outcome, violations=violations, outside_limits=outside_limits, solve=solve)
    return explained(feeder, judged, has_margins=True)


def _reason(feeder: Feeder, verdict: str, rounds: int, best: PhaseReplay) -> str:
    after = f"{rounds} round{'' if rounds == 1 else 's'} of tightening"
    if verdict == "holds":
        return f"After {after}, every phase holds its voltage and loading limits."
    worst = best.violations[0]
    value = f"{worst.value:.1f} %" if worst.limit == "max_loading_percent" else f"{worst.value:.4f} p.u."
    left = f"phase {worst.phase} of {worst.name} still reaches {value} on {worst.time:%Y-%m-%d at %H:%M}"
    if verdict == "undecided":
        return f"After {after}, {left}; more rounds (max_rounds) may resolve it."
    if not rounds:
        why = "The balanced model already fails there" if _has_choices(best.outcome) else "Nothing is controlled"
        return f"{why}, so tighter limits change nothing: {left}."
    controls = feeder.controls
    firmness = controls.loading_limits if worst.limit == "max_loading_percent" else controls.voltage_limits
    if firmness != "hard":
        return f"The controls let this limit be violated, so tightening it does not help: {left}."
    reason = f"Tighter limits cannot resolve it, as the plan's devices cannot meet them: after {after}, {left}."
    if worst.limit != "max_loading_percent" and any(
        phase != worst.phase for phase in best.outcome.plan.single_phases.values()
    ):
        reason += (
            " A site on one phase can move the other two the opposite way, which no balanced limit expresses: try it "
            "smaller, or on another phase."
        )
    return reason
