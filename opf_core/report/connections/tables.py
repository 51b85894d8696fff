"""The queue and each request's checks, as tables of text for readers and of numbers for the workbook."""

from dataclasses import asdict

import pandas as pd

from opf_core.analyses.connect.findings import Answer, Capacity, ConnectionsResult
from opf_core.connection_rules.checks import Check
from opf_core.network.model import Network
from opf_core.report.connections.words import STATUS_TITLES, asked_in_words, bus_in_words, units_for
from opf_core.report.numbers import NOTHING, Units, figure
from opf_core.study import Study
from opf_core.study.rules import LIMIT_KEYS, Rules

_DIGITS = {"p.u.": 4}
_USUAL_DIGITS = 3
_MOST_DIGITS = 7


def queue_table(network: Network, found: ConnectionsResult) -> pd.DataFrame:
    rows = []
    for position, answer in enumerate(found.answers, start=1):
        request = answer.request
        units = units_for(network, request)
        rows.append(
            (
                f"{position}. {request.name}",
                asked_in_words(network, request),
                bus_in_words(network, request.bus),
                STATUS_TITLES[request.status],
                NOTHING if answer.verdict == "withdrawn" else answer.verdict.capitalize(),
                _firm(answer.exports, units),
                _firm(answer.imports, units),
            )
        )
    return pd.DataFrame(rows, columns=["Request", "Asks for", "At", "Status", "Verdict", "Firm export", "Firm import"])


def _firm(capacity: Capacity | None, units: Units) -> str:
    return firm_in_words(capacity, units) if capacity else NOTHING


def firm_in_words(capacity: Capacity, units: Units) -> str:
    """Rounded down, unless it is the very figure that was asked for."""
    if not capacity.is_firm:
        return units.capacity(capacity.firm_mw)
    return f"{figure(capacity.asked_mw * units.factor, _MOST_DIGITS)} {units.power_unit}"


def checks_table(answer: Answer) -> pd.DataFrame:
    rows = [
        (check.name, *_value_and_limit(check), _outcome(check), check.place or NOTHING, check.source or NOTHING)
        for check in answer.checks
    ]
    table = pd.DataFrame(rows, columns=["Check", "Value", "Limit", "Result", "Where", "Limit from"])
    return table.loc[:, (table != NOTHING).any() | table.columns.isin(["Value", "Limit"])]


def checks_note(answer: Answer) -> str:
    notes = [f"{check.name}: {check.note.removesuffix('.')}." for check in answer.checks if check.note]
    return " ".join(["At its full size, without any terms.", *notes])


def _value_and_limit(check: Check) -> tuple[str, str]:
    """A value that fails gets the digits that tell it from its limit."""

    def written(number: float | None, digits: int) -> str:
        if number is None:
            return NOTHING
        return f"{float(f'{number:.{digits}g}'):,.{_MOST_DIGITS}g} {check.unit}".strip().replace("-", "−")

    limit = written(check.limit, _MOST_DIGITS - 2)
    values = [written(check.value, digits) for digits in range(_DIGITS.get(check.unit, _USUAL_DIGITS), _MOST_DIGITS)]
    return next((value for value in values if check.passes is not False or value != limit), values[-1]), limit


def _outcome(check: Check) -> str:
    if check.passes is not None:
        return "Passes" if check.passes else "Fails"
    return "No data" if check.value is None else "No limit"


def rules_table(rules: Rules) -> pd.DataFrame:
    """The limits that apply."""
    rows = [
        (Rules.model_fields[key].title, f"{limit:g} %", rules.source(key))
        for key in LIMIT_KEYS
        if (limit := rules.limit(key)) is not None
    ]
    return pd.DataFrame(rows, columns=["Rule", "Limit", "Source"])


def fault_level_table(network: Network, levels: pd.DataFrame) -> pd.DataFrame:
    """Of `fault_levels`, the greatest current first."""
    rows = [
        (
            network.bus_name(bus),
            f"{figure(row.ikss_ka)} kA",
            f"{figure(row.ip_ka)} kA",
            f"{figure(row.skss_mva)} MVA",
            NOTHING if pd.isna(row.rated_ka) else f"{row.rated_ka:g} kA",
        )
        for bus, row in levels.sort_values("ikss_ka", ascending=False).iterrows()
    ]
    return pd.DataFrame(rows, columns=["Bus", "Initial current", "Peak current", "Fault level", "Switchgear's rating"])


def envelopes_table(found: ConnectionsResult) -> pd.DataFrame | None:
    """envelopes.csv: the envelopes of all requests that have one, under their names."""
    envelopes = {each.name: each.envelope for each in found.answers if each.envelope is not None}
    return pd.concat(envelopes, names=["name", None]).droplevel(1) if envelopes else None


def all_checks_table(found: ConnectionsResult) -> pd.DataFrame:
    """connection_checks.csv: a row for each check of each request."""
    rows = [
        {"request": answer.name} | asdict(check)  # a check has a name of its own
        for answer in found.answers
        for check in answer.checks
    ]
    columns = ["request", "key", "name", "value", "limit", "unit", "passes", "place", "source", "note"]
    return pd.DataFrame(rows, columns=columns)


def sheet_tables(study: Study, network: Network, found: ConnectionsResult) -> dict[str, pd.DataFrame]:
    headings = {
        "name": "Request",
        "verdict": "Verdict",
        "status": "Status",
        "bus": "Bus",
        "calendar_year": "Year",
        "export_mw": "Export asked, MW",
        "firm_export_mw": "Firm export, MW",
        "export_hours_limited": "Export limited, hours",
        "export_lost_mwh": "Export lost, MWh",
        "import_mw": "Import asked, MW",
        "firm_import_mw": "Firm import, MW",
        "import_hours_limited": "Import limited, hours",
        "import_lost_mwh": "Import lost, MWh",
        "power_factor": "Power factor that helps",
        "works_capital": f"Works, {study.economics.currency}",
        "ikss_ka": "Short-circuit current before any request, kA",
        "ikss_after_ka": "Short-circuit current after, kA",
        "reason": "Why it is refused",
    }
    queue = found.table.reset_index()
    queue["bus"] = [bus_in_words(network, bus) for bus in queue["bus"]]
    checks = all_checks_table(found).drop(columns="key")
    tables = {
        "The queue": queue[list(headings)].rename(columns=headings),
        "Checks": checks.rename(columns={"name": "check", "place": "where"}).rename(columns=str.capitalize),
    }
    if (envelopes := envelopes_table(found)) is not None:
        titles = {"name": "Request", "month": "Month", "hour": "Hour", "export_mw": "Export, MW"}
        tables["Envelopes"] = envelopes.reset_index().rename(columns=titles | {"import_mw": "Import, MW"})
    # A workbook has no cell for NaN.
    return {title: table.astype(object).where(table.notna(), None) for title, table in tables.items()}
