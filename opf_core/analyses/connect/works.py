"""The cheapest cables and transformers that make a request firm in full."""

from dataclasses import replace

from opf_core.analyses.connect.findings import FirmWorks
from opf_core.analyses.connect.firmness import failed_rules, rating_share
from opf_core.analyses.connect.outages import CUT_OFF, Shortfall, in_state, shortfalls
from opf_core.analyses.connect.room import usage_of
from opf_core.analyses.connect.situation import Situation
from opf_core.analyses.connect.works_trials import RequestTrials
from opf_core.analyses.measure_search.cheapest import holding_at_all_steps
from opf_core.analyses.measure_search.trials import Choice, measures_of
from opf_core.economics.measures import measure_capital
from opf_core.feeder import feeder_for
from opf_core.network.conversion.grid import build_grid
from opf_core.network.limits import resolve_limits
from opf_core.outage_screening.grids import feeder_in_state
from opf_core.study import Measure, Plan
from opf_core.study.measures import GridCosts

_MOST_ROUNDS = 5
_TIGHTER = 0.995  # each round asks a little more than the rule misses by, so that it ends

_FAULT_LEVEL = "Larger cables and transformers do not resolve a rule on the fault current or on the plant's rating."
_FAULT_LEVEL_RISES = "The cables and transformers that it needs would raise the fault current above its limit."
_UPSTREAM = "The limit on the exchange with the upstream grid stops it, which no cable or transformer resolves."
_NONE_FOUND = "No larger or parallel cables and transformers were found that make it firm."
_N_MINUS_1 = "No larger or parallel cables and transformers were found that make it firm after every outage."


def firm_works(situation: Situation, costs: GridCosts, failed: set[str]) -> FirmWorks | str:
    """The works, or why there are none. `failed` holds the keys of the checks that fail."""
    if rating_share(situation) < 1:
        return _FAULT_LEVEL
    if failed & {"max_import_mw", "max_export_mw"}:
        return _UPSTREAM
    choice = _for_intact_network(situation, costs)
    if not isinstance(choice, str) and situation.requires_n_minus_1:
        choice = _also_for_outages(situation, costs, choice)
    if isinstance(choice, str):
        return choice
    capital = sum(measure_capital(situation.feeder.network, each, costs) for each in choice.values())
    return FirmWorks(_plan(situation, choice), capital) if choice else _NONE_FOUND


def _for_intact_network(situation: Situation, costs: GridCosts) -> Choice | str:
    """Each answer of the search is checked as the request itself is, and the search is told what it missed."""
    trials = RequestTrials(situation, costs)
    choice: Choice = {}
    for attempt in range(_MOST_ROUNDS):
        reinforced = _reinforced(situation, choice)
        failed, holds = failed_rules(reinforced), _holds_limits(reinforced)
        if holds and not failed:
            return choice
        if any(check.acts_on == "rating" for check in failed):
            return _FAULT_LEVEL_RISES
        if failed:
            misses = (check.limit / check.value for check in failed if check.limit and check.value)
            trials.stiffen(choice, _TIGHTER * min(misses, default=0.5))
        if attempt and not holds:
            trials.excuse_nothing()
        if (found := holding_at_all_steps(trials, [case.after for case in situation.cases])) is None:
            break
        choice = found
    return _NONE_FOUND


def _also_for_outages(situation: Situation, costs: GridCosts, choice: Choice) -> Choice | str:
    """A branch whose outage cuts the bus off gets a second beside it, and the worst other outage gets its own works.

    Of two measures on one element, the dearer stays. So the answer holds, but need not be the cheapest.
    """
    network = situation.feeder.network
    for _ in range(_MOST_ROUNDS + 1):
        reinforced = _reinforced(situation, choice)
        if not (failing := list(shortfalls(reinforced))):
            return choice if _holds_limits(reinforced) and reinforced.passes_rules() else _N_MINUS_1
        cutting = {each.state.outage for each in failing if _is_cut_off(each) and each.state.outage.table != "trafo3w"}
        more = {each: Measure.model_validate({"table": each.table, "index": each.id}) for each in cutting}
        if not more:
            more = _for_state(situation, costs, min(failing, key=lambda each: each.firm.mw))
        joined = choice | {
            element: max(each, choice.get(element, each), key=lambda one: measure_capital(network, one, costs))
            for element, each in more.items()
        }
        if joined == choice:
            break
        choice = joined
    return _N_MINUS_1


def _for_state(situation: Situation, costs: GridCosts, shortfall: Shortfall) -> Choice:
    """The search needs the state as pandapower converts it, since it converts each option likewise."""
    feeder, settings = situation.feeder, situation.contingencies
    network = feeder_in_state(feeder, settings, shortfall.state).network
    grid, chosen = build_grid(network), settings.limits_over(feeder.chosen_limits)
    if situation.plant.bus not in grid.node_of_bus.index:
        return {}
    limits = resolve_limits(network, grid, chosen)
    then = in_state(situation, replace(feeder, network=network, grid=grid, limits=limits, chosen_limits=chosen))
    return holding_at_all_steps(RequestTrials(then, costs), [case.after for case in then.cases]) or {}


def _is_cut_off(shortfall: Shortfall) -> bool:
    return bool(shortfall.firm.bottleneck and shortfall.firm.bottleneck.limit == CUT_OFF)


def _plan(situation: Situation, choice: Choice) -> Plan:
    feeder = situation.feeder
    year = feeder.calendar_year if feeder.year > 1 else None
    measures = tuple(each.replace(build_year=year) for each in measures_of(choice))
    return Plan(name=f"Works for {situation.request.name}", measure=measures)


def _reinforced(situation: Situation, choice: Choice) -> Situation:
    return replace(situation, feeder=feeder_for(situation.feeder, _plan(situation, choice))) if choice else situation


def _holds_limits(situation: Situation) -> bool:
    return not any(usage_of(case).any() for case in situation.cases)
