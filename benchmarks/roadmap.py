"""The roadmap's time and memory on Oberrhein, and its cost against reinforcing the worst branch when it breaks."""

from collections.abc import Callable, Iterator

from benchmarks.baseline import baseline_day_seconds
from benchmarks.cases import oberrhein_study
from benchmarks.measuring import Row, footprint_of
from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.rule import worst_branch_rule
from opf_core.analyses.roadmap.answer import find_roadmap
from opf_core.analyses.run import run_plans
from opf_core.edits.scenarios import with_starters
from opf_core.feeder import load_feeder
from opf_core.network.examples import EXAMPLE_NETWORKS
from opf_core.series.bundled import YEAR_START
from opf_core.study import Economics, Limits, NetworkSource, Study
from opf_core.study.growth import Growth

_YEARS = 15
_MOST_MB = 3000
_SAME_COST = 0.5  # costs that differ by less than this are one plan's
# For each network, limits and a yearly growth of load at which several branches give out over the years.
_GROWING = {
    "lv-village": (Limits(min_vm_pu=0.95, max_vm_pu=1.05), 0.04),
    "cigre-mv": (Limits(min_vm_pu=0.92, max_vm_pu=1.05), 0.035),
    "ieee33": (Limits(min_vm_pu=0.9, max_vm_pu=1.05), 0.03),
    "oberrhein": (oberrhein_study().limits, 0.035),
}


def time_and_cost() -> Iterator[Row]:
    year_seconds, footprint = 365 * baseline_day_seconds(), footprint_of(_three_scenarios)
    yield Row(
        f"A roadmap of {_YEARS} years and three scenarios on Oberrhein, with all options, in one process",
        f"{footprint.seconds:.0f} s; {footprint.seconds / year_seconds:.2f} of the baseline's year",
        "at most 1",
        footprint.seconds <= year_seconds,
    )
    yield Row("Its peak memory", f"{footprint.peak_mb / 1000:.2f} GB", "under 3 GB", footprint.peak_mb < _MOST_MB)
    yield from map(against_the_rule, _GROWING)


def oberrhein_in_three_scenarios() -> Study:
    """The dashboard's three starters, on top of a general growth at which each of them violates limits."""
    return with_starters(growing("oberrhein").replace(growth={"load_rate": 0.025}), YEAR_START.year + _YEARS - 1)


def growing(example: str) -> Study:
    limits, load_rate = _GROWING[example]
    return Study(
        name="Benchmark",
        preset="eu-2026",
        network=NetworkSource(example=example),
        limits=limits,
        growth=Growth(load_rate=load_rate),
        economics=Economics(years=_YEARS, count_deferral=False),
    )


def _three_scenarios() -> Callable[[], object]:
    study = oberrhein_in_three_scenarios()
    run_plans(study.replace(scenario=(), growth={}))  # loads the kernels

    def work() -> None:
        if not find_roadmap(study).answer.holds_limits:
            raise RuntimeError("The roadmap does not hold the limits, so its time would mean nothing.")

    return work


def against_the_rule(example: str) -> Row:
    """The rule's plan is valued as any plan of a study is, which is how the roadmap values its own."""
    study = growing(example)
    ruled = worst_branch_rule(CriticalDays(study, load_feeder(study)))
    if ruled.breach_year or ruled.plan.is_empty:
        raise RuntimeError(f"On {example} the rule builds nothing or fails, so there is nothing to compare with.")
    of_rule = -run_plans(study.replace(plan=(ruled.plan,))).plans[0].appraisal.npv
    alike = study.replace(roadmap=study.roadmap.replace(options=("cables", "transformers")))
    answers = [find_roadmap(each).of() for each in (alike, study)]
    of_alike, of_all = (each.present_cost for each in answers)
    return Row(
        f"Present cost of {_YEARS} years on {EXAMPLE_NETWORKS[example]}, with {study.growth.load_rate:.1%} more load "
        "a year",
        f"{of_all:,.0f} EUR with all options, {of_alike:,.0f} EUR with cables and transformers alone, and "
        f"{of_rule:,.0f} EUR by the rule of the worst branch",
        "never dearer than the rule",
        all(each.holds_limits and each.present_cost <= of_rule + _SAME_COST for each in answers),
    )
