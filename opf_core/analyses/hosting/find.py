"""The hosting capacity of a study's network, as it is without any plan or control."""

from dataclasses import replace

import numpy as np

from opf_core.analyses.hosting.capacity import capacities
from opf_core.analyses.hosting.findings import HostingResult
from opf_core.analyses.hosting.together import together
from opf_core.analyses.run import StudyResult, baseline_with, check_plans
from opf_core.dispatch.operate import operate
from opf_core.errors import InputError
from opf_core.feeder import Feeder, load_feeder
from opf_core.progress import Progress, part_of
from opf_core.study import BASELINE, Controls, Study


def hosting(study: Study, *, progress: Progress | None = None) -> StudyResult:
    """The baseline, with what the study's [hosting] asks in the result's `hosting`. Plans are not operated."""
    found = find_hosting(study, progress=progress)
    return baseline_with(study, hosting=found)


def find_hosting(study: Study, feeder: Feeder | None = None, *, progress: Progress | None = None) -> HostingResult:
    settings, feeder, report = study.hosting, feeder or load_feeder(study), part_of(progress)
    plan = next((plan for plan in study.plan if plan.name == settings.plan), None)
    if settings.plan is not None and not (plan and plan.pv):
        raise InputError(
            f'[hosting] scales the PV sites of the plan "{settings.plan}", and the study has no such sites.'
        )
    if (settings.kind == "pv" or plan) and not feeder.profiles.pv_pu.any():
        raise InputError("The pv series is zero throughout, so any PV would fit. Choose a horizon with some sun.")
    check_plans(study, feeder)
    feeder = replace(feeder, controls=Controls())  # what controls add is the subject of the flexibility analysis
    baseline = operate(feeder, BASELINE, study.method)
    if settings.kind == "pv":
        shape, direction_mva = np.clip(feeder.profiles.pv_pu, 0, 1), complex(1)
    else:
        shape, direction_mva = np.ones(len(baseline.horizon)), -complex(1, np.tan(np.arccos(settings.power_factor)))
    node_of_bus, part = feeder.grid.node_of_bus, 0.2 if plan else 1.0
    nodes, row = np.unique(node_of_bus, return_inverse=True)
    by_node = capacities(
        feeder, shape, direction_mva, nodes[:, None], np.ones(1), lambda done: report(part * done, "each bus")
    )
    by_bus = by_node.iloc[row].set_axis(node_of_bus.index.rename("bus"))
    scaled = plan and together(feeder, baseline, plan, settings, part_of(progress, part, part + 0.8))
    return HostingResult(settings.kind, by_bus, scaled or None)
