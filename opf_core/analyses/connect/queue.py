"""Answers a study's connection requests in their order, on the network without any plan or control."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from opf_core.analyses.connect.findings import Answer, ConnectionsResult
from opf_core.analyses.connect.firmness import rating_share
from opf_core.analyses.connect.plants import Reserved, plant_of
from opf_core.analyses.connect.situation import Situation
from opf_core.analyses.connect.verdict import answer_to
from opf_core.analyses.later_years.asked import asked_year
from opf_core.analyses.run import StudyResult, baseline_with
from opf_core.errors import InputError
from opf_core.feeder import Feeder, load_feeder
from opf_core.network.model import Network
from opf_core.network.read import load_network
from opf_core.progress import Progress, part_of
from opf_core.scenarios.calendar import year_of
from opf_core.study import Controls, Request, Study
from opf_core.study.requests import accepted

_FeederIn = Callable[[int, str], Feeder]  # by calendar year and scenario


def connect(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """The baseline, with the answers to the study's requests in the result's `connections`. Plans are not operated."""
    found = find_connections(study, year=year, scenario=scenario, progress=progress)
    return baseline_with(study, year=year, scenario=scenario, connections=found)


def find_connections(
    study: Study,
    feeder: Feeder | None = None,
    *,
    year: int | None = None,
    scenario: str | None = None,
    progress: Progress | None = None,
) -> ConnectionsResult:
    if not study.request:
        raise InputError(f'"{study.name}" has no connection request. Add one with a name, a kind, a bus and a power.')
    # The queue counts accepted requests itself, at their worst. Those outside a studied part stay in the network.
    buses = load_network(study.network).net.bus.index
    own = study.replace(request=tuple(each for each in accepted(study.request) if each.bus not in buses))
    first = feeder if feeder and not accepted(study.request) else load_feeder(own)
    asked = asked_year(own, first, year, scenario)

    @cache
    def feeder_in(calendar_year: int, name: str) -> Feeder:
        then = asked_year(asked.study, asked.first, calendar_year, name)
        profiles = replace(then.feeder.profiles, horizon=then.dated(then.feeder.profiles.horizon))
        return replace(then.feeder, profiles=profiles, controls=Controls())

    answers: dict[str, Answer] = {}
    reserved: list[Reserved] = []
    # A contract stands before any application, wherever it is listed.
    for done, request in enumerate(sorted(study.request, key=lambda each: not each.is_accepted)):
        report = _naming(part_of(progress, done / len(study.request), (done + 1) / len(study.request)), request)
        if request.status == "withdrawn":
            answers[request.name] = Answer(request, "withdrawn")
            continue
        try:
            situation = _situation(study, asked.feeder, feeder_in, request, reserved)
        except InputError as error:
            answers[request.name] = Answer(request, "refused", str(error))
            is_connected = request.is_accepted and request.bus in first.grid.node_of_bus.index
            reserved += [Reserved(request, request.export_mw, request.import_mw)] * is_connected
            continue
        answer = answer_to(situation, study.economics.grid, report)
        answers[request.name] = replace(answer, scenario=situation.feeder.scenario if study.scenario else "")
        reserved += [_reserved(situation, answer)] * request.holds_capacity
    in_order = tuple(answers[request.name] for request in study.request)
    return ConnectionsResult(in_order, first.profiles.horizon.total_hours, _notes(study, first))


def _naming(progress: Progress, request: Request) -> Progress:
    return lambda share, task: progress(share, f"{request.name}: {task}")


def _situation(
    study: Study, asked: Feeder, feeder_in: _FeederIn, request: Request, reserved: list[Reserved]
) -> Situation:
    """A request that cannot be judged raises an `InputError` that names it."""
    _require_supplied(request, asked)
    names = [each.name for each in study.scenarios]
    if request.scenario and request.scenario not in names:
        raise InputError(
            f'"{request.name}" is to be judged in the scenario "{request.scenario}", which the study does not have. '
            f"Choose one of: {', '.join(names)}."
        )
    calendar_year = max(request.year or 0, asked.calendar_year)
    year_of(study, asked, calendar_year, f'The year of "{request.name}"')
    feeder = feeder_in(calendar_year, request.scenario or asked.scenario)
    if request.rating_mw("pv") and not (feeder.profiles.pv_pu > 0).any():
        raise InputError(f'"{request.name}" has PV, and the PV series is zero throughout. Choose a horizon with sun.')
    earlier = tuple(each.plant(feeder.profiles) for each in reserved)
    return Situation(
        request, study.connections, study.contingencies, feeder, plant_of(request, feeder.profiles), earlier
    )


def _require_supplied(request: Request, feeder: Feeder) -> None:
    network = feeder.network
    if _lies_outside_part(request, network):
        raise InputError(
            f'"{request.name}" is at {(network.whole or network).bus_name(request.bus)}, outside the part that is '
            "studied. Study the whole network to answer it."
        )
    if request.bus not in network.net.bus.index:
        raise InputError(f'"{request.name}" is at bus {request.bus}, which {network.source} does not have.')
    if request.bus not in feeder.grid.node_of_bus.index:
        raise InputError(
            f'"{request.name}" is at {network.bus_name(request.bus)}, which is not supplied. Move the request, or '
            "connect the bus."
        )


def _lies_outside_part(request: Request, network: Network) -> bool:
    return bool(network.whole and request.bus in network.whole.net.bus.index.difference(network.net.bus.index))


def _reserved(situation: Situation, answer: Answer) -> Reserved:
    request = situation.request
    if request.is_accepted:
        return Reserved(request, request.export_mw, request.import_mw)
    export_mw, import_mw = (each.firm_mw if each else 0.0 for each in (answer.exports, answer.imports))
    return Reserved(request, export_mw, import_mw, rating_share(situation))


def _notes(study: Study, feeder: Feeder) -> tuple[str, ...]:
    notes = ["The network is that without any plan, with its taps as they stand, in a balanced power flow."]
    if not (horizon := feeder.profiles.horizon).is_whole_year:
        notes.append(
            f"The series cover {horizon.total_hours:,.0f} hours and not a whole year, so a firm size is firm for "
            "those hours only."
        )
    outside = [each for each in study.request if each.holds_capacity and _lies_outside_part(each, feeder.network)]
    if outside:
        notes.append(
            f"Of the requests outside the part that is studied ({', '.join(each.name for each in outside)}), only "
            "accepted ones count in the supply that they share with it, in their usual operation."
        )
    return tuple(notes)
