"""Feederplan's Python interface. Only the names listed here are public; see docs/automation.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from opf_core.errors import InputError, SolveError
from opf_core.released import keep_released_modules as _keep_released_modules
from opf_core.study import (
    Battery,
    CableType,
    ChargingHub,
    Connections,
    Controls,
    Customers,
    Faults,
    FlexContract,
    Generator,
    Households,
    Hvac,
    InverterCurve,
    LineRegulator,
    Load,
    Measure,
    NewLine,
    NewStation,
    OffLoadTap,
    OpenPoints,
    Plan,
    Priority,
    Pv,
    RegulatingTransformer,
    Request,
    RequestPart,
    Rules,
    Shunt,
    SourceSetpoint,
    Spot,
    Study,
    StudyScenario,
    Switchgear,
    TransformerType,
    UpstreamGrid,
    Uptake,
    WaterHeater,
)
from opf_core.study.analyses import ANALYSES as _ANALYSES

if TYPE_CHECKING:
    from opf_core.analyses.fault_levels import fault_levels
    from opf_core.analyses.run import run
    from opf_core.edits.catalogue_file import read_catalogue, write_catalogue
    from opf_core.edits.request_file import read_requests, write_requests
    from opf_core.report.export import write_network
    from opf_core.report.files import write_results
    from opf_core.report.pdf import write_pdf
    from opf_core.report.pdf.letter import write_letters
    from opf_core.report.quantities import bill_of_quantities
    from opf_core.report.workbook import write_workbook
    from opf_core.runs.executors import open_executor
    from opf_core.service.batches.run import batch
    from opf_core.study.file import load_study, save_study

# Imported on first use, because pandapower and the solvers take seconds to load.
_MODULE_OF = {
    "batch": "opf_core.service.batches.run",
    "bill_of_quantities": "opf_core.report.quantities",
    "fault_levels": "opf_core.analyses.fault_levels",
    "load_study": "opf_core.study.file",
    "open_executor": "opf_core.runs.executors",
    "read_catalogue": "opf_core.edits.catalogue_file",
    "read_requests": "opf_core.edits.request_file",
    "run": "opf_core.analyses.run",
    "save_study": "opf_core.study.file",
    "write_catalogue": "opf_core.edits.catalogue_file",
    "write_letters": "opf_core.report.pdf.letter",
    "write_network": "opf_core.report.export",
    "write_pdf": "opf_core.report.pdf",
    "write_requests": "opf_core.edits.request_file",
    "write_results": "opf_core.report.files",
    "write_workbook": "opf_core.report.workbook",
}
_ANALYSIS_OF = {name: analysis for analysis in _ANALYSES.values() for name in analysis.function_names}

__all__ = [
    "Battery",
    "CableType",
    "ChargingHub",
    "Connections",
    "Controls",
    "Customers",
    "Faults",
    "FlexContract",
    "Generator",
    "Households",
    "Hvac",
    "InputError",
    "InverterCurve",
    "LineRegulator",
    "Load",
    "Measure",
    "NewLine",
    "NewStation",
    "OffLoadTap",
    "OpenPoints",
    "Plan",
    "Priority",
    "Pv",
    "RegulatingTransformer",
    "Request",
    "RequestPart",
    "Rules",
    "Shunt",
    "SolveError",
    "SourceSetpoint",
    "Spot",
    "Study",
    "StudyScenario",
    "Switchgear",
    "TransformerType",
    "UpstreamGrid",
    "Uptake",
    "WaterHeater",
    "batch",
    "bill_of_quantities",
    "fault_levels",
    "load_study",
    "open_executor",
    "read_catalogue",
    "read_requests",
    "run",
    "save_study",
    "write_catalogue",
    "write_letters",
    "write_network",
    "write_pdf",
    "write_requests",
    "write_results",
    "write_workbook",
]
__all__ += list(_ANALYSIS_OF)

_keep_released_modules()


def __getattr__(name: str) -> Any:
    if name in _ANALYSIS_OF:
        return _ANALYSIS_OF[name].run
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'opf_core' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)
