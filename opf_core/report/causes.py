"""Curtailment by cause and the need for control, in tables, a chart and files."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.report.numbers import NOTHING, Units, count, moment, units_of
from opf_core.report.outcomes import outcomes_of
from opf_core.report.wording.causes import CAUSE_TITLES, causes_in_words, causes_that_count
from opf_core.report.wording.limits import in_its_year, violation_figures
from opf_core.report.wording.words import LIMIT_IN_WORDS

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome

CAUSES_TITLE = "Curtailment by cause"
CAUSES_NOTE = (
    "Over the horizon. Output that would be off even without limits counts for negative prices, and what the export "
    "limit alone forbids counts for that. Other reasons are the plan's objective and the cost of losses."
)
_OWN_PV = "The network's own PV"


def curtailment_table(result: StudyResult, outcome: Outcome) -> pd.DataFrame:
    """A row for each PV site, and one for what volt-watt takes of the network's own; none if nothing is curtailed."""
    units, hours, totals = units_of(result.feeder.network), outcome.horizon.hours, outcome.curtailed_mwh_by_cause
    tables = outcome.curtailed_mw_by_cause or {}
    by_site = pd.DataFrame({cause: table.T @ hours for cause, table in tables.items()}, dtype=float)
    own_mwh = outcome.volt_watt_mwh - totals.get("volt_watt", 0.0)
    if tables and units.energy(own_mwh) != units.energy(0):
        by_site = pd.concat([by_site, pd.DataFrame(dict.fromkeys(tables, 0.0) | {"volt_watt": own_mwh}, [_OWN_PV])])
    if not (named := causes_that_count(by_site.sum().to_dict(), units)):
        return pd.DataFrame()
    columns = {"Curtailed": by_site.sum(axis=1)}
    columns |= {title: by_site[cause] for cause, title in CAUSE_TITLES.items() if cause in ("network", *named)}
    texts = {title: [units.energy(mwh) for mwh in column] for title, column in columns.items()}
    return pd.DataFrame({"PV": by_site.index, **texts})


def curtailment_sentence(units: Units, outcome: Outcome) -> str:
    """Empty where nothing of the plan's PV is curtailed."""
    causes = causes_in_words(outcome.curtailed_mwh_by_cause, units)
    return f"PV is curtailed by {units.energy(outcome.curtailed_mwh)}: {causes}." if causes else ""


def control_sentence(result: StudyResult, outcome: Outcome) -> str:
    """What would happen without control; empty where the limits need none."""
    if not (hours := outcome.hours_under_control) or outcome.control_need is None:
        return ""
    need, further = outcome.control_need, "" if outcome.within_limits else "a further "
    said = (
        "Left to themselves, with PV at full output, batteries following prices or idle, and no optimiser on loads or "
        f"taps, the sites would violate a limit for {further}{count(hours, 'hour')}{in_its_year(result)}."
    )
    if worst := need.worst:
        value, bound, _ = violation_figures(worst)
        what = LIMIT_IN_WORDS[worst.limit].lower()
        said += f" At worst: {worst.name} has {value} against a limit of {bound} ({what}), on {moment(worst.time)}."
    return said + " At some steps the network could not carry the power at all." * need.has_collapse


def remarks_on(result: StudyResult, outcome: Outcome) -> str:
    """Both sentences."""
    said = (control_sentence(result, outcome), curtailment_sentence(units_of(result.feeder.network), outcome))
    return " ".join(filter(None, said))


def hours_or_nothing(hours: float | None) -> str:
    """For a column "Control needed"."""
    return count(hours, "hour") if hours else NOTHING


def cause_columns(outcome: Outcome) -> pd.DataFrame:
    """A column `CAUSE:SITE` in MW for each pair. The cause comes first, so no name can start a formula."""
    tables = [table.add_prefix(f"{cause}:") for cause, table in (outcome.curtailed_mw_by_cause or {}).items()]
    return pd.concat(tables, axis=1) if tables else pd.DataFrame(index=outcome.horizon.times)


def control_column(outcome: Outcome) -> pd.DataFrame:
    """1 at each step whose limits hold only under control; empty cells where that is not known."""
    steps = outcome.control_need.steps if outcome.control_need else float("nan")
    return pd.DataFrame({"under_control": steps}, outcome.horizon.times, dtype=float)


def sheet_table(result: StudyResult) -> pd.DataFrame:
    """In numbers, for the workbook; empty where nothing needs control and nothing is curtailed."""
    outcomes = outcomes_of(result)
    if not any(each.hours_under_control or each.plan.pv or each.plan.inverter_curve for each in outcomes):
        return pd.DataFrame()
    rows = [
        {
            "Plan": each.plan.name,
            "Outside limits, hours": each.hours_outside_limits,
            "Control needed, hours": each.hours_under_control,
            "Curtailed, MWh": round(each.curtailed_mwh, 6),
            **{f"{CAUSE_TITLES[cause]}, MWh": round(mwh, 6) for cause, mwh in each.curtailed_mwh_by_cause.items()},
            "Volt-watt of all PV, MWh": round(each.volt_watt_mwh, 6),
        }
        for each in outcomes
    ]
    table = pd.DataFrame(rows)
    return table.astype(object).where(table.notna(), None)
