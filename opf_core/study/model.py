"""The study as a whole."""

from typing import Any, Literal, Self, TypeVar

from pydantic import ValidationError, model_validator

from opf_core.errors import InputError
from opf_core.study.backup import Backup
from opf_core.study.base import Settings, setting
from opf_core.study.connections import Connections
from opf_core.study.contingencies import Contingencies, Priority, require_distinct
from opf_core.study.controls import Controls
from opf_core.study.customers import Customers
from opf_core.study.day_ahead import DayAhead
from opf_core.study.emergency import Emergency
from opf_core.study.flexibility import Flexibility
from opf_core.study.forecast import ForecastSettings
from opf_core.study.growth import Growth
from opf_core.study.hosting import Hosting
from opf_core.study.inputs import HorizonSettings, Limits, NetworkSource
from opf_core.study.money import Economics, Tariff
from opf_core.study.monte_carlo import MonteCarlo
from opf_core.study.names import require_unique
from opf_core.study.options import OpenPointSearch, Options
from opf_core.study.plan import Plan
from opf_core.study.presets.bundled import PresetName
from opf_core.study.presets.defaults import PriceBasis, basis_of, filled, filled_keys
from opf_core.study.presets.rebasing import next_basis, rebased_keys
from opf_core.study.reduction import Reducing, reduction_setting
from opf_core.study.reliability import Reliability
from opf_core.study.report import Report
from opf_core.study.requests import Request, accepted
from opf_core.study.roadmap import RoadmapSettings
from opf_core.study.scenarios import FIRST_YEAR, LAST_YEAR, Households, StudyScenario
from opf_core.study.series import StudySeries
from opf_core.study.siting import Siting
from opf_core.study.unbalanced import Unbalanced

S = TypeVar("S", bound=Settings)

FORMAT_VERSION = 1
GENERAL_GROWTH = StudyScenario(name="General growth")  # stands in where a study has no scenario


class Method(Settings):
    """How schedules are found. Whatever is chosen, every figure comes from an exact AC power flow."""

    name: Literal["ac", "cone", "cone-cuts", "cone-bisection", "distflow", "dc"] = setting(
        "ac",
        "Method",
        "The optimal power flow (OPF): sequential convex AC OPF; the second-order cone (SOCP) relaxation as it is, or "
        "made exact by cuts or by bisection; LinDistFlow, which leaves out losses; or the DC power flow.",
    )
    bound: Literal["auto", "always", "never"] = setting(
        "auto", "Lower bound", "When to prove how far a schedule can lie from the best; auto does so where it is cheap."
    )
    reduction: Reducing = reduction_setting()


class Study(Settings):
    """A network, its series and costs, and the plans to compare. Its fields are the keys of the study file."""

    format: int = setting(FORMAT_VERSION, "Format", "The version of the study file's format.", ge=1, le=FORMAT_VERSION)
    name: str = setting("Untitled study", "Name", "The study's title.", min_length=1)
    description: str = setting("", "Description", "What the study asks, on Overview and in the PDF.", max_length=300)
    preset: PresetName | None = setting(
        None, "Preset", "A region's currency, costs, catalogue, units and battery wear, for all keys that are left out."
    )
    first_year: int | None = setting(
        None,
        "First year",
        "The calendar year that the series stand for. If left out: that of the horizon's first day.",
        ge=FIRST_YEAR,
        le=LAST_YEAR,
    )
    planning_scenario: str | None = setting(
        None, "Scenario of the plans", "Plans are run and valued in it. If left out: the one of greatest weight."
    )
    network: NetworkSource
    limits: Limits = Limits()
    series: StudySeries = StudySeries()
    horizon: HorizonSettings = HorizonSettings()
    growth: Growth = Growth()
    households: Households = Households()
    customers: Customers = Customers()
    tariff: Tariff = Tariff()
    economics: Economics = Economics()
    controls: Controls = Controls()
    method: Method = Method()
    siting: Siting | None = None
    forecast: ForecastSettings = ForecastSettings()
    open_points: OpenPointSearch = OpenPointSearch()
    options: Options = Options()
    roadmap: RoadmapSettings = RoadmapSettings()
    hosting: Hosting = Hosting()
    connections: Connections = Connections()
    flexibility: Flexibility = Flexibility()
    emergency: Emergency = Emergency()
    contingencies: Contingencies = Contingencies()
    backup: Backup = Backup()
    reliability: Reliability = Reliability()
    other_years: MonteCarlo = MonteCarlo()
    day_ahead: DayAhead = DayAhead()
    unbalanced: Unbalanced = Unbalanced()
    report: Report = Report()
    priority: tuple[Priority, ...] = ()
    scenario: tuple[StudyScenario, ...] = ()
    request: tuple[Request, ...] = ()
    plan: tuple[Plan, ...] = ()

    @model_validator(mode="after")
    def _defaults_are_filled_in(self) -> Self:
        if self.preset or self.economics.exchange_rate_per_eur:
            changes = filled_keys(self, self.price_basis)
            vars(self).update(changes)  # it is frozen, but nobody holds it yet
            self.model_fields_set.update(changes)
        return self

    @model_validator(mode="after")
    def _plan_names_differ(self) -> Self:
        require_unique([plan.name for plan in self.plan], "plans")
        return self

    @model_validator(mode="after")
    def _request_names_differ(self) -> Self:
        require_unique([request.name for request in self.request], "requests")
        return self

    @model_validator(mode="after")
    def _priorities_differ(self) -> Self:
        require_unique([each.name for each in self.priority], "priorities")
        require_distinct(self.priority)
        return self

    @model_validator(mode="after")
    def _scenarios_are_named(self) -> Self:
        names = [scenario.name for scenario in self.scenarios]
        require_unique(names, "scenarios")
        if self.planning_scenario not in (None, *names):
            raise ValueError(f'there is no scenario "{self.planning_scenario}"; choose one of: {", ".join(names)}')
        return self

    @property
    def price_basis(self) -> PriceBasis:
        return basis_of(self.preset, self.economics)

    def with_defaults(self, settings: S) -> S:
        """Settings as they would be within this study, which fills in what they leave out, such as a battery's wear."""
        return filled(settings, self.price_basis)

    def with_prices(self, **changes: Any) -> Self:
        """With another `preset`, `currency`, `exchange_rate_per_eur`, `price_year` or `price_index_rate`.

        Figures that stand at their default take the new one. The planner's own stay, converted to the new currency.
        """
        try:
            new = next_basis(self.price_basis, **changes)
            return super().replace(**rebased_keys(self, self.price_basis, new), preset=new.preset)
        except ValidationError:
            raise
        except ValueError as error:
            raise InputError(f"The prices cannot be changed: {error}.") from error

    def with_prices_of(self, other: "Study") -> Self:
        """With another study's preset, currency and index. A currency without an exchange rate is not taken over."""
        basis = other.price_basis
        changes = {"preset": basis.preset, "price_year": basis.price_year, "price_index_rate": basis.index_rate}
        money = {"currency": basis.currency, "exchange_rate_per_eur": basis.per_eur} if basis.per_eur else {}
        return self.with_prices(**changes, **money) if self.price_basis.per_eur else self

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed. Another preset brings its figures, as in `with_prices`."""
        if changes.get("preset", self.preset) != self.preset:
            return self.with_prices(preset=changes["preset"]).replace(**changes)
        return super().replace(**changes)

    @property
    def plans_by_year(self) -> bool:
        """False for a study of the first release, whose defaults must keep its figures."""
        is_dated = self.request_years or any(plan.change_years for plan in self.plan)
        return bool(self.preset or self.first_year or self.scenario or is_dated)

    @property
    def request_years(self) -> tuple[int, ...]:
        """The calendar years from which its accepted requests are connected, where they name one."""
        return tuple(request.year for request in accepted(self.request) if request.year)

    @property
    def has_full_n_minus_1(self) -> bool:
        """False where N-1 looks at lines at the peak alone, as it does by default in a study of the first release."""
        if self.contingencies.depth:
            return self.contingencies.depth == "full"
        return self.plans_by_year or bool(self.priority) or self.contingencies != Contingencies()

    @property
    def counts_reinforcement_in_regret(self) -> bool:
        wanted = self.other_years.count_reinforcement
        return self.plans_by_year if wanted is None else wanted

    @property
    def scenarios(self) -> tuple[StudyScenario, ...]:
        """Its scenarios, or else one that has the general growth alone."""
        return self.scenario or (GENERAL_GROWTH,)

    def scenario_named(self, name: str | None = None) -> StudyScenario:
        """Without a name, the one that plans are run in: the chosen one, or else the first of the greatest weight."""
        name = name or self.planning_scenario
        if name is None:
            return max(self.scenarios, key=lambda scenario: scenario.weight)
        by_name = {scenario.name: scenario for scenario in self.scenarios}
        if name not in by_name:
            raise InputError(f'"{self.name}" has no scenario "{name}". Choose one of: {", ".join(by_name)}.')
        return by_name[name]

    def growth_in(self, scenario: str | None = None) -> Growth:
        """The yearly rates in a scenario: by default, that of the plans."""
        return self.scenario_named(scenario).growth_over(self.growth)

    def with_growth(self, growth: Growth) -> Self:
        """The study with these rates in every scenario."""
        scenarios = tuple(each.replace(load_rate=None, generation_rate=None) for each in self.scenario)
        return self.replace(growth=growth, scenario=scenarios)
