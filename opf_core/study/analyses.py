"""The questions that can be asked of a study, each listed once in `ANALYSES`.

The commands, the Python interface, a result's attributes, the report and the dashboard's cache keys all follow from
this list. It names code as "module:name", to be imported on first use, so that `--help` loads no heavy library.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, get_args

from opf_core.study.siting import SitingMethod

# The chapters on the plans themselves, in order. Each analysis says before which of them its own stands.
PLAN_CHAPTERS = ("network", "voltage", "losses", "operation", "prices", "later-years", "economics", "broken-limits")
_LABELS = frozenset({"name", "description", "report"})  # they bear on no figure


@dataclass(frozen=True, eq=False)
class Flag:
    """A flag of the command. It takes the place of the key of that name in the analysis's table."""

    name: str
    help: str
    options: Mapping[str, Any]  # for `argparse`
    argument: str = ""  # if given, the flag is no setting, but this argument of the function

    @property
    def key(self) -> str:
        return self.argument or self.name.removeprefix("--").replace("-", "_")


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """A question: the function that answers it, the settings that it does not read, and its section of the report."""

    name: str  # of its finding in a `StudyResult`; with hyphens, of its chapter
    command: str
    help: str
    function: str  # takes a study and `progress`, and returns a `StudyResult`
    finder: str  # returns the finding alone, for the dashboard, which has the baseline already
    section: str  # a subclass of `Section`
    before_chapter: str  # one of `PLAN_CHAPTERS`
    table: str | None = None  # its own table of the study, which other analyses do not read unless they borrow it
    ignores: tuple[str, ...] = ()  # the common tables that its finding does not depend on
    borrows: tuple[str, ...] = ()  # the tables of other analyses that it reads
    flags: tuple[Flag, ...] = ()
    in_any_year: bool = False  # it looks at one year: its function and finder take `year` and `scenario`
    is_parallel: bool = False  # its function takes an `executor`
    is_annualised: bool = True  # its figures are scaled from the horizon to a year
    letters: str = ""  # takes a result and a folder; its command has it write a document for each answer there
    alias: str = ""  # a second name in Python, for its function and its finding; `name` is then a command too
    parts: tuple[str, ...] = ()  # if given, its finding is these tuples, each an attribute of the result

    @property
    def chapter(self) -> str:
        return self.name.replace("_", "-")

    @property
    def commands(self) -> tuple[str, ...]:
        return (self.command, self.chapter) if self.alias else (self.command,)

    @property
    def all_flags(self) -> tuple[Flag, ...]:
        return (*self.flags, _YEAR, _SCENARIO) if self.in_any_year else self.flags

    @property
    def function_names(self) -> tuple[str, ...]:
        """As `opf_core` exports it."""
        return (self.alias, self.name) if self.alias else (self.function.partition(":")[2],)

    @property
    def unread(self) -> frozenset[str]:
        """The fields of `Study` that its finding does not depend on. A new field is read until it is named here."""
        return _LABELS | (_OWN_TABLES - {self.table, *self.borrows}) | set(self.ignores)

    @property
    def run(self) -> Callable[..., Any]:
        return resolve_name(self.function)

    @property
    def find(self) -> Callable[..., Any]:
        return resolve_name(self.finder)


_NAME = {"metavar": "NAME"}
_NUMBER = {"type": int, "metavar": "N"}
_SWITCH = {"action": "store_true", "default": None}
READ_IN_LATER_YEARS = ("growth", "economics")
_YEAR = Flag("--year", "the calendar year to look at; by default the first", {"type": int, "metavar": "YYYY"}, "year")
_SCENARIO = Flag("--scenario", "in place of the scenario of the study's plans", _NAME, argument="scenario")
_PLAN_THAT_IS_THERE = Flag("--plan", "the plan that is there, in place of the study's [emergency] plan", _NAME)

_LISTED = (
    Analysis(
        name="siting",
        command="site",
        help="Find where to build batteries and PV, and how large, under the study's [siting].",
        function="opf_core.analyses.siting.comparison:site",
        finder="opf_core.analyses.siting.methods:find_sites",
        section="opf_core.report.sections.siting:SitingSection",
        before_chapter="network",
        table="siting",
        borrows=("other_years",),
        flags=(
            Flag(
                "--method",
                "the siting method, in place of the study's; give it more than once to compare methods in one table",
                {"action": "append", "choices": [*get_args(SitingMethod), "all"], "default": []},
                argument="methods",
            ),
            Flag(
                "--pictures",
                "also sweep size, battery price, PV penetration and spread",
                {"action": "store_true"},
                argument="pictures",
            ),
            Flag("--over-years", "size and date the sites for all years", _SWITCH, argument="over_years"),
            Flag(
                "--first-year-only",
                "size the sites for the first year alone",
                {"action": "store_false", "default": None},
                argument="over_years",
            ),
            _SCENARIO,
        ),
        is_parallel=True,
        parts=("answers", "sweeps"),
    ),
    Analysis(
        name="roadmap",
        command="roadmap",
        help="Find what to build in which year, so that the limits hold in every scenario at the least present cost.",
        function="opf_core.analyses.roadmap.answer:roadmap",
        finder="opf_core.analyses.roadmap.answer:find_roadmap",
        section="opf_core.report.sections.roadmap:RoadmapSection",
        before_chapter="network",
        table="roadmap",
        ignores=("plan",),
        borrows=("options", "open_points"),
        flags=(Flag("--strategy", "in place of [roadmap] strategy", {"choices": ["expected-cost", "regret"]}),),
        is_parallel=True,
    ),
    Analysis(
        name="forecast",
        command="forecast",
        help="Screen every year of every scenario: the peak by technology, and what breaks first, when and where.",
        function="opf_core.analyses.forecast.screening:forecast",
        finder="opf_core.analyses.forecast.screening:find_forecast",
        section="opf_core.report.sections.forecast:ForecastSection",
        before_chapter="voltage",
        table="forecast",
        is_annualised=False,
        flags=(Flag("--plan", "screen this plan with its build years, in place of [forecast] plan", _NAME),),
    ),
    Analysis(
        name="options",
        command="options",
        help="Size each kind of option to hold the limits in all years, and rank them by present cost.",
        function="opf_core.analyses.options:compare_options",
        finder="opf_core.analyses.options:find_options",
        section="opf_core.report.sections.options:OptionsSection",
        before_chapter="voltage",
        table="options",
        is_parallel=True,
        ignores=("plan",),
        borrows=("open_points",),
        flags=(
            _SCENARIO,
            Flag(
                "--adopt",
                'also run this kind\'s plan, or the "cheapest", as the first plan',
                {"metavar": "KIND"},
                argument="adopt",
            ),
        ),
    ),
    Analysis(
        name="open_points",
        command="open-points",
        help="Find the lines to keep open, so that the network is radial and loses least or holds its limits.",
        function="opf_core.analyses.open_points:open_points",
        finder="opf_core.analyses.open_points:find_open_points",
        section="opf_core.report.sections.open_points:OpenPointsSection",
        before_chapter="voltage",
        table="open_points",
        ignores=("plan",),
        flags=(
            Flag("--objective", "in place of [open_points] objective", {"choices": ["losses", "limits"]}),
            Flag("--year", "the calendar year whose load counts, in place of [open_points] year", _NUMBER),
        ),
    ),
    Analysis(
        name="hosting",
        command="hosting",
        help="Find how much more PV or load fits at each bus, and what stops it.",
        function="opf_core.analyses.hosting.by_bus:hosting",
        finder="opf_core.analyses.hosting.by_bus:find_hosting",
        section="opf_core.report.sections.hosting:HostingSection",
        before_chapter="voltage",
        table="hosting",
        is_annualised=False,
        ignores=READ_IN_LATER_YEARS,
        in_any_year=True,
        flags=(
            Flag("--kind", "what is added, in place of the study's [hosting] kind", {"choices": ["pv", "load"]}),
            Flag("--plan", "whose PV sites are scaled together, in place of [hosting] plan", _NAME),
        ),
    ),
    Analysis(
        name="connections",
        command="connect",
        help="Answer the connection requests in their order: yes, yes if or no, with the checks and the terms.",
        function="opf_core.analyses.connect.queue:connect",
        finder="opf_core.analyses.connect.queue:find_connections",
        section="opf_core.report.sections.connections:ConnectionsSection",
        before_chapter="network",
        table="connections",
        letters="opf_core.report.pdf.letter:write_letters",
        is_annualised=False,
        ignores=("plan",),
        in_any_year=True,
        flags=(Flag("--n-minus-1", "require N-1 of every request that does not say otherwise", _SWITCH),),
    ),
    Analysis(
        name="unbalanced",
        command="unbalanced",
        help="Replay the baseline and every plan in three phases: voltages by phase, unbalance and neutral current.",
        function="opf_core.analyses.unbalanced.three_phase_check:unbalanced",
        finder="opf_core.analyses.unbalanced.three_phase_check:find_unbalanced",
        section="opf_core.report.sections.unbalanced:UnbalancedSection",
        before_chapter="prices",
        table="unbalanced",
        ignores=READ_IN_LATER_YEARS,
        in_any_year=True,
        flags=(
            Flag("--typical-values", "use stated typical values where zero-sequence data is missing", _SWITCH),
            Flag("--tighten", "where a phase violates a limit, tighten it there and solve again", _SWITCH),
        ),
    ),
    Analysis(
        name="flexibility",
        command="flexibility",
        help="Find the value of OLTCs, shunts, generators and flexible demand, alone and together.",
        function="opf_core.analyses.flexibility.valuation:flexibility",
        finder="opf_core.analyses.flexibility.valuation:find_flexibility",
        section="opf_core.report.sections.flexibility:FlexibilitySection",
        before_chapter="prices",
        table="flexibility",
        ignores=READ_IN_LATER_YEARS,
        in_any_year=True,
        flags=(Flag("--plan", "whose resources are compared, in place of [flexibility] plan", _NAME),),
    ),
    Analysis(
        name="emergency",
        command="emergency",
        help="Study one contingency: open lines, close ties, and find the cheapest corrective actions.",
        function="opf_core.analyses.contingency.n_minus_1:emergency",
        finder="opf_core.analyses.contingency.n_minus_1:find_emergency",
        section="opf_core.report.sections.contingency:EmergencySection",
        before_chapter="prices",
        table="emergency",
        is_annualised=False,
        ignores=READ_IN_LATER_YEARS,
        in_any_year=True,
        flags=(_PLAN_THAT_IS_THERE,),
    ),
    Analysis(
        name="outages",
        alias="n_minus_1",
        command="n-1",
        help="N-1 contingency analysis: for each outage, the switching, corrective actions and load not served.",
        function="opf_core.analyses.contingency.n_minus_1:outages",
        finder="opf_core.analyses.contingency.n_minus_1:find_outages",
        section="opf_core.report.sections.contingency:NMinus1Section",
        before_chapter="prices",
        table="emergency",
        is_annualised=False,
        ignores=READ_IN_LATER_YEARS,
        in_any_year=True,
        flags=(_PLAN_THAT_IS_THERE,),
    ),
    Analysis(
        name="security",
        command="secure",
        help="Run the plans with N-1 required: schedules that hold the limits after any listed outage, and their cost.",
        function="opf_core.analyses.security:secure",
        finder="opf_core.analyses.security:secure",
        section="opf_core.report.sections.security:SecuritySection",
        before_chapter="prices",
        flags=(
            Flag("--hours", "the outage's duration, in place of [controls] n_minus_1_hours", {"type": float}, "hours"),
            _YEAR,
            _SCENARIO,
        ),
    ),
    Analysis(
        name="backup",
        command="backup",
        help="Find how long grid-forming batteries supply an island, and what a reserve of charge costs.",
        function="opf_core.analyses.backup.hours:backup",
        finder="opf_core.analyses.backup.hours:find_backup",
        section="opf_core.report.sections.backup:BackupSection",
        before_chapter="prices",
        table="backup",
        is_annualised=False,
        ignores=READ_IN_LATER_YEARS,
        borrows=("emergency",),
        in_any_year=True,
        flags=(
            Flag("--plan", "whose batteries form the island, in place of [emergency] plan", _NAME, argument="plan"),
            Flag("--from-bus", "the bus at which the island begins, in place of [backup] from_bus", _NUMBER),
        ),
    ),
    Analysis(
        name="reliability",
        command="reliability",
        help="Find the expected energy not supplied, SAIDI and SAIFI of the baseline and of every plan.",
        function="opf_core.analyses.reliability:reliability",
        finder="opf_core.analyses.reliability:find_reliability",
        section="opf_core.report.sections.reliability:ReliabilitySection",
        before_chapter="prices",
        table="reliability",
        ignores=READ_IN_LATER_YEARS,
        borrows=("emergency",),
        in_any_year=True,
    ),
    Analysis(
        name="reinforcement",
        command="reinforce",
        help="Find cheap cables and transformers that hold the limits, and compare them with the study's plans.",
        function="opf_core.analyses.reinforcement:reinforce",
        finder="opf_core.analyses.reinforcement:find_reinforcement",
        section="opf_core.report.sections.reinforcement:ReinforcementSection",
        before_chapter="economics",
        flags=(
            Flag("--plan", "reinforce this plan, in place of the baseline", _NAME, argument="plan"),
            Flag(
                "--at-once",
                "build every measure in the first year, in place of the year in which it is needed",
                _SWITCH,
                argument="at_once",
            ),
            Flag(
                "--when-needed",
                "build each in the year in which it is needed, also in a study that names no year and no preset",
                {"action": "store_false", "default": None},
                argument="at_once",
            ),
        ),
    ),
    Analysis(
        name="other_years",
        alias="monte_carlo",
        command="monte-carlo",
        help="Monte Carlo simulation of the plans: the spread of NPV, the chance of a loss or a violation, and regret.",
        function="opf_core.analyses.monte_carlo.simulation:other_years",
        finder="opf_core.analyses.monte_carlo.simulation:find_other_years",
        section="opf_core.report.sections.monte_carlo:MonteCarloSection",
        before_chapter="broken-limits",
        table="other_years",
        flags=(
            Flag("--count", "years to draw, in place of the study's count", _NUMBER),
            Flag("--seed", "in place of the study's seed", _NUMBER),
        ),
        is_parallel=True,
    ),
    Analysis(
        name="day_ahead",
        command="day-ahead",
        help="Schedule batteries and thermal loads a day ahead, and test the schedules against what really happened.",
        function="opf_core.analyses.day_ahead.daily_run:day_ahead",
        finder="opf_core.analyses.day_ahead.daily_run:find_day_ahead",
        section="opf_core.report.sections.day_ahead:DayAheadSection",
        before_chapter="broken-limits",
        table="day_ahead",
        is_annualised=False,
        ignores=("growth",),
        in_any_year=True,
        flags=(
            Flag("--first-day", "in place of [day_ahead] first_day", {"metavar": "YYYY-MM-DD"}),
            Flag("--days", "in place of [day_ahead] days", _NUMBER),
            Flag("--plan", "in place of [day_ahead] plan", _NAME),
        ),
        is_parallel=True,
    ),
)

ANALYSES = {analysis.name: analysis for analysis in _LISTED}
_OWN_TABLES = frozenset(analysis.table for analysis in _LISTED if analysis.table)
# What operating one given plan in the first year does not read.
UNREAD_BY_OPERATION = _LABELS | _OWN_TABLES | {"plan", *READ_IN_LATER_YEARS}
CHAPTER_NAMES = tuple(
    name
    for chapter in PLAN_CHAPTERS
    for name in (*(analysis.chapter for analysis in _LISTED if analysis.before_chapter == chapter), chapter)
)
