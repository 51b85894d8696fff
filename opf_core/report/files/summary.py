"""The content of summary.json."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from opf_core.analyses.health.check import study_findings
from opf_core.devices import KINDS
from opf_core.report import finance, siting, unbalanced, wording
from opf_core.report.contingency import emergency_entries
from opf_core.report.day_ahead import day_ahead_entries
from opf_core.report.files.csv_tables import spreadsheet_text
from opf_core.report.findings import main_answer
from opf_core.report.flexibility import flexibility_entry
from opf_core.report.hosting import hosting_entry
from opf_core.report.monte_carlo import other_years_entries
from opf_core.report.outcomes import outcomes_of
from opf_core.study import Equipment, Plan, Shunt, Site

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.analyses.siting.answer import Answer
    from opf_core.economics.appraisal import Appraisal
    from opf_core.opf.outcome import Outcome, Violation

_LONGEST_SLUG = 40


def summary_of(result: "StudyResult") -> dict[str, Any]:
    """The content of summary.json."""
    profiles, network = result.feeder.profiles, result.feeder.network
    horizon = profiles.horizon
    summary: dict[str, Any] = {
        "name": result.study.name,
        "headline": main_answer(result),
        "basis": wording.basis(result),
        "feederplan_version": version("feederplan"),
        "currency": result.study.economics.currency,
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
        "growth": result.study.growth.model_dump(),
        "baseline": _outcome_entry(result.baseline, "baseline")
        | {"first_breach_year": result.baseline_first_breach_year},
        "plans": [
            _outcome_entry(plan.outcome, _folder_name(number, plan.name)) | _plan_entry(plan.outcome, plan.appraisal)
            for number, plan in enumerate(result.plans, start=1)
        ],
    }
    for outcome, entry in zip(outcomes_of(result), (summary["baseline"], *summary["plans"]), strict=True):
        if replay := result.unbalanced and result.unbalanced.of(outcome):
            entry["three_phases"] = unbalanced.replay_entry(result, replay)
    summary |= unbalanced.unbalanced_entries(result)
    if result.unsolved:
        summary["unsolved"] = dict(result.unsolved)
    if result.plans:
        summary["finance"] = finance.finance_entry(result)
    if result.answers:
        summary["siting"] = _siting_entry(result)
    if result.hosting:
        summary["hosting"] = hosting_entry(network, result.hosting)
    if found := result.flexibility:
        cases = [
            _outcome_entry(case.outcome, f"flexibility/{_folder_name(number, case.name, 'case')}")
            | {"hosting_mw": case.hosting_mw}
            for number, case in enumerate(found.cases, start=1)
        ]
        summary["flexibility"] = flexibility_entry(found, result.study.economics.currency) | {"cases": cases}
    return _json_values(summary | emergency_entries(result) | other_years_entries(result) | day_ahead_entries(result))


def _siting_entry(result: "StudyResult") -> dict[str, Any]:
    return {
        "question": siting.siting_of(result).model_dump(),
        "score_unit": siting.score_unit(result),
        "answers": [_answer_entry(result, answer) for answer in result.answers],
        "sweeps": {
            sweep.name: {
                "title": sweep.title,
                "basis": siting.sweep_basis(sweep),
                "sites": _site_entries(sweep.sites),
                "points": sweep.table.reset_index().to_dict("records"),
            }
            for sweep in result.sweeps
        },
        "files": list(siting_tables(result)),
    }


def _answer_entry(result: "StudyResult", answer: "Answer") -> dict[str, Any]:
    proposal = answer.proposal
    return {
        "method": answer.method,
        "plan": answer.outcome.plan.name,
        "sentence": siting.answer_sentence(result, answer),
        "new_sites": _site_entries(proposal.sites),
        "within_limits": answer.outcome.within_limits,
        "holds_limits": answer.holds_limits,
        "timed_out": proposal.is_timed_out,
        "expected_npv": answer.expected_npv,
        "scenarios": [vars(each) for each in answer.scenarios],
        "score_per_year": answer.score_per_year,
        "gap_per_year": proposal.gap_per_year,
        "break_even_share": proposal.break_even_share,
        "binding_cause": proposal.binding_cause,
        "notes": proposal.notes,
        "seconds": answer.seconds,
        "runners_up": [vars(other) | {"sites": _site_entries(other.sites)} for other in proposal.runners_up],
    }


def siting_tables(result: "StudyResult") -> dict[str, pd.DataFrame]:
    """The methods' own findings, by their path in the result folder."""
    return {f"siting/{name}.csv": table for answer in result.answers for name, table in answer.proposal.tables.items()}


def notes_of(result: "StudyResult", *, minor: bool = True) -> list[str]:
    """What the planner should know about the network and the series; `minor` includes findings that are only notes."""
    feeder = result.feeder
    findings = study_findings(feeder, result.baseline)
    messages = [finding.message for finding in findings if minor or finding.severity != "note"]
    return list(dict.fromkeys([*messages, *feeder.profiles.notes]))


def _outcome_entry(outcome: "Outcome", folder: str) -> dict[str, Any]:
    return {
        "name": outcome.plan.name,
        "folder": folder,
        "within_limits": outcome.within_limits,
        "energy_cost": outcome.costs.energy,
        "losses_mwh": outcome.losses_mwh,
        "curtailed_mwh": outcome.curtailed_mwh,
        "min_vm_pu": outcome.min_vm_pu,
        "max_vm_pu": outcome.max_vm_pu,
        "max_loading_percent": outcome.max_loading_percent,
        "hours_outside_limits": outcome.hours_outside_limits,
        "costs": outcome.costs.by_name() | {"total": outcome.costs.total},
        **asdict(outcome.solve),
        "violations": [_violation_entry(violation) for violation in outcome.violations],
    }


def _violation_entry(violation: "Violation") -> dict[str, Any]:
    return vars(violation) | {"element": violation.element and str(violation.element)}


def _plan_entry(outcome: "Outcome", appraisal: "Appraisal") -> dict[str, Any]:
    # The key "notes" is taken by those of the solve.
    figures = {name: value for name, value in vars(appraisal).items() if name not in ("cash_flows", "notes")}
    return figures | {
        "appraisal_notes": appraisal.notes,
        "objective": outcome.plan.objective,
        **_equipment_entries(outcome.plan),
        "controls": outcome.plan.controls and outcome.plan.controls.model_dump(),
        "measures": [measure.model_dump() for measure in outcome.plan.measure],
    }


def _equipment_entries(plan: Plan) -> dict[str, list[dict[str, Any]]]:
    """Every kind's list is there, even if empty."""
    key_of = {kind.key: kind.summary_key or kind.key for kind in KINDS}
    return {
        key: [_equipment_entry(each) for each in plan.equipment if key_of[each.kind] == key] for key in key_of.values()
    }


def _site_entries(sites: "Sequence[Site]") -> list[dict[str, Any]]:
    return [_equipment_entry(site) for site in sites]


def _equipment_entry(equipment: Equipment) -> dict[str, Any]:
    kind = {} if isinstance(equipment, Shunt) else {"kind": equipment.kind}
    column = {"column": spreadsheet_text(equipment.name)} if isinstance(equipment, Site) else {}
    return kind | equipment.model_dump() | column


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


def _folder_name(number: int, plan_name: str, kind: str = "plan") -> str:
    """Safe on every file system; the number keeps apart names that differ only in case or script."""
    letters = unicodedata.normalize("NFKD", plan_name).encode("ascii", "ignore").decode().lower()
    slug = "-".join(re.findall(r"[a-z0-9]+", letters))[:_LONGEST_SLUG]
    return f"{kind}-{number}-{slug}".rstrip("-")
