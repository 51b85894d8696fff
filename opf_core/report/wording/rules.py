"""What inverter curves and flexibility contracts do."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report.numbers import Units, count
from opf_core.report.wording.words import quoted

if TYPE_CHECKING:
    from opf_core.opf.outcome import Outcome


def rule_clauses(outcome: Outcome, units: Units) -> list[str]:
    """Clauses such as `“Bakery” is called 12 times to turn down 3 MWh`."""
    clauses = []
    if outcome.plan.inverter_curve:
        lost = units.energy(outcome.volt_watt_mwh)
        clauses.append(f"inverters that follow curves give up {'no energy' if lost == units.energy(0) else lost}")
    for name, calls in outcome.calls.items():
        energy = units.energy(outcome.horizon.hours @ outcome.states["called_mw"][name])
        deed = f"is called {count(round(calls), 'time')} to turn down {energy}" if calls else "is never called"
        refused = outcome.states["calls_over_limit"][name].any()
        clauses.append(f"{quoted(name)} {deed}" + " (the network needs more calls than it allows)" * bool(refused))
    return clauses


def names_under_rules(outcome: Outcome) -> set[str]:
    """The devices that `rule_clauses` speaks of."""
    return {*outcome.states["volt_watt_mw"], *outcome.states["calls"]}
