"""Where, when and by how much a solved network violates its limits."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from opf_core.feeder import Feeder
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU
from opf_core.network.model import Element
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU
from opf_core.opf.outcome import Violation


def find_violations(
    feeder: Feeder, vm_pu: np.ndarray, loading_percent: np.ndarray, import_mw: np.ndarray
) -> tuple[tuple[Violation, ...], np.ndarray]:
    """The violations, worst first, and the steps that have any. The arrays have a row for each bus or branch."""
    limits, unit_mw = feeder.limits, feeder.exchange_unit_mw
    buses = [Element("bus", int(bus)) for bus in feeder.network.net.bus.index]
    checks: list[tuple[Any, ...]] = [
        ("min_vm_pu", buses, vm_pu, limits.min_vm_pu, -VM_TOLERANCE_PU),
        ("max_vm_pu", buses, vm_pu, limits.max_vm_pu, VM_TOLERANCE_PU),
        (
            "max_loading_percent",
            limits.branches,
            loading_percent,
            limits.max_loading_percent,
            LOADING_TOLERANCE_PERCENT,
        ),
    ]
    for sign, limit_mw in feeder.exchange_limits:
        name = "max_import_mw" if sign > 0 else "max_export_mw"
        checks.append((name, [None], sign * import_mw[None], [limit_mw], 0.01 * unit_mw))
    outside, found = np.zeros(len(import_mw), dtype=bool), []
    for check in checks:
        for violation, steps in _violated(feeder, *check):
            outside |= steps
            found.append(violation)
    return tuple(sorted(found, key=lambda violation: -depth_of(feeder, violation))), outside


def depth_of(feeder: Feeder, violation: Violation) -> float:
    """In the units in which violations of different limits are compared."""
    units = {"min_vm_pu": VM_UNIT_PU, "max_vm_pu": VM_UNIT_PU, "max_loading_percent": LOADING_UNIT_PERCENT}
    return abs(violation.value - violation.bound) / units.get(violation.limit, feeder.exchange_unit_mw)


def _violated(
    feeder: Feeder, limit: Any, elements: Sequence[Element | None], values: np.ndarray, bounds: Any, tolerance: float
) -> Iterator[tuple[Violation, np.ndarray]]:
    """The tolerance is negative for a lower limit."""
    horizon, sign, bounds = feeder.profiles.horizon, np.sign(tolerance), np.asarray(bounds)
    extreme = values.max(axis=1) if sign > 0 else values.min(axis=1)
    time_of = cache(horizon.times.__getitem__)  # pandas is slow at it, and most violations share their worst step
    for row in np.flatnonzero(sign * (extreme - bounds) > abs(tolerance)).tolist():
        excess, element = sign * (values[row] - bounds[row]), elements[row]
        steps, worst = excess > abs(tolerance), int(excess.argmax())
        name = "The external grid" if element is None else feeder.network.name_of(element)
        value, hours = float(values[row, worst]), float(horizon.hours @ steps)
        yield Violation(limit, element, name, time_of(worst), value, float(bounds[row]), hours), steps
