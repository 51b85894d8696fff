"""One plan in one scenario, operated over the whole horizon of any year. Only each year's extremes are kept."""

from typing import NamedTuple

import pandas as pd

from opf_core.analyses.later_years.operated import OperatedYears
from opf_core.analyses.options import Breach
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder
from opf_core.opf.causes.explain import hours_under_control
from opf_core.opf.outcome import Outcome, Violation
from opf_core.opf.solve import operate
from opf_core.scenarios.calendar import calendar_years, feeder_in
from opf_core.study import Plan, Study

FIGURES = (
    "min_vm_pu",
    "max_vm_pu",
    "max_loading_percent",
    "peak_import_mw",
    "peak_export_mw",
    "losses_mwh",
    "hours_outside_limits",
    "hours_under_control",
)


class _Extremes(NamedTuple):
    figures: dict[str, float]  # by the names in `FIGURES`
    by_place: dict[str, pd.Series]  # by the name of a limit: the extreme at each bus or branch
    worst: Violation | None


class PlanYears:
    """Years are calendar years. `feeder` is in the first year of the scenario that the study's plans are run in."""

    def __init__(self, study: Study, feeder: Feeder, plan: Plan) -> None:
        self.study, self.feeder, self.plan = study, feeder, plan
        self.years = calendar_years(study, feeder)
        self._ageing = OperatedYears(study, feeder, operate(feeder, plan, study.method)) if plan.sites else None
        self._extremes: dict[int, _Extremes | None] = {}

    def feeder_in(self, year: int) -> Feeder:
        return feeder_in(self.study, self.feeder, self.years.index(year) + 1)

    def outcome(self, year: int, plan: Plan | None = None) -> Outcome | None:
        """Of the plan or of a part of it, with the fade of its appraisal; None where there is no solution."""
        plan = plan or self.plan
        try:
            built = self._ageing.faded(plan, self.years.index(year) + 1) if self._ageing else plan
            return operate(self.feeder_in(year), built, self.study.method)
        except (InputError, SolveError):
            return None

    def first_breach(self) -> Breach | None:
        return next(filter(None, map(self.breach_in, self.years)), None)

    def breach_in(self, year: int) -> Breach | None:
        extremes = self._extremes_in(year)
        if extremes is None:
            return Breach(year, None)
        return Breach(year, extremes.worst) if extremes.worst else None

    def reading(self, year: int, violation: Violation) -> float | None:
        """That year's extreme of the quantity that another year violates; None if it has no such place.

        None too for a violation after an outage, as the extremes are those of the intact network.
        """
        extremes, element = self._extremes_in(year), violation.element
        if extremes is None or violation.outage:
            return None
        if element is None:
            return extremes.figures[violation.limit.replace("max", "peak")]
        value = extremes.by_place[violation.limit].get(element.id if element.table == "bus" else str(element))
        return None if pd.isna(value) else float(value)

    def table(self) -> pd.DataFrame:
        """A row for each year, whose figures are NaN where there is no solution."""
        rows = [extremes.figures if (extremes := self._extremes_in(year)) else {} for year in self.years]
        table = pd.DataFrame(rows, pd.Index(self.years, name="calendar_year"), list(FIGURES), dtype=float)
        table.insert(0, "holds_limits", [self.breach_in(year) is None for year in self.years])
        return table

    def _extremes_in(self, year: int) -> _Extremes | None:
        if year not in self._extremes:
            outcome = self.outcome(year)
            self._extremes[year] = _extremes_of(outcome, self._hours_under_control(year, outcome)) if outcome else None
        return self._extremes[year]

    def _hours_under_control(self, year: int, outcome: Outcome) -> float:
        hours = hours_under_control(self.feeder_in(year), outcome) if outcome.is_scheduled else 0.0
        return float("nan") if hours is None else hours


def _extremes_of(outcome: Outcome, under_control_hours: float) -> _Extremes:
    vm_pu, loading, import_mw = outcome.vm_pu, outcome.loading_percent, outcome.totals["import_mw"].to_numpy()
    by_place = {
        "min_vm_pu": pd.Series(vm_pu.to_numpy().min(axis=0), vm_pu.columns),
        "max_vm_pu": pd.Series(vm_pu.to_numpy().max(axis=0), vm_pu.columns),
        "max_loading_percent": pd.Series(loading.to_numpy().max(axis=0), loading.columns),
    }
    figures = (
        by_place["min_vm_pu"].min(),
        by_place["max_vm_pu"].max(),
        by_place["max_loading_percent"].max(),
        max(import_mw.max(), 0.0),
        max(-import_mw.min(), 0.0),
        outcome.losses_mwh,
        outcome.hours_outside_limits,
        under_control_hours,
    )
    return _Extremes(
        dict(zip(FIGURES, map(float, figures), strict=True)), by_place, next(iter(outcome.violations), None)
    )
