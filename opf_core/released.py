"""Keeps the names of the first release importable from the modules that held them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Without the leading "opf_core.".
_MOVED_TO = {
    "analyses.day_ahead.find": "analyses.day_ahead.daily_run",
    "analyses.emergency": "analyses.contingency",
    "analyses.emergency.find": "analyses.contingency.n_minus_1",
    "analyses.flexibility.find": "analyses.flexibility.valuation",
    "analyses.hosting.find": "analyses.hosting.by_bus",
    "analyses.other_years": "analyses.monte_carlo",
    "analyses.other_years.find": "analyses.monte_carlo.simulation",
    "analyses.reinforce": "analyses.reinforcement",
    "analyses.site": "analyses.siting.comparison",
    "analyses.unbalanced.find": "analyses.unbalanced.three_phase_check",
    "batches": "service.batches",
    "batches.run": "service.batches.run",
    "devices.stepper": "devices.discrete_control",
    "dispatch": "opf",
    "dispatch.operate": "opf.solve",
    "dispatch.outcome": "opf.outcome",
    "dispatch.replay": "opf.replay",
    "report.pdf.blocks": "report.blocks",
}
_RENAMED_TO = {"Stepper": "DiscreteControl"}


class _Forwarder(MetaPathFinder, Loader):
    """An old module is an empty one that takes its names from the new."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        is_moved = name.startswith("opf_core.") and name.removeprefix("opf_core.") in _MOVED_TO
        return ModuleSpec(name, self, is_package=True) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        new = import_module(f"opf_core.{_MOVED_TO[module.__name__.removeprefix('opf_core.')]}")

        def forward(name: str) -> Any:
            return getattr(new, _RENAMED_TO.get(name, name))

        vars(module)["__getattr__"] = forward


def keep_released_modules() -> None:
    sys.meta_path.append(_Forwarder())
