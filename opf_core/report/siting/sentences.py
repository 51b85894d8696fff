"""A siting answer in sentences."""

from __future__ import annotations

from math import ceil
from typing import TYPE_CHECKING

from opf_core.economics.sites import asset_of
from opf_core.report import wording
from opf_core.report.numbers import count, money, percent, units_of
from opf_core.report.outcomes import is_same_plan
from opf_core.report.siting.objective import OBJECTIVE_IN_WORDS, appraisal_of, method_title, score_in_words, siting_of
from opf_core.report.siting.years import (
    against_reinforcing,
    reinforced_plan,
    span_in_words,
    way_to_all_years,
    years_seen,
)
from opf_core.study import Battery, Pv
from opf_core.tariffs import demand_charge_names

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.analyses.siting.answer import Answer, NewSites
    from opf_core.analyses.siting.sweep import Sweep
    from opf_core.opf.outcome import Outcome

_MOST_SITES_IN_A_SENTENCE = 4
_MOST_SCENARIOS_IN_A_SENTENCE = 3


def headline(result: StudyResult) -> str:
    """The first answer where the study was sited, with any other plan that is recommended over it."""
    if not result.answers:
        return wording.headline(result)
    sentence, best = answer_sentence(result, result.answers[0]), wording.recommended(result)
    is_said = best is reinforced_plan(result, result.answers[0])
    if best is None or is_said or is_same_plan(best.plan, result.answers[0].outcome.whole_plan):
        return sentence + wording.not_compared(result)
    return f"{sentence} Of all plans in the study, {wording.headline(result)}"


def answer_sentence(result: StudyResult, answer: Answer) -> str:
    """What to build, what that does to the limits and the objective, and what it is worth beside reinforcing."""
    on_sites, against = _sentence_on_sites(result, answer), against_reinforcing(result, answer)
    other = reinforced_plan(result, answer)
    if other and answer.holds_limits and other is wording.recommended(result):
        aim = f"For {OBJECTIVE_IN_WORDS['npv']},"
        return f"{against} {on_sites.replace(aim, 'With sites alone,', 1)}"
    return f"{on_sites} {against}".strip()


def _sentence_on_sites(result: StudyResult, answer: Answer) -> str:
    if answer.proposal.is_timed_out:
        return _sentence_on_time_out(result, answer)
    siting, outcome, sites = siting_of(result), answer.outcome, answer.proposal.sites
    on_top = f" on top of “{siting.base_plan}”" if siting.base_plan else ""
    what, aim = _sites_in_words(result, sites), OBJECTIVE_IN_WORDS[siting.objective]
    if answer.scenarios:
        return _sentence_on_scenarios(result, answer, what + on_top)
    if answer.fails_later and (outcome.within_limits or answer.breaks_no_hard_limit):
        year = appraisal_of(result, answer).first_breach_year
        when = f"from {result.calendar_year_of(year)}" if year else "on some days of a later year"
        value = f"; {_value_sentence(result, answer)}" if sites else ""
        return (
            f"No allowed plan was found that holds the limits {span_in_words(result)}. The nearest builds "
            f"{what}{on_top}, and violates them {when}{value}."
        )
    if answer.needs_default_method:
        return (
            f"For {aim}, build {what}{on_top}. It holds the limits if scheduled by the default method; by the study's, "
            f"{_study_method(result)}, it is outside them for {wording.time_outside(result, outcome)}, and "
            f"{_value_sentence(result, answer)}."
        )
    if not answer.holds_limits:
        hours, before = (count(each.hours_outside_limits, "hour") for each in (outcome, result.baseline))
        nearest = f"The nearest builds {what}{on_top}" if sites else f"The nearest builds nothing{on_top}"
        if not outcome.whole_plan.sites:
            return f"No allowed plan was found that holds the limits. {nearest}, and is outside them for {hours}."
        return (
            f"No allowed plan was found that holds the limits. {nearest}, and is outside them for {hours} "
            f"(baseline: {before}); {_value_sentence(result, answer)}."
        )
    if not sites:
        reason = {
            "npv": "pays for itself",
            "profit": "makes a profit",
            "losses": "lowers the losses",
            "investment": "saves more in losses than it costs",
            "exchange": "lowers the exchange with the upstream grid",
        }[siting.objective]
        limits = wording.state_of(result, outcome) if outcome.within_limits else "holds its hard limits"
        is_needed_later = outcome.within_limits and wording.violation_year(result, outcome)
        deed = f"{wording.WHEN_NEEDED}, and build no site" if is_needed_later else "Build nothing"
        return f"{deed}{on_top}: the network {limits}, and no allowed site was found that {reason}."
    effect = _effect_on_limits(result, outcome)
    if answer.needed_in and wording.violation_year(result, outcome) is None:
        ends = (
            ""
            if result.baseline.within_limits
            else f"ends the {count(result.baseline.hours_outside_limits, 'hour')} outside limits and "
        )
        control = wording.control_clause(result, outcome) or " when run as scheduled"
        effect = f"{ends}holds all limits {span_in_words(result)}{control}"
    in_first_year = _change_in_objective(result, outcome) if outcome.plan.sites else []
    effects = wording.listed([effect, *in_first_year])
    return f"For {aim}, build {what}{on_top}. The plan {effects}; {_value_sentence(result, answer)}."


def _effect_on_limits(result: StudyResult, outcome: Outcome) -> str:
    if not outcome.within_limits:
        return f"holds the hard limits, is outside the others for {count(outcome.hours_outside_limits, 'hour')}"
    if not wording.holds_limits(result, outcome):
        return f"is outside limits for {wording.time_outside(result, outcome)}"
    before = count(result.baseline.hours_outside_limits, "hour")
    effect = "holds all limits" if result.baseline.within_limits else f"ends the {before} outside limits"
    return effect + wording.condition_of(result, outcome)


def _sentence_on_time_out(result: StudyResult, answer: Answer) -> str:
    """It claims neither that these sites are the best, nor that no others pay or hold the limits."""
    siting, sites = siting_of(result), answer.proposal.sites
    stopped = (
        f"The {answer.method} search timed out after {siting.time_limit_seconds:g} s, so the best sites are not known."
    )
    if not sites:
        return f"{stopped} It had found none to build by then."
    on_top = f" on top of “{siting.base_plan}”" if siting.base_plan else ""
    return (
        f"{stopped} The best plan so far builds {_sites_in_words(result, sites)}{on_top}. With it the network "
        f"{wording.state_of(result, answer.outcome)}; {_value_sentence(result, answer)}."
    )


def _study_method(result: StudyResult) -> str:
    return f"“{wording.METHOD_TITLES[result.study.method.name]}”"


def _on_methods(result: StudyResult, answer: Answer) -> str:
    """Whose answer this is, and which figures come from another method of scheduling than the study's."""
    said = []
    if len(result.answers) > 1 and answer is result.answers[0]:
        said.append(f"Of the {len(result.answers)} siting methods compared, “{method_title(answer)}” did best.")
    if result.study.method.name != "ac":
        said.append(
            f"The plan is scheduled by the study's method, {_study_method(result)}. The search, its runners-up, "
            "scenarios and sweeps use the default method."
        )
    return " ".join(said)


def _sentence_on_scenarios(result: StudyResult, answer: Answer, what: str) -> str:
    scenarios, economics, objective = answer.scenarios, result.study.economics, siting_of(result).objective
    every = {1: "the scenario", 2: "both scenarios"}.get(len(scenarios), f"all {len(scenarios)} scenarios")
    lowest, highest = (money(end(each.npv for each in scenarios), economics.currency) for end in (min, max))
    value = (
        f"its expected NPV{' as a whole' if siting_of(result).base_plan else ''} is "
        f"{money(answer.expected_npv or 0.0, economics.currency)} over {count(economics.years, 'year')}"
    ) + (f" (from {lowest} to {highest})" if lowest != highest else "")
    if violated := [f"“{each.name}”" for each in scenarios if not each.holds_hard_limits]:
        where = (
            wording.listed(violated) if len(violated) <= _MOST_SCENARIOS_IN_A_SENTENCE else f"{len(violated)} of them"
        )
        return (
            f"No allowed plan was found that holds the limits in {every}. The nearest builds {what}, and is outside "
            f"them in {where}" + (f"; {value}." if answer.outcome.plan.sites else ".")
        )
    limits = "the hard limits" if answer.hours_outside_limits else "the limits"
    every += ", in the first year" * bool(wording.years_held(result, answer.outcome))
    if hours := max(each.hours_under_control or 0.0 for each in scenarios):
        every += f", only under control (needed for up to {count(hours, 'hour')})"
    if not answer.proposal.sites:
        return f"Build {what}: the network holds {limits} in {every}, and no site was found that does better."
    aim = "the highest expected NPV" if objective == "npv" else f"{OBJECTIVE_IN_WORDS[objective]} on average"
    return f"For {aim}, build {what}. The plan holds {limits} in {every}; {value}."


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
    if (charges := demand_charge_names(result.study.tariff)) and len(answer.scenarios) > 1:
        said.append(
            f"The search put the {' and the '.join(charges)} on the highest peak of all scenarios, so other sizes may "
            "earn a little more. The NPVs by scenario charge each its own peak."
        )
    return " ".join(said)


def _value_sentence(result: StudyResult, answer: Answer) -> str:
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
    return f"On the days searched, no allowed plan is better by more than {score_in_words(result, max(gap, 0))} a year."


def remarks(result: StudyResult, answer: Answer) -> list[str]:
    """All that goes with the answer: the binding cause, the break-even price, the bound and the method's notes."""
    proposal = answer.proposal
    sayings = (
        later_violation_advice,
        years_seen,
        break_even_sentence,
        _at_greatest_size,
        _at_source,
        bound_sentence,
        _on_scenarios,
        _on_methods,
    )
    sentences = (say(result, answer) for say in sayings)
    return list(filter(None, (proposal.binding_cause, *sentences, *proposal.notes)))


def later_violation_advice(result: StudyResult, answer: Answer) -> str:
    """The search sizes for the first year, so a site that is just large enough when new soon falls short."""
    year, economics = appraisal_of(result, answer).first_breach_year, result.study.economics
    if answer.is_over_years or not year or not wording.holds_limits(result, answer.outcome):
        return ""
    again = "" if result.baseline.within_limits else " again"
    sentences = [
        f"The search looks at the first year alone; a limit is violated{again} in {result.calendar_year_of(year)}."
    ]
    if fade_rate := _battery_fade_rate(result, answer):
        left = (1 - fade_rate) ** (min(economics.battery_life_years, economics.years) - 1)
        sentences.append(f"Batteries with {ceil(100 / left - 100)} % more energy make up for their ageing.")
    return " ".join([*sentences, way_to_all_years(result)])


def _battery_fade_rate(result: StudyResult, answer: Answer) -> float:
    """A year, by age and by the cycles of this schedule. Zero without batteries."""
    outcome, batteries = answer.outcome, answer.outcome.plan.battery
    if not batteries:
        return 0.0
    discharged_mw = outcome.p_mw[[site.name for site in batteries]].clip(lower=0).sum(axis=1).to_numpy()
    yearly_mwh = outcome.horizon.year_scale * float(outcome.horizon.hours @ discharged_mw)
    cycles = yearly_mwh / sum(site.energy_mwh for site in batteries)
    return asset_of("battery", 0.0, 0.0, result.study.economics, cycles).fade_rate


def _at_source(result: StudyResult, answer: Answer) -> str:
    grid = result.feeder.grid
    names = [f"“{site.name}”" for site in answer.proposal.sites if grid.node_of_bus[site.bus] >= grid.free_nodes]
    if not names:
        return ""
    return f"At an external grid's own bus, {wording.listed(names)} can trade, but cannot relieve the network."


def _at_greatest_size(result: StudyResult, answer: Answer) -> str:
    """A size at its upper bound is not an optimum. Where limits are violated, the binding cause says more."""

    def is_greatest(site: Pv | Battery) -> bool:
        options = getattr(siting_of(result), site.kind)
        sizes = ("power_mw", "energy_mwh") if isinstance(site, Battery) else ("power_mw",)
        return any(getattr(site, size) >= 0.999 * getattr(options, f"max_{size}") for size in sizes)

    names = [f"“{site.name}”" for site in answer.proposal.sites if is_greatest(site)]
    if not names or not answer.holds_limits:
        return ""
    verb = "is" if len(names) == 1 else "are"
    return f"{wording.listed(names)} {verb} at the greatest power or energy allowed, so allowing more may do better."


def sweep_basis(sweep: Sweep) -> str:
    if sweep.stacked_years:
        days = count(sweep.typical_days, "typical or extreme day") if sweep.typical_days else "the full horizon"
        return f"From AC replays of {days} in {count(sweep.stacked_years, 'year')}, which stand for all years."
    if not sweep.typical_days:
        return "From AC replays of the full horizon."
    return f"From AC replays of {count(sweep.typical_days, 'typical or extreme day')}, not of the full horizon."


def _sites_in_words(result: StudyResult, sites: NewSites) -> str:
    if len(sites) > _MOST_SITES_IN_A_SENTENCE:
        return count(len(sites), "site")
    sites = tuple(sorted(sites, key=lambda site: site.build_year or 0))
    years = [f" for {site.build_year}" if site.build_year else " now" for site in sites]
    years = years if any(site.build_year for site in sites) else [""] * len(sites)
    described = (wording.describe_site(site, result.feeder.network) for site in sites)
    return wording.listed([site + year for site, year in zip(described, years, strict=True)] or ["nothing"])
