"""Workspaces, and the tasks that the runner is given."""

from opf_core.analyses.preview import is_worth_previewing
from opf_core.analyses.steps import Solved, Step, steps_of
from opf_core.service.analyses import (
    analysis_task,
    backup_task,
    connect_task,
    day_ahead_task,
    emergency_task,
    flexibility_task,
    forecast_task,
    hosting_task,
    outages_task,
    reinforcement_task,
    reliability_task,
    together_task,
    unbalanced_task,
)
from opf_core.service.comparing import comparison_tasks
from opf_core.service.home import home_folder
from opf_core.service.inputs import feeder_of
from opf_core.service.siting import SETTINGS_OF_METHOD, asking, search_task, sweep_task, value_map_task
from opf_core.service.solving import (
    feeder_of_year,
    preview_step_task,
    reference_task,
    step_task,
    warm_up_task,
)
from opf_core.service.task import Task
from opf_core.service.workspace import PlanId, Reinforcing, Workspace
