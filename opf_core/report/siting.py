"""A siting answer in sentences and tables. They are plain text: whoever shows them escapes them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.economics.appraisal import Appraisal, appraise, capital_of
from opf_core.report import wording
from opf_core.report.numbers import NOTHING, count, figure, money, percent, units_of
from opf_core.study import Battery, Pv

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.analyses.siting.answer import Answer, NewSites
    from opf_core.analyses.siting.sweep import Sweep
    from opf_core.dispatch.outcome import Outcome
    from opf_core.study.siting import Siting

METHOD_TITLES = {"default": "Default", "mixed-integer": "Mixed-integer", "daily": "Daily sizes", "epso": "EPSO"}
OBJECTIVE_IN_WORDS = {
    "npv": "the highest NPV",
    "losses": "the least losses",
    "investment": "the least investment plus cost of losses",
    "exchange": "the least exchange with the upper grid",
    "profit": "the most market profit",
}
RUNNERS_UP_NOTE = (
    "For when the best bus has no room. These figures are from the AC power flow of the days that the search used, "
    "so they can differ from those of the full horizon. Behind is measured in the objective; where it is negative, "
    "the runner-up does worse on the limits, which come first."
)
METHODS_NOTE = (
    "Each method's plan is operated over the full horizon, replayed in the same AC power flow and valued by the same "
    "economics. Behind is measured in the objective, against the best plan that holds the limits if one does."
)
SCENARIOS_NOTE = (
    "The same sites, operated in each scenario over the whole horizon and replayed in AC. Each NPV is against the "
    "baseline in that scenario, with later years scaled from the first."
)
_MOST_SITES_IN_A_SENTENCE = 4
_MOST_SCENARIOS_IN_A_SENTENCE = 3


def siting_of(result: StudyResult) -> Siting:
    assert result.study.siting, "a result with answers has a question"
    return result.study.siting


def appraisal_of(result: StudyResult, answer: Answer) -> Appraisal:
    """Of the whole plan, with any base plan, against the baseline."""
    return appraise(result.feeder, result.baseline, answer.outcome, result.study.economics)


def scores_energy(result: StudyResult) -> bool:
    return siting_of(result).objective in ("losses", "exchange")


def score_unit(result: StudyResult) -> str:
    return "MWh" if scores_energy(result) else result.study.economics.currency


def headline(result: StudyResult) -> str:
    """The first answer where the study was sited, with any plan of its own that is recommended over the answers."""
    if not result.answers:
        return wording.headline(result)
    sentence, best = answer_sentence(result, result.answers[0]), wording.recommended(result)
    found = [answer.outcome.plan.sites for answer in result.answers]
    if best is None or best.outcome.plan.sites in found:
        return sentence
    return f"{sentence} Of all plans in the study, {wording.headline(result)}"


def answer_sentence(result: StudyResult, answer: Answer) -> str:
    """What to build, what that does to the limits and the objective, and what it is worth."""
    siting, outcome, sites = siting_of(result), answer.outcome, answer.proposal.sites
    on_top = f" on top of “{siting.base_plan}”" if siting.base_plan else ""
    what, aim = _sites_in_words(result, sites), OBJECTIVE_IN_WORDS[siting.objective]
    if answer.scenarios:
        return _sentence_on_scenarios(result, answer, what + on_top)
    if not answer.holds_limits:
        hours, before = (count(each.hours_outside_limits, "hour") for each in (outcome, result.baseline))
        nearest = f"The nearest builds {what}{on_top}" if sites else f"The nearest builds nothing{on_top}"
        if not outcome.plan.sites:
            return f"No allowed plan was found that holds the limits. {nearest}, and is outside them for {hours}."
        return (
            f"No allowed plan was found that holds the limits. {nearest}, and is outside them for {hours} "
            f"(baseline: {before}); {_worth(result, answer)}."
        )
    if not sites:
        reason = {
            "npv": "pays for itself",
            "profit": "makes a profit",
            "losses": "lowers the losses",
            "investment": "saves more in losses than it costs",
            "exchange": "lowers the exchange with the upper grid",
        }[siting.objective]
        limits = "its limits" if outcome.within_limits else "its hard limits"
        return f"Build nothing{on_top}: the network holds {limits}, and no allowed site was found that {reason}."
    before_hours = count(result.baseline.hours_outside_limits, "hour")
    limits = "holds all limits" if result.baseline.within_limits else f"ends the {before_hours} outside limits"
    if not outcome.within_limits:
        limits = f"holds the hard limits, is outside the others for {count(outcome.hours_outside_limits, 'hour')}"
    effects = wording.listed([limits, *_change_in_objective(result, outcome)])
    return f"For {aim}, build {what}{on_top}. The plan {effects}; {_worth(result, answer)}."


def _sentence_on_scenarios(result: StudyResult, answer: Answer, what: str) -> str:
    scenarios, economics, objective = answer.scenarios, result.study.economics, siting_of(result).objective
    every = {1: "the scenario", 2: "both scenarios"}.get(len(scenarios), f"all {len(scenarios)} scenarios")
    lowest, highest = (money(end(each.npv for each in scenarios), economics.currency) for end in (min, max))
    worth = (
        f"its expected NPV{' as a whole' if siting_of(result).base_plan else ''} is "
        f"{money(answer.expected_npv or 0.0, economics.currency)} over {count(economics.years, 'year')}"
    ) + (f" (from {lowest} to {highest})" if lowest != highest else "")
    if broken := [f"“{each.name}”" for each in scenarios if not each.holds_hard_limits]:
        where = wording.listed(broken) if len(broken) <= _MOST_SCENARIOS_IN_A_SENTENCE else f"{len(broken)} of them"
        return (
            f"No allowed plan was found that holds the limits in {every}. The nearest builds {what}, and is outside "
            f"them in {where}" + (f"; {worth}." if answer.outcome.plan.sites else ".")
        )
    limits = "the hard limits" if answer.hours_outside_limits else "the limits"
    if not answer.proposal.sites:
        return f"Build {what}: the network holds {limits} in {every}, and no site was found that does better."
    aim = "the highest expected NPV" if objective == "npv" else f"{OBJECTIVE_IN_WORDS[objective]} on average"
    return f"For {aim}, build {what}. The plan holds {limits} in {every}; {worth}."


def _on_scenarios(result: StudyResult, answer: Answer) -> str:
    """Which figures speak of the scenarios, and where the search is not exact."""
    if not answer.scenarios:
        return ""
    said = [
        "The runners-up and the sweeps give expected values; the plan's own results are for the study's own series."
    ]
    if answer.holds_limits and not (answer.outcome.within_limits or answer.breaks_no_hard_limit):
        hours = count(answer.outcome.hours_outside_limits, "hour")
        said.append(
            f"On those it is outside limits for {hours}: add a scenario with all factors at 1 to hold them too."
        )
    if result.study.tariff.peak_charge_per_kw_year and len(answer.scenarios) > 1:
        said.append(
            "The search put the peak charge on the highest peak of all scenarios, so other sizes may earn a little "
            "more. The NPVs by scenario charge each its own peak."
        )
    return " ".join(said)


def _worth(result: StudyResult, answer: Answer) -> str:
    npv, economics = appraisal_of(result, answer).npv, result.study.economics
    value = f"{money(npv, economics.currency)} over {count(economics.years, 'year')}"
    whole = " as a whole" if siting_of(result).base_plan else ""
    return f"its NPV{whole} is {value}" if npv >= 0 else f"it does not pay for itself{whole} (NPV {value})"


def _change_in_objective(result: StudyResult, outcome: Outcome) -> list[str]:
    objective, units = siting_of(result).objective, units_of(result.feeder.network)
    if objective == "exchange":
        what, (before, after) = "the exchange", map(_exchange_mwh, (result.baseline, outcome))
    elif objective in ("losses", "investment"):
        what, before, after = "losses", result.baseline.losses_mwh, outcome.losses_mwh
    else:
        return []
    if units.energy(before) == units.energy(after):
        return [f"leaves {what} at {units.energy(after)} over the horizon"]
    verb = "lowers" if after < before else "raises"
    return [f"{verb} {what} from {units.energy(before)} to {units.energy(after)} over the horizon"]


def _exchange_mwh(outcome: Outcome) -> float:
    return float(outcome.horizon.hours @ outcome.totals["import_mw"].abs().to_numpy())


def break_even_sentence(result: StudyResult, answer: Answer) -> str:
    """The battery price at which one would be built; empty where that is not known."""
    share, economics, options = answer.proposal.break_even_share, result.study.economics, siting_of(result).battery
    if share is None:
        return ""
    if share <= 0:
        return "No battery would be built even if its converter and store were free."
    per_kwh = f"{money(share * economics.battery_cost_per_kwh, economics.currency)}/kWh"
    if options and options.converter:
        prices = f"{per_kwh}, with the converter classes cheaper alike"
    else:
        prices = f"{money(share * economics.battery_cost_per_kw, economics.currency)}/kW and {per_kwh}"
    return f"A battery would be built below about {percent(float(f'{share:.2g}'))} of the study's price: {prices}."


def bound_sentence(result: StudyResult, answer: Answer) -> str:
    """How far the best allowed plan can lie from this one; empty where no bound was found."""
    if (gap := answer.proposal.gap_per_year) is None:
        return ""
    return f"On the days searched, no allowed plan is better by more than {_score(result, max(gap, 0))} a year."


def remarks(result: StudyResult, answer: Answer) -> list[str]:
    """All that goes with the answer: the binding cause, the break-even price, the bound and the method's notes."""
    proposal = answer.proposal
    sentences = (say(result, answer) for say in (break_even_sentence, _at_greatest_size, bound_sentence, _on_scenarios))
    return list(filter(None, (proposal.binding_cause, *sentences, *proposal.notes)))


def _at_greatest_size(result: StudyResult, answer: Answer) -> str:
    """Such a size is the bound's, not an optimum of the network. Where limits break, the binding cause says more."""

    def is_greatest(site: Pv | Battery) -> bool:
        options = getattr(siting_of(result), site.kind)
        sizes = ("power_mw", "energy_mwh") if isinstance(site, Battery) else ("power_mw",)
        return any(getattr(site, size) >= 0.999 * getattr(options, f"max_{size}") for size in sizes)

    names = [f"“{site.name}”" for site in answer.proposal.sites if is_greatest(site)]
    if not names or not answer.holds_limits:
        return ""
    verb = "is" if len(names) == 1 else "are"
    return f"{wording.listed(names)} {verb} at the greatest power or energy allowed, so a wider bound may do better."


def with_runners_up(result: StudyResult) -> Answer | None:
    """The best answer whose method names runners-up."""
    return next((answer for answer in result.answers if answer.proposal.runners_up), None)


def sites_table(result: StudyResult, answer: Answer) -> pd.DataFrame:
    """The new sites."""
    network, economics = result.feeder.network, result.study.economics
    units = units_of(network)
    rows = [
        (
            site.name,
            network.bus_name(site.bus),
            units.power(site.power_mw),
            units.energy(site.energy_mwh) if isinstance(site, Battery) else NOTHING,
            f"{figure(site.energy_mwh / site.power_mw, 2)} h" if isinstance(site, Battery) else NOTHING,
            money(capital_of(site, economics), economics.currency),
        )
        for site in answer.proposal.sites
    ]
    table = pd.DataFrame(rows, columns=["Site", "Bus", "Power", "Energy", "Duration", "Capital"])
    return table.drop(columns=["Energy", "Duration"]) if (table["Energy"] == NOTHING).all() else table


def scenarios_table(result: StudyResult, answer: Answer) -> pd.DataFrame:
    """The answer in each scenario; empty where there are none."""
    currency, given = result.study.economics.currency, {each.name: each for each in siting_of(result).scenario}

    def factors(name: str) -> str:
        return " / ".join(f"{getattr(given[name], f'{of}_factor'):g}" for of in ("load", "generation", "price"))

    return pd.DataFrame(
        {
            "Scenario": each.name,
            "Weight": percent(each.weight),
            **({"Load / generation / price": factors(each.name)} if given else {}),
            "NPV": money(each.npv, currency),
            "Outside limits": _hours_or_never(each.hours_outside_limits),
            "Baseline outside": _hours_or_never(each.baseline_hours_outside_limits),
            "Voltage (p.u.)": f"{each.min_vm_pu:.3f} to {each.max_vm_pu:.3f}",
        }
        for each in answer.scenarios
    )


def _hours_or_never(hours: float) -> str:
    return count(hours, "hour") if hours else "Never"


def runners_up_table(result: StudyResult, answer: Answer) -> pd.DataFrame:
    units, currency = units_of(result.feeder.network), result.study.economics.currency
    rows = [
        (
            _sites_in_brief(result, other.sites),
            "Yes" if other.within_limits else "No",
            money(other.npv, currency),
            units.energy(other.losses_mwh_per_year),
            _score(result, other.behind_per_year),
        )
        for other in answer.proposal.runners_up
    ]
    return pd.DataFrame(rows, columns=["Runner-up", "Holds limits", "NPV", "Losses a year", "Behind a year"])


def methods_table(result: StudyResult) -> pd.DataFrame:
    """The answers of all methods that were run, side by side."""
    units, currency = units_of(result.feeder.network), result.study.economics.currency
    holding = [answer for answer in result.answers if answer.holds_limits] or result.answers
    best = min((answer.score_per_year for answer in holding), default=0.0)
    rows = [
        (
            METHOD_TITLES[answer.method],
            _sites_in_brief(result, answer.proposal.sites),
            _hours_or_never(answer.hours_outside_limits),
            money(appraisal_of(result, answer).npv if answer.expected_npv is None else answer.expected_npv, currency),
            units.energy(sum(each.weight * each.losses_mwh for each in answer.scenarios) or answer.outcome.losses_mwh),
            _score(result, answer.score_per_year - best) if answer in holding else NOTHING,
            f"{figure(answer.seconds, 2)} s",
        )
        for answer in result.answers
    ]
    figures = ["Outside limits", "NPV", "Losses"]
    if siting_of(result).scenario_count:
        figures = ["Outside limits at worst", "Expected NPV", "Expected losses"]
    return pd.DataFrame(rows, columns=["Method", "Sites", *figures, "Behind a year", "Time"])


def sweep_basis(sweep: Sweep) -> str:
    if not sweep.typical_days:
        return "From AC replays of the full horizon."
    return f"From AC replays of {count(sweep.typical_days, 'typical or extreme day')}, not of the full horizon."


def _score(result: StudyResult, amount: float) -> str:
    if scores_energy(result):
        return units_of(result.feeder.network).energy(amount)
    return money(amount, result.study.economics.currency)


def _sites_in_words(result: StudyResult, sites: NewSites) -> str:
    if len(sites) > _MOST_SITES_IN_A_SENTENCE:
        return count(len(sites), "site")
    return wording.listed([wording.describe_site(site, result.feeder.network) for site in sites] or ["nothing"])


def _sites_in_brief(result: StudyResult, sites: NewSites) -> str:
    network, units = result.feeder.network, units_of(result.feeder.network)
    parts = (
        f"{wording.KIND_IN_WORDS[site.kind]} {wording.site_size(site, units)} at {network.bus_name(site.bus)}"
        for site in sites
    )
    return "; ".join(parts) or "Build nothing"
