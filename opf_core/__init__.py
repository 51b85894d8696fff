"""Feederplan's Python interface. Only the names listed here are public; see docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from opf_core.errors import InputError, SolveError
from opf_core.study import Battery, Controls, Generator, Hvac, Measure, Plan, Pv, Shunt, Study, WaterHeater

if TYPE_CHECKING:
    from opf_core.analyses.contingency.n_minus_1 import emergency, outages
    from opf_core.analyses.day_ahead.daily_run import day_ahead
    from opf_core.analyses.flexibility.valuation import flexibility
    from opf_core.analyses.hosting.by_bus import hosting
    from opf_core.analyses.monte_carlo.simulation import other_years
    from opf_core.analyses.reinforcement.reinforce import reinforce
    from opf_core.analyses.run import run
    from opf_core.analyses.siting.comparison import site
    from opf_core.analyses.unbalanced.three_phase_check import unbalanced
    from opf_core.report.export import write_network
    from opf_core.report.files import write_results
    from opf_core.report.pdf import write_pdf
    from opf_core.report.workbook import write_workbook
    from opf_core.runs.executors import open_executor
    from opf_core.service.batches.run import batch
    from opf_core.study.file import load_study, save_study

# Imported on first use, because pandapower and the solvers take seconds to load.
_MODULE_OF = {
    "batch": "opf_core.service.batches.run",
    "day_ahead": "opf_core.analyses.day_ahead.daily_run",
    "emergency": "opf_core.analyses.contingency.n_minus_1",
    "flexibility": "opf_core.analyses.flexibility.valuation",
    "hosting": "opf_core.analyses.hosting.by_bus",
    "load_study": "opf_core.study.file",
    "open_executor": "opf_core.runs.executors",
    "other_years": "opf_core.analyses.monte_carlo.simulation",
    "outages": "opf_core.analyses.contingency.n_minus_1",
    "reinforce": "opf_core.analyses.reinforcement.reinforce",
    "run": "opf_core.analyses.run",
    "save_study": "opf_core.study.file",
    "site": "opf_core.analyses.siting.comparison",
    "unbalanced": "opf_core.analyses.unbalanced.three_phase_check",
    "write_network": "opf_core.report.export",
    "write_pdf": "opf_core.report.pdf",
    "write_results": "opf_core.report.files",
    "write_workbook": "opf_core.report.workbook",
}

__all__ = [
    "Battery",
    "Controls",
    "Generator",
    "Hvac",
    "InputError",
    "Measure",
    "Plan",
    "Pv",
    "Shunt",
    "SolveError",
    "Study",
    "WaterHeater",
    "batch",
    "day_ahead",
    "emergency",
    "flexibility",
    "hosting",
    "load_study",
    "open_executor",
    "other_years",
    "outages",
    "reinforce",
    "run",
    "save_study",
    "site",
    "unbalanced",
    "write_network",
    "write_pdf",
    "write_results",
    "write_workbook",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'opf_core' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)
