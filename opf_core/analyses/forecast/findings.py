"""What the screening finds. It keeps each year's extremes, and none of its series."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from opf_core.network.model import Element
from opf_core.opf.outcome import Violation


class FirstViolation(NamedTuple):
    """A limit at one place, in the first year that violates it and in the worst."""

    year: int
    violation: Violation
    worst_year: int
    worst: Violation


@dataclass(frozen=True, eq=False)
class ScenarioForecast:
    """One scenario. Each table has a row for each calendar year, which is NaN where that has no power flow."""

    name: str
    weight: float  # its probability
    # chargers, heat_pumps and rooftop_pv as counts, then peak_import_mw, peak_export_mw, losses_mwh, min_vm_pu,
    # max_vm_pu, max_loading_percent, hours_outside_limits and hours_under_control
    totals: pd.DataFrame
    at_peak_import_mw: pd.DataFrame  # a column for each of `PARTS`; drawing is positive, and they sum to the import
    at_peak_export_mw: pd.DataFrame  # the same at the step of the least import
    own_peak_mw: pd.DataFrame  # the most that each of them draws or feeds in, whenever that is
    loading_percent: pd.DataFrame  # the highest, with a column for each rated branch, such as "line 3"
    min_vm_pu: pd.DataFrame  # a column for each feeder, by name
    max_vm_pu: pd.DataFrame
    violations: tuple[FirstViolation, ...]  # the earliest first, and within a year the deepest
    unsolved: dict[int, str]  # why, by calendar year

    @property
    def first_violation_year(self) -> int | None:
        """A year without a power flow counts as one."""
        return min([*self.unsolved, *(each.year for each in self.violations)], default=None)


@dataclass(frozen=True, eq=False)
class ForecastResult:
    """Every year of every scenario, for the baseline or for one plan."""

    plan: str | None
    scenarios: tuple[ScenarioForecast, ...]
    planning_scenario: str  # the name of the one that plans are run in
    branches: dict[str, tuple[Element, str]]  # for each column of the loadings, its element and the planner's name
    max_loading_percent: dict[str, float]  # the limit of each of these
    is_scheduled: bool  # whether devices or controls ran on an optimal schedule
    horizon_days: float | None  # None for a whole year

    @property
    def years(self) -> list[int]:
        return self.scenarios[0].totals.index.tolist()

    def of(self, scenario: str | None = None) -> ScenarioForecast:
        """By name, or else the one that plans are run in."""
        return {each.name: each for each in self.scenarios}[scenario or self.planning_scenario]
