"""The short-circuit current at every bus, for a study's network or one of its plans."""

import pandas as pd

from opf_core.analyses.later_years.asked import asked_year
from opf_core.errors import InputError
from opf_core.feeder import feeder_for
from opf_core.short_circuit import levels
from opf_core.short_circuit.sources import fault_sources
from opf_core.study import Study


def fault_levels(
    study: Study, *, plan: str | None = None, year: int | None = None, scenario: str | None = None
) -> pd.DataFrame:
    """By supplied bus: `ikss_ka`, `ip_ka`, `skss_mva`, and the switchgear's `rated_ka` and `peak_ka`.

    With a plan, its sites and works count. `attrs["assumed"]` states each figure that is not the network file's.
    """
    plans = {each.name: each for each in study.plan}
    if plan is not None and plan not in plans:
        choice = f" Choose one of: {', '.join(plans)}." if plans else ""
        raise InputError(f'"{study.name}" has no plan "{plan}".{choice}')
    feeder, chosen = asked_year(study, None, year, scenario).feeder, plans[plan] if plan else None
    feeder = feeder_for(feeder, chosen) if chosen else feeder
    table = levels.fault_levels(feeder, study.connections.faults, chosen)
    table.attrs["assumed"] = fault_sources(feeder, study.connections.faults, chosen).assumed
    return table
