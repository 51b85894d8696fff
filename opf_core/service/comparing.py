"""One plan under each method, as tasks."""

from dataclasses import replace

from opf_core.errors import InputError, SolveError
from opf_core.opf.outcome import Outcome
from opf_core.report.wording import METHOD_TITLES
from opf_core.service.solving import operate_plan, operation_task
from opf_core.service.task import Task
from opf_core.study import Method, Plan, Study


def comparison_tasks(study: Study, plan: Plan) -> list[Task]:
    studies = (study.replace(method=Method.model_validate({"name": name, "bound": "never"})) for name in METHOD_TITLES)
    return [replace(operation_task(each, plan), function=outcome_or_failure) for each in studies]


def outcome_or_failure(study: Study, plan: Plan) -> Outcome | str:
    """A method that fails is a finding, and must not end the comparison."""
    title = METHOD_TITLES[study.method.name]
    try:
        return operate_plan(study, plan)
    except InputError:
        return f"{title}: the network cannot carry its schedule, so the AC power flow has no solution."
    except SolveError as error:
        return f"{title}: {error}"
