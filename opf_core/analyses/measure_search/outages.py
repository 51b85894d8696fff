"""Measures that hold the limits after each listed outage too, found for one outage after the other."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from opf_core.analyses.measure_search.under_controls import METHOD
from opf_core.devices.fleet import Fleet
from opf_core.devices.load import FixedLoad
from opf_core.economics.measures import measure_capital
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.conversion.grid import build_grid
from opf_core.network.model import Element
from opf_core.opf.given_powers import with_given_powers
from opf_core.opf.outcome import Outcome
from opf_core.opf.security.check import AfterOutage
from opf_core.opf.solve import operate, operate_after
from opf_core.outage_screening.grids import with_elements_of
from opf_core.study import Economics, Measure, Plan
from opf_core.works.build import elements_with_own_type

Search = Callable[[Feeder, Economics, Plan], tuple[Measure, ...] | None]

_MOST_TURNS = 6  # each takes all outages that still fail; a second is needed where measures change a restoration


def secured_by_measures(search: Search, feeders: Sequence[Feeder], economics: Economics, plan: Plan) -> Plan | None:
    """The plan, which holds the limits of the intact network, with further measures; None if none were found.

    `search` gives the measures for one network state. Some of them may turn out not to be needed.
    """
    for _ in range(_MOST_TURNS):
        before, holds = plan, True
        for feeder in feeders:
            outcome = operate(feeder, plan, METHOD)
            holds &= outcome.within_limits
            failing = [each.outage for each in outcome.security.outages if each.worst] if outcome.security else []
            for outage in failing:
                # Once a measure is added, the batteries would keep another charge.
                schedule = outcome if plan.measure == outcome.plan.measure else None
                plan = plan.extended(_for_outage(search, feeder, economics, plan, outage, schedule))
        if holds or plan == before:
            return plan if holds else None
    return None


def _for_outage(
    search: Search, feeder: Feeder, economics: Economics, plan: Plan, outage: Element, schedule: Outcome | None
) -> tuple[Measure, ...]:
    """The cheaper of two remedies: a stronger way round, or a second unit beside the one that fails."""
    after = operate_after(feeder, plan, outage, schedule)
    if _holds(after):
        return ()
    built = feeder_for(feeder, plan)

    def capital(measures: tuple[Measure, ...]) -> float:
        return sum(measure_capital(built.network, each, economics.grid) for each in measures)

    way_round = search(_with_powers_held(after), economics, Plan(name=plan.name, shunt=after.plan.shunt)) or ()
    if outage.table not in ("line", "trafo") or outage in elements_with_own_type(built.network, built.works):
        return way_round
    second = (Measure.model_validate({"table": outage.table, "index": outage.id}),)
    is_cheaper = not way_round or capital(second) < capital(way_round)
    return second if is_cheaper and _holds(operate_after(feeder, plan.extended(second), outage)) else way_round


def _holds(after: AfterOutage) -> bool:
    return after.outcome is not None and after.outcome.within_limits


def _with_powers_held(after: AfterOutage) -> Feeder:
    """As a network in which nothing is built yet, with what the sites do after the outage."""
    feeder = after.feeder
    if outcome := after.outcome:
        held = [
            FixedLoad(name, node, (outcome.p_mw[name] + 1j * outcome.q_mvar[name]).to_numpy())
            for name, node in outcome.nodes.items()
        ]
        feeder = with_given_powers(feeder, Fleet(tuple(held)), {each.name: each.idle() for each in held})
    # The search converts the network with each option in it, and needs the branches in that order.
    grid = with_elements_of(feeder, build_grid(feeder.network))
    controls = feeder.controls.replace(demand=(), generators=False, reactive="fixed")
    return replace(feeder, grid=grid, controls=controls, measures=(), works=())
