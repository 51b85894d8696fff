"""Turns a rule set and a plant into checks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import pandas as pd

from opf_core.connection_rules.case import Case
from opf_core.connection_rules.checks import Check
from opf_core.connection_rules.fault_checks import FaultStudy
from opf_core.connection_rules.plant import Plant
from opf_core.connection_rules.voltage_checks import voltage_checks
from opf_core.feeder import Feeder
from opf_core.short_circuit.data import MissingData
from opf_core.study import Plan
from opf_core.study.faults import Faults
from opf_core.study.rules import Rules


@dataclass(frozen=True, eq=False)
class Assessment:
    """Currents are those at the plant's bus. A figure is None where it does not apply, or data is missing."""

    checks: tuple[Check, ...]
    missing: tuple[MissingData, ...] = ()
    assumed: tuple[str, ...] = ()  # each short-circuit figure that is not the network file's, as a sentence
    ikss_ka: float | None = None  # before any request
    skss_mva: float | None = None  # likewise
    ikss_before_ka: float | None = None  # with the earlier requests
    ikss_after_ka: float | None = None
    ip_before_ka: float | None = None
    ip_after_ka: float | None = None
    fault_levels: pd.DataFrame | None = None  # by bus: the last four, and the switchgear's rated_ka and peak_ka

    @property
    def voltage_step_percent(self) -> float | None:
        return self._value("voltage_step")

    @property
    def reversal_step_percent(self) -> float | None:
        return self._value("reversal_step")

    @property
    def voltage_rise_percent(self) -> float | None:
        return self._value("voltage_rise")

    @property
    def passes(self) -> bool:
        """No check fails, though some may be `undecided`."""
        return all(check.passes is not False for check in self.checks)

    @property
    def undecided(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if check.is_undecided)

    def _value(self, key: str) -> float | None:
        return next((check.value for check in self.checks if check.key == key), None)


def assess(
    feeder: Feeder,
    plant: Plant,
    rules: Rules,
    faults: Faults,
    earlier: Sequence[Plant] = (),
    plan: Plan | None = None,
    sizes: bool = True,
) -> Assessment:
    """The feeder has any works, and none of the power of `earlier` or of the plan's sites.

    The plan's PV, batteries and generators count at their ratings. With `sizes`, a check has the largest that passes.
    """
    case = Case(feeder, plant, rules, faults, tuple(earlier), plan, finds_sizes=sizes)
    study = FaultStudy(case)
    assessment = Assessment((*voltage_checks(case), *study.checks()), study.found.missing, study.assumed)
    if assessment.missing:
        return assessment
    currents = {
        "ikss_before_ka": study.before.ikss_ka,
        "ikss_after_ka": study.after.ikss_ka,
        "ip_before_ka": study.before.ip_ka,
        "ip_after_ka": study.after.ip_ka,
    }
    return replace(
        assessment,
        ikss_ka=float(study.without_requests.ikss_ka[plant.bus]),
        skss_mva=float(study.without_requests.skss_mva[plant.bus]),
        ikss_before_ka=float(study.before.ikss_ka[plant.bus]),
        ikss_after_ka=float(study.after.ikss_ka[plant.bus]),
        ip_before_ka=float(study.before.ip_ka[plant.bus]),
        ip_after_ka=float(study.after.ip_ka[plant.bus]),
        fault_levels=pd.DataFrame(currents).join(study.ratings),
    )


def passes(
    feeder: Feeder, plant: Plant, rules: Rules, faults: Faults, earlier: Sequence[Plant] = (), plan: Plan | None = None
) -> bool:
    """As `assess(...).passes`. It calculates only what has a limit, and stops at the first check that fails."""
    case = Case(feeder, plant, rules, faults, tuple(earlier), plan, finds_sizes=False, only_with_limits=True)
    return all(check.passes is not False for check in chain(voltage_checks(case), FaultStudy(case).checks()))
