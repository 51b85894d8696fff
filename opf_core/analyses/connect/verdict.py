"""The answer to one request: its checks, its terms and its verdict."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from opf_core.analyses.connect.findings import Answer, FirmWorks, Term, Verdict
from opf_core.analyses.connect.firmness import Allowance, allowances_of, capacity_of, least, rating_share
from opf_core.analyses.connect.flexible import envelope_of, loss_under
from opf_core.analyses.connect.limit_checks import hardest_steps, limit_checks, readings_at
from opf_core.analyses.connect.other_buses import other_buses
from opf_core.analyses.connect.outages import firm_after_outages, outage_check
from opf_core.analyses.connect.reactive import reactive_setting
from opf_core.analyses.connect.situation import Situation
from opf_core.analyses.connect.works import firm_works
from opf_core.analyses.hosting.headroom import TOLERANCE
from opf_core.progress import Progress
from opf_core.series.requests import pv_mw
from opf_core.study.measures import GridCosts

_ALREADY_OUTSIDE = "The network is outside its limits without this request, so only what it makes worse counts there."
_UNDER_OUTAGES = (
    "The envelope and the energy lost are those of the intact network. During an outage, a flexible connection must "
    "fall back to its firm size, or be switched off."
)
_NOT_SOUGHT = "The search for works is switched off."


def answer_to(situation: Situation, costs: GridCosts, progress: Progress) -> Answer:
    progress(0.0, "its room at each step")
    allowances, secure = allowances_of(situation), firm_after_outages(situation)
    firm = {each.case.direction: least(each.firm, secure.get(each.case.direction, each.firm)) for each in allowances}
    capacity = {each.case.direction: capacity_of(situation, each, firm[each.case.direction]) for each in allowances}
    readings = [readings_at(each.case, hardest_steps(each.case, each.room)) for each in allowances]
    checks = (
        *limit_checks(allowances[0].case.headroom, readings),
        *situation.assessment.checks,
        *(outage_check(situation, direction, size) for direction, size in secure.items()),
    )
    notes = [_ALREADY_OUTSIDE] * any((each.before > TOLERANCE).any() for each in readings)
    notes += [_UNDER_OUTAGES] * any(size.bottleneck is not None for size in secure.values())
    horizon = situation.feeder.profiles.horizon
    answer = Answer(
        situation.request,
        "yes",
        calendar_year=situation.feeder.calendar_year,
        counted=tuple(each.name for each in situation.earlier),
        requires_n_minus_1=situation.requires_n_minus_1,
        exports=capacity.get("export"),
        imports=capacity.get("import"),
        checks=checks,
        assessment=situation.assessment,
        curtailed_share=_curtailed_share(situation, allowances),
        envelope=envelope_of(horizon, {each.case.direction: each.limit_mw for each in allowances}),
        notes=tuple(notes),
    )
    if not all(each.is_firm for each in answer.capacities):
        steps = np.unique(np.concatenate([each.steps for each in readings]))
        progress(0.3, "a reactive setting and other buses")
        answer = replace(
            answer, reactive=reactive_setting(situation, firm, steps), other_buses=other_buses(situation, steps)
        )
        progress(0.6, "works")
        failed = {check.key for check in checks if check.passes is False}
        works = firm_works(situation, costs, failed) if situation.settings.works else _NOT_SOUGHT
        answer = replace(answer, works=works) if isinstance(works, FirmWorks) else replace(answer, why_no_works=works)
    verdict, terms = _verdict(situation, answer)
    return replace(answer, verdict=verdict, terms=terms)


def _verdict(situation: Situation, answer: Answer) -> tuple[Verdict, tuple[Term, ...]]:
    data: tuple[Term, ...] = ("data",) if situation.assessment.undecided else ()
    if all(each.is_firm for each in answer.capacities):
        return "yes if" if data else "yes", data
    share, capacities = situation.settings.least_share, answer.capacities
    offers: dict[Term, bool] = {
        "smaller": all(each.firm_mw >= share * each.asked_mw for each in capacities),
        "flexible": rating_share(situation) == 1 and all(1 - each.loss.share >= share for each in capacities),
        "reactive": bool(answer.reactive and answer.reactive.makes_firm),
        "works": answer.works is not None,
    }
    terms = tuple(term for term, is_offered in offers.items() if is_offered)
    return ("yes if", terms + data) if terms else ("no", ())


def _curtailed_share(situation: Situation, allowances: Sequence[Allowance]) -> float | None:
    """What the network cannot take, beyond what the request's own export limit cuts off."""
    request, profiles = situation.request, situation.feeder.profiles
    if not (request.rating_mw("pv") and request.export_mw):
        return None
    output_mw = np.minimum(pv_mw(request, profiles), request.export_mw)
    return loss_under(profiles.horizon, allowances[0].limit_mw, output_mw, output_mw).share
