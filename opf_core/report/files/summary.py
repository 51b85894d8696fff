"""The content of summary.json."""

import math
from collections.abc import Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from opf_core.analyses.health.check import study_findings
from opf_core.devices import KINDS
from opf_core.report import finance, wording
from opf_core.report.entries import equipment_entry, outcome_entry, outcomes_by_folder
from opf_core.report.findings import main_answer
from opf_core.report.scenarios import scenario_notes
from opf_core.report.sections import Section, sections_of
from opf_core.report.works import works_entries
from opf_core.study import Plan

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.economics.appraisal import Appraisal
    from opf_core.opf.outcome import Outcome


def summary_of(result: "StudyResult") -> dict[str, Any]:
    """The content of summary.json."""
    profiles, network = result.feeder.profiles, result.feeder.network
    horizon = profiles.horizon
    sections = sections_of(result)
    own = [section for section in sections if section.result is result]
    baseline, *plans = (_entry(outcome, folder, own) for folder, outcome in outcomes_by_folder(result).items())
    summary: dict[str, Any] = {
        "name": result.study.name,
        "headline": main_answer(result),
        "basis": wording.basis(result),
        "feederplan_version": version("feederplan"),
        "currency": result.study.economics.currency,
        "first_year": result.feeder.first_year,
        **_year_entry(result),  # of the network's figures and of the folders' tables
        "network": network.source,
        "series": profiles.sources,
        "horizon": {
            "start": horizon.times[0],
            "steps": len(horizon),
            "step_minutes": round(60 * horizon.step_hours),
            "hours": horizon.total_hours,
            "is_whole_year": horizon.is_whole_year,
            "year_scale": horizon.year_scale,
        },
        "notes": notes_of(result),
        "economics": result.study.economics.model_dump(),
        "controls": result.study.controls.model_dump(),
        "growth": result.study.growth_in().model_dump(),
        "baseline": baseline | {"first_breach_year": result.baseline_first_breach_year},
        "plans": [
            entry
            | _plan_entry(plan.outcome, plan.appraisal)
            | {"works": works_entries(result, plan.plan)}
            | _voltage_change_entry(result, plan.outcome)
            for entry, plan in zip(plans, result.plans, strict=True)
        ],
    }
    if result.unsolved:
        summary["unsolved"] = dict(result.unsolved)
    if result.plans:
        summary["finance"] = finance.finance_entry(result)
    for section in sections:
        summary |= section.entries()
        if section.analysis.in_any_year:
            summary[section.analysis.name] |= _year_entry(section.result)
    return _json_values(summary)


def _voltage_change_entry(result: "StudyResult", outcome: "Outcome") -> dict[str, Any]:
    change = wording.large_voltage_change(result, outcome)
    return {"large_voltage_change": change._asdict() if change else None}


def _year_entry(result: "StudyResult") -> dict[str, Any]:
    scenario = result.study.scenario_named().name if result.study.scenario else None
    return {"calendar_year": result.calendar_year, "scenario": scenario}


def _entry(outcome: "Outcome", folder: str, sections: Sequence[Section[Any]]) -> dict[str, Any]:
    entry = outcome_entry(outcome, folder)
    for section in sections:
        entry |= section.outcome_entries(outcome)
    return entry


def notes_of(result: "StudyResult", *, minor: bool = True) -> list[str]:
    """What the planner should know about the network and the series; `minor` includes findings that are only notes."""
    feeder = result.feeder
    findings = study_findings(feeder, result.baseline)
    messages = [finding.message for finding in findings if minor or finding.severity != "note"]
    return list(dict.fromkeys([*messages, *feeder.profiles.notes, *scenario_notes(result.study, feeder)]))


def _plan_entry(outcome: "Outcome", appraisal: "Appraisal") -> dict[str, Any]:
    # The key "notes" is taken by those of the solve.
    figures = {name: value for name, value in vars(appraisal).items() if name not in ("cash_flows", "notes")}
    return figures | {
        "appraisal_notes": appraisal.notes,
        "objective": outcome.whole_plan.objective,
        **_equipment_entries(outcome.whole_plan),
        "controls": outcome.whole_plan.controls and outcome.whole_plan.controls.model_dump(),
        "measures": [measure.model_dump() for measure in outcome.whole_plan.measure],
    }


def _equipment_entries(plan: Plan) -> dict[str, list[dict[str, Any]]]:
    """Every kind's list is there, even if empty."""
    key_of = {kind.key: kind.summary_key or kind.key for kind in KINDS}
    return {
        key: [equipment_entry(each) for each in plan.equipment if key_of[each.kind] == key] for key in key_of.values()
    }


def _json_values(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _json_values(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_values(item) for item in value]
    if isinstance(value, pd.Timestamp):
        return str(value)
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
