"""The verdicts in sentences. A "yes" always states its condition."""

from opf_core.analyses.connect.findings import Answer, Bottleneck, Capacity, ConnectionsResult, Loss, Term
from opf_core.network.model import Element, Network
from opf_core.report.connections.words import NOT_CHECKED, units_for
from opf_core.report.numbers import Units, count, length_text, moment, money, percent
from opf_core.report.reinforcement import measure_in_words
from opf_core.report.wording import LIMIT_IN_WORDS, listed
from opf_core.report.wording.plans import measures_in_brief
from opf_core.report.wording.words import quoted
from opf_core.series.horizon import Horizon

_MOST_NAMED = 3  # a longer queue is told in numbers
_MOST_MEASURES_NAMED = 3
_LIMITS = LIMIT_IN_WORDS | {"no_solution": "The voltage collapses", "cut_off": "Cut off from supply"}
_CONDITIONS: dict[Term, str] = {
    "smaller": "it keeps to its firm capacity",
    "flexible": "it accepts a flexible connection",
    "reactive": "it keeps a set power factor",
    "works": "the network is reinforced",
}
_COUNTED = {
    "yes": "may connect as asked",
    "yes if": "may connect on terms",
    "no": "may not connect as asked",
    "refused": "could not be judged",
    "withdrawn": "withdrawn",
}


def queue_sentence(found: ConnectionsResult) -> str:
    answers = [each for each in found.answers if each.verdict != "withdrawn"]
    if not answers:
        return "Every request is withdrawn."
    if len(answers) <= _MOST_NAMED:
        return " ".join(f"{quoted(each.name)}: {verdict_in_words(each)}." for each in answers)
    verdicts = [each.verdict for each in answers]
    tally = [f"{verdicts.count(verdict)} {words}" for verdict, words in _COUNTED.items() if verdict in verdicts]
    return f"Of {count(len(answers), 'request')}, {listed(tally)}."


def verdict_in_words(answer: Answer) -> str:
    """The verdict with its condition, in lower case: `yes, if it accepts a flexible connection`."""
    if answer.verdict == "yes if":
        ways = " or ".join(_CONDITIONS[term] for term in answer.terms if term in _CONDITIONS)
        data = "its fault current passes once the missing data is given" if "data" in answer.terms else ""
        return f"yes, if {', and if '.join(filter(None, (ways, data)))}"
    if answer.verdict == "yes":
        outages = " also after any single outage" if answer.requires_n_minus_1 else ""
        faults = ", with fault currents not checked" if answer.assessment and answer.assessment.missing else ""
        return f"yes, firm in full{outages}{faults}"
    if answer.verdict == "no":
        return "no, not at this size at this bus" if answer.other_buses else "no, not at this size"
    return "refused without a check" if answer.verdict == "refused" else "withdrawn"


def verdict_sentence(answer: Answer) -> str:
    """With why, where it is no plain yes."""
    words = verdict_in_words(answer)
    failed = list(dict.fromkeys(_in_running_text(check.name) for check in answer.checks if check.passes is False))
    why = f" As asked, it fails on {listed(failed)}." if failed else ""
    return f"{words[0].upper()}{words[1:]}.{why} {answer.reason}".strip()


def _in_running_text(name: str) -> str:
    """An abbreviation such as N-1 keeps its capital."""
    return name[0].lower() + name[1:] if name[1:2].islower() else name


def directions_of(answer: Answer) -> dict[str, Capacity]:
    """By the words "export" and "import", those that it asks for."""
    return {word: each for word, each in (("export", answer.exports), ("import", answer.imports)) if each}


def terms_of(network: Network, answer: Answer, currency: str, horizon: Horizon) -> dict[str, str]:
    """What can be offered, by title. What does not give a yes by itself says so."""
    if all(each.is_firm for each in answer.capacities) and answer.verdict != "no":
        return {}
    units = units_for(network, answer.request)
    terms = {
        "Firm connection": _firm(answer, units),
        "Flexible connection": _flexible(answer, units, horizon),
        "Reactive power": _reactive(answer, units),
        "Works": _works(network, answer, currency),
        "Other buses": _other_buses(network, answer),
    }
    return {title: text for title, text in terms.items() if text}


def _firm(answer: Answer, units: Units) -> str:
    sentences = []
    for word, each in directions_of(answer).items():
        if each.is_firm:
            sentences.append(f"All {units.power(each.asked_mw)} of {word} never needs limiting.")
        else:
            why = f" Beyond that: {bottleneck_in_words(answer, each.bottleneck)}." if each.bottleneck else ""
            is_rating = all(part.kind == "pv" for part in answer.request.parts) and answer.request.max_export_mw is None
            what = "of PV rating, whose output is mostly lower," if is_rating else f"of {word}"
            sentences.append(f"{units.capacity(each.firm_mw)} {what} never needs limiting.{why}")
    return " ".join(sentences) + _unless_offered(answer, "smaller")


def bottleneck_in_words(answer: Answer, bottleneck: Bottleneck) -> str:
    """`overloaded at Line 4 (3 Jun 2027, 13:00)`."""
    names = {check.key: check.name for check in answer.checks} | _LIMITS
    parts = (
        _in_running_text(names.get(bottleneck.limit, bottleneck.limit.replace("_", " "))),
        bottleneck.place and f"at {bottleneck.place}",
        bottleneck.outage and f"with {bottleneck.outage} out",
        "" if bottleneck.time is None else f"({moment(bottleneck.time)})",
    )
    return " ".join(filter(None, parts)) + (", as it is already without it" if bottleneck.already_violated else "")


def _flexible(answer: Answer, units: Units, horizon: Horizon) -> str:
    if answer.envelope is None:
        return ""
    span = "a year" if horizon.is_whole_year else f"of the {count(horizon.total_hours, 'hour')} studied"
    sentences = [
        f"{word.capitalize()} is capped below its full size for {count(each.loss.hours, 'hour')} {span}, "
        f"which loses {_lost(each.loss, units)} if it is limited step by step; under the fixed envelope, "
        f"{_lost(each.envelope_loss, units)}."
        for word, each in directions_of(answer).items()
        if not each.is_firm
    ]
    return " ".join(sentences) + _unless_offered(answer, "flexible") if sentences else ""


def _lost(loss: Loss, units: Units) -> str:
    return f"{units.energy_need(loss.mwh)} ({percent(loss.share)})" if loss.mwh else "no energy"


def _reactive(answer: Answer, units: Units) -> str:
    if (setting := answer.reactive) is None:
        return ""
    firm = (("export", setting.firm_export_mw), ("import", setting.firm_import_mw))
    gives = listed([f"{units.capacity(mw)} of {word}" for word, mw in firm if mw is not None])
    how = "absorbing while it feeds in" + (
        " and supplying while it draws" if answer.request.rating_mw("battery") else ""
    )
    return (
        f"At a power factor of {setting.power_factor:g}, {how}, "
        f"{'it is firm in full' if setting.makes_firm else f'the firm capacity is {gives}'}."
    ) + _unless_offered(answer, "reactive")


def _works(network: Network, answer: Answer, currency: str) -> str:
    if answer.works is None:
        return answer.why_no_works
    measures = answer.works.plan.measure
    named = [
        f"{network.name_of(Element(*each.place))}, {_in_running_text(measure_in_words(each))}"
        for each in measures[:_MOST_MEASURES_NAMED]
    ]
    more = f"; and {len(measures) - len(named)} more" if len(measures) > len(named) else ""
    cost = money(answer.works.capital, currency)
    brief = measures_in_brief(network, answer.works.plan)
    return f"With {brief}, for about {cost}, it is firm in full ({'; '.join(named)}{more})." + _unless_offered(
        answer, "works"
    )


def _other_buses(network: Network, answer: Answer) -> str:
    buses = [f"{network.bus_name(each.bus)} ({length_text(network, each.distance_km)})" for each in answer.other_buses]
    return f"All of it is firm at {listed(buses)}. Distances are along the lines." if buses else ""


def _unless_offered(answer: Answer, term: Term) -> str:
    return "" if term in answer.terms else " This alone is not enough for a yes."


def not_checked_sentence(answer: Answer) -> str:
    """What no calculation here covers, and what this one was not asked or not able to."""
    left = [*NOT_CHECKED, "unbalance between the phases"]
    if not answer.requires_n_minus_1:
        left.append("outages (N-1)")
    if any(check.key == "voltage_step" and check.limit is None for check in answer.checks):
        left.append("voltage steps against a limit, as no rule sets one")
    assessment = answer.assessment
    if assessment is None or assessment.ikss_after_ka is None:
        left.append("short-circuit currents, for lack of data")
    elif not any(check.unit == "kA" and check.limit is not None for check in answer.checks):
        left.append("the switchgear's rating, as none is given")
    left.append("the cable from the plant to its bus")
    return f"Not checked: {'; '.join(left)}."


def judged_sentence(answer: Answer, *, with_names: bool) -> str:
    """In which year, and beside whom. A letter goes to one applicant, and so names no other."""
    scenario = f" of the scenario {quoted(answer.scenario)}" if answer.scenario else ""
    others = "no other request"
    if answer.counted:
        named = with_names and len(answer.counted) <= _MOST_NAMED
        others = listed(list(map(quoted, answer.counted))) if named else count(len(answer.counted), "other request")
    return f"It is judged in {answer.calendar_year}{scenario}, with {others} ahead of it."


def horizon_warning(horizon: Horizon) -> str:
    if horizon.is_whole_year:
        return ""
    return (
        f"Only {count(horizon.total_hours / 24, 'day')} of the year {'is' if horizon.total_hours == 24 else 'are'} "
        "studied, and other seasons may leave less room. Study a whole year before an offer is made."
    )


def missing_data_sentence(answer: Answer) -> str:
    """Empty where no short-circuit data is missing."""
    missing = answer.assessment.missing if answer.assessment else ()
    if not missing:
        return ""
    more = f" {count(len(missing) - 1, 'more figure is', 'more figures are')} missing." if len(missing) > 1 else ""
    return f"Short-circuit currents are not calculated. {missing[0].sentence}{more}"
