"""Size for each day as if all days were like it, take a percentile of those sizes, and keep the best sites."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from opf_core.analyses.siting.allowed import Wish, allowed_sites
from opf_core.analyses.siting.answer import Proposal
from opf_core.analyses.siting.cone_problem import affordable_days, relaxed_picks
from opf_core.analyses.siting.few_days import on_days, steps_by_day
from opf_core.analyses.siting.question import Question, question_of
from opf_core.analyses.siting.sizing import Pick, evaluate, size
from opf_core.errors import SolveError

_SPARE_BUSES = 2
_UNUSED_SHARE = 1e-3  # of the greatest power


def propose(question: Question, progress: Callable[[float, str], None]) -> Proposal:
    siting, days, free = question.siting, question.days(), _without_thresholds(question)
    progress(0.0, "Shortlisting buses")
    picks = _shortlist(free)
    sizes = _daily_sizes(free, picks, lambda share, text: progress(0.05 + 0.55 * share, text))
    wishes = _at_percentile(question, picks, sizes)
    buses = list(dict.fromkeys(wish.pick.bus for wish in wishes))
    if len(buses) > siting.max_sites:
        # The sites that stay take over the work of the others.
        picks = [pick for pick in picks if pick.bus in buses[: siting.max_sites]]
        sizes = _daily_sizes(free, picks, lambda share, text: progress(0.6 + 0.35 * share, f"{text}, best buses only"))
        wishes = _at_percentile(question, picks, sizes)
    progress(0.95, "Checking that each site is worth building")
    trials = [evaluate(question, days, ())]
    for count in range(1, len(wishes) + 1):
        with suppress(SolveError):
            trials.append(evaluate(question, days, allowed_sites(question, wishes[:count])))
    best, solved = min(trials, key=lambda trial: trial.rank), int(np.isfinite(sizes).all(axis=(1, 2)).sum())
    notes = [f"Sizes are percentile {siting.percentile:g} of the best sizes for single days ({solved:,} in all)."]
    if solved < len(sizes):
        notes.append(f"Days left out because no solver sized them: {len(sizes) - solved:,}.")
    if len(best.sites) < len(wishes):
        notes.append("Sites that do not pay at that size over all days, or do not fit the budget, are left out.")
    if not best.outcome.within_limits and siting.percentile < 100:
        notes.append("The hardest days may need more than this percentile gives. Raise it to cover them.")
    tables = {"daily_sizes": _table(question, picks, sizes)} if picks else {}
    return Proposal(best.sites, notes=tuple(notes), tables=tables)


def _without_thresholds(question: Question) -> Question:
    """A day may want none of a site, so least sizes and the fixed cost apply only to the percentile."""
    siting, study = question.siting, question.study
    least = {"pv": {"min_power_mw": 0.0}, "battery": {"min_power_mw": 0.0, "min_energy_mwh": 0.0}}
    kinds = {name: options.model_copy(update=least[name]) for name in least if (options := getattr(siting, name))}
    free = question_of(study.model_copy(update={"siting": siting.model_copy(update=kinds)}), question.feeder)
    return free.with_economics(fixed_cost_per_site=0.0)


def _shortlist(question: Question) -> list[Pick]:
    """Each kind at a few more buses than may be built on. A battery has the class that the relaxation prefers."""
    count, few = question.siting.max_sites + _SPARE_BUSES, affordable_days(question.days())
    used = relaxed_picks(question, few, count)
    # What pays on some days only is missing from the relaxation, so buses are added by what a site there would do.
    buses = list(dict.fromkeys(pick.bus for pick in used))
    if len(buses) < count:
        lowest_vm_pu = evaluate(question, few, ()).outcome.vm_pu[question.buses].min()
        buses = list(dict.fromkeys([*buses, *lowest_vm_pu.sort_values(kind="stable").index.tolist()]))[:count]
    cheapest_first = sorted(question.kinds, key=lambda kind: kind.converter.cost_per_kw if kind.converter else 0)
    picks = {(pick.bus, pick.kind.name): pick for pick in used}
    for kind in [*(pick.kind for pick in used), *cheapest_first]:
        for bus in buses:
            picks.setdefault((bus, kind.name), Pick(bus, kind))
    return list(picks.values())


def _daily_sizes(question: Question, picks: list[Pick], progress: Callable[[float, str], None]) -> np.ndarray:
    """(days, picks, MW and MWh); NaN on a day that could not be solved."""
    days = steps_by_day(question.feeder)
    sizes, column = np.zeros((len(days), len(picks), 2)), {(p.bus, p.kind.name): at for at, p in enumerate(picks)}
    for day, steps in enumerate(days):
        progress(day / len(days), f"Sizing day {day + 1} of {len(days)}")
        try:
            sites = size(question, on_days(question.feeder, steps[None], np.ones(1)), picks).sites
        except SolveError:
            sizes[day] = np.nan
            continue
        for site in sites:
            sizes[day, column[site.bus, site.kind]] = site.power_mw, getattr(site, "energy_mwh", 0.0)
    if np.isnan(sizes).all():
        raise SolveError("The daily method could size no day. Try the default method.")
    return sizes


def _at_percentile(question: Question, picks: list[Pick], sizes: np.ndarray) -> list[Wish]:
    """The largest first, each as a share of what its kind may be."""
    chosen = np.nanpercentile(sizes, question.siting.percentile, axis=0)
    shares = chosen[:, 0] / [getattr(question.siting, pick.kind.name).max_power_mw for pick in picks]
    order = np.argsort(-shares.round(3), kind="stable")  # equals stay in the shortlist's order
    return [Wish(picks[at], *chosen[at].tolist()) for at in order if shares[at] > _UNUSED_SHARE]


def _table(question: Question, picks: list[Pick], sizes: np.ndarray) -> pd.DataFrame:
    columns = {}
    for at, pick in enumerate(picks):
        label, units = ("PV", ["MW"]) if pick.kind.name == "pv" else ("Battery", ["MW", "MWh"])
        columns |= {f"{label} at bus {pick.bus} ({unit})": sizes[:, at, part] for part, unit in enumerate(units)}
    days = question.feeder.profiles.horizon.times[steps_by_day(question.feeder)[:, 0]]
    return pd.DataFrame(columns, index=days.rename("day"))
