"""The one way in which an analysis of a single year is asked for any calendar year and scenario."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TypeVar

from opf_core.analyses.later_years.fade import faded
from opf_core.analyses.later_years.operated import OperatedYears
from opf_core.analyses.later_years.redating import redated, shift_into
from opf_core.feeder import Feeder, load_feeder
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.scenarios.calendar import calendar_years, feeder_in, in_scenario, year_of
from opf_core.study import Plan, Study

Finding = TypeVar("Finding")


@dataclass(frozen=True, eq=False)
class AskedYear:
    """An analysis works on `feeder` with `standing` plans, and returns its finding `dated`."""

    study: Study  # with its plans in the scenario asked for
    first: Feeder  # in the first year of that scenario
    feeder: Feeder  # in the year asked for, but under the dates of the series, whose weekdays it has

    def standing(self, plan: Plan) -> Plan:
        """What the plan has built by that year, with its sites as they have faded."""
        if self.feeder.year == 1:
            return plan.built_by(self.feeder.calendar_year)
        study, first = self.study, self.first

        @cache
        def operated() -> OperatedYears:
            return OperatedYears(study, first, operate(first, plan, study.method.replace(bound="never")))

        return faded(
            plan, first.first_year, self.feeder.year, study.economics, lambda name: operated().cycles_per_year(name)
        )

    def day_of_series(self, day: date | None) -> date | None:
        """A day that a setting names, by the date of the series or by that of any later year, as the former."""
        if day is None or self.feeder.year == 1:
            return day
        times = self.first.profiles.horizon.times
        years = (times[0].year, self.feeder.calendar_year, *calendar_years(self.study, self.first))
        moved = (day - shift_into(times[0], year).to_pytimedelta() for year in years)
        return next((each for each in moved if times[0].date() <= each <= times[-1].date()), day)

    def dated(self, finding: Finding) -> Finding:
        """With the dates of that year."""
        if self.feeder.year == 1:
            return finding
        return redated(finding, shift_into(self.first.profiles.horizon.times[0], self.feeder.calendar_year))

    def undated(self, outcome: Outcome) -> Outcome:
        """An outcome of that year under the dates of `feeder`, whichever it has."""
        shift = self.feeder.profiles.horizon.times[0] - outcome.horizon.times[0]
        return redated(outcome, shift) if shift else outcome


def asked_year(
    study: Study, feeder: Feeder | None = None, year: int | None = None, scenario: str | None = None
) -> AskedYear:
    """By default the first calendar year, in the scenario of the plans. `feeder` is the study's, if it is loaded."""
    in_it = in_scenario(study, scenario)
    first = feeder if feeder and in_it is study else load_feeder(in_it)
    number = 1 if year is None else year_of(in_it, first, year)
    return AskedYear(in_it, first, first if number == 1 else feeder_in(in_it, first, number))
