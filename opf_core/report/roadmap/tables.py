"""The roadmap's steps, years and strategies, as tables of text."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.network.model import Network
from opf_core.report.numbers import NOTHING, figure, money, percent, units_of
from opf_core.report.roadmap.actions import action_in_words, actions_in_brief, capitalised
from opf_core.report.roadmap.sentences import cost_name, has_several

if TYPE_CHECKING:
    from opf_core.analyses.roadmap.findings import Action, RoadmapResult, ScenarioPlan, Strategy

STEPS_NOTE = "Order at the start of the year. Capital is not discounted, and is paid just before a step serves."


def steps_table(network: Network, found: RoadmapResult, scenario: str, currency: str) -> pd.DataFrame:
    """A row for each action of the answer, and their sum."""
    cell = found.of(scenario)
    rows = [
        (
            str(action.build_year),
            action_in_words(network, action, currency),
            _decided(found, action),
            str(action.order_year),
            money(action.capital, currency),
        )
        for action in cell.actions
    ]
    rows += [("Total", "", "", "", money(cell.capital, currency))] * (len(rows) > 1)
    table = pd.DataFrame(rows, columns=["Serves from", "What", "Decided", "Order in", "Capital"])
    return table if has_several(found) else table.drop(columns="Decided")


def _decided(found: RoadmapResult, action: Action) -> str:
    if action in found.answer.shared:
        return "For all scenarios"
    return "On its trigger" if action.order_year > found.calendar_years[0] else "Now"


def years_table(network: Network, found: RoadmapResult, scenario: str) -> pd.DataFrame:
    """The network with the answer built, from the check of each whole year."""
    years, units = found.years.get(scenario), units_of(network)
    if years is None:
        return pd.DataFrame()
    texts = {
        f"Peak import ({units.power_unit})": ("peak_import_mw", lambda mw: figure(mw * units.factor)),
        f"Peak export ({units.power_unit})": ("peak_export_mw", lambda mw: figure(mw * units.factor)),
        "Lowest voltage (p.u.)": ("min_vm_pu", "{:.3f}".format),
        "Highest voltage (p.u.)": ("max_vm_pu", "{:.3f}".format),
        "Highest loading (%)": ("max_loading_percent", "{:.1f}".format),
        "Hours outside limits": ("hours_outside_limits", lambda hours: figure(hours, 4)),
        "Hours under control": ("hours_under_control", lambda hours: figure(hours, 4)),
    }
    columns = {
        title: [NOTHING if pd.isna(value) else text(value) for value in years[key]]
        for title, (key, text) in texts.items()
        if key not in ("peak_export_mw", "hours_under_control") or years[key].any()
    }
    return pd.DataFrame({"Year": [str(year) for year in years.index], **columns})


def strategies_table(network: Network, found: RoadmapResult, currency: str) -> pd.DataFrame:
    """Each strategy's cost in each scenario."""

    def amount(value: float | None) -> str:
        return NOTHING if value is None else money(value, currency)

    rows = []
    for strategy in found.strategies:
        row = {"Strategy": strategy.label + " (the roadmap)" * (strategy is found.answer)}
        if has_several(found):
            row["Decides now"] = _decided_now(network, strategy)
            row |= {
                f"{name} ({percent(weight)})": _cell(strategy.plans[name], currency)
                for name, weight in found.weights.items()
            }
            row |= {"Expected": amount(strategy.expected_cost), "Worst regret": amount(strategy.worst_regret)}
        else:
            cell = strategy.plans[found.planning_scenario]
            row["Builds"] = capitalised(actions_in_brief(network, cell.actions))
            row |= {"Capital": amount(cell.capital), capitalised(cost_name(found)): _cell(cell, currency)}
        rows.append(row)
    return pd.DataFrame(rows)


def _decided_now(network: Network, strategy: Strategy) -> str:
    if strategy.needs_foresight:
        return "Depends on the scenario"
    return capitalised(actions_in_brief(network, strategy.shared))


def _cell(cell: ScenarioPlan, currency: str) -> str:
    if cell.miss is None:
        return money(cell.cost, currency)
    return f"{'Too late for' if cell.is_late else 'Fails in'} {cell.miss.calendar_year}"


def strategies_note(found: RoadmapResult) -> str:
    notes = []
    if has_several(found):
        if found.shared_until:
            notes.append(f"A strategy is what it decides up to {found.shared_until}.")
        notes.append(
            f"Each figure is its {cost_name(found)} in that scenario, topped up with what it still needs there. "
            "Regret is what that lies above the least found for the scenario."
        )
    if any(cell.is_late for strategy in found.strategies for cell in strategy.plans.values()):
        notes.append("“Too late” means that a limit breaks before the strategy can react.")
    if found.reference:
        known = ", and knows the scenario" * has_several(found)
        notes.append(f"Reinforcing when needed has no lead time, budget or options left out{known}.")
    return " ".join(notes)
