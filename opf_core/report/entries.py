"""How an outcome and its sites stand in summary.json, and the folder that holds its tables."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from opf_core.report.csv_tables import spreadsheet_text
from opf_core.study import Equipment, Shunt, Site

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome, Violation

_LONGEST_SLUG = 40


def outcome_entry(outcome: "Outcome", folder: str) -> dict[str, Any]:
    return {
        "name": outcome.plan.name,
        "folder": folder,
        "within_limits": outcome.within_limits,
        "energy_cost": outcome.costs.energy,
        "losses_mwh": outcome.losses_mwh,
        "curtailed_mwh": outcome.curtailed_mwh,
        "curtailed_mwh_by_cause": outcome.curtailed_mwh_by_cause,
        "volt_watt_mwh": outcome.volt_watt_mwh,
        "calls": outcome.calls,
        "min_vm_pu": outcome.min_vm_pu,
        "max_vm_pu": outcome.max_vm_pu,
        "max_loading_percent": outcome.max_loading_percent,
        "hours_outside_limits": outcome.hours_outside_limits,
        "hours_under_control": outcome.hours_under_control,
        "worst_without_control": _worst_without_control(outcome),
        "costs": outcome.costs.by_name() | {"total": outcome.costs.total},
        **asdict(outcome.solve),
        "violations": [_violation_entry(violation) for violation in outcome.violations],
    }


def _violation_entry(violation: "Violation") -> dict[str, Any]:
    return vars(violation) | {"element": violation.element and str(violation.element)}


def _worst_without_control(outcome: "Outcome") -> dict[str, Any] | None:
    if outcome.control_need is None or (worst := outcome.control_need.worst) is None:
        return None
    return {key: value for key, value in _violation_entry(worst).items() if key != "hours"}


def site_entries(sites: "Sequence[Site]") -> list[dict[str, Any]]:
    return [equipment_entry(site) for site in sites]


def folder_name(number: int, plan_name: str, kind: str = "plan") -> str:
    """Safe on every file system; the number keeps apart names that differ only in case or script."""
    letters = unicodedata.normalize("NFKD", plan_name).encode("ascii", "ignore").decode().lower()
    slug = "-".join(re.findall(r"[a-z0-9]+", letters))[:_LONGEST_SLUG]
    return f"{kind}-{number}-{slug}".rstrip("-")


def outcomes_by_folder(result: "StudyResult") -> "dict[str, Outcome]":
    """The baseline, and then the plans."""
    plans = {folder_name(number, plan.name): plan.outcome for number, plan in enumerate(result.plans, start=1)}
    return {"baseline": result.baseline, **plans}


def equipment_entry(equipment: Equipment) -> dict[str, Any]:
    kind = {} if isinstance(equipment, Shunt) else {"kind": equipment.kind}
    column = {"column": spreadsheet_text(equipment.name)} if isinstance(equipment, Site) else {}
    return kind | equipment.model_dump() | column
