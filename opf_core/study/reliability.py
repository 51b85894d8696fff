"""How often things fail, and how long supply takes to return."""

from typing import Any, Literal

from opf_core.study.base import Settings, setting

_ASSUMED = "Assumption"
_MOST_HOURS = 30 * 24


def _rate(default: float, title: str, description: str, unit: str) -> Any:
    return setting(default, title, description, unit=unit, source=_ASSUMED, ge=0, le=100)


def _hours(default: float, title: str, description: str) -> Any:
    return setting(default, title, description, unit="h", source=_ASSUMED, ge=0, le=_MOST_HOURS)


class Reliability(Settings):
    """What `feederplan reliability` rests on, and the stream of outage costs avoided. Use your own fault statistics."""

    cable_failures_per_km_year: float = _rate(
        0.02, "Failures of cables", "Of each line that is not marked as overhead.", "per km a year"
    )
    cable_repair_hours: float = _hours(12.0, "Repair of a cable", "From the failure until it is back in service.")
    overhead_failures_per_km_year: float = _rate(
        0.06, "Failures of overhead lines", "Of each line whose type is “ol”.", "per km a year"
    )
    overhead_repair_hours: float = _hours(5.0, "Repair of an overhead line", "From the failure.")
    transformer_failures_per_year: float = _rate(0.01, "Failures of a transformer", "Of each unit.", "a year")
    transformer_repair_hours: float = _hours(24.0, "Repair of a transformer", "Or its replacement by a spare.")
    upstream_failures_per_year: float = _rate(
        0.05, "Failures of the upstream grid", "All external grids fail together.", "a year"
    )
    upstream_repair_hours: float = _hours(2.0, "Return of the upstream grid", "From the failure.")
    switching_hours: float = _hours(
        1.0,
        "Switching time",
        "To find and isolate the fault, close ties and form islands. Up to 0.05 h, which is three minutes, it counts "
        "as no interruption.",
    )
    protection: Literal["feeder", "every-line"] = setting(
        "feeder",
        "Protection",
        "A breaker at each transformer, at the head of each feeder and wherever the network has one; or each line is "
        "cleared on its own.",
        source=_ASSUMED,
    )
