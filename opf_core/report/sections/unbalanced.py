"""The section on the three-phase replay."""

from functools import cached_property
from typing import Any

import pandas as pd

from opf_core.analyses.run import StudyResult
from opf_core.analyses.unbalanced.findings import PhaseReplay, UnbalancedResult
from opf_core.opf.outcome import Outcome
from opf_core.report import unbalanced
from opf_core.report.blocks import Block, Table, Text
from opf_core.report.charts import unbalanced as charts
from opf_core.report.entries import outcomes_by_folder
from opf_core.report.numbers import count
from opf_core.report.sections.base import Brief, File, Numbers, Section

_MOST_ROWS = 6
_MOST_WARNINGS = 2
_DECIMALS = 7


class UnbalancedSection(Section[UnbalancedResult]):
    title = "Three phases"
    settings_title = "The three-phase replay"
    comparison_note = "Voltages, loadings and losses are the balanced model's. "

    @cached_property
    def shown(self) -> PhaseReplay:
        replay = unbalanced.leading_replay(self.result)
        assert replay
        return replay

    def sentence(self) -> str:
        return self.in_its_year(unbalanced.phases_sentence(self.result, self.shown))

    def blocks(self) -> list[Block]:
        result, found, replay = self.result, self.found, self.shown
        errors = unbalanced.errors_of(result, replay)
        blocks: list[Block] = [Text(worst, "warning")] if (worst := unbalanced.worst_sentence(replay)) else []
        if unbalanced.is_even(replay):
            blocks.append(Text(unbalanced.EVEN_NOTE, "note"))
        note = f"{unbalanced.REPLAYS_NOTE} {replay.name}: {unbalanced.losses_sentence(result, replay)}"
        blocks.append(Table("The baseline and the plans in three phases", unbalanced.replays_table(result), note))
        if found.assumed:
            title = "Typical values stand in for missing data"
            blocks.append(Table(title, unbalanced.missing_table(found.assumed), unbalanced.TYPICAL_NOTE))
        blocks += [Text(note, "note") for note in replay.notes]
        blocks += [
            *charts.phase_voltages(result, replay),
            charts.phases_along_feeder(result, replay),
            charts.unbalance_factor(result, replay),
            charts.neutral_current(result, replay),
            *filter(None, [charts.loading_by_phase(result, replay)]),
        ]
        if replay.violations:
            title = f"Limits that a phase violates: {replay.name}"
            blocks.append(_first_rows(title, unbalanced.violation_table(replay)))
        return [
            *blocks,
            *self._tightened_limits(),
            Text("When a simpler model will do", "heading"),
            Text(unbalanced.simpler_model_sentences(replay, errors)),
            charts.model_errors(errors),
        ]

    def method(self) -> str:
        return (
            "Schedules are found on the balanced model and replayed in a three-phase power flow. A plan under which a "
            "phase violates a voltage or loading limit is not recommended. Money rests on the balanced model."
        )

    def summary_warnings(self) -> list[str]:
        failing = [each for each in self.found.replays if each.violations or each.hours_above_unbalance_limit]
        others = [unbalanced.phases_sentence(self.result, each) for each in failing if each is not self.shown]
        if len(others) > _MOST_WARNINGS:
            more = count(len(others) - _MOST_WARNINGS, "further plan")
            others[_MOST_WARNINGS:] = [f"The phases also fail in {more}."]
        return [" ".join(others)] if others else []

    def entries(self) -> dict[str, Any]:
        entry = {
            "headline": self.sentence(),
            "settings": self.result.study.unbalanced.model_dump(),
            "assumed": unbalanced.assumed_sentences(self.found.assumed),
        }
        return {"unbalanced": entry}

    def outcome_entries(self, outcome: Outcome) -> dict[str, Any]:
        replay = self.found.of(outcome)
        return {"three_phases": unbalanced.replay_entry(self.result, replay)} if replay else {}

    def files(self) -> dict[str, File]:
        """Each replay's in its outcome's folder. The voltages of the first plan, or else the baseline, also on top."""
        outcomes = outcomes_by_folder(self.result)
        replays = {folder: replay for folder, outcome in outcomes.items() if (replay := self.found.of(outcome))}
        files: dict[str, File] = {}
        for folder, replay in replays.items():
            for name, table in unbalanced.tables_by_step(replay).items():
                files[f"{folder}/{name}"] = Numbers(table, _DECIMALS)
            for name, table in unbalanced.small_tables(self.result, replay).items():
                files[f"{folder}/{name}"] = table
        if leading := list(replays)[:2]:
            files |= {name: files[f"{leading[-1]}/{name}"] for name in unbalanced.VOLTAGE_FILES.values()}
        return files

    @classmethod
    def stale_files(cls, result: StudyResult) -> list[str]:
        voltages = list(unbalanced.VOLTAGE_FILES.values())
        names = (*voltages, *unbalanced.FURTHER_FILES)
        return voltages + [f"{folder}/{name}" for folder in outcomes_by_folder(result) for name in names]

    def brief(self) -> Brief:
        result, replays, shown = self.result, self.found.replays, self.shown
        remarks = [unbalanced.EVEN_NOTE] * unbalanced.is_even(shown) + unbalanced.assumed_sentences(self.found.assumed)
        for replay in replays:
            if replay.tightening:
                remarks.append(f"{replay.name}: {unbalanced.tightening_sentences(result, replay.tightening)}")
            elif worst := unbalanced.worst_sentence(replay):
                remarks.append(f"{replay.name}: {worst}")
        if any(replay.violations and not replay.tightening for replay in replays[1:]):
            remarks.append("Add --tighten to tighten the limits there and solve the plans again.")
        errors = unbalanced.errors_of(result, shown)
        remarks.append(f"{shown.name}: {unbalanced.simpler_model_sentences(shown, errors)}")
        remarks += dict.fromkeys(note for replay in replays for note in replay.notes)
        return Brief(self.sentence(), [unbalanced.replays_table(result)], remarks)

    def _tightened_limits(self) -> list[Block]:
        tightenings = {each.name: each.tightening for each in self.found.replays if each.tightening}
        blocks: list[Block] = [Text("Tightened limits", "heading")] if tightenings else []
        for name, tightening in tightenings.items():
            blocks.append(Text(f"{name}: {unbalanced.tightening_sentences(self.result, tightening)}"))
            if tightening.limits:
                blocks.append(_first_rows(f"The limits that steer “{name}”", unbalanced.tightened_table(tightening)))
        return blocks


def _first_rows(title: str, table: pd.DataFrame) -> Table:
    note = f"The first {_MOST_ROWS} of {len(table):,}; summary.json has all." * (len(table) > _MOST_ROWS)
    return Table(title, table.head(_MOST_ROWS), note)
