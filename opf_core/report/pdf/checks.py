"""The chapters by which a reader can check the figures: a second power flow, and the study to run again."""

from __future__ import annotations

import hashlib
import shlex
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandapower as pp
import pandas as pd

from opf_core.network.conversion.for_runpp import runpp_differences
from opf_core.report import tables
from opf_core.report.blocks import Block, Chapter, Table, Text
from opf_core.report.export import network_at
from opf_core.report.numbers import moment
from opf_core.report.outcomes import critical_step, outcomes_of
from opf_core.report.sections import sections_of
from opf_core.report.wording import later_violations_note
from opf_core.sizes import read_limited
from opf_core.study.paths import with_files
from opf_core.study.report import Report

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome
    from opf_core.study import Study

ATTACHMENT = "study.zip"
_RESOLUTION_PU = 1e-6  # of the result files
_AGREES_PU = 1e-4


def ac_check(result: StudyResult) -> Chapter:
    steps = {outcome: critical_step(result, outcome) for outcome in outcomes_of(result)}
    gaps_pu = [_gap_pu(result, outcome, step) for outcome, step in steps.items()]
    table = pd.DataFrame(
        {"Plan": outcome.plan.name, "Step": moment(outcome.horizon.times[step]), "Largest difference": _pu(gap_pu)}
        for (outcome, step), gap_pu in zip(steps.items(), gaps_pu, strict=True)
    )
    note = (
        f"The exported network, solved by runpp of pandapower {version('pandapower')} and compared at every bus. The "
        "step is the plan's worst violation, or else the baseline's, or else that of the highest losses."
    )
    checked = "the baseline and each plan" if result.plans else "the baseline"
    if all(gap_pu < _AGREES_PU for gap_pu in gaps_pu):
        answer = (
            f"At the hardest step of {checked}, pandapower finds the same voltages: the largest difference is "
            f"{_pu(max(gaps_pu)).lower()}"
        )
    else:
        answer = "pandapower does not confirm the voltages of every case. Find the cause before relying on them."
    blocks: list[Block] = [
        Table("Voltages against a second power flow", table, note),
        *(Text(why, "note") for why in runpp_differences(result.feeder.network, result.feeder.grid)),
        Table(
            "Limits over all steps, from the AC power flow", tables.comparison(result), later_violations_note(result)
        ),
    ]
    return Chapter("AC check", answer, blocks)


def _gap_pu(result: StudyResult, outcome: Outcome, step: int) -> float:
    """NaN where pandapower finds no solution."""
    net = network_at(result.feeder, outcome, step)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pp.runpp(net, numba=False, max_iteration=50)  # compiling its kernels takes longer than they save
    except pp.LoadflowNotConverged:
        return np.nan
    ours = outcome.vm_pu.iloc[step].dropna()
    return float(np.abs(net.res_bus.vm_pu[ours.index].to_numpy() - ours.to_numpy()).max())


def _pu(gap_pu: float) -> str:
    if np.isnan(gap_pu):
        return "No solution found"
    return f"Under {_RESOLUTION_PU:.6f} p.u." if gap_pu < _RESOLUTION_PU else f"{gap_pu:.6f} p.u."


def fingerprint(study: Study) -> str:
    """SHA-256 of all settings but the report's, and of the files' content, wherever they lie."""
    inputs = study.replace(report=Report())
    by_content = with_files(inputs, lambda file: Path(hashlib.sha256(read_limited(file)).hexdigest()))
    return hashlib.sha256(by_content.model_dump_json().encode()).hexdigest()


def provenance(result: StudyResult) -> Chapter:
    rows = [("Fingerprint of the inputs", fingerprint(result.study)), ("Feederplan", version("feederplan"))]
    rows += [(library, version(library)) for library in ("pandapower", "cvxpy", "numpy")]
    note = "The fingerprint is a SHA-256 of the study's settings, but those of the report, and of its files' content."
    blocks: list[Block] = [
        Table("What made this report", pd.DataFrame(rows, columns=["What", "Which"]), note, None, False)
    ]
    if not result.study.report.attach_study:
        answer = "The study is not attached. A report on the same inputs has the same fingerprint."
        return Chapter("Version and fingerprint", answer, blocks)
    commands = [(f"feederplan {command} {ATTACHMENT} --out results{flags}",) for command, flags in _commands(result)]
    blocks += [
        Text(f"Save {ATTACHMENT} from the PDF reader's list of attachments. Open it in the dashboard, or run:"),
        Table("To reproduce the figures", pd.DataFrame(commands, columns=["Command"])),
    ]
    answer = f"The study is attached to this PDF as {ATTACHMENT}, with its network and series."
    return Chapter("Version and fingerprint", answer, blocks)


def _commands(result: StudyResult) -> list[tuple[str, str]]:
    asked = [
        (each.analysis.command, each.command_flags() + _year_flags(each.result, result) * each.analysis.in_any_year)
        for each in sections_of(result)
        if each.is_on_request
    ]
    return [("run", _year_flags(result, result)), *asked] if result.plans or not asked else asked


def _year_flags(shown: StudyResult, attached: StudyResult) -> str:
    scenario = shown.study.scenario_named().name
    is_other = scenario != attached.study.scenario_named().name
    return f" --year {shown.calendar_year}" * bool(shown.first) + f" --scenario {shlex.quote(scenario)}" * is_other
