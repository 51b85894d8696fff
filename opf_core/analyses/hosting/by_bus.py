"""The hosting capacity of a study's network, as it is without any plan or control."""

from dataclasses import replace

import numpy as np

from opf_core.analyses.hosting.capacity import capacities
from opf_core.analyses.hosting.findings import HostingResult, Together
from opf_core.analyses.hosting.together import together
from opf_core.analyses.later_years.asked import AskedYear, asked_year
from opf_core.analyses.run import StudyResult, baseline_with
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.opf.causes.explain import explained
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import check_sites, operate
from opf_core.progress import Progress, part_of
from opf_core.series.uptake import with_requests_at_most
from opf_core.study import BASELINE, Controls, Study

_TOGETHER_SHARE = 0.8  # of the progress bar


def hosting(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """The baseline, with what the study's [hosting] asks in the result's `hosting`. Plans are not operated."""
    found = find_hosting(study, year=year, scenario=scenario, progress=progress)
    return baseline_with(study, year=year, scenario=scenario, hosting=found)


def find_hosting(
    study: Study,
    feeder: Feeder | None = None,
    *,
    year: int | None = None,
    scenario: str | None = None,
    progress: Progress | None = None,
) -> HostingResult:
    asked = asked_year(study, feeder, year, scenario)
    settings, feeder = study.hosting, asked.feeder
    for plan in study.plan:
        check_sites(feeder, plan)
    if settings.plan is None:
        scaled, report = None, part_of(progress)
        _without_controls(feeder, study)  # refuses a baseline that has no power flow
    else:
        scaled = _together(asked, part_of(progress, 0, _TOGETHER_SHARE))
        report = part_of(progress, _TOGETHER_SHARE, 1)
    if settings.kind == "pv":
        _require_sun(feeder)
        shape, direction_mva = np.clip(feeder.profiles.pv_pu, 0, 1), complex(1)
    else:
        shape = np.ones(len(feeder.profiles.horizon))
        direction_mva = -complex(1, np.tan(np.arccos(settings.power_factor)))
    feeder = _beside_requests(feeder, "sgen" if settings.kind == "pv" else "load")
    node_of_bus = feeder.grid.node_of_bus
    nodes, row = np.unique(node_of_bus, return_inverse=True)
    by_node = capacities(
        feeder, shape, direction_mva, nodes[:, None], np.ones(1), lambda done: report(done, "each bus")
    )
    by_bus = by_node.iloc[row].set_axis(node_of_bus.index.rename("bus"))
    return asked.dated(HostingResult(settings.kind, by_bus, scaled))


def find_together(study: Study, year: int | None = None, *, progress: Progress | None = None) -> Together:
    """The PV sites of the plan that the study's [hosting] names, scaled together."""
    return _together(asked_year(study, year=year), progress)


def _together(asked: AskedYear, progress: Progress | None) -> Together:
    study, feeder, settings = asked.study, asked.feeder, asked.study.hosting
    plan = next((plan for plan in study.plan if plan.name == settings.plan), None)
    if not (plan and plan.pv):
        raise InputError(
            f'[hosting] scales the PV sites of the plan "{settings.plan}", and the study has no such sites.'
        )
    if not (plan := asked.standing(plan)).pv:
        raise InputError(f'Hosting capacity is that of {feeder.calendar_year}, when "{plan.name}" has no PV site yet.')
    _require_sun(feeder)
    check_sites(feeder, plan)
    return together(*_without_controls(_beside_requests(feeder, "sgen"), study), plan, settings, part_of(progress))


def _without_controls(feeder: Feeder, study: Study) -> tuple[Feeder, Outcome]:
    """The feeder and its baseline. What controls add is the subject of the flexibility analysis."""
    feeder = replace(feeder, controls=Controls())
    return feeder, explained(feeder, operate(feeder, BASELINE, study.method))


def _beside_requests(feeder: Feeder, table: str) -> Feeder:
    """What is promised to an accepted request is not free, whether or not it usually takes it."""
    profiles = with_requests_at_most(feeder.profiles, feeder.new_customers, table)
    return feeder if profiles is feeder.profiles else replace(feeder, profiles=profiles)


def _require_sun(feeder: Feeder) -> None:
    if not (feeder.profiles.pv_pu > 0).any():
        raise InputError("The PV series is zero throughout, so any PV would fit. Choose a horizon with some sun.")
