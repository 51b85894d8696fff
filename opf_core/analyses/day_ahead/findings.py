"""What a back-test of day-ahead schedules finds. Every figure is from the AC power flow of what really happened."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from opf_core.study import Plan
from opf_core.study.day_ahead import DayAhead

if TYPE_CHECKING:
    from opf_core.scenarios.forecast import Forecast

STRATEGIES = ("perfect", "stochastic", "deterministic")


@dataclass(frozen=True, eq=False)
class BackTest:
    """One way to schedule, followed with no change during the day. Feeding in is positive."""

    # A row for each day, indexed by its midnight ("day"). `cost` is `operating_cost` (energy, losses, wear, ...) plus
    # `comfort_cost` (discomfort, where it has a price) plus `heat_cost` (heat that the day leaves missing, or, below
    # zero, left over; see `HeatAccount`). Also: `discomfort_kh` (of one unit of each group, summed over the groups),
    # `hours_outside_limits`, `min_vm_pu`, `max_vm_pu`, `max_loading_percent`, `losses_mwh`.
    by_day: pd.DataFrame
    # The rest have a row for each step of all days.
    # A column for each device. Batteries and thermal loads keep their set points; the others follow the real day.
    p_mw: pd.DataFrame
    q_mvar: pd.DataFrame
    output_mw: pd.DataFrame  # for each generator; `p_mw` of one of the network's own is the change from its series
    curtailed_mw: pd.DataFrame  # for each PV site
    tap_pos: pd.DataFrame
    shunt_steps: pd.DataFrame
    draw_mw: pd.DataFrame  # for each thermal load, all that it draws; `p_mw` may be the change from its thermostat
    soc_mwh: pd.DataFrame  # for each battery, at the end of the step
    temperature_c: pd.DataFrame  # for each thermal load, as it really was
    totals: pd.DataFrame  # import_mw, losses_mw, price_per_mwh, min_vm_pu, max_vm_pu; with PV, curtailed_CAUSE_mw

    @property
    def cost(self) -> float:
        return float(self.by_day["cost"].sum())

    @property
    def operating_cost(self) -> float:
        return float(self.by_day["operating_cost"].sum())

    @property
    def discomfort_kh(self) -> float:
        return float(self.by_day["discomfort_kh"].sum())

    @property
    def hours_outside_limits(self) -> float:
        return float(self.by_day["hours_outside_limits"].sum())


@dataclass(frozen=True, eq=False)
class DayAheadResult:
    """The schedules of some days, and how they fared."""

    settings: DayAhead  # with `plan`, `first_day` and `days` filled in
    plan: Plan
    stochastic: BackTest  # one schedule for all scenarios: this is what should run
    deterministic: BackTest  # planned for the scenarios' mean
    perfect: BackTest  # planned with knowledge of the day
    # The stochastic schedule under each of `comfort_prices_per_kh`: `price_per_kh`, `operating_cost` (with
    # `heat_cost`), `discomfort_kh`. No rows if none is asked for.
    comfort: pd.DataFrame
    scenarios: "tuple[Forecast, ...]"  # of the last day
    # For the last day, a column for each scenario by its name, then "Actual": the import with the stochastic schedule.
    scenario_import_mw: pd.DataFrame
    failed_days: dict[date, str]  # left out of every figure, with the cause
    notes: tuple[str, ...] = ()  # what the planner should know, in plain words

    @property
    def back_tests(self) -> dict[str, BackTest]:
        return {name: getattr(self, name) for name in STRATEGIES}

    @property
    def days(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.stochastic.by_day.index)

    @property
    def costs(self) -> dict[str, float]:
        """Over all days, not scaled to a year."""
        return {name: test.cost for name, test in self.back_tests.items()}

    @property
    def evpi(self) -> float:
        """The expected value of perfect information: EVPI = cost(stochastic) - cost(perfect foresight).

        In the study's currency, over all days. After Grover-Silva 2017, chapter 4.
        """
        return self.stochastic.cost - self.perfect.cost

    @property
    def vss(self) -> float:
        """The value of the stochastic solution: VSS = cost(deterministic) - cost(stochastic).

        In the study's currency, over all days. Both costs are from the back-test, so it can be negative. After
        Grover-Silva 2017, chapter 4.
        """
        return self.deterministic.cost - self.stochastic.cost
