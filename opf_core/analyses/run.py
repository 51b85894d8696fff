"""Operate the baseline and every plan of a study, and value the plans."""

from collections.abc import Callable
from dataclasses import dataclass, field

from opf_core.analyses.hosting.findings import HostingResult
from opf_core.analyses.siting.answer import Answer
from opf_core.analyses.siting.sweep import Sweep
from opf_core.dispatch.details import NodalPrices, nodal_prices
from opf_core.dispatch.feeder import Feeder, load_feeder
from opf_core.dispatch.operate import check_sites, operate
from opf_core.dispatch.outcome import Outcome
from opf_core.economics.appraisal import Appraisal, appraise
from opf_core.sizes import require_fits_memory
from opf_core.study import BASELINE, Study

Progress = Callable[[float, str], None]


@dataclass(frozen=True, eq=False)
class PlanResult:
    """What a plan does, and what that is worth against the baseline."""

    outcome: Outcome
    appraisal: Appraisal

    @property
    def name(self) -> str:
        return self.outcome.plan.name


@dataclass(frozen=True, eq=False)
class StudyResult:
    """The baseline and the plans, with the inputs that they rest on."""

    study: Study
    feeder: Feeder
    baseline: Outcome
    plans: tuple[PlanResult, ...]
    hosting: HostingResult | None = None
    answers: tuple[Answer, ...] = ()  # to the study's [siting], one for each method that was run
    sweeps: tuple[Sweep, ...] = ()  # around the first answer
    _last_prices: dict[Outcome, NodalPrices | None] = field(default_factory=dict, init=False, repr=False)

    def nodal_prices(self, outcome: Outcome) -> NodalPrices | None:
        """What more demand at each bus and step would cost under one of these outcomes; for the default method only."""
        if outcome in self._last_prices:
            return self._last_prices[outcome]
        self._last_prices.clear()  # they are twice the size of all voltages, so only the last are kept
        return self._last_prices.setdefault(outcome, nodal_prices(self.feeder, outcome))


def run(study: Study, *, progress: Progress | None = None) -> StudyResult:
    """Operate the baseline and every plan for its objective. `progress` is told the share done and the task."""
    feeder = load_feeder(study)
    check_plans(study, feeder)
    outcomes = []
    for done, plan in enumerate((BASELINE, *study.plan)):
        if progress:
            progress(done / (len(study.plan) + 1), plan.name)
        outcomes.append(operate(feeder, plan, study.method))
    return value_outcomes(study, feeder, outcomes[0], outcomes[1:])


def check_plans(study: Study, feeder: Feeder) -> None:
    """Refuse what could not be run, before any time is spent on it."""
    require_fits_memory(feeder.grid.nodes, len(feeder.profiles.horizon), len(study.plan))
    for plan in study.plan:
        check_sites(feeder, plan)


def value_outcomes(study: Study, feeder: Feeder, baseline: Outcome, outcomes: list[Outcome]) -> StudyResult:
    """Put money on outcomes that are already solved. It is quick, so a financial change needs no new solve."""
    plans = (PlanResult(outcome, appraise(feeder, baseline, outcome, study.economics)) for outcome in outcomes)
    return StudyResult(study, feeder, baseline, tuple(plans))
