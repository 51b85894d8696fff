"""What the network does under a schedule, from the exact AC power flow."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from opf_core.network.model import Element
from opf_core.opf.prices import ShadowPrices
from opf_core.series.horizon import Horizon
from opf_core.study import Plan
from opf_core.tariffs.costs import Costs

CAUSES = ("network", "export_limit", "negative_prices", "volt_watt", "other")  # of curtailment


@dataclass(frozen=True)
class Violation:
    """One limit that is violated at one place, with its worst step."""

    limit: Literal["min_vm_pu", "max_vm_pu", "max_loading_percent", "max_import_mw", "max_export_mw"]
    element: Element | None  # none for the exchange with the upstream grid
    name: str  # the element's name for people
    time: pd.Timestamp
    value: float  # in the limit's unit, as is `bound`
    bound: float
    hours: float  # how long the limit is violated, over the horizon
    outage: Element | None = field(default=None, kw_only=True)  # after which it is violated, where N-1 is required

    @property
    def is_collapse(self) -> bool:
        """Whether it stands for a step at which the power flow has no solution after the outage."""
        return self.outage is not None and self.limit == "min_vm_pu" and self.value == 0


@dataclass(frozen=True)
class OutageCheck:
    """One outage under a schedule, as if it happened at each step in turn."""

    outage: Element
    opened: tuple[Element, ...]  # these two: its restoration
    closed: tuple[Element, ...]
    buses_left_off: tuple[int, ...]  # that no switching restores
    hours_of_action: float  # in which the switching alone leaves a violation
    battery_mw: float  # the most that all batteries together give or take
    charge_mwh: float  # the most that they must keep for it
    headroom_mwh: float
    hours_outside_limits: float  # in which no action holds the limits
    worst: Violation | None


@dataclass(frozen=True, eq=False)
class Security:
    """Whether a schedule holds the limits after each listed outage, what it keeps for that, and what that costs."""

    duration_hours: float
    outages: tuple[OutageCheck, ...]  # the worst first
    insecure: np.ndarray  # for each step, whether any outage leads to a violation
    outside_when_intact: np.ndarray  # likewise, without an outage
    charge_mwh: pd.DataFrame  # for each battery that is needed: what it keeps at the end of each step, above empty
    headroom_mwh: pd.DataFrame  # and below full
    cost: float  # over the horizon: `Costs.total` less that of the unsecured schedule
    unsecured_insecure: np.ndarray  # these two: of the schedule that keeps nothing for outages
    unsecured_soc_mwh: pd.DataFrame

    @property
    def is_secure(self) -> bool:
        return not self.insecure.any()


@dataclass(frozen=True, eq=False)
class ControlNeed:
    """What the schedule prevents: the violations of a network whose sites are left to themselves."""

    steps: np.ndarray  # for each step, whether its limits hold only under control
    worst: Violation | None = None  # the deepest of those prevented; its `hours` are those of that one step
    has_collapse: bool = False  # whether the power flow would have no solution at some step


@dataclass(frozen=True)
class SolveReport:
    """How a schedule was found."""

    method: str  # a name from the study's [method]
    solver: str  # empty where there was nothing to decide
    rounds: int = 0
    settled: bool = True
    relaxation_exact: bool | None = None  # for the SOCP methods: whether the relaxation's flows were physical
    model_vm_error_pu: float | None = None  # for methods other than the default: their worst error against the replay
    notes: tuple[str, ...] = ()  # what the planner should know, in plain words
    model_cost_error: float | None = None  # for methods other than the default: their own cost less the replay's
    lower_bound: float | None = None  # no schedule that holds the limits has a lower `Costs.total`
    gap: float | None = None  # `Costs.total` less the bound
    gap_share_of_saving: float | None = None  # of the saving against the baseline, where there is one
    bound_note: str = ""  # why there is no bound, or why it is loose
    merged_nodes: int = 0  # the passive nodes that were merged away for the optimiser


@dataclass(frozen=True, eq=False)
class Outcome:
    """A plan in operation. Every table has a row for each step, and feeding in is positive."""

    plan: Plan  # with what is built by `calendar_year`
    horizon: Horizon
    vm_pu: pd.DataFrame  # a column for each bus, by index; NaN where it is not supplied
    loading_percent: pd.DataFrame  # a column for each rated branch, in the order of `branches`, such as "line 3"
    branches: tuple[Element, ...]
    totals: pd.DataFrame  # import_mw, losses_mw
    p_mw: pd.DataFrame  # a column for each device, by name
    q_mvar: pd.DataFrame
    states: dict[str, pd.DataFrame]  # for each `State` that a kind declares: a column for each device that has it
    tap_pos: pd.DataFrame  # for each controlled transformer: its index as text, or such as "trafo3w 0"
    shunt_steps: pd.DataFrame  # the steps that are on, for each shunt that is switched or that the plan builds
    nodes: dict[str, int]  # where each device feeds in
    costs: Costs
    violations: tuple[Violation, ...]  # the worst first; then likewise those after an outage, where N-1 is required
    outside_limits: np.ndarray  # for each step, whether any limit is violated
    solve: SolveReport
    shadow_prices: ShadowPrices | None = None  # from the default method, and where there was nothing to decide
    calendar_year: int = 0  # the feeder's
    dated_plan: Plan | None = None  # see `whole_plan`
    security: Security | None = None  # where the controls require N-1
    # These two are none until `explained` has added them, as it does to every outcome of a result.
    curtailed_mw_by_cause: dict[str, pd.DataFrame] | None = None  # for each of `CAUSES`, laid out as `curtailed_mw`
    control_need: ControlNeed | None = None

    @property
    def whole_plan(self) -> Plan:
        """The plan as the study has it, with what it builds in later years."""
        return self.dated_plan or self.plan

    def of_plan(self, plan: Plan) -> "Outcome":
        """The same operation, as that of a plan that differs in its name, its prices, its fade or its later years."""
        return replace(self, plan=plan.built_by(self.calendar_year), dated_plan=plan if plan.change_years else None)

    @property
    def soc_mwh(self) -> pd.DataFrame:
        """For each battery, the energy stored at the end of the step."""
        return self.states["soc_mwh"]

    @property
    def curtailed_mw(self) -> pd.DataFrame:
        """For each PV site."""
        return self.states["curtailed_mw"]

    @property
    def temperature_c(self) -> pd.DataFrame:
        """For each thermal load, at the end of the step."""
        return self.states["temperature_c"]

    @property
    def drawn_mw(self) -> pd.DataFrame:
        """All that each thermal load draws, above zero."""
        return self.states["drawn_mw"]

    @property
    def discomfort_kh(self) -> pd.DataFrame:
        """For each thermal load, one unit's kelvin-hours outside the band."""
        return self.states["discomfort_kh"]

    @property
    def is_scheduled(self) -> bool:
        """Whether it has any device, tap or shunt with a schedule."""
        return any(len(table.columns) for table in (self.p_mw, self.tap_pos, self.shunt_steps))

    @property
    def within_limits(self) -> bool:
        return not self.violations

    @property
    def hours_outside_limits(self) -> float:
        return float(self.horizon.hours @ self.outside_limits)

    @property
    def hours_under_control(self) -> float | None:
        """The time in which the limits hold as scheduled, and would not if the sites were left to themselves."""
        return None if self.control_need is None else float(self.horizon.hours @ self.control_need.steps)

    @property
    def curtailed_mwh_by_cause(self) -> dict[str, float]:
        """They add up to `curtailed_mwh`."""
        tables = self.curtailed_mw_by_cause or {}
        return {cause: float(self.horizon.hours @ table.to_numpy().sum(axis=1)) for cause, table in tables.items()}

    @property
    def hours_outside_limits_when_intact(self) -> float:
        return float(self.horizon.hours @ (self.security.outside_when_intact if self.security else self.outside_limits))

    @property
    def losses_mwh(self) -> float:
        return float(self.horizon.hours @ self.totals["losses_mw"].to_numpy())

    @property
    def curtailed_mwh(self) -> float:
        return float(self.horizon.hours @ self.curtailed_mw.to_numpy().sum(axis=1))

    @property
    def volt_watt_mwh(self) -> float:
        """The PV energy that inverter curves cost. That of the plan's own PV is in `curtailed_mwh` too."""
        return float(self.horizon.hours @ self.states["volt_watt_mw"].to_numpy().sum(axis=1))

    @property
    def calls(self) -> dict[str, float]:
        """By flexibility contract. A call on a typical day counts for every day that it stands for."""
        return (self.states["calls"].T @ (self.horizon.hours / self.horizon.step_hours)).to_dict()

    @property
    def min_vm_pu(self) -> float:
        return float(np.nanmin(self.vm_pu.to_numpy()))

    @property
    def max_vm_pu(self) -> float:
        return float(np.nanmax(self.vm_pu.to_numpy()))

    @property
    def max_loading_percent(self) -> float:
        return float(self.loading_percent.to_numpy().max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The network at one step."""

    time: pd.Timestamp
    vm_pu: pd.Series  # by bus
    loading_percent: dict[Element, float]  # of rated branches
    flow_mw: dict[Element, float]  # into each branch at its from-bus or high-voltage side
