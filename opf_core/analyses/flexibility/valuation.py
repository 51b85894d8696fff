"""The value of each resource of a study, or of one of its plans."""

import numpy as np

from opf_core.analyses.flexibility.cases import all_but_one, cases_of
from opf_core.analyses.flexibility.findings import Case, FlexibilityResult
from opf_core.analyses.flexibility.reasons import with_reasons
from opf_core.analyses.flexibility.room import room_mw
from opf_core.analyses.flexibility.sensitivities import control_effects, limit_effects
from opf_core.analyses.flexibility.shunt_size import best_shunt
from opf_core.analyses.hosting.capacity import capacities
from opf_core.analyses.later_years.asked import asked_year
from opf_core.analyses.run import StudyResult, baseline_with, check_plans
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.opf.causes.explain import explained
from opf_core.opf.security.requirement import intact_only, unsecured
from opf_core.opf.solve import operate
from opf_core.progress import Progress, part_of
from opf_core.sizes import require_fits_memory
from opf_core.study import BASELINE, Study


def flexibility(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """The baseline, with what the study's [flexibility] asks in the result's `flexibility`."""
    found = find_flexibility(study, year=year, scenario=scenario, progress=progress)
    return baseline_with(study, year=year, scenario=scenario, flexibility=found)


def find_flexibility(
    study: Study,
    feeder: Feeder | None = None,
    *,
    year: int | None = None,
    scenario: str | None = None,
    progress: Progress | None = None,
) -> FlexibilityResult:
    asked = asked_year(study, feeder, year, scenario)
    settings, feeder = study.flexibility, intact_only(asked.feeder)
    report, method = part_of(progress), study.method.replace(bound="never")
    plan = BASELINE if settings.plan is None else next((p for p in study.plan if p.name == settings.plan), None)
    if plan is None:
        raise InputError(f'[flexibility] names the plan "{settings.plan}", which the study does not have.')
    for key in ("hosting_bus", "shunt_bus"):
        if (bus := getattr(settings, key)) is not None and bus not in feeder.grid.node_of_bus.index:
            raise InputError(f"[flexibility] {key} is {bus}, which is no supplied bus. Choose another.")
    check_plans(study, feeder)
    plan = unsecured(asked.standing(plan))
    controls = plan.controls or feeder.controls
    plans = cases_of(plan, controls)
    require_fits_memory(feeder.grid.nodes, len(feeder.profiles.horizon), len(plans))
    hosting_bus, guess_mw = None, 0.0
    if settings.hosting and feeder.profiles.pv_pu.any():
        hosting_bus, guess_mw = _weakest(feeder_for(feeder, plans[0]), settings.hosting_bus)
    cases = []
    for done, each in enumerate(plans):
        report(0.7 * done / len(plans), each.name)
        outcome = explained(feeder, operate(feeder, each, method))
        cases.append(Case(outcome, None if hosting_bus is None else room_mw(feeder, outcome, hosting_bus, guess_mw)))
    report(0.7, "what each resource adds to the others")
    cases = with_reasons(feeder, cases, all_but_one(plan, controls), method)
    report(0.85, "the best shunt and the sensitivities")
    nothing, everything = cases[0].outcome, cases[-1].outcome
    shunt_bus = (
        int(nothing.vm_pu.min()[feeder.grid.node_of_bus.index].idxmin())
        if settings.shunt_bus is None
        else settings.shunt_bus
    )
    found = FlexibilityResult(
        tuple(cases),
        hosting_bus,
        best_shunt(feeder, nothing, shunt_bus),
        control_effects(feeder, everything),
        limit_effects(feeder, everything, method),
        shunt_bus,
        settings.plan,
    )
    return asked.dated(found)


def _weakest(feeder: Feeder, chosen: int | None) -> tuple[int, float]:
    """The bus, and where the search for its capacity starts: just below what it takes without any control."""
    own = feeder.grid.node_of_bus[(feeder.unreinforced or feeder).grid.node_of_bus.index]  # not those inside works
    node_of_bus = own.drop_duplicates() if chosen is None else own.loc[[chosen]]
    sun, nodes = np.clip(feeder.profiles.pv_pu, 0, 1), node_of_bus.to_numpy()[:, None]
    capacity_mw = capacities(feeder, sun, complex(1), nodes, np.ones(1), lambda _done: None).capacity_mw.to_numpy()
    least_mw = float(capacity_mw.min())
    start_mw = 0.999 * least_mw if 1e-6 < least_mw < np.inf else 10 * feeder.exchange_unit_mw
    return int(node_of_bus.index[capacity_mw.argmin()]), start_mw
