"""The roadmap's answer, and what it rests on."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.network.model import Network
from opf_core.report.numbers import NOTHING, count, money, percent
from opf_core.report.options import breach_in_words
from opf_core.report.roadmap.actions import actions_in_brief, by_build_year, capitalised
from opf_core.report.wording.causes import control_in_years
from opf_core.report.wording.words import listed, quoted

if TYPE_CHECKING:
    from opf_core.analyses.roadmap.findings import RoadmapResult, ScenarioPlan, Strategy
    from opf_core.feeder import Feeder
    from opf_core.series.horizon import Horizon
    from opf_core.study import Study

_MOST_YEARS_NAMED = 3
_PROVEN_SHARE = 0.0005  # a gap below this share of the cost vanishes in the three digits that are printed
_SCHEDULED = ("battery", "flex_contract")


def has_several(found: RoadmapResult) -> bool:
    return len(found.weights) > 1


def builds_anything(found: RoadmapResult) -> bool:
    return any(each.actions for each in found.answer.plans.values())


def has_strategies(found: RoadmapResult) -> bool:
    """Whether there is anything to choose between."""
    return len(found.strategies) > 1 and (builds_anything(found) or not found.answer.holds_limits)


def in_scenario(found: RoadmapResult, name: str) -> str:
    return f" in {quoted(name)}" * has_several(found)


def cost_name(found: RoadmapResult) -> str:
    return "present capital" if found.minimises_capital else "present cost"


def roadmap_sentence(study: Study, feeder: Feeder, found: RoadmapResult) -> str:
    """What to build, under which condition that holds the limits, its cost, and how far from the least that may be."""
    currency, margin = study.economics.currency, study.roadmap.margin
    holds = f"holds the limits up to {found.calendar_years[-1]}" + " in every scenario" * has_several(found)
    holds += f" with a margin of {percent(margin)}" * bool(margin)
    if (missed := _first_miss(found)) and missed.miss:
        where = in_scenario(found, missed.scenario)
        return f"No roadmap was found that {holds}. With the nearest{where}, {breach_in_words(missed.miss)}"
    holds += _condition(found, feeder.profiles.horizon)
    if not builds_anything(found):
        return f"Nothing needs to be built: the network as it is {holds}."
    steps = steps_in_brief(feeder.network, found.of()) + in_scenario(found, found.planning_scenario)
    return f"The roadmap takes {steps}, and {holds}, {_at_cost(found, currency)}, {_gap_clause(found, currency)}."


def _first_miss(found: RoadmapResult) -> ScenarioPlan | None:
    missed = [(each.miss.calendar_year, each) for each in found.answer.plans.values() if each.miss]
    return min(missed, key=lambda pair: pair[0])[1] if missed else None


def steps_in_brief(network: Network, cell: ScenarioPlan) -> str:
    """`a transformer in 2031 and 0.4 km of cable in 2036`."""
    years = by_build_year(cell.actions)
    if len(years) > _MOST_YEARS_NAMED or len(years) > 1 < max(len({each.kind for each in at}) for at in years.values()):
        return f"{actions_in_brief(network, cell.actions)} from {min(years)} to {max(years)}"
    return listed([f"{actions_in_brief(network, actions)} in {year}" for year, actions in years.items()] or ["nothing"])


def _condition(found: RoadmapResult, horizon: Horizon) -> str:
    actions = (action for each in found.answer.plans.values() for action in each.actions)
    is_scheduled = any(action.kind in _SCHEDULED for action in actions)
    days = "" if horizon.is_whole_year else f" over the {count(horizon.total_hours / 24, 'day')} studied"
    return days + (control_in_years(found.years) or " when run as scheduled" * is_scheduled)


def _cost_or_gain(found: RoadmapResult, currency: str) -> tuple[str, str]:
    """Its name and its amount. Saved losses can outweigh what a roadmap costs."""
    cost = found.answer.expected_cost or 0.0
    name = "present gain" if cost < 0 else cost_name(found)
    return "expected " * has_several(found) + name, money(abs(cost), currency)


def _at_cost(found: RoadmapResult, currency: str) -> str:
    name, amount = _cost_or_gain(found, currency)
    return f"at {'an' if has_several(found) else 'a'} {name} of {amount}"


def _is_proven(found: RoadmapResult) -> bool:
    return found.gap is not None and found.gap <= _PROVEN_SHARE * abs(found.answer.expected_cost or 0.0)


def _gap_clause(found: RoadmapResult, currency: str) -> str:
    best = "the best" if (found.answer.expected_cost or 0.0) < 0 else "the least"
    if found.gap is None:
        return f"which is not proven to be {best}"
    if _is_proven(found):
        return f"which is {best} among the options tried"
    return f"at most {money(found.gap, currency)} from {best} among the options tried"


def first_steps_sentence(network: Network, found: RoadmapResult) -> str:
    """What must be decided before more is known; empty where nothing is built."""
    ordered = [(action.order_year, each) for each in found.answer.plans.values() for action in each.actions]
    if not ordered:
        return ""
    year, cell = min(ordered, key=lambda pair: pair[0])
    what = actions_in_brief(network, [action for action in cell.actions if action.order_year == year])
    if found.shared_until is None or not has_several(found):
        return f"The first order is due at the start of {year}{in_scenario(found, cell.scenario)}: {what}."
    if shared := found.answer.shared:
        when = min(action.order_year for action in shared)
        what = actions_in_brief(network, shared)
        return f"Whichever scenario comes, order {what}, starting in {when}. All else waits for its trigger."
    return (
        f"No decision is needed up to {found.shared_until}. The first order is due at the start of {year} at the "
        f"earliest,{in_scenario(found, cell.scenario)}: {what}."
    )


def need_sentence(found: RoadmapResult, scenario: str) -> str:
    breach, where = found.baseline_breaches.get(scenario), in_scenario(found, scenario)
    if breach is None:
        return f"With nothing built{where}, the limits hold up to {found.calendar_years[-1]}."
    return f"With nothing built{where}, {breach_in_words(breach)}"


def key_figures(found: RoadmapResult, currency: str) -> tuple[tuple[str, str, str], ...]:
    """Each as its label, its value and a line below. There are none unless the answer builds and holds."""
    answer, cost = found.answer, found.answer.expected_cost
    if cost is None or not builds_anything(found):
        return ()
    name, amount = _cost_or_gain(found, currency)
    several, own = has_several(found), found.of()
    capitals = sorted(each.capital for each in answer.plans.values())
    spread = f"{money(capitals[0], '').strip()} to {money(capitals[-1], currency)} in all"
    if found.gap is None:
        gap = ("Not known", "No bound is proven")
    else:
        share = f"{percent(found.gap / abs(cost))} of the cost" if cost > 0 else "Among the options tried"
        gap = (
            (money(0, currency), "Among the options tried")
            if _is_proven(found)
            else (money(found.gap, currency), share)
        )
    return (
        (capitalised(name), amount, "Against building nothing"),
        (
            f"Capital{in_scenario(found, own.scenario)}",
            money(own.capital, currency),
            spread if several else "Not discounted",
        ),
        _against_reinforcing(found.reference, cost, currency),
        ("From the least, at most", *gap),
    )


def _against_reinforcing(reference: Strategy | None, cost: float, currency: str) -> tuple[str, str, str]:
    if reference is None or reference.expected_cost is None:
        return "Saves on reinforcing", NOTHING, "Cables alone do not hold"
    if round(saving := reference.expected_cost - cost) < 0:
        why = "That would take foresight" if reference.needs_foresight else "That has no lead time or budget"
        return "Dearer than reinforcing by", money(-saving, currency), why
    return "Saves on reinforcing", money(saving, currency), f"When needed: {money(reference.expected_cost, currency)}"


def warnings(found: RoadmapResult, horizon: Horizon) -> list[str]:
    """What the answer's sentence has no room for."""
    first = _first_miss(found)
    said = [
        f"In {quoted(each.scenario)} it falls short too: {breach_in_words(each.miss)}"
        for each in found.answer.plans.values()
        if each.miss and each is not first
    ]
    if not horizon.is_whole_year:
        days = count(horizon.total_hours / 24, "day")
        said.append(f"Each year is checked over the horizon's {days} alone. Its other days may need more, or sooner.")
    return said


def foresight_sentence(found: RoadmapResult, currency: str) -> str:
    """Empty with one scenario, or where the answer falls short."""
    worth, regret = found.value_of_foresight, found.answer.worst_regret
    if not has_several(found) or worth is None or regret is None:
        return ""
    if round(regret) == 0:
        return "The roadmap has no regret: in each scenario it costs what the best plan found for that scenario does."
    return (
        f"The roadmap's worst regret is {money(regret, currency)}. To know the scenario today would save "
        f"{money(worth, currency)}, on average."
    )


def basis_note(found: RoadmapResult) -> str:
    cost = (
        "The present capital is each year's capital, discounted; the Economics page also counts O&M, losses and "
        "residual value."
        if found.minimises_capital
        else "The present cost is the plan's NPV against the baseline with its sign turned: capital, O&M, fees and "
        "losses, less the residual value, and without deferral."
    )
    checks = (
        "The limits are checked by an exact AC power flow of every step of every year"
        + (", also after each listed outage. Single phases" if found.requires_n_minus_1 else ". Single phases, outages")
        + ", protection and fault levels are not checked."
    )
    return " ".join(filter(None, (cost, *found.of().notes, found.bound_note, checks)))
