"""The default siting method against the mixed-integer problem, and against the baseline's year."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from benchmarks.baseline import baseline_day_seconds
from benchmarks.cases import DEFAULT_METHOD, oberrhein_study
from benchmarks.measuring import Row, timed
from opf_core.analyses.siting import mixed_integer, search
from opf_core.analyses.siting.answer import Proposal
from opf_core.analyses.siting.methods import find_sites
from opf_core.analyses.siting.problem import SitingProblem, siting_problem_of
from opf_core.feeder import load_feeder
from opf_core.series.horizon import Horizon
from opf_core.study import HorizonSettings, Limits, NetworkSource, Siting, Study
from opf_core.study.siting import BatteryOptions, PvOptions

_TIME_LIMIT_SECONDS = 60


def against_mixed_integer() -> Iterator[Row]:
    for method in (search, mixed_integer):
        method.propose(_at_peak_load("ieee33", 1), _quiet)
    for example in ("ieee33", "ieee69"):
        for sites in (1, 2, 3):
            (ours, our_seconds), (theirs, their_seconds) = (
                _median_run(method.propose, example, sites) for method in (search, mixed_integer)
            )
            problem = _at_peak_load(example, sites)
            ours_kw, theirs_kw = (1000 * problem.over_full_horizon(each.sites).losses_mwh for each in (ours, theirs))
            stopped = ", stopped at its time limit" if their_seconds >= _TIME_LIMIT_SECONDS else ""
            ratio = their_seconds / our_seconds
            yield Row(
                f"Least losses with PV at {sites} of the {example[4:]} buses",
                f"{ours_kw:.2f} kW in {1000 * our_seconds:.0f} ms; "
                f"{ratio:.1f} times SCIP ({theirs_kw:.2f} kW{stopped})",
                "the optimum, 10 times",
                ratio >= 10 and ours_kw <= theirs_kw + 0.005,
            )


def three_batteries() -> Iterator[Row]:
    study = oberrhein_study()
    siting = Siting(max_sites=3, battery=BatteryOptions(max_power_mw=2, max_energy_mwh=8))
    cheap = study.economics.replace(battery_cost_per_kw=100, battery_cost_per_kwh=100)  # so that all three pay
    answer, seconds = timed(find_sites, study.replace(siting=siting, economics=cheap, plan=()))
    share = seconds / (365 * baseline_day_seconds())
    yield Row(
        "Siting three batteries on Oberrhein, all buses candidates, checked over a year",
        f"{len(answer.proposal.sites)} sites in {seconds:.0f} s; {share:.2f} of the baseline's year",
        "at most 0.2",
        share <= 0.2,
    )


def _median_run(propose: Callable[..., Proposal], example: str, sites: int) -> tuple[Proposal, float]:
    """Of five, each on a question of its own."""
    runs = [timed(propose, _at_peak_load(example, sites), _quiet) for _ in range(5)]
    return sorted(runs, key=lambda run: run[1])[2]


def _at_peak_load(example: str, sites: int) -> SitingProblem:
    """One hour at full load and full sun."""
    siting = Siting(
        objective="losses", max_sites=sites, pv=PvOptions(max_power_mw=3), time_limit_seconds=_TIME_LIMIT_SECONDS
    )
    study = Study(
        network=NetworkSource(example=example),
        limits=Limits(min_vm_pu=0.85, max_vm_pu=1.1),
        horizon=HorizonSettings(days=1),
        method=DEFAULT_METHOD,
        siting=siting,
    )
    feeder = load_feeder(study)
    hour = feeder.profiles.at(np.array([12]), Horizon.continuous(feeder.profiles.horizon.times[12:13], 1.0))
    profiles = replace(hour, shapes=np.ones_like(hour.shapes), pv_pu=np.ones(1), price_per_mwh=np.full(1, 50.0))
    return siting_problem_of(study, replace(feeder, profiles=profiles))


def _quiet(_share: float, _text: str) -> None:
    pass
