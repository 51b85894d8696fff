"""Writes the result folder."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from opf_core.devices import STATES
from opf_core.report import unbalanced
from opf_core.report.contingency import emergency_tables
from opf_core.report.day_ahead import day_ahead_tables
from opf_core.report.files.csv_tables import csv_with_text, write_numbers
from opf_core.report.files.summary import siting_tables, summary_of
from opf_core.report.monte_carlo import other_years_tables
from opf_core.report.outcomes import outcomes_of
from opf_core.study.drafts import Drafts, explaining_write_errors

if TYPE_CHECKING:
    import pandas as pd

    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome

# The tables of an outcome, with their decimals. Nine keep a household's kilowatts precise in MW.
_DECIMALS = {"vm_pu": 7, "loading_percent": 6, "totals": 9, "p_mw": 9, "q_mvar": 9, "tap_pos": 0, "shunt_steps": 0}
_PRICE_DECIMALS = 3
_PHASE_DECIMALS = 7


def write_results(result: "StudyResult", folder: str | Path) -> None:
    """Write all result files into `folder`, which is made if need be. If one cannot be written, none is."""
    folder = Path(folder)
    summary = summary_of(result)
    with explaining_write_errors(folder), Drafts() as drafts:
        _write_outcome(drafts, result, result.baseline, folder / summary["baseline"]["folder"])
        for plan, entry in zip(result.plans, summary["plans"], strict=True):
            _write_outcome(drafts, result, plan.outcome, folder / entry["folder"])
            _write_table(drafts, plan.appraisal.cash_flows, folder / entry["folder"] / "cash_flows.csv", 2, "year")
        _write_replays(drafts, result, summary, folder)
        for name, table in siting_tables(result).items():
            _write_table(drafts, table, folder / name, 6, str(table.index.name or "row"))
        for number, case in enumerate(result.flexibility.cases if result.flexibility else ()):
            _write_outcome(drafts, result, case.outcome, folder / summary["flexibility"]["cases"][number]["folder"])
        if result.hosting:
            drafts.write(folder / "hosting.csv", csv_with_text(result.hosting.by_bus))
        for name, table in (emergency_tables(result) | other_years_tables(result) | day_ahead_tables(result)).items():
            drafts.write(folder / name, csv_with_text(table))
        # Written last, so that it never stands beside another run's tables.
        drafts.write(folder / "summary.json", (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode())


def _write_table(drafts: Drafts, table: "pd.DataFrame", path: Path, decimals: int, index_name: str = "time") -> None:
    with drafts.open(path) as file:
        write_numbers(table, file, decimals, index_name)


def _write_outcome(drafts: Drafts, result: "StudyResult", outcome: "Outcome", folder: Path) -> None:
    tables = [(name, getattr(outcome, name), decimals) for name, decimals in _DECIMALS.items()]
    tables += [(state.name, outcome.states[state.name], state.decimals) for state in STATES]
    for name, table, decimals in tables:
        _write_table(drafts, table.set_axis(outcome.horizon.times, copy=False), folder / f"{name}.csv", decimals)
    prices = result.nodal_prices(outcome)
    for position, name in enumerate(("price_per_mwh.csv", "price_per_mvarh.csv")):
        if prices is None:
            drafts.remove(folder / name)  # left from an earlier run, it would be taken for this run's
        else:
            _write_table(drafts, prices[position], folder / name, _PRICE_DECIMALS)


def _write_replays(drafts: Drafts, result: "StudyResult", summary: dict[str, Any], folder: Path) -> None:
    """Each into its outcome's folder. The voltages of the first plan, or else the baseline, also into `folder`."""
    places = [folder / entry["folder"] for entry in (summary["baseline"], *summary["plans"])]
    replays = []
    for outcome, place in zip(outcomes_of(result), places, strict=True):
        if replay := result.unbalanced and result.unbalanced.of(outcome):
            replays.append(replay)
            for name, table in unbalanced.tables_by_step(replay).items():
                _write_table(drafts, table, place / name, _PHASE_DECIMALS)
            for name, table in unbalanced.small_tables(result, replay).items():
                drafts.write(place / name, csv_with_text(table))
        for name in (*unbalanced.VOLTAGE_FILES.values(), *unbalanced.FURTHER_FILES):
            drafts.remove(place / name)  # left from an earlier run, it would be taken for this run's
    leading = unbalanced.tables_by_step(replays[:2][-1]) if replays else {}
    for name in unbalanced.VOLTAGE_FILES.values():
        if leading:
            _write_table(drafts, leading[name], folder / name, _PHASE_DECIMALS)
        else:
            drafts.remove(folder / name)
