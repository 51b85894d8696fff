"""The roadmap in the result folder: its CSV files, and its entry in summary.json."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from opf_core.study import TECHNOLOGIES, Equipment, Measure

if TYPE_CHECKING:
    from opf_core.analyses.options import Breach
    from opf_core.analyses.roadmap.findings import Action, RoadmapResult, ScenarioPlan, Strategy, Trigger, Waiting

_WHOLE, _REAL, _TEXT = "Int64", float, object  # a column of whole numbers stays one where some cells are blank
_ACTION_COLUMNS = {
    "scenario": _TEXT,
    "year": _WHOLE,
    "calendar_year": _WHOLE,
    "action": _TEXT,
    "index": _WHOLE,
    "std_type": _TEXT,
    "count": _WHOLE,
    "bus": _WHOLE,
    "power_mw": _REAL,
    "energy_mwh": _REAL,
    "capital": _REAL,
    "name": _TEXT,
    "order_year": _WHOLE,
    "is_shared": bool,
    "settings": _TEXT,
}
_STEP_COLUMNS = {"scenario": _TEXT, "calendar_year": _WHOLE, "actions": _TEXT, "capital": _REAL}
_TRIGGER_COLUMNS = {
    **_STEP_COLUMNS,
    "order_year": _WHOLE,
    "branch": _TEXT,
    "place": _TEXT,
    "direction": _TEXT,
    "peak_mw": _REAL,
    **{technology.key: _WHOLE for technology in TECHNOLOGIES},
    "spots": _TEXT,
    "watch_from": _WHOLE,
}
_WAITING_FIGURES = {
    "is_of_answer": bool,
    "worth_per_year": _REAL,
    "worth_per_kw_year": _REAL,
    "direction": _TEXT,
    "bus": _WHOLE,
    "need_mw": _REAL,
    "need_mwh": _REAL,
    "hours": _REAL,
}
_PLAN_FIGURES = ("holds_limits", "is_late", "cost", "regret", "present_cost", "present_capital", "capital")


def roadmap_files(found: RoadmapResult) -> dict[str, pd.DataFrame]:
    """By file name. Each has its header, also where it has no row."""
    actions = [_action_row(found, plan, each) for plan in found.answer.plans.values() for each in plan.actions]
    return {
        "roadmap.csv": _table(actions, _ACTION_COLUMNS),
        "roadmap_strategies.csv": _strategy_rows(found),
        "roadmap_years.csv": pd.concat(found.years, names=["scenario"]).reset_index(),
        "roadmap_triggers.csv": _table([_trigger_row(each) for each in found.triggers], _TRIGGER_COLUMNS),
        "roadmap_waiting.csv": _table([_waiting_row(each) for each in found.waiting], _STEP_COLUMNS | _WAITING_FIGURES),
    }


def roadmap_entry(found: RoadmapResult) -> dict[str, Any]:
    """Each plan has the keys of a [[plan]] in the study file."""
    return {
        "minimises_capital": found.minimises_capital,
        "weights": found.weights,
        "planning_scenario": found.planning_scenario,
        "shared_until": found.shared_until,
        "baseline": {name: _breach_entry(breach) for name, breach in found.baseline_breaches.items()},
        "answer": found.answer.label,
        "holds_limits": found.answer.holds_limits,
        "expected_cost": found.answer.expected_cost,
        "worst_regret": found.answer.worst_regret,
        "lower_bound": found.lower_bound,
        "gap": found.gap,
        "bound_note": found.bound_note,
        "value_of_foresight": found.value_of_foresight,
        "strategies": [_strategy_entry(each) for each in found.strategies],
        "triggers": [_trigger_row(each) | {"need": _breach_entry(each.need)} for each in found.triggers],
        "waiting": [_waiting_row(each) for each in found.waiting],
    }


def _table(rows: list[dict[str, Any]], columns: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def _action_row(found: RoadmapResult, plan: ScenarioPlan, action: Action) -> dict[str, Any]:
    """Settings that have no column of their own are written as `key=value`."""
    item = action.item
    settings = item.model_dump(mode="json", exclude_defaults=True, exclude={"name", "build_year", "table"})
    row = {key: getattr(item, key, None) for key in ("index", "std_type", "count", "bus", "power_mw", "energy_mwh")}
    if not isinstance(item, Measure | Equipment):
        table, index = item.places[0]
        row["bus" if table == "bus" else "index"] = index
    return row | {
        "scenario": plan.scenario,
        "year": found.calendar_years.index(action.build_year) + 1,
        "calendar_year": action.build_year,
        "action": action.kind,
        "capital": action.capital,
        "name": action.name,
        "order_year": action.order_year,
        "is_shared": action.order_year <= (found.shared_until or 0),
        "settings": " ".join(f"{key}={value}" for key, value in settings.items() if key not in row),
    }


def _strategy_rows(found: RoadmapResult) -> pd.DataFrame:
    rows = [
        {"strategy": strategy.label, "kind": strategy.kind, "is_answer": strategy is found.answer}
        | {"scenario": name, "weight": found.weights[name]}
        | {key: getattr(plan, key) for key in _PLAN_FIGURES}
        | {"violates_from": plan.miss and plan.miss.calendar_year}
        for strategy in found.strategies
        for name, plan in strategy.plans.items()
    ]
    return pd.DataFrame(rows).astype({"regret": _REAL, "violates_from": _WHOLE})


def _strategy_entry(strategy: Strategy) -> dict[str, Any]:
    keys = ("kind", "label", "made_for", "holds_limits", "expected_cost", "worst_regret", "needs_foresight")
    scenarios = {
        name: {key: getattr(each, key) for key in _PLAN_FIGURES}
        | {
            "miss": _breach_entry(each.miss),
            "spending": {str(year): capital for year, capital in each.spending.items()},
            "plan": each.plan.model_dump(mode="json", exclude_defaults=True),
        }
        for name, each in strategy.plans.items()
    }
    return {key: getattr(strategy, key) for key in keys} | {"scenarios": scenarios}


def _breach_entry(breach: Breach | None) -> dict[str, Any] | None:
    """Only the year is given where the power flow has no solution."""
    if breach is None:
        return None
    entry: dict[str, Any] = {"calendar_year": breach.calendar_year}
    if worst := breach.worst:
        entry["element"] = str(worst.element) if worst.element else None
        entry |= {key: getattr(worst, key) for key in ("name", "limit", "value", "bound", "hours")}
    return entry


def _step_row(step: Trigger | Waiting) -> dict[str, Any]:
    return {
        "scenario": step.scenario,
        "calendar_year": step.build_year,
        "actions": ", ".join(action.name for action in step.actions),
        "capital": sum(action.capital for action in step.actions),
    }


def _trigger_row(trigger: Trigger) -> dict[str, Any]:
    return _step_row(trigger) | {
        "order_year": trigger.order_year,
        "branch": str(trigger.branch) if trigger.branch else None,
        "place": trigger.place or None,
        "direction": trigger.direction if trigger.place else None,
        "peak_mw": trigger.peak_mw,
        **{technology.key: trigger.counts.get(technology.key) for technology in TECHNOLOGIES},
        "spots": ", ".join(trigger.spots) or None,
        "watch_from": trigger.watch_from,
    }


def _waiting_row(waiting: Waiting) -> dict[str, Any]:
    return _step_row(waiting) | {key: getattr(waiting, key) for key in _WAITING_FIGURES}
