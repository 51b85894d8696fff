"""The answer to one request as blocks, from which its letter, its part of the chapter and the page are made."""

from dataclasses import dataclass

from opf_core.analyses.connect.findings import Answer
from opf_core.network.model import Network
from opf_core.report.blocks import Block, Findings, KeyFigures, Table, Text
from opf_core.report.connections import sentences, tables
from opf_core.report.connections.charts import envelope_charts
from opf_core.report.connections.words import request_sentence, units_for
from opf_core.report.numbers import figure
from opf_core.series.horizon import Horizon
from opf_core.study import Study


@dataclass(frozen=True, eq=False)
class AnswerBlocks:
    study: Study
    network: Network
    horizon: Horizon
    answer: Answer

    def whole(self) -> list[Block]:
        """All but its verdict, for the planner."""
        asked = request_sentence(self.network, self.answer.request)
        if not self.answer.is_judged:
            return [Text(asked)]
        judged = sentences.judged_sentence(self.answer, with_names=True)
        caveat, not_checked = self.study.connections.rules.caveat, sentences.not_checked_sentence(self.answer)
        notes = " ".join(filter(None, (*self.answer.notes, *self.assumed(), caveat, not_checked)))
        return [
            Text(f"{asked} {judged}"),
            self.key_figures(),
            *self.terms(),
            self.checks(),
            *envelope_charts(self.network, self.answer),
            Text(notes, "note"),
        ]

    def key_figures(self) -> KeyFigures:
        units, assessment = units_for(self.network, self.answer.request), self.answer.assessment
        figures = [
            (f"Firm {word}", tables.firm_in_words(each, units), f"Of {units.power(each.asked_mw)} asked for")
            for word, each in sentences.directions_of(self.answer).items()
        ]
        if assessment and assessment.voltage_step_percent is not None:
            reversal = assessment.reversal_step_percent
            remark = f"On a trip; {figure(reversal, 2)} % on reversing" if reversal else "When it trips"
            figures.append(("Voltage step", f"{figure(assessment.voltage_step_percent, 2)} %", remark))
        if assessment and assessment.ikss_after_ka is not None and assessment.ikss_before_ka is not None:
            before = f"At its bus; {figure(assessment.ikss_before_ka)} kA before"
            figures.append(("Short-circuit current", f"{figure(assessment.ikss_after_ka)} kA", before))
        return KeyFigures(tuple(figures))

    def terms(self) -> list[Block]:
        terms = sentences.terms_of(self.network, self.answer, self.study.economics.currency, self.horizon)
        title = "The terms" if self.answer.verdict == "yes if" else "What was tried"
        return [Text(title, "heading"), Findings(terms)] if terms else []

    def checks(self) -> Table:
        return Table("Each check beside its limit", tables.checks_table(self.answer), tables.checks_note(self.answer))

    def assumed(self) -> tuple[str, ...]:
        """Each typical value that its short-circuit currents rest on."""
        return self.answer.assessment.assumed if self.answer.assessment else ()
