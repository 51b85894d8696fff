"""Writes the result folder."""

import json
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from opf_core.errors import InputError
from opf_core.report import unbalanced
from opf_core.report.day_ahead import day_ahead_tables
from opf_core.report.emergency import emergency_tables
from opf_core.report.files.csv_tables import write_table, write_with_text
from opf_core.report.files.summary import siting_tables, summary_of
from opf_core.report.other_years import other_years_tables
from opf_core.report.outcomes import outcomes_of

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.dispatch.outcome import Outcome

# The tables of an outcome, with their decimals. Nine keep a household's kilowatts precise in MW.
_DECIMALS = {"vm_pu": 7, "loading_percent": 6, "totals": 9, "p_mw": 9, "q_mvar": 9, "soc_mwh": 9, "curtailed_mw": 9}
_DECIMALS |= {"tap_pos": 0, "shunt_steps": 0, "temperature_c": 6, "drawn_mw": 9, "discomfort_kh": 6}
_PRICE_DECIMALS = 3
_PHASE_DECIMALS = 7


def write_results(result: "StudyResult", folder: str | Path) -> None:
    """Write all result files into `folder`, which is made if need be."""
    folder = Path(folder)
    summary = summary_of(result)
    try:
        # The summary goes first and comes back last, so that it never vouches for half-written tables.
        (folder / "summary.json").unlink(missing_ok=True)
        _write_outcome(result, result.baseline, folder / summary["baseline"]["folder"])
        for plan, entry in zip(result.plans, summary["plans"], strict=True):
            _write_outcome(result, plan.outcome, folder / entry["folder"])
            write_table(plan.appraisal.cash_flows, folder / entry["folder"] / "cash_flows.csv", 2, index_name="year")
        _write_replays(result, summary, folder)
        for name, table in siting_tables(result).items():
            (folder / name).parent.mkdir(exist_ok=True)
            write_table(table, folder / name, 6, index_name=str(table.index.name or "row"))
        for number, case in enumerate(result.flexibility.cases if result.flexibility else ()):
            _write_outcome(result, case.outcome, folder / summary["flexibility"]["cases"][number]["folder"])
        if result.hosting:
            write_with_text(result.hosting.by_bus, folder / "hosting.csv")
        for name, table in (emergency_tables(result) | other_years_tables(result) | day_ahead_tables(result)).items():
            write_with_text(table, folder / name)
        (folder / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder}: {error.strerror or error}. "
            "Close it if it is open, or choose another folder."
        ) from error


def _write_outcome(result: "StudyResult", outcome: "Outcome", folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, decimals in _DECIMALS.items():
        write_table(
            getattr(outcome, name).set_axis(outcome.horizon.times, copy=False), folder / f"{name}.csv", decimals
        )
    prices = result.nodal_prices(outcome)
    for position, name in enumerate(("price_per_mwh.csv", "price_per_mvarh.csv")):
        if prices is None:
            (folder / name).unlink(missing_ok=True)  # an earlier run's would pass for this one's
        else:
            write_table(prices[position], folder / name, _PRICE_DECIMALS)


def _write_replays(result: "StudyResult", summary: dict[str, Any], folder: Path) -> None:
    """Each into its outcome's folder. The voltages of the first plan, or else the baseline, also into `folder`."""
    places = [folder / entry["folder"] for entry in (summary["baseline"], *summary["plans"])]
    for outcome, place in zip(outcomes_of(result), places, strict=True):
        for name in (*unbalanced.VOLTAGE_FILES.values(), *unbalanced.FURTHER_FILES):
            (place / name).unlink(missing_ok=True)  # an earlier run's would pass for this one's
        if replay := result.unbalanced and result.unbalanced.of(outcome):
            for name, table in unbalanced.tables_by_step(replay).items():
                write_table(table, place / name, _PHASE_DECIMALS)
            for name, table in unbalanced.small_tables(result, replay).items():
                write_with_text(table, place / name)
    written = [place for place in places if (place / unbalanced.VOLTAGE_FILES["a"]).exists()]
    for name in unbalanced.VOLTAGE_FILES.values():
        (folder / name).unlink(missing_ok=True)
        if written:
            shutil.copyfile(written[:2][-1] / name, folder / name)
