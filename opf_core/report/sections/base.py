"""What the renderers ask of an analysis's section."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

import pandas as pd

from opf_core.opf.outcome import Outcome
from opf_core.report.assumptions import settings_table
from opf_core.report.blocks import Block, Chapter
from opf_core.report.wording import with_its_year
from opf_core.study.analyses import ANALYSES, Analysis
from opf_core.study.schema import model_of

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.study import Study

Finding = TypeVar("Finding")


class Brief(NamedTuple):
    """What the terminal shows."""

    answer: str
    tables: Sequence[pd.DataFrame] = ()
    remarks: Sequence[str] = ()


class Numbers(NamedTuple):
    """A CSV file of numbers alone, which is quick to write however large it is."""

    table: pd.DataFrame
    decimals: int
    index_name: str = "time"


# A small table that may hold text, a large one, or an outcome's whole folder.
File: TypeAlias = pd.DataFrame | Numbers | Outcome


class Section(ABC, Generic[Finding]):
    """One analysis's part of a result. All its text is plain: the renderers escape it."""

    title: ClassVar[str]
    chapter_title: ClassVar[str] = ""  # where it differs from `title`
    settings_title: ClassVar[str] = ""  # the same, over its settings
    comparison_note: ClassVar[str] = ""  # under the summary's table of plans
    answers_with_plans: ClassVar[bool] = False  # then the verdict on the plans is its headline
    is_on_request: ClassVar[bool] = True  # only its own command makes it, so the PDF says when it is absent

    def __init__(self, analysis: Analysis, result: StudyResult) -> None:
        self.analysis = analysis
        self.result = result
        self.found: Finding = self.finding_in(analysis, result)
        self.network = result.feeder.network
        self.currency = result.study.economics.currency

    @classmethod
    def finding_in(cls, analysis: Analysis, result: StudyResult) -> Any:
        """Empty where the result has nothing for this section."""
        return getattr(result, analysis.parts[0] if analysis.parts else analysis.name)

    @property
    def heads_report(self) -> bool:
        """Whether its sentence is the result's main answer, ahead of any verdict on the plans."""
        return False

    def in_its_year(self, sentence: str) -> str:
        return with_its_year(self.result.study, self.result.feeder, sentence)

    @abstractmethod
    def sentence(self) -> str:
        """The answer."""

    @abstractmethod
    def blocks(self) -> Sequence[Block]:
        """The body of its chapter."""

    @abstractmethod
    def method(self) -> str:
        """How the answer was found, for the chapter "Method"."""

    @abstractmethod
    def entries(self) -> dict[str, Any]:
        """For the top level of summary.json."""

    def chapter(self) -> Chapter:
        return Chapter(self.chapter_title or self.title, self.sentence(), self.blocks())

    def key_figures(self) -> Sequence[Block]:
        """For the top of the PDF's summary."""
        return ()

    def summary_warnings(self) -> Sequence[str]:
        """What its sentence, and the other figures of the PDF's summary, would pass over."""
        return ()

    def summary_remarks(self) -> Sequence[str]:
        """For under the summary's table of plans."""
        return ()

    def settings_tables(self) -> dict[str, pd.DataFrame]:
        """Its table of the study without the nested groups, by title."""
        if self.analysis.table is None:
            return {}
        settings = getattr(self.result.study, self.analysis.table)
        nested = [key for key, field in type(settings).model_fields.items() if model_of(field)]
        return {self.settings_title or self.title: settings_table(settings, self.result.study, nested)}

    def command_flags(self) -> str:
        """Those that its command needs to give this result again, each after a space."""
        return ""

    def outcome_entries(self, outcome: Outcome) -> dict[str, Any]:
        """For the entry of the baseline or of a plan in summary.json."""
        return {}

    def files(self) -> dict[str, File]:
        """By their path in the result folder."""
        return {}

    def sheet_tables(self) -> dict[str, pd.DataFrame]:
        """Tables of numbers by title, for a sheet of the workbook that has the section's title."""
        return {}

    @classmethod
    def stale_files(cls, result: StudyResult) -> Sequence[str]:
        """Paths at which an earlier run's file would mislead. They are removed unless this run writes them."""
        return ()

    def brief(self) -> Brief | None:
        """None leaves the terminal to the verdict on the plans."""
        return Brief(self.sentence())

    @classmethod
    def announcement(cls, asked: Study, result: StudyResult) -> str:
        """What its command prints first, also where the result has nothing for this section."""
        return ""


def section_type(analysis: Analysis) -> type[Section[Any]]:
    return resolve_name(analysis.section)


def section_of(analysis: Analysis, result: StudyResult) -> Section[Any] | None:
    """None where the result lacks its finding. One of another year comes with the result of that year."""
    section, result = section_type(analysis), result.asked_in.get(analysis.name, result)
    return section(analysis, result) if section.finding_in(analysis, result) else None


def sections_of(result: StudyResult) -> list[Section[Any]]:
    """Of the analyses that the result holds, in the order of `ANALYSES`."""
    return [section for analysis in ANALYSES.values() if (section := section_of(analysis, result))]
