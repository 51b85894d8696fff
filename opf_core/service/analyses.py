"""Each analysis as a task. `analysis_task` serves any; the others leave out more, or need more than the study."""

import inspect
from pathlib import Path
from typing import Any

from opf_core.analyses.contingency.switching import with_switching
from opf_core.analyses.hosting.by_bus import find_together
from opf_core.analyses.later_years.outlook import bearing_on_outlook
from opf_core.analyses.later_years.samples import differs_by_year
from opf_core.analyses.unbalanced.findings import UnbalancedResult
from opf_core.progress import Progress
from opf_core.scenarios.calendar import year_of
from opf_core.service.inputs import feeder_of, inputs_of, unnamed, without
from opf_core.service.solving import stored_outcome
from opf_core.service.store import Store
from opf_core.service.task import Task
from opf_core.study import BASELINE, Plan, Study
from opf_core.study.analyses import ANALYSES, READ_IN_LATER_YEARS
from opf_core.study.emergency import Emergency


def analysis_task(study: Study, name: str, label: str, year: int | None = None) -> Task:
    """Its result is the finding. It gets, and its key covers, all of the study but what the analysis does not read.

    `year` is a later calendar year, for an analysis that can look at any.
    """
    return Task(label, find, (name, _read_by(name, study, year), year))


def find(name: str, study: Study, year: int | None, progress: Progress) -> Any:
    """A finder that takes a feeder gets the one that the worker has loaded."""
    finder = ANALYSES[name].find
    loaded = {"feeder": feeder_of(study)} if "feeder" in inspect.signature(finder).parameters else {}
    return finder(study, progress=progress, **loaded, **({"year": year} if year else {}))


def forecast_task(study: Study) -> Task:
    study = study.replace(economics=study.economics.without_appraisal_figures())
    return analysis_task(_with_named_plan_only(study, "forecast"), "forecast", "every year of every scenario")


def hosting_task(study: Study, year: int | None = None) -> Task:
    """The capacity of each bus, on which no plan bears."""
    settings = without(study.hosting, ("plan", "count_measures", "storage_share", "storage_hours"))
    return analysis_task(study.replace(hosting=settings, plan=()), "hosting", "the hosting capacity", year)


def together_task(study: Study, year: int | None = None) -> Task:
    """The PV sites of the plan that [hosting] names, scaled together."""
    study = study.replace(hosting=without(study.hosting, ("kind", "power_factor")))
    return Task(
        "the sites together", find_together, (_read_by("hosting", _with_named_plan_only(study, "hosting"), year), year)
    )


def connect_task(study: Study, year: int | None = None) -> Task:
    """Of the economics, only the years and the prices of works bear on the answers."""
    study = study.replace(economics=study.economics.without_appraisal_figures())
    return analysis_task(study, "connections", "the connection requests", year)


def flexibility_task(study: Study, year: int | None = None) -> Task:
    return analysis_task(_with_named_plan_only(study, "flexibility"), "flexibility", "the value of each resource", year)


def emergency_task(study: Study, year: int | None = None) -> Task:
    return analysis_task(_with_named_plan_only(study, "emergency"), "emergency", "the corrective action", year)


def outages_task(study: Study, year: int | None = None) -> Task:
    """N-1 opens each line by itself, whatever is switched in [emergency]."""
    study = study.replace(emergency=with_switching(study.emergency, (), ()))
    return analysis_task(_with_named_plan_only(study, "emergency"), "outages", "the N-1 analysis", year)


def backup_task(study: Study, year: int | None = None) -> Task:
    """Of [emergency], only the plan bears on it. Without one, the first that can form a grid is taken."""
    named = _with_named_plan_only(study, "emergency")
    forming = tuple(plan for plan in study.plan if any(battery.grid_forming for battery in plan.battery))
    study = study.replace(emergency=_only(named.emergency, "plan"), plan=named.plan or forming[:1])
    return analysis_task(study, "backup", "the hours of backup", year)


def reliability_task(study: Study, year: int | None = None) -> Task:
    """Of [emergency], only the price of lost load bears on it."""
    study = study.replace(emergency=_only(study.emergency, "lost_load_price_per_mwh"))
    return analysis_task(study, "reliability", "the expected interruptions", year)


def _only(settings: Emergency, key: str) -> Emergency:
    return without(settings, set(Emergency.model_fields) - {key})


def day_ahead_task(study: Study, plan: Plan, year: int | None = None) -> Task:
    study = study.replace(day_ahead=study.day_ahead.replace(plan=plan.name), plan=(plan,))
    return analysis_task(study, "day_ahead", "the day-ahead schedules", year)


def reinforcement_task(study: Study, plan: Plan) -> Task:
    """Its result is the further measures, or the reason why there are none that help."""
    # These three decide between one large measure now and two small ones in turn.
    timing = {key: getattr(study.economics, key) for key in ("discount_rate", "om_rate", "residual_value")}
    economics = study.economics.without_appraisal_figures()
    study = study.replace(economics=economics.replace(**timing) if differs_by_year(study, plan) else economics, plan=())
    asked = _read_by("reinforcement", study)
    return Task("the reinforcement", ANALYSES["reinforcement"].find, (asked, unnamed(plan)))


def unbalanced_task(study: Study, store: Store, year: int | None = None) -> Task:
    return Task("the three phases", replay_in_phases, (_read_by("unbalanced", study, year), store.folder, year))


def replay_in_phases(study: Study, store_folder: Path, year: int | None, progress: Progress) -> UnbalancedResult:
    """It takes the schedules that the other pages show."""
    feeder = feeder_of(study)
    number = year_of(study, feeder, year) if year else 1
    outcomes = [stored_outcome(study, plan, store_folder, number) for plan in (BASELINE, *study.plan)]
    return ANALYSES["unbalanced"].find(study, feeder, outcomes, year=year, progress=progress)


def _read_by(name: str, study: Study, year: int | None = None) -> Study:
    unread = ANALYSES[name].unread
    if year is None:
        return inputs_of(study, unread)
    if "economics" in unread:
        study = study.replace(economics=bearing_on_outlook(study.economics.replace(count_deferral=False)))
    return inputs_of(study, unread - set(READ_IN_LATER_YEARS))


def _with_named_plan_only(study: Study, table: str) -> Study:
    """A name that no plan has counts as none."""
    settings = getattr(study, table)
    plans = tuple(plan for plan in study.plan if plan.name == settings.plan)
    return study.replace(**{table: settings if plans else settings.replace(plan=None)}, plan=plans)
