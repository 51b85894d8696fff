"""Answer a study's [siting] by one or more methods, and set the answers beside the study's own plans."""

from collections.abc import Sequence
from concurrent.futures import Executor

from opf_core.analyses.run import StudyResult, check_plans, run, with_later_years
from opf_core.analyses.siting.methods import METHODS, find_sites, with_answers
from opf_core.analyses.siting.order import best_first
from opf_core.analyses.siting.problem import siting_problem_of
from opf_core.analyses.siting.sweeps import SWEEPS, sweeps_for
from opf_core.progress import Progress, part_of
from opf_core.scenarios.calendar import in_scenario
from opf_core.study import Study


def site(
    study: Study,
    *,
    methods: Sequence[str] = (),
    pictures: bool = False,
    over_years: bool | None = None,
    scenario: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """The plans found, the best first, and then the study's own. `pictures` adds the sweeps around the best.

    Their points run on `executor`. `over_years` and `scenario` take the place of the study's.
    """
    study = in_scenario(study, scenario)
    if over_years is not None and study.siting:
        study = study.replace(siting=study.siting.replace(over_years=over_years))
    problem = siting_problem_of(study)
    check_plans(study, problem.feeder)
    chosen = list(dict.fromkeys(METHODS if "all" in methods else methods)) or [problem.siting.method]
    names = sweeps_for(study) if pictures else []
    stages = len(chosen) + 1 + len(names)
    parts = (part_of(progress, done / stages, (done + 1) / stages) for done in range(stages))
    answers = [find_sites(study, method, progress=next(parts)) for method in chosen]
    result = best_first(with_later_years(with_answers(run(study, progress=next(parts)), answers)))
    sites = result.answers[0].proposal.sites
    return result.with_findings(sweeps=tuple(SWEEPS[name][1](study, sites, next(parts), executor) for name in names))
