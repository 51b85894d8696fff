"""The answers to a queue of connection requests. Hours and energies are those of the horizon."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from opf_core.connection_rules.assessment import Assessment
from opf_core.connection_rules.checks import Check
from opf_core.study import Plan
from opf_core.study.requests import Request

Verdict = Literal["yes", "yes if", "no", "refused", "withdrawn"]
# The ways to a yes. Any one suffices; but "data", the missing short-circuit data, is needed beside the others.
Term = Literal["smaller", "flexible", "reactive", "works", "data"]


@dataclass(frozen=True)
class Bottleneck:
    """What stops a request from being firm in full."""

    # A limit as in hosting.csv (min_vm_pu, max_loading_percent, no_solution...), "cut_off", or the key of a rule.
    limit: str
    place: str = ""  # the planner's name of the bus or branch
    time: pd.Timestamp | None = None
    already_violated: bool = False  # without the request, which makes it worse
    outage: str = ""  # the name of the line or transformer that is out, under N-1


@dataclass(frozen=True)
class Loss:
    """What limiting costs a request in one direction."""

    hours: float = 0.0  # in which it may want more than it is allowed
    mwh: float = 0.0  # of its usual operation, in which a battery follows prices and nothing is made up later
    share: float = 0.0  # of the energy of that operation


@dataclass(frozen=True)
class Capacity:
    """A request's export or its import."""

    asked_mw: float
    firm_mw: float  # a limit at the meter; for PV alone, its rating
    bottleneck: Bottleneck | None = None  # None where all is firm
    loss: Loss = Loss()  # if it is limited step by step, as far as the network needs
    envelope_loss: Loss = Loss()  # if it keeps to the envelope

    @property
    def is_firm(self) -> bool:
        return self.firm_mw >= self.asked_mw


@dataclass(frozen=True)
class Reactive:
    """A fixed power factor: inverters absorb reactive power while they feed in, and supply it while they draw."""

    power_factor: float
    firm_export_mw: float | None
    firm_import_mw: float | None
    makes_firm: bool


@dataclass(frozen=True)
class FirmWorks:
    """The cheapest cables and transformers that were found to make a request firm in full."""

    plan: Plan  # has the measures
    capital: float


@dataclass(frozen=True)
class OtherBus:
    """A bus of the same voltage at which the whole request is firm and passes every check."""

    bus: int
    distance_km: float  # along the lines, also across open points


@dataclass(frozen=True, eq=False)
class Answer:
    """To one request. One that is refused or withdrawn has only its reason."""

    request: Request
    verdict: Verdict
    reason: str = ""  # why it is refused
    calendar_year: int | None = None
    scenario: str = ""  # empty in a study without scenarios
    counted: tuple[str, ...] = ()  # the names of the requests that come before it
    requires_n_minus_1: bool = False
    exports: Capacity | None = None  # None where it does not feed in
    imports: Capacity | None = None
    checks: tuple[Check, ...] = ()  # at its full size: loading, voltage band, the rules, and N-1
    assessment: Assessment | None = None  # steps, rise and fault levels, with the data that is missing or assumed
    curtailed_share: float | None = None  # of the energy of its PV, while any battery stands back
    terms: tuple[Term, ...] = ()  # those of a "yes if"
    envelope: pd.DataFrame | None = None  # month, hour, export_mw, import_mw: what is safe on every such day
    reactive: Reactive | None = None  # None where none helps
    works: FirmWorks | None = None
    why_no_works: str = ""  # where it is not firm and has none
    other_buses: tuple[OtherBus, ...] = ()  # the nearest first
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.request.name

    @property
    def is_judged(self) -> bool:
        return self.verdict not in ("refused", "withdrawn")

    @property
    def capacities(self) -> tuple[Capacity, ...]:
        return tuple(each for each in (self.exports, self.imports) if each)


@dataclass(frozen=True, eq=False)
class ConnectionsResult:
    """`answers` are in the order of the study's requests."""

    answers: tuple[Answer, ...]
    horizon_hours: float
    notes: tuple[str, ...] = ()  # what holds for all of them

    def of(self, name: str) -> Answer:
        return {answer.name: answer for answer in self.answers}[name]

    @property
    def table(self) -> pd.DataFrame:
        """connections.csv, by name. What does not apply is NaN or empty."""
        return pd.DataFrame([_row(answer) for answer in self.answers], columns=_COLUMNS).set_index("name")


_COLUMNS = (
    "name",
    "verdict",
    "firm_export_mw",
    "firm_import_mw",
    "curtailed_share",
    "voltage_step_percent",
    "ikss_ka",
    "kind",
    "bus",
    "power_mw",
    "status",
    "calendar_year",
    "scenario",
    "terms",
    "failed_checks",
    *(
        f"{direction}_{column}"
        for direction in ("export", "import")
        for column in ("mw", "limit", "element_name", "hours_limited", "lost_mwh", "envelope_lost_mwh")
    ),
    "voltage_rise_percent",
    "ikss_after_ka",
    "power_factor",
    "works_capital",
    "nearest_bus",
    "reason",
)


def _row(answer: Answer) -> dict[str, object]:
    request = answer.request
    row: dict[str, object] = {
        "name": request.name,
        "verdict": answer.verdict,
        "curtailed_share": answer.curtailed_share,
        "kind": "+".join(part.kind for part in request.parts),
        "bus": request.bus,
        "power_mw": sum(part.power_mw for part in request.parts),
        "status": request.status,
        "calendar_year": answer.calendar_year,
        "scenario": answer.scenario,
        "terms": ", ".join(answer.terms),
        "failed_checks": ", ".join(check.key for check in answer.checks if check.passes is False),
        "power_factor": answer.reactive and answer.reactive.power_factor,
        "works_capital": answer.works and round(answer.works.capital),
        "nearest_bus": answer.other_buses[0].bus if answer.other_buses else None,
        "reason": answer.reason,
    }
    for key in ("voltage_step_percent", "voltage_rise_percent", "ikss_ka", "ikss_after_ka"):
        row[key] = answer.assessment and getattr(answer.assessment, key)
    for direction, capacity in (("export", answer.exports), ("import", answer.imports)):
        if capacity:
            row |= {
                f"firm_{direction}_mw": capacity.firm_mw,
                f"{direction}_mw": capacity.asked_mw,
                f"{direction}_limit": capacity.bottleneck and capacity.bottleneck.limit,
                f"{direction}_element_name": capacity.bottleneck and capacity.bottleneck.place,
                f"{direction}_hours_limited": capacity.loss.hours,
                f"{direction}_lost_mwh": capacity.loss.mwh,
                f"{direction}_envelope_lost_mwh": capacity.envelope_loss.mwh,
            }
    return row
