"""The section on connection requests."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import pandas as pd

from opf_core.analyses.connect.findings import Answer, ConnectionsResult
from opf_core.report.assumptions import settings_table
from opf_core.report.blocks import Block, Table, Text
from opf_core.report.connections import sentences, tables
from opf_core.report.connections.answer import AnswerBlocks
from opf_core.report.connections.words import NOT_CHECKED, are_the_question
from opf_core.report.sections.base import Brief, File, Section
from opf_core.report.wording import listed
from opf_core.report.wording.words import quoted

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_ENVELOPES = "envelopes.csv"
_MOST_IN_SUMMARY = 8
_MOST_IN_FULL = 20  # each takes a page; beyond them the letters and the files tell the rest
_MOST_IN_BRIEF = 5


class ConnectionsSection(Section[ConnectionsResult]):
    title = "Connections"
    chapter_title = "Connection requests"
    settings_title = "Settings of the connection requests"
    comparison_note = "Of the connection requests, only those that are accepted are in this table. "

    @property
    def heads_report(self) -> bool:
        return are_the_question(self.result.study)

    def sentence(self) -> str:
        years = {(each.calendar_year, each.scenario) for each in self._judged()}
        is_of_its_year = {year for year, _ in years} == {self.result.calendar_year} and len(years) == 1
        is_of_its_year &= not any(each.request.scenario for each in self._judged())
        sentence = sentences.queue_sentence(self.found)
        return self.in_its_year(sentence) if is_of_its_year else sentence

    def key_figures(self) -> list[Block]:
        table = tables.queue_table(self.network, self.found)
        more = f"The first {_MOST_IN_SUMMARY} of {len(table)}. " * (len(table) > _MOST_IN_SUMMARY)
        return [Table("The connection requests", table.head(_MOST_IN_SUMMARY), more + self._scope())]

    def summary_warnings(self) -> list[str]:
        missing = next(filter(None, map(sentences.missing_data_sentence, self.found.answers)), "")
        return list(filter(None, (sentences.horizon_warning(self.result.baseline.horizon), missing)))

    def blocks(self) -> list[Block]:
        answers = [each for each in self.found.answers if each.verdict != "withdrawn"]
        note = " ".join([self._scope(), *self.found.notes])
        blocks: list[Block] = [Text(warning, "warning") for warning in self.summary_warnings()]
        blocks.append(Table("The queue", tables.queue_table(self.network, self.found), note))
        for answer in answers[:_MOST_IN_FULL]:
            blocks += [Text(answer.name, "heading"), Text(sentences.verdict_sentence(answer))]
            blocks += self.blocks_of(answer).whole()
        if len(answers) > _MOST_IN_FULL:
            blocks.append(Text(f"The other {len(answers) - _MOST_IN_FULL} are in their letters.", "note"))
        return blocks

    def blocks_of(self, answer: Answer) -> AnswerBlocks:
        return AnswerBlocks(self.result.study, self.network, self.result.baseline.horizon, answer)

    def method(self) -> str:
        return (
            "Requests are judged in the order of their queue, by exact AC power flows and with no optimiser: a battery "
            "may feed in or draw its full power at any step. Firm is what never needs limiting, beside the earlier "
            "requests at their firm size. Short-circuit currents are the initial three-phase ones of IEC 60909, with "
            "the inverters' share."
        )

    def settings_tables(self) -> dict[str, pd.DataFrame]:
        study = self.result.study
        rules, faults = study.connections.rules, study.connections.faults
        groups = {
            f"Connection rules: {rules.title}": tables.rules_table(rules),
            "Short-circuit data": settings_table(faults, study),
        }
        return super().settings_tables() | {title: table for title, table in groups.items() if len(table)}

    def entries(self) -> dict[str, Any]:
        found = self.found
        rows = found.table.reset_index().to_dict("records")
        requests = [row | self._entry(answer) for row, answer in zip(rows, found.answers, strict=True)]
        entry = {"headline": self.sentence(), "rule_set": self.result.study.connections.rules.title}
        return {self.analysis.name: entry | {"notes": found.notes, "requests": requests}}

    def _entry(self, answer: Answer) -> dict[str, Any]:
        assessment = answer.assessment
        return {
            "sentence": sentences.verdict_sentence(answer),
            "counted": answer.counted,
            "checks": [asdict(check) for check in answer.checks],
            "reactive": answer.reactive and asdict(answer.reactive),
            "measures": [each.model_dump() for each in answer.works.plan.measure] if answer.works else [],
            "other_buses": [asdict(each) for each in answer.other_buses],
            "missing_data": [each.sentence for each in assessment.missing] if assessment else [],
            "assumed": self.blocks_of(answer).assumed(),
            "not_checked": sentences.not_checked_sentence(answer) if answer.is_judged else "",
            "notes": answer.notes,
        }

    def files(self) -> dict[str, File]:
        files = {
            "connections.csv": self.found.table,
            "connection_checks.csv": tables.all_checks_table(self.found),
            _ENVELOPES: tables.envelopes_table(self.found),
        }
        return {path: table for path, table in files.items() if table is not None}

    @classmethod
    def stale_files(cls, result: "StudyResult") -> Sequence[str]:
        return (_ENVELOPES,) if result.connections else ()

    def sheet_tables(self) -> dict[str, pd.DataFrame]:
        return tables.sheet_tables(self.result.study, self.network, self.found)

    def brief(self) -> Brief:
        remarks = [f"{quoted(each.name)}: {each.reason}" for each in self.found.answers if each.verdict == "refused"]
        for answer in self._judged()[:_MOST_IN_BRIEF]:
            terms = sentences.terms_of(self.network, answer, self.currency, self.result.baseline.horizon)
            remarks += [f"{quoted(answer.name)}, {title.lower()}: {text}" for title, text in terms.items()]
        remarks += [*self.summary_warnings(), *self.found.notes]
        remarks += [words for each in self._judged() for words in (*each.notes, *self.blocks_of(each).assumed())]
        remarks.append(self._scope())
        return Brief(self.sentence(), [tables.queue_table(self.network, self.found)], list(dict.fromkeys(remarks)))

    def _judged(self) -> list[Answer]:
        return [each for each in self.found.answers if each.is_judged]

    def _scope(self) -> str:
        required = {each.requires_n_minus_1 for each in self._judged()}
        outages = "also after any single outage" if required == {True} else "in the intact network"
        if len(required) > 1:
            outages += ", and after any single outage where the request requires N-1"
        return f"Firm is what never needs limiting, {outages}. Not checked: {listed(NOT_CHECKED)}."
