"""The roadmap as tables of numbers, for the workbook."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.network.model import Network
from opf_core.report.roadmap.actions import action_in_words, actions_in_brief, capitalised
from opf_core.report.roadmap.sentences import cost_name
from opf_core.report.roadmap.triggers import trigger_in_words

if TYPE_CHECKING:
    from opf_core.analyses.roadmap.findings import RoadmapResult


def sheet_tables(network: Network, found: RoadmapResult, currency: str) -> dict[str, pd.DataFrame]:
    """By title. Money is in whole units of the currency, and a table without rows is left out."""
    cells = found.answer.plans
    steps = [
        {
            "What": action_in_words(network, action, currency),
            "Scenario": name,
            "Order in": action.order_year,
            "Serves from": action.build_year,
            f"Capital, {currency}": round(action.capital),
        }
        for name, cell in cells.items()
        for action in cell.actions
    ]
    spending = [
        {"Serves from": str(year)} | {f"In {name}": round(cell.spending.get(year, 0)) for name, cell in cells.items()}
        for year in found.calendar_years
    ]
    strategies = [
        {"Strategy": each.label + " (the roadmap)" * (each is found.answer)}
        | {
            f"In {name}": f"Fails in {cell.miss.calendar_year}" if cell.miss else round(cell.cost)
            for name, cell in each.plans.items()
        }
        | {"Expected": _whole(each.expected_cost), "Worst regret": _whole(each.worst_regret)}
        for each in found.strategies
    ]
    triggers = [
        {
            "Order": capitalised(actions_in_brief(network, each.actions)),
            "Scenario": each.scenario,
            "Due in": each.order_year,
            "Serves from": each.build_year,
            "Trigger": trigger_in_words(network, each),
        }
        for each in found.triggers
    ]
    waiting = [
        {
            "Put off by a year": capitalised(actions_in_brief(network, each.actions))
            + ", if reinforced when needed" * (not each.is_of_answer),
            "Scenario": each.scenario,
            "Serves from": each.build_year,
            f"Value, {currency}": round(each.worth_per_year),
            "Needs, MW": each.need_mw,
            "On the worst day, MWh": each.need_mwh,
            "Hours in the year": each.hours,
        }
        for each in found.waiting
    ]
    tables = {
        "Steps": steps,
        f"Capital by year, {currency}": spending if steps else [],
        f"{capitalised(cost_name(found))} of each strategy, {currency}": strategies,
        "Triggers": triggers,
        "Value of waiting": waiting,
    }
    return {title: pd.DataFrame(rows, dtype=object) for title, rows in tables.items() if rows}


def _whole(amount: float | None) -> int | None:
    return None if amount is None else round(amount)
