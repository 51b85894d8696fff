"""Find the best open points of a study's network, and set them beside the study's own plans."""

from dataclasses import dataclass
from typing import NamedTuple

from opf_core.analyses.open_point_search.search import FEWEST_MOVES, Aim, Reconfiguration, best_open_points
from opf_core.analyses.run import StudyResult, run
from opf_core.feeder import Feeder, load_feeder
from opf_core.opf.outcome import Outcome, Violation
from opf_core.opf.security.requirement import intact_only
from opf_core.opf.solve import operate
from opf_core.progress import Progress
from opf_core.scenarios.calendar import feeder_in, year_of
from opf_core.study import BASELINE, Plan, Study
from opf_core.study.names import free_name

PLAN_NAME = "Open points"


class StateFigures(NamedTuple):
    """What the network does in one switching state, over the horizon."""

    losses_mwh: float
    min_vm_pu: float
    max_vm_pu: float
    max_loading_percent: float
    hours_outside_limits: float
    worst_violation: Violation | None

    @classmethod
    def of(cls, outcome: Outcome) -> "StateFigures":
        figures = (getattr(outcome, name) for name in cls._fields[:-1])
        return cls._make((*figures, next(iter(outcome.violations), None)))


@dataclass(frozen=True, eq=False)
class OpenPointsResult:
    objective: str
    calendar_year: int
    search: Reconfiguration
    plan: Plan | None  # none where the open points are best as they stand
    before: StateFigures
    after: StateFigures


def open_points(study: Study, *, progress: Progress | None = None) -> StudyResult:
    """The plan with the best open points, if any should move, and then the study's own plans."""
    found = find_open_points(study, progress=progress)
    added = (found.plan.replace(name=free_name(PLAN_NAME, study.plan)),) if found.plan else ()
    return run(study.replace(plan=(*added, *study.plan)), progress=progress).with_findings(open_points=found)


def find_open_points(study: Study, feeder: Feeder | None = None, progress: Progress | None = None) -> OpenPointsResult:
    settings, feeder = study.open_points, feeder or load_feeder(study)
    if settings.year is not None:
        feeder = feeder_in(study, feeder, year_of(study, feeder, settings.year, "The year of the open points"))
    if progress:
        progress(0.0, "searching for open points")
    aim = Aim(FEWEST_MOVES if settings.objective == "limits" else 0.0)
    search = best_open_points([feeder], aim, settings.fixed_lines)
    if settings.objective == "losses" and search.score.violation:
        search = best_open_points([feeder], Aim(minds_limits=False), settings.fixed_lines)
    feeder = intact_only(feeder)  # the search knows no outages, and its result says so
    method, plan = study.method.replace(bound="never"), None
    before = after = StateFigures.of(operate(feeder, BASELINE, method))
    if search.switching:
        build_year = feeder.calendar_year if feeder.year > 1 else None
        plan = Plan(name=PLAN_NAME, open_points=(search.switching.replace(build_year=build_year),))
        after = StateFigures.of(operate(feeder, plan, method))
    return OpenPointsResult(settings.objective, feeder.calendar_year, search, plan, before, after)
